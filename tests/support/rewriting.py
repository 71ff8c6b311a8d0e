"""Frames for pipelines that rewrite addresses. Expected frames are built afresh, checksums included."""
import socket
import struct

from .frames import ETHERNET_BYTES, ICMP, checksum, ethernet, fragments, ipv4, tcp, udp

ARP, REQUEST, REPLY = 0x0806, 1, 2


def _icmp(kind, code, rest, **ip):
    return ipv4(ICMP, struct.pack("!BBH", kind, code, checksum(bytes([kind, code]) + rest)) + rest, **ip)


def echo(sport, dport, is_reply=False, **ip):
    return _icmp(0 if is_reply else 8, 0, struct.pack("!HH", sport ^ dport, 1) + bytes(18), **ip)


def icmp_error(frame, **ip):
    return _icmp(3, 4, bytes(4) + frame[ETHERNET_BYTES:], **ip)


def unchecked_udp(**fields):
    frame = udp(**fields)
    return frame[:40] + bytes(2) + frame[42:]


# Each takes sport, dport, src, dst and is_reply, and gives the frames of one packet.
KINDS = {
    "tcp": lambda is_reply=False, **fields: [tcp(payload=b"odd length!", **fields)],
    "udp with options": lambda is_reply=False, **fields: [udp(options=bytes([1] * 8), **fields)],
    "udp without a checksum": lambda is_reply=False, **fields: [unchecked_udp(**fields)],
    "fragments": lambda is_reply=False, **fields: fragments(udp(payload=bytes(range(112)), **fields), 40),
    "echo": lambda **fields: [echo(**fields)],
}


def framed(frame, source, target):
    return target.to_bytes(6, "big") + source.to_bytes(6, "big") + frame[12:]


def arp(operation, sender_mac, sender, target, target_mac=0):
    body = struct.pack("!HHBBH6s4s6s4s", 1, 0x0800, 6, 4, operation, sender_mac.to_bytes(6, "big"),
                       socket.inet_aton(sender), target_mac.to_bytes(6, "big"), socket.inet_aton(target))
    return framed(ethernet(ARP, body + bytes(18)), sender_mac, target_mac or 2**48 - 1)


def packets(counter_reply):
    return int(counter_reply.split(",")[1].split()[0])
