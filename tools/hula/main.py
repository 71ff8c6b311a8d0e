"""hula_net: starts a network, runs its demonstration or the user's commands, and takes it down."""

import argparse
import io
import os
import sys
from pathlib import Path
from typing import Any, TextIO

from hula import paths, signals
from hula.demonstration import run_demonstration
from hula.errors import HulaError
from hula.manifest import Manifest, bundled_networks, find_manifest, load_manifest


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="hula_net", description="Start a network of hula_switch in Mininet and run its demonstration. "
        "On a terminal, Mininet's prompt follows.")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("network", metavar="NETWORK", nargs="?",
                       help=f"{', '.join(bundled_networks())}, or a manifest's path (default: hula)")
    which.add_argument("--manifest", metavar="FILE", type=Path, help="the manifest to run")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--cli", action="store_true", help="no demonstration: open the prompt")
    mode.add_argument("--exec", metavar="FILE", dest="script", type=argparse.FileType(errors="replace"),
                      help="no demonstration: run the Mininet commands in FILE (- is standard input)")
    parser.add_argument("--build-dir", metavar="DIR", type=Path, default=paths.build_dir(),
                        help="where logs/ and pcaps/ go (default: build/)")
    return parser.parse_args()


def _run(arguments: argparse.Namespace) -> None:
    # Imported late, so that --help works before Mininet is installed.
    from mininet.log import lg

    from hula.network import check_switches, log_dir, pcap_dir, running_network
    from hula.prompt import Prompt, run_script

    manifest = load_manifest(arguments.manifest or find_manifest(arguments.network or "hula"))
    output = arguments.build_dir.absolute()
    script: TextIO | None = arguments.script
    if arguments.cli and not sys.stdin.isatty():
        script = sys.stdin
    # What hosts print comes through Mininet's logger, and belongs with the rest of the output.
    lg.setLogLevel("output")
    for handler in lg.handlers:
        handler.setStream(sys.stdout)

    def say_where_files_are() -> None:
        if manifest.logs:
            print(f"Packet logs: {_shortest(log_dir(output))}/<switch>.log")
        if manifest.captures:
            print(f"Captures:    {_shortest(pcap_dir(output))}/<interface>_in.pcap and _out.pcap")

    with running_network(manifest, output) as net:
        _announce(manifest, net)
        if script:
            run_script(net, script)
            return
        try:
            if not arguments.cli:
                run_demonstration(manifest, net)
                print()
        finally:
            say_where_files_are()
            check_switches(net)
        if arguments.cli or (sys.stdin.isatty() and sys.stdout.isatty()):
            print("\nThis is Mininet's prompt. Try `help`, `generatehula` or "
                  f"`hula_cli {manifest.switches[0]}`; `exit` ends the network.")
            with signals.interactive():
                Prompt(net)


def _announce(manifest: Manifest, net: Any) -> None:
    program = net.switches[0].program
    kind = "the compiled-in pipeline " if program == manifest.pipeline else ""
    print(f"Started {_shortest(manifest.path)}: {len(net.switches)} switches, {len(net.hosts)} hosts, "
          f"running {kind}{program}.")


def _shortest(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def main() -> int:
    arguments = _parse_arguments()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)
    # For `sh hula_cli s1` at the prompt, and for ip and tc where root's PATH lacks them.
    os.environ["PATH"] = f"{paths.build_dir()}:{os.environ.get('PATH', os.defpath)}:/usr/sbin:/sbin"
    try:
        with signals.interrupting():
            _run(arguments)
    except (HulaError, OSError) as error:
        for line in str(error).splitlines():
            print(f"hula_net: {line}", file=sys.stderr)
        return 1
    except signals.Interrupted as interrupted:
        print(f"\nhula_net: stopped by {interrupted}", file=sys.stderr)
        return interrupted.exit_status
    return 0
