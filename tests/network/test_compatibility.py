"""What users wrote and stored for the first release still works. Its pipeline is in test_libraries.py."""
import contextlib
import sys

from hula_testbed.switch import Switch, built
from hula_testbed.system import PROJECT
from networks import assert_nothing_left, finish, hula_net

FROZEN = PROJECT / "tests/compatibility"


def test_a_script_runs():
    done = finish("env", f"PYTHONPATH={PROJECT / 'tools'}", sys.executable, FROZEN / "script.py",
                  built("hula_cli"))
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == [
        "1", "2", "DUPLICATE_ENTRY table_add hula_nhop hula_get_nhop 10.0.0.2/32 => 1 True", "2",
        "dstindex_nhop_reg[0]= 1", "[1, True, 2]", "True True"]


def test_a_saved_network_passes_its_demonstration():
    done = hula_net(FROZEN / "network")
    assert done.returncode == 0, done.stdout + done.stderr
    assert_nothing_left()


def test_a_saved_state_opens_whole_and_gives_the_same_replies():
    exchanges = (FROZEN / "state/replies.txt").read_text().split("RuntimeCmd: ")[1:]
    assert len(exchanges) > 10
    flags = ["--priority-queues", 2, "--restore-state", FROZEN / "state/version-1.state"]
    with contextlib.closing(Switch("hyper4", (), flags)) as switch:
        for exchange in exchanges:
            command, _, reply = exchange.partition("\n")
            assert switch.command(command).split() == reply.split(), command
