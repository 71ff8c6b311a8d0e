#!/usr/bin/python3 -B
"""On a host: prints each datagram of send.py that reaches an ordinary UDP socket, with its TTL."""

import socket
import sys
from contextlib import suppress

PORT = 4321
IP_RECVTTL = 12


def main() -> None:
    with socket.socket(type=socket.SOCK_DGRAM) as receiver, suppress(KeyboardInterrupt):
        receiver.setsockopt(socket.IPPROTO_IP, IP_RECVTTL, 1)
        receiver.bind(("", PORT))
        print(f"listening on UDP port {PORT}", flush=True)
        while True:
            message, [(_, _, ttl)], _, (source, _) = receiver.recvmsg(65535, socket.CMSG_SPACE(4))
            print(f"{message.decode(errors='replace')!r} from {source} with TTL "
                  f"{int.from_bytes(ttl, sys.byteorder)}", flush=True)


if __name__ == "__main__":
    main()
