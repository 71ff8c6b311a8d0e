"""What a switch that root started lets another user do, and which of root's powers it keeps."""
import os
import signal
import socket
import tempfile
from pathlib import Path

import pytest

from hula.client import Client
from support.devices import refusal_of
from support.events import place_in
from support.faults import OTHER_USER, as_other_user
from support.programs import run_program

DAC_OVERRIDE, SETGID, SETUID, NET_ADMIN, NET_RAW = (1 << number for number in (1, 6, 7, 12, 13))


@pytest.fixture(autouse=True)
def without_sudo(monkeypatch):
    monkeypatch.delenv("SUDO_UID", raising=False)


@pytest.fixture
def public(cleanup):
    """A folder like /tmp."""
    folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="hula-")))
    folder.chmod(0o1777)
    return folder


def under_sudo(monkeypatch):
    monkeypatch.setenv("SUDO_UID", str(OTHER_USER))
    monkeypatch.setenv("SUDO_GID", str(OTHER_USER))


def status_of(task):
    return dict(line.split(":\t", 1) for line in (task / "status").read_text().splitlines() if ":\t" in line)


@pytest.mark.parametrize("is_sudo", [False, True], ids=["root", "sudo"])
def test_every_thread_keeps_only_what_ports_and_files_need(start, public, monkeypatch, is_sudo):
    if is_sudo:
        under_sudo(monkeypatch)
    switch = start(flags=["--pcap", public, "--log-file", public / "s.log"])
    switch.command("set_events on", "port_remove 2", "port_add sw2 2")
    kept = DAC_OVERRIDE | NET_ADMIN | NET_RAW | (SETUID | SETGID if is_sudo else 0)
    kept &= int(status_of(Path("/proc/self"))["CapPrm"], 16)
    threads = [status_of(task) for task in Path(f"/proc/{switch.process.pid}/task").iterdir()]
    assert len(threads) > 4
    for thread in threads:
        assert [int(thread[key], 16) for key in ("CapPrm", "CapBnd", "CapInh", "CapAmb", "NoNewPrivs")] \
            == [kept, 0, 0, 0, 1], thread["Name"]
    assert {path.stat().st_uid for path in public.iterdir()} == {OTHER_USER if is_sudo else 0}


def test_no_socket_can_be_used_or_replaced(start, public, cleanup):
    cleanup.callback(os.umask, os.umask(0))
    control = public / "s1.sock"
    switch = start("hyper4", control=control, flags=["--control", control, "--nanolog", f"ipc://{public}/e",
                                                     "--notifications-addr", f"ipc://{public}/n"])
    switch.command("vdev_create a hula", "vdev_listen a")
    assert len(paths := list(public.iterdir())) == 4
    with as_other_user():
        for path in paths:
            with socket.socket(socket.AF_UNIX) as client, pytest.raises(PermissionError):
                client.connect(str(path))
            with pytest.raises(PermissionError):
                path.unlink()


@pytest.mark.parametrize("name, mode, owner, cause", [
    (".", 0o1777, 0, "other users can write in"), ("run", 0o777, 0, "other users can write in"),
    ("run", 0o755, OTHER_USER, "belongs to another user"),
    (".", 0o700, OTHER_USER, "belongs to another user")])
def test_a_run_directory_that_another_could_change_is_refused(public, monkeypatch, name, mode, owner, cause):
    public.chmod(mode)
    os.chown(public, owner, owner)
    monkeypatch.setenv("HULA_RUN_DIR", str(public / name))
    for done in run_program("hula_switch", "hula"), run_program("hula_cli", "s1"):
        assert done.returncode == 1 and cause in done.stderr and str(public) in done.stderr


def test_a_run_directory_in_the_sudo_users_folder_is_made_private(start, public, monkeypatch):
    under_sudo(monkeypatch)
    public.chmod(0o775)
    os.chown(public, OTHER_USER, OTHER_USER)
    monkeypatch.setenv("HULA_RUN_DIR", str(public / "run"))
    assert place_in(start().command("set_log on")).startswith(f"{public}/run/")
    assert (public / "run").stat().st_mode & 0o777 == 0o700


def test_the_tcp_port_lends_another_user_no_interface_and_no_file(start, run_dir):
    switch = start("hyper4", flags=["--thrift-port", 9090])
    before = set(run_dir.iterdir())
    with as_other_user():
        guest = Client(9090)
    with guest:
        guest.run_many(["vdev_create a hula", "vdev a table_add dmac set_dmac 1 => 2"])
        for line in ("port_add lo 9", "port_remove 1", "set_log on", "set_captures on", "set_events on",
                     "set_notifications on", "vdev_listen a"):
            assert "only for root and the user who started the switch" in refusal_of(guest.run, line)
    assert set(run_dir.iterdir()) == before and len(switch.stats().ports) == 3
    with Client(9090) as root:
        root.run("port_remove 1")


def test_a_client_that_has_hung_up_is_not_taken_for_root(start):
    switch = start(flags=["--thrift-port", 9090])
    switch.process.send_signal(signal.SIGSTOP)
    try:
        with as_other_user(), socket.create_connection(("127.0.0.1", 9090)) as guest:
            guest.sendall(b"port_remove 1\n")
    finally:
        switch.process.send_signal(signal.SIGCONT)
    with Client(9090) as later:  # Clients are served in the order that they came.
        assert "sw1" in later.run("show_ports")
    assert len(switch.stats().ports) == 3


def test_the_user_who_ran_sudo_may_use_every_command_over_tcp(start, monkeypatch):
    under_sudo(monkeypatch)
    start(flags=["--thrift-port", 9090])
    with as_other_user():
        user = Client(9090)
    with user:
        user.run_many(["port_remove 1", "port_add sw1 1"])
