#!/usr/bin/python3
"""Sends data to a server, which answers with its SHA-256, its size and the address that it came from.

    transfer.py serve
    transfer.py tcp ADDRESS <FILE
    transfer.py udp ADDRESS <FILE      as one datagram, which comes back too
    transfer.py stream ADDRESS MBIT    random data at that rate, until standard input ends
"""

import hashlib
import os
import select
import socket
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress

PORT = 2811
MOST_BYTES = 65536
STREAM_BLOCK_BYTES = 8192
PATIENCE_SECONDS = 15


def summarize(blocks: Iterable[bytes]) -> str:
    digest, size = hashlib.sha256(), 0
    for block in blocks:
        digest.update(block)
        size += len(block)
    return f"{digest.hexdigest()} {size}"


def answer_connection(connection: socket.socket, peer: tuple[str, int]) -> None:
    with connection, suppress(ConnectionError):
        summary = summarize(iter(lambda: connection.recv(MOST_BYTES), b""))
        connection.sendall(f"{summary} {peer[0]}\n".encode())


def serve() -> None:
    with socket.create_server(("", PORT)) as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("", PORT))
        print("listening", flush=True)
        while True:
            if tcp in select.select([tcp, udp], [], [])[0]:
                threading.Thread(target=answer_connection, args=tcp.accept(), daemon=True).start()
                continue
            data, peer = udp.recvfrom(MOST_BYTES)
            with suppress(OSError):
                udp.sendto(f"{summarize([data])} {peer[0]}\n".encode() + data, peer)


def send(kind: socket.SocketKind, address: str, blocks: Iterable[bytes]) -> None:
    def sent() -> Iterator[bytes]:
        for block in blocks:
            connection.sendall(block)
            yield block

    # A connected socket takes replies only from the address that it sent to.
    with socket.socket(type=kind) as connection:
        connection.settimeout(PATIENCE_SECONDS)
        connection.connect((address, PORT))
        summary = summarize(sent())
        if kind == socket.SOCK_STREAM:
            connection.shutdown(socket.SHUT_WR)
        answer, _, echo = connection.recv(MOST_BYTES).partition(b"\n")
    if not answer.startswith(f"{summary} ".encode()):
        raise OSError(f"sent {summary}, but the server answers {answer!r}")
    if kind == socket.SOCK_DGRAM and summarize([echo]) != summary:
        raise OSError("the datagram came back changed")
    print(answer.decode())


def random_blocks(mbit: float) -> Iterator[bytes]:
    if not mbit > 0:
        raise ValueError("MBIT must be above 0")
    while not select.select([sys.stdin], [], [], STREAM_BLOCK_BYTES * 8 / (mbit * 1e6))[0]:
        yield os.urandom(STREAM_BLOCK_BYTES)


if __name__ == "__main__":
    try:
        match sys.argv[1:]:
            case ["serve"]:
                serve()
            case ["tcp", to]:
                send(socket.SOCK_STREAM, to, iter(lambda: sys.stdin.buffer.read(MOST_BYTES), b""))
            case ["udp", to]:
                send(socket.SOCK_DGRAM, to, [sys.stdin.buffer.read()])
            case ["stream", to, rate]:
                send(socket.SOCK_STREAM, to, random_blocks(float(rate)))
            case _:
                sys.exit(__doc__)
    except (OSError, ValueError) as error:
        sys.exit(f"transfer.py: {error}")
