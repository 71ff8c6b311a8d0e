"""One switch's tables and registers as rows of text. A huge one is never read whole."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from ipaddress import ip_address
from itertools import islice

from hula.client import Client, CommandError

MOST_ROWS = 200
MOST_ENTRIES_DUMPED = 2000
MOST_CELLS_READ = 65536
_FIRST_CELLS = 1024  # What is read of a larger register.
_MOST_MEMBERS = 16
_NO_SUCH_INDEX = 2**64 - 1

_KEY = re.compile(r"^\* (.*?) *: [A-Z]+ +(.*)$", re.M)
_ACTION = r"Action entry: (\S*)(?: - ?(.*))?"


@dataclass
class Listing:
    name: str
    summary: str
    columns: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)


@dataclass
class Contents:
    tables: list[Listing]
    registers: list[Listing]


def read_contents(client: Client) -> Contents:
    devices = _virtual_devices(client)

    def read_all(kind: str, read: Callable[[Client, str, str], Listing]) -> list[Listing]:
        listings = []
        for device in devices or [""]:
            scope = f"vdev {device} " if device else ""
            for name in client.run(f"{scope}show_names {kind}").splitlines():
                try:
                    listing = read(client, scope, name)
                except CommandError as error:  # Such as a name with a space, which no command can give.
                    listing = Listing(name, str(error))
                listing.name = f"{device}: {name}" if device else name
                listings.append(listing)
        return sorted(listings, key=lambda listing: not listing.rows)  # p4c adds many empty tables.

    return Contents(read_all("table", _read_table), read_all("register", _read_register))


def _virtual_devices(client: Client) -> list[str]:
    try:
        return [line.split()[1] for line in client.run("vdev_list").splitlines()[1:]]
    except CommandError:
        return []


def _read_table(client: Client, scope: str, name: str) -> Listing:
    count = int(client.run(f"{scope}table_num_entries {name}"))
    dump = ""
    if count <= MOST_ENTRIES_DUMPED:
        dump = client.run(f"{scope}table_dump {name}")
    else:
        for handle in range(MOST_ROWS):
            with suppress(CommandError):  # That entry was deleted.
                dump += client.run(f"{scope}table_dump_entry {name} {handle}") + "\n"
    listed, _, default = dump.partition("Dumping default entry")
    entries = re.split(r"^Dumping entry .*\n", listed.partition("\n==========\nMEMBERS")[0], flags=re.M)
    entries = entries[1:MOST_ROWS + 1]
    summary = "1 entry" if count == 1 else f"{count:,} entries"
    if len(entries) < count:
        summary += f", {len(entries)} shown"
    if action := _describe_action(default, dump):
        summary += f"; default {action}"
    columns = [key for key, _ in _KEY.findall(entries[0])] if entries else []
    return Listing(name, summary, [*columns, "action"], [_describe_entry(entry, dump) for entry in entries])


def _describe_entry(entry: str, dump: str) -> list[str]:
    keys = [_describe_key(key, value) for key, value in _KEY.findall(entry)]
    priority = re.search(r"^Priority: (\d+)", entry, re.M)
    return [*keys, _describe_action(entry, dump) + (f"\npriority {priority[1]}" if priority else "")]


def _describe_key(key: str, value: str) -> str:
    """A prefix's length is already decimal."""
    return re.sub(r"(?<![/\w])[0-9a-f]+", lambda digits: _readable(digits[0], key), value)


def _describe_action(text: str, dump: str) -> str:
    """`dump` has the members and groups that an indirect entry names."""
    if call := re.search(_ACTION, text):
        return _call(call)
    index = re.search(r"Index: (member|group)\((\d+)\)", text)
    if not index:
        return ""
    group = re.search(rf"Dumping group {index[2]}\nMembers: \[(.*)\]", dump)
    members = [index[2]] if index[1] == "member" else re.findall(r"\d+", group[1] if group else "")
    calls = [_call(call) for member in members[:_MOST_MEMBERS]
             if (call := re.search(rf"Dumping member {member}\n{_ACTION}", dump))]
    return "\n".join([f"{index[1]} {index[2]}", *calls, *(["…"] if len(members) > _MOST_MEMBERS else [])])


def _call(found: re.Match[str]) -> str:
    arguments = ", ".join(map(_readable, re.findall(r"[0-9a-f]+", found[2] or "")))
    return found[1].rpartition(".")[2] + (f"({arguments})" if arguments else "")


def _readable(digits: str, key: str = "") -> str:
    """A dump is in hexadecimal. Addresses are told by their key's name and width."""
    if re.search(r"(addr|address|ip|mac|src|dst)$", key, re.I):
        if len(digits) in (8, 32):
            return str(ip_address(bytes.fromhex(digits)))
        if len(digits) == 12:
            return bytes.fromhex(digits).hex(":")
    number = int(digits, 16)
    return str(number) if number < 1024 else f"{number:#x}"


def _read_register(client: Client, scope: str, name: str) -> Listing:
    read = f"{scope}register_read {name}"
    size = _register_size(client, read)
    if size <= MOST_CELLS_READ:
        values = client.run(read).rpartition("= ")[2].split(", ")
    else:
        replies = client.run_many(f"{read} {index}" for index in range(_FIRST_CELLS))
        values = [reply.rpartition("= ")[2] for reply in replies]
    used = len(values) - values.count("0")
    rows = ([str(index), value] for index, value in enumerate(values) if value != "0")
    summary = f"{size:,} cells, " + (f"{used:,} not 0" if used else "all 0")
    if len(values) < size:
        summary += f" in the first {len(values):,}"
    if used > MOST_ROWS:
        summary += f", {MOST_ROWS} shown"
    return Listing(name, summary, ["index", "value"], list(islice(rows, min(used, MOST_ROWS))))


def _register_size(client: Client, read: str) -> int:
    """No command prints it, but the refusal of an index does."""
    try:
        client.run(f"{read} {_NO_SUCH_INDEX}")
    except CommandError as error:
        if size := re.search(r" has (\d+) cells, so", str(error)):
            return int(size[1])
        raise
    raise CommandError("its size is unknown")
