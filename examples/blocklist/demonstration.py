"""h1 reaches h2 until its address is blocked."""

from typing import Any

from hula import Client
from hula.demonstration import expect
from hula.traffic import ping


def demonstrate(net: Any) -> None:
    h1, h2 = net.get("h1", "h2")
    print(f"h1 ping h2: {(pings := ping(h1, h2, 3))}")
    expect(pings.times_ms, "h2 does not answer")

    with Client("s1") as s1:
        s1.table_add("sources", "block", [f"{h1.IP()}/32"])
        print(f"h1 ping h2, once h1 is blocked: {(pings := ping(h1, h2, 3))}")
        expect(not pings.times_ms, "h2 still answers")
        print(f"s1 blocked {s1.counter_read('blocked', 1).packets} packets from port 1")
