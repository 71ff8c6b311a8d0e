"""hula_switch as a Mininet switch."""

import fcntl
import re
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from mininet.node import Switch

from hula import paths
from hula.client import Client
from hula.errors import HulaError
from hula.link import HulaLink
from hula.live.record import far_end, record_nodes
from hula.node import RunNode
from hula.run import Port
from hula.runtime import Step, run_steps
from hula.sudo import as_user

_START_SECONDS = 60
_STOP_SECONDS = 10


def _remove_old_logs(log: Path) -> None:
    """The switch appends and rotates, which would mix two runs. It locks a log while it writes it."""
    with as_user(log.parent):
        if log.is_file():
            with suppress(PermissionError), open(log, "rb") as file:
                try:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise HulaError(f"another network is writing {log}: end it, or give this one "
                                    "its own --build-dir") from None
        for stale in (log, *log.parent.glob(f"{log.stem}.[0-9].log")):
            stale.unlink(missing_ok=True)


class HulaSwitch(RunNode, Switch):
    """Runs `program` on the node's interfaces.

    `commands` is a commands file, in whose path `{name}` stands for the switch's name, or a list of
    commands. `log_dir` and `pcap_dir` turn the packet log and the captures on. `options` are more
    arguments for hula_switch.
    """

    shapes_links = True

    def __init__(self, name: str, program: str = "hula", commands: str | Path | list[str] | None = None,
                 log_dir: str | Path | None = None, pcap_dir: str | Path | None = None,
                 options: Sequence[str] = (), batch: bool = False, _steps: Sequence[Step] = (),
                 **params: Any) -> None:
        self.program = program
        self._commands = commands
        self._steps = _steps
        self._log_dir = log_dir
        self._pcap_dir = pcap_dir
        self._options = options
        self._batch = batch
        self._has_run = False
        self._told: set[str] = set()
        self._process: "subprocess.Popen[bytes] | None" = None
        super().__init__(name, **params)
        self._stderr = self.run.directory / f"{name}.stderr"

    def command(self, line: str) -> str:
        """Run one CLI command and return the reply. Raises CommandError if the switch refuses it."""
        with Client(self.name) as client:
            return client.run(line)

    def start(self, controllers: object = None) -> None:
        """Start the switch and wait until it is ready. In a batch, only bring its links up."""
        if self._running():
            return
        self._adopt_plain_links()
        self.apply_ip()
        if not self._batch:
            self._start_together([self])

    @classmethod
    def batchStartup(cls, switches: Sequence["HulaSwitch"]) -> Sequence["HulaSwitch"]:
        cls._start_together([switch for switch in switches if switch._batch])
        return switches

    def connected(self) -> bool:
        try:
            Client(self.name).close()
        except HulaError:
            return False
        return True

    def failure(self) -> str | None:
        """Why the switch's process ended, if it did without being stopped."""
        if (process := self._process) is None or (status := process.poll()) is None or not self._process:
            return None
        said = self._said().strip().removeprefix("hula_switch: ")
        ending = f"killed by signal {-status}" if status < 0 else f"exit status {status}"
        return said if said and status > 0 else f"{ending} {said}".strip()

    def _said(self) -> str:
        return self._stderr.read_text(errors="replace") if self._has_run else ""

    def newly_stopped_files(self) -> list[str]:
        """What the switch has said, since the last call, of logs and captures that it cannot write."""
        lines = re.findall(r"^hula_switch: ((?:stopped writing|port \d+ is not captured).*)\n", self._said(),
                           re.M)
        untold = [line for line in lines if line not in self._told]
        self._told.update(untold)
        return untold

    def stop(self, deleteIntfs: bool = True) -> None:
        self.batchShutdown([self])
        super().stop(deleteIntfs)

    @classmethod
    def batchShutdown(cls, switches: Sequence["HulaSwitch"]) -> Sequence["HulaSwitch"]:
        processes = [switch._process for switch in switches if switch._process]
        for switch in switches:
            switch._process = None  # First, so that no other thread sees a failure.
        for process in processes:
            process.terminate()
        for process in processes:
            try:
                process.wait(_STOP_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
        return switches

    def _running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def _port_interfaces(self) -> list[tuple[int, Any]]:
        return [(number, intf) for number, intf in sorted(self.intfs.items()) if intf.name != "lo"]

    def _adopt_plain_links(self) -> None:
        """Mark links of Mininet's own classes as the run's, so that a killed script's are removed too."""
        for _, intf in self._port_interfaces():
            if intf.link and not isinstance(intf.link, HulaLink):
                self.ip(f"link set dev {intf} group {self.run.id}")

    def _arguments(self) -> list[str]:
        arguments = [*self._command_start(),
                     "--device-id", str(int(self.dpid, 16)), "--clock-epoch", str(self.run.epoch)]
        shaping = []
        for number, intf in self._port_interfaces():
            arguments += ["-i", f"{number}@{intf}"]
            if isinstance(intf.link, HulaLink):
                shaping += intf.link.shaping_commands(number)
        # Before the user's commands, which may then change a rate or a delay.
        if shaping:
            shaping_file = self.run.directory / f"{self.name}.links"
            shaping_file.write_text("\n".join(shaping) + "\n")
            arguments += ["--commands", str(self._input(shaping_file))]
        if isinstance(self._commands, (str, Path)):
            commands = Path(self._commands)
            if not commands.exists():
                commands = Path(str(commands).replace("{name}", self.name))
            arguments += ["--commands", str(self._commands_file(commands))]
        if self._log_dir:
            paths.make_output_dir(Path(self._log_dir))
            log = Path(self._log_dir, f"{self.name}.log")
            if not self._has_run:
                _remove_old_logs(log)
            log = self._output("logs", log.parent) / log.name
            # BMv2's 5 MB would rotate the probes out of the log before the tutorial is over.
            arguments += ["--log-file", str(log), "--log-flush", "--log-file-max-size", str(64 << 20)]
        if self._pcap_dir:
            paths.make_output_dir(Path(self._pcap_dir))
            arguments += ["--pcap", str(self._output("pcaps", Path(self._pcap_dir).absolute()))]
        return [*arguments, *self._options, self._program_argument()]

    # A switch on another machine replaces the next five, since its paths differ.

    def _command_start(self) -> list[str]:
        return [str(paths.executable("hula_switch")), "--control", str(paths.control_socket(self.name))]

    def _program_argument(self) -> str:
        return f"./{self.program}" if self.program.startswith("-") else self.program

    def _input(self, path: Path) -> Path:
        return path

    def _commands_file(self, path: Path) -> Path:
        return path

    def _output(self, kind: str, folder: Path) -> Path:
        return folder

    @staticmethod
    def _start_together(switches: Sequence["HulaSwitch"]) -> None:
        if not switches:
            return
        for switch in switches:
            switch._batch = False
            switch._launch()
        deadline = time.monotonic() + _START_SECONDS
        failures = []
        for switch in switches:
            try:
                switch._wait_until_ready(deadline)
                switch._run_listed_commands()
            except HulaError as error:
                failures.append(f"{switch.name} did not start: {error}")
        if failures:
            raise HulaError("\n".join(failures))
        peers = {far_end(intf).node for switch in switches for intf in switch.intfList() if intf.link}
        hosts = [peer for peer in peers if not isinstance(peer, Switch)]
        switches[0].run.publish({switch.name: switch._wiring() for switch in switches},
                                record_nodes(switches, hosts))

    def _launch(self) -> None:
        if self.connected():
            raise HulaError(f"{self.name} did not start: another switch answers at "
                            f"{paths.control_socket(self.name)}")
        self.run.own_files_of(self.name)
        with open(self._stderr, "wb") as stderr:
            self._process = self.popen(self._arguments(), stdin=subprocess.DEVNULL, stdout=stderr,
                                       stderr=stderr)
        self._has_run = True

    def _wait_until_ready(self, deadline: float) -> None:
        while not self.connected():
            if failure := self.failure():
                raise HulaError(failure)
            if time.monotonic() > deadline:
                raise HulaError(f"no answer on its control socket after {_START_SECONDS} s")
            time.sleep(0.005)

    def _run_listed_commands(self) -> None:
        listed = self._commands if isinstance(self._commands, list) else []
        steps = [Step(f"command {number} of its list", line) for number, line in enumerate(listed, 1)]
        if steps := [*steps, *self._steps]:
            with Client(self.name) as client:
                run_steps(client, steps)

    def _wiring(self) -> list[Port]:
        ports = []
        for number, intf in self._port_interfaces():
            if intf.link:
                far = far_end(intf)
                ports.append(Port(number=number, interface=intf.name, peer=far.node.name,
                                  peer_port=far.node.ports[far],
                                  host_ip=None if isinstance(far.node, Switch) else far.IP()))
        return ports
