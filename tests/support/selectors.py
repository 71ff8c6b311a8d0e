"""Commands for tests/replay/programs/selectors.json, and what it does to a frame that comes in on port 1."""
from pathlib import Path

PROGRAMS = Path(__file__).resolve().parents[1] / "replay" / "programs"
SELECTORS = PROGRAMS / "selectors.json"


def group(profile, table, calls, key="1"):
    """An entry for a first group, with a member for each call."""
    lines = [f"act_prof_create_group {profile}"]
    for member, call in enumerate(calls):
        lines += [f"act_prof_create_member {profile} {call}",
                  f"act_prof_add_member_to_group {profile} {member} 0"]
    return [*lines, f"table_indirect_add_with_group {table} {key} => 0"]


def ports(*numbers):
    return group("port_group", "pick_port", [f"set_port {number}" for number in numbers])


def sources(*macs):
    return group("source_group", "pick_source", [f"set_source {mac}" for mac in macs])


def targets(*macs):
    return group("target_group", "pick_target", [f"set_target {mac}" for mac in macs])


def multicast(*numbers):
    return ["mc_mgrp_create 1", f"mc_node_create 0 {' '.join(map(str, numbers))}", "mc_node_associate 1 0",
            "table_add multicast replicate 1 => 1"]


def rewritten(frame, target=None, source=None):
    return ((frame[:6] if target is None else target.to_bytes(6, "big"))
            + (frame[6:12] if source is None else source.to_bytes(6, "big")) + frame[12:])
