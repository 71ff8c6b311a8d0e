"""What a followed frame is: the ping, its reply, an ICMP error about either, or ARP."""

import socket
import struct
from dataclasses import dataclass
from typing import NamedTuple

REQUEST, REPLY, ERROR, ARP_REQUEST, ARP_REPLY = "request", "reply", "ICMP error", "ARP request", "ARP reply"
ARP_BYTES = bytes.fromhex("0806 0001 0800 0604")
TYPE_IPV4 = 0x0800

_ETHERNET_SIZE = 14
_IPV4_SIZE = 20
_ICMP_SIZE = 8
_TIMESTAMP_SIZE = struct.calcsize("ll")  # ping puts it before the pattern.
_ICMP_ERRORS = (3, 5, 11, 12)


class Kind(NamedTuple):
    name: str
    asker: str = ""  # These two are ARP's addresses.
    asked: str = ""


@dataclass(frozen=True)
class Frame:
    data: bytes
    kind: Kind

    @classmethod
    def of(cls, data: bytes, mark: bytes) -> "Frame":
        """`mark` is the ping's pattern. Going back from it works whatever headers a program puts in front."""
        if (icmp := data.find(mark) - _TIMESTAMP_SIZE - _ICMP_SIZE) >= 0:
            outer = icmp - _IPV4_SIZE - _ICMP_SIZE
            if outer >= _ETHERNET_SIZE + _IPV4_SIZE and data[outer] in _ICMP_ERRORS and (
                    data[outer - _IPV4_SIZE] == data[icmp - _IPV4_SIZE] == 0x45):
                return cls(data, Kind(ERROR))
            return cls(data, Kind(REQUEST if data[icmp] else REPLY))
        if ARP_BYTES in data and len(arp := data.partition(ARP_BYTES)[2]) >= 22:
            sender, target = socket.inet_ntoa(arp[8:12]), socket.inet_ntoa(arp[18:22])
            if arp[1] == 1:
                return cls(data, Kind(ARP_REQUEST, sender, target))
            return cls(data, Kind(ARP_REPLY, target, sender))
        return cls(data, Kind("frame"))

    @property
    def is_ping(self) -> bool:
        return self.kind.name in (REQUEST, REPLY)

    @property
    def destination_mac(self) -> str:
        return self.data[:6].hex(":")

    @property
    def ether_type(self) -> int:
        return int.from_bytes(self.data[12:_ETHERNET_SIZE], "big")

    @property
    def ipv4(self) -> bytes:
        """The IPv4 packet, if it follows the Ethernet header."""
        packet = self.data[_ETHERNET_SIZE:]
        return packet if self.ether_type == TYPE_IPV4 and len(packet) >= _IPV4_SIZE else b""

    @property
    def source_ip(self) -> str:
        return socket.inet_ntoa(self.ipv4[12:16]) if self.ipv4 else ""

    @property
    def destination_ip(self) -> str:
        return socket.inet_ntoa(self.ipv4[16:20]) if self.ipv4 else ""

    def wrong_checksum(self) -> str | None:
        """The name of the first header of an IPv4 frame whose checksum is wrong."""
        header_size, length = 4 * (self.ipv4[0] & 15), int.from_bytes(self.ipv4[2:4], "big")
        parts = {"IPv4": self.ipv4[:header_size]}
        if length <= len(self.ipv4):
            parts["ICMP"] = self.ipv4[header_size:length]
        # The one's complement sum of 16-bit words is the remainder by 0xffff.
        return next((name for name, part in parts.items() if int.from_bytes(part, "big") % 0xFFFF), None)

    def changes_from(self, before: "Frame") -> list[str]:
        """What a host would notice, but for the TTL and the source MAC, which routers change as a rule."""
        if self.kind.name != before.kind.name:
            return [f"it is now an {self.kind.name}" if self.kind.name[0].isupper()
                    else f"it is now a {self.kind.name}"]
        fields = {"destination MAC": (before.destination_mac, self.destination_mac),
                  "type": (f"{before.ether_type:#06x}", f"{self.ether_type:#06x}"),
                  "source": (before.source_ip, self.source_ip),
                  "destination": (before.destination_ip, self.destination_ip)}
        return [f"{name} now {new}" for name, (old, new) in fields.items() if new and new != old]
