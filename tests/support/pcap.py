"""Capture files as lists of (nanoseconds, frame), written and read without the code under test."""
import struct
from pathlib import Path


def write_pcap(path, frames, order="<", nano=False, link_type=1):
    parts = [struct.pack(order + "IHH4I", 0xa1b23c4d if nano else 0xa1b2c3d4, 2, 4, 0, 0, 262144, link_type)]
    for time, frame in frames:
        seconds, rest = divmod(time, 10**9)
        fraction = rest if nano else rest // 1000
        parts += [struct.pack(order + "4I", seconds, fraction, len(frame), len(frame)), frame]
    Path(path).write_bytes(b"".join(parts))


def write_pcapng(path, frames, order="<", nano=False):
    def block(kind, layout, *fields, data=b""):
        body = struct.pack(order + layout, *fields) + data + bytes(-len(data) % 4)
        length = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + length + body + length

    parts = [block(0x0a0d0d0a, "IHHq", 0x1a2b3c4d, 1, 0, -1),
             block(1, "HHIHHB3xI", 1, 0, 262144, 9, 1, 9 if nano else 6, 0)]
    for time, frame in frames:
        parts.append(block(6, "5I", 0, *divmod(time if nano else time // 1000, 2**32), len(frame), len(frame),
                           data=frame))
    Path(path).write_bytes(b"".join(parts))


def read_pcap(path):
    """Reads what the switch writes: this machine's byte order, microseconds."""
    data, at, frames = Path(path).read_bytes(), 24, []
    while at + 16 <= len(data):
        seconds, microseconds, length, _ = struct.unpack_from("4I", data, at)
        frames.append((seconds * 10**9 + microseconds * 1000, data[at + 16:at + 16 + length]))
        at += 16 + length
    return frames
