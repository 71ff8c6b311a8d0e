#!/usr/bin/python3
"""A TCP stream that is checked end to end: the receiver answers with a digest of what it got.

    stream.py receive PORT...
    stream.py send ADDRESS PORT     sends at least a megabyte, and then until its standard input ends
"""

import hashlib
import os
import select
import socket
import sys
import time

BLOCK_BYTES = 32 * 1024  # Many segments, so that the host hands over super-frames.
LEAST_BYTES = 1_000_000
PAUSE_SECONDS = 0.01  # Paced, so that a drop is never the stream's own congestion.
CONNECT_SECONDS = 2
PATIENCE_SECONDS = 20


def receive(ports: list[int]) -> None:
    listeners = [socket.create_server(("", port)) for port in ports]
    print("listening", flush=True)
    while True:
        connection, _ = select.select(listeners, [], [])[0][0].accept()
        with connection:
            digest = hashlib.sha256()
            while data := connection.recv(BLOCK_BYTES):
                digest.update(data)
            connection.sendall(digest.digest())


def send(address: str, port: int) -> None:
    with socket.create_connection((address, port), CONNECT_SECONDS) as connection:
        print("connected", flush=True)
        connection.settimeout(PATIENCE_SECONDS)
        digest, sent = hashlib.sha256(), 0
        while sent < LEAST_BYTES or not select.select([sys.stdin], [], [], 0)[0]:
            block = os.urandom(BLOCK_BYTES)
            connection.sendall(block)
            digest.update(block)
            sent += len(block)
            time.sleep(PAUSE_SECONDS)
        connection.shutdown(socket.SHUT_WR)
        if connection.recv(digest.digest_size, socket.MSG_WAITALL) != digest.digest():
            raise OSError("the receiver got other bytes")
    print(f"{sent / 1e6:.1f} MB arrived intact")


def main() -> int:
    try:
        match sys.argv[1:]:
            case ["receive", *ports] if ports:
                receive([int(port) for port in ports])
            case ["send", address, port]:
                send(address, int(port))
            case _:
                raise ValueError(__doc__)
    except (OSError, ValueError) as error:
        print(error)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
