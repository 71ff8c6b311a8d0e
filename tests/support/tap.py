"""A raw socket on an interface: frames out, and frames in with the time of their arrival."""
import select
import socket
import struct
from typing import NamedTuple

from hula_testbed.system import PATIENCE_SECONDS

from .frames import tagged

# From the kernel's headers; Python's socket module lacks them.
ETH_P_ALL = 3
SOL_PACKET, PACKET_AUXDATA = 263, 8
SO_RCVBUFFORCE, SO_TIMESTAMPNS = 33, 35
TP_STATUS_VLAN_VALID = 1 << 4


class Arrival(NamedTuple):
    frame: bytes
    time: float  # The kernel's stamp, on the clock of time.time(): a slow test does not move it.


class Tap:
    def __init__(self, interface):
        self.interface = interface
        self._socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        self._socket.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
        self._socket.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        self._socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 32 << 20)
        self._socket.bind((interface, ETH_P_ALL))

    def send(self, *frames):
        for frame in frames:
            self._socket.send(frame)

    def has_frame(self, timeout=0):
        return bool(select.select([self._socket], [], [], timeout)[0])

    def arrivals(self, count):
        """Waits for the next `count` frames."""
        arrived = []
        while len(arrived) < count:
            assert self.has_frame(PATIENCE_SECONDS), f"{self.interface} got {len(arrived)} of {count} frames"
            arrived.append(self._read())
        return arrived

    def receive(self, count=1):
        return [arrival.frame for arrival in self.arrivals(count)]

    def drain(self):
        """The frames that have arrived so far."""
        frames = []
        while self.has_frame():
            frames.append(self._read().frame)
        return frames

    def _read(self):
        frame, ancillary, _, _ = self._socket.recvmsg(1 << 17, 256)
        details = {(level, kind): data for level, kind, data in ancillary}
        status, *_, tag, tag_type = struct.unpack("IIIHHHH", details[SOL_PACKET, PACKET_AUXDATA])
        if status & TP_STATUS_VLAN_VALID:  # The kernel took the tag out of the frame.
            frame = tagged(frame, tag, tag_type)
        seconds, nanoseconds = struct.unpack("ll", details[socket.SOL_SOCKET, SO_TIMESTAMPNS])
        return Arrival(frame, seconds + nanoseconds / 1e9)

    def close(self):
        self._socket.close()
