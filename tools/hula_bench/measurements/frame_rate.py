"""How many of the smallest frames get through when the sender never pauses."""
import json

from hula_testbed.hosts import Host
from hula_testbed.switch import built

from ..figure import Ratio

# In the receiver's subnet but not its address, so that its IP stack does little and answers nothing.
NOBODY = "10.0.2.99"


def frames_received(host: Host) -> int:
    link, = json.loads(host.run("ip", "-json", "-statistics", "link", "show", "eth0"))
    return int(link["stats64"]["rx"]["packets"])


def million_frames_a_second(sender: Host, receiver: Host, seconds: float) -> float:
    before = frames_received(receiver)
    sender.run(built("bench_source"), "eth0", seconds, sender.address, NOBODY)
    return (frames_received(receiver) - before) / seconds / 1e6


MPPS = Ratio(name="mpps", summary="64-byte frames over 1,024 flows, millions a second",
             measure=million_frames_a_second)
