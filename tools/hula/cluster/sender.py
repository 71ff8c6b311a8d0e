"""Sends frames on an interface of another machine."""

import errno
import subprocess
from collections.abc import Sequence
from contextlib import suppress

from hula.cluster import ssh

_SEND = """
import socket, sys
port = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
port.bind((sys.argv[1], 0))
for line in sys.stdin:
    try:
        port.send(bytes([255] * 6) + port.getsockname()[4] + bytes.fromhex(line))
        print("sent", flush=True)
    except OSError as error:
        print(error.strerror, flush=True)
"""


class RemoteSender:
    """As frames.Sender. `via` is the words that run a command on that machine."""

    def __init__(self, via: Sequence[str], interface: str) -> None:
        # One line, which a login shell of any kind takes as one word.
        self._process = subprocess.Popen([*via, "python3", "-Ic", f"exec({_SEND!r})", interface], bufsize=0,
                                         stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                         stderr=subprocess.PIPE, start_new_session=True)

    def send(self, frame_from_type: bytes) -> None:
        """Returns once the frame has left, so that frames keep their order and their gaps."""
        process = self._process
        assert process.stdin and process.stdout and process.stderr
        with suppress(BrokenPipeError):
            process.stdin.write(frame_from_type.hex().encode() + b"\n")
        answer = process.stdout.readline() or process.stderr.read()
        if answer != b"sent\n":
            raise OSError(errno.EIO, ssh.last_line(answer.decode(errors="replace")) or "no connection")

    def close(self) -> None:
        self._process.communicate()
