"""Builders of frames, as bytes. Options that a builder does not know go to the layer below it."""
import socket
import struct

IPV4, SOURCE_ROUTING, HULA = 0x0800, 0x1234, 0x2345
ICMP, TCP, UDP = 1, 6, 17
MORE_FRAGMENTS = 0x2000
ETHERNET_BYTES = 14
H1, H2, H3 = "10.0.1.1", "10.0.2.2", "10.0.3.3"


def checksum(data):
    data += bytes(len(data) % 2)
    total = sum(struct.unpack(f"!{len(data) // 2}H", data))
    while total > 0xffff:
        total = (total & 0xffff) + (total >> 16)
    return total ^ 0xffff


def _with_checksum(data, offset, pseudo_header=b""):
    before, after = data[:offset], data[offset + 2:]
    return before + struct.pack("!H", checksum(pseudo_header + before + bytes(2) + after)) + after


def _addresses(src, dst):
    return socket.inet_aton(src) + socket.inet_aton(dst)


def ethernet(ether_type, payload):
    return bytes.fromhex("0000000000bb 0000000000aa") + struct.pack("!H", ether_type) + payload


def ipv4(protocol, payload, src=H1, dst=H2, ttl=64, options=b"", identification=1, fragment=0):
    """`fragment` is the whole field: the flags, and the offset in units of 8 bytes."""
    length = 20 + len(options)
    header = struct.pack("!BBHHHBBH", 0x40 | length // 4, 0, length + len(payload), identification, fragment,
                         ttl, protocol, 0) + _addresses(src, dst) + options
    return ethernet(IPV4, _with_checksum(header, 10) + payload)


def _transport(protocol, segment, checksum_offset, src=H1, dst=H2, **ip):
    pseudo_header = _addresses(src, dst) + struct.pack("!HH", protocol, len(segment))
    return ipv4(protocol, _with_checksum(segment, checksum_offset, pseudo_header), src, dst, **ip)


def udp(sport=1000, dport=2000, payload=bytes(18), **ip):
    return _transport(UDP, struct.pack("!HHHH", sport, dport, 8 + len(payload), 0) + payload, 6, **ip)


def tcp(sport=1000, dport=2000, payload=bytes(6), sequence=1, flags=0x10, **ip):
    header = struct.pack("!HHIIBBHHH", sport, dport, sequence, 1, 5 << 4, flags, 1024, 0, 0)
    return _transport(TCP, header + payload, 16, **ip)


def numbered(count, size=60, **fields):
    """UDP frames of one flow and of `size` bytes, all different."""
    return [udp(payload=number.to_bytes(size - 42, "big"), **fields) for number in range(count)]


def fragments(frame, size, identification=1):
    """Splits a frame that has no IPv4 options into pieces with `size` bytes of payload."""
    header, payload = frame[ETHERNET_BYTES:ETHERNET_BYTES + 20], frame[ETHERNET_BYTES + 20:]
    src, dst = socket.inet_ntoa(header[12:16]), socket.inet_ntoa(header[16:20])
    return [ipv4(header[9], payload[at:at + size], src, dst, identification=identification,
                 fragment=at // 8 | (MORE_FRAGMENTS if at + size < len(payload) else 0))
            for at in range(0, len(payload), size)]


def aged(frame):
    """An IPv4 frame as it should be one hop later."""
    end = ETHERNET_BYTES + 4 * (frame[ETHERNET_BYTES] & 0xf)
    header = bytearray(frame[ETHERNET_BYTES:end])
    header[8] -= 1
    return frame[:ETHERNET_BYTES] + _with_checksum(bytes(header), 10) + frame[end:]


def _hops(route):
    return b"".join(struct.pack("!H", port | (at == len(route)) << 15) for at, port in enumerate(route, 1))


def source_routed(route, frame):
    """An IPv4 frame with a route of ports put in."""
    return ethernet(SOURCE_ROUTING, _hops(route) + frame[ETHERNET_BYTES:])


def probe(route, src="10.0.1.0", dst="10.0.2.0", returning=False, qdepth=0, digest=0xd16e57, ttl=64):
    datagram = udp(1234, 4321, b"", src=src, dst=dst, ttl=ttl)[ETHERNET_BYTES:]
    return ethernet(HULA, struct.pack("!HI", returning << 15 | qdepth, digest) + _hops(route) + datagram)


def is_probe(frame):
    return frame[12:ETHERNET_BYTES] == struct.pack("!H", HULA)


def probe_qdepth(frame):
    return struct.unpack_from("!H", frame, ETHERNET_BYTES)[0] & 0x7fff


def flow_slot(src, dst, sport):
    """The flow's index in flow_port_reg: CRC-16/ARC."""
    crc = 0
    for byte in _addresses(src, dst) + struct.pack("!H", sport):
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xa001 if crc & 1 else 0)
    return crc
