"""New transfers avoid a path that a backup saturates, while old and forced ones stay on theirs."""

import hashlib
import os
import re
import subprocess
import time
from typing import Any

from campuses import PATH_MBIT, TRANSFER, Campus, read_campuses
from hula.demonstration import expect
from hula.traffic import wait_for

FILE_BYTES = 2_000_000
FORCED_BYTES = 500_000
OLD_MBIT = 2
WATCHED_BYTES = 200_000
IDLE_BYTES = 50_000  # Far more than the agents' probes.
QUEUED_US = 5_000
PATIENCE_SECONDS = 20


def demonstrate(net: Any) -> None:
    home, far = read_campuses(net)
    expect(len(home.virtual) > 1 and min(len(home.hosts), len(far.hosts)) > 1,
           "it needs two paths, and two hosts on each campus")
    sender, backup_sender = home.hosts[:2]
    receiver, backup_receiver = far.hosts[:2]
    controller, agent = (net.background[f"{home.name}-{part}"] for part in ("controller", "agent"))

    print(f"\n1. {home.name} and {far.name} are joined by {len(home.virtual)} paths of {PATH_MBIT} Mbit/s. "
          f"{sender} starts a long transfer to {receiver}, {receiver.IP()}.")
    expect(wait_for(lambda: all(round_trips(agent).values()), PATIENCE_SECONDS), "a path does not answer")
    show_report(agent, controller)
    old = sender.popen([str(TRANSFER), "stream", receiver.IP(), str(OLD_MBIT)], stdin=subprocess.PIPE)
    busy = only_path(watch(home, receiver))

    address = far.virtual_address(backup_receiver, busy)
    print(f"\n2. {backup_sender} sends a backup to {address}, which saturates path {busy}.")
    backup_server = net.background.start("backup-server", ["iperf", "-s"], backup_receiver, ready="listening")
    backup = net.background.start("backup", ["iperf", "-c", address, "-t", 120], backup_sender)
    expect(wait_for(lambda: round_trips(agent).get(busy, 0) > QUEUED_US and best_path(controller) != busy,
                    PATIENCE_SECONDS), f"path {busy} should be slow, and no longer the best")
    show_report(agent, controller)

    print(f"\n3. The old transfer stays on path {busy}.")
    expect(only_path(watch(home, receiver)) == busy, "the old transfer moved")

    print(f"\n4. A new transfer to {receiver.IP()} takes an idle path.")
    carried = send_file(home, sender, receiver.IP(), FILE_BYTES)
    expect(any(size > FILE_BYTES for path, size in carried.items() if path != busy),
           "the new transfer took no idle path")

    print("\n5. Both controllers are killed and started again, and the old transfer goes on.")
    controllers = [net.background[f"{campus.name}-controller"] for campus in (home, far)]
    for each in controllers:
        each.stop()
    expect(only_path(watch(home, receiver, "without them: ")) == busy, "the old transfer moved")
    for each in controllers:
        each.start()
    expect(only_path(watch(home, receiver, "with them back: ")) == busy, "the old transfer moved")
    # The server first, so that a reset discards what the sender's kernel still holds.
    backup_server.stop()
    backup.stop()
    size = finish(old, sender)[1]
    print(f"   it ends, and all of its {size / 1e6:.1f} MB arrived intact")

    print(f"\n6. Each virtual address of {receiver} forces its path, whichever is best.")
    for path in far.virtual:
        carried = send_file(home, sender, far.virtual_address(receiver, path), FORCED_BYTES)
        expect(only_path(carried) == path and carried[path] > FORCED_BYTES, f"path {path} was not obeyed")


def round_trips(agent: Any) -> dict[int, int]:
    """Microseconds by path in the latest report, and 0 for no answer."""
    latest = ["-", *re.findall(r"^report \d+: (.*)\n", agent.output(), re.M)][-1]
    return {path: 0 if word == "-" else int(word) for path, word in enumerate(latest.split(), 1)}


def best_path(controller: Any) -> int:
    return int(re.findall(r"^best path (\d+)", controller.output(), re.M)[-1])


def show_report(agent: Any, controller: Any) -> None:
    times = ", ".join(f"{us / 1000:.1f} ms" if us else "no answer" for us in round_trips(agent).values())
    print(f"   the agent measures {times}; the controller's best path is {best_path(controller)}")


def byte_counts(node: Any, interface: object) -> tuple[int, int]:
    """Received and sent."""
    with open(f"/proc/{node.pid}/net/dev") as table:
        fields = table.read().partition(f"{interface}:")[2].split()
    return int(fields[0]), int(fields[8])


def sent_on_paths(campus: Campus, since: dict[int, int] | None = None) -> dict[int, int]:
    return {path: byte_counts(campus.router, f"path{path}")[1] - (since[path] if since else 0)
            for path in campus.virtual}


def describe(carried: dict[int, int]) -> str:
    return "the paths carried " + ", ".join(f"{size // 1000} kB" for size in carried.values())


def only_path(carried: dict[int, int]) -> int:
    used = [path for path, size in carried.items() if size > IDLE_BYTES]
    expect(len(used) == 1, f"just one path should be in use, but {describe(carried)}")
    return used[0]


def watch(campus: Campus, receiver: Any, when: str = "") -> dict[int, int]:
    """What each path carries while the old transfer makes some progress."""
    before, start = sent_on_paths(campus), byte_counts(receiver, receiver.intf())[0]
    expect(wait_for(lambda: byte_counts(receiver, receiver.intf())[0] > start + WATCHED_BYTES,
                    PATIENCE_SECONDS), "the transfer stalled")
    carried = sent_on_paths(campus, before)
    print(f"   {when}while {receiver} got {WATCHED_BYTES // 1000} kB, {describe(carried)}")
    return carried


def finish(transfer: Any, sender: Any, data: bytes = b"") -> tuple[str, int]:
    """The hash and the size that the receiver reports."""
    output, errors = transfer.communicate(data)
    expect(transfer.returncode == 0, errors.decode().strip())
    digest, size, source = output.decode().split()
    expect(source == sender.IP(), f"the receiver saw {source}, not {sender.IP()}")
    return digest, int(size)


def send_file(campus: Campus, sender: Any, address: str, size: int) -> dict[int, int]:
    """What each path carries meanwhile."""
    data = os.urandom(size)
    before, start = sent_on_paths(campus), time.monotonic()
    digest, _ = finish(sender.popen([str(TRANSFER), "tcp", address], stdin=subprocess.PIPE), sender, data)
    seconds, carried = time.monotonic() - start, sent_on_paths(campus, before)
    expect(digest == hashlib.sha256(data).hexdigest(), "the file arrived with another hash")
    print(f"   {size // 1000} kB to {address} in {seconds:.1f} s, with the right SHA-256 ({digest[:8]}); "
          f"{describe(carried)}")
    return carried
