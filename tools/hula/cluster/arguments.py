"""hula_net's options for a network that spans machines."""

import argparse
import re
from typing import NamedTuple

LOCALHOST = "localhost"
_NAME = re.compile(r"(\w[\w.-]*@)?[\w:][\w.:%-]*", re.ASCII)


class ClusterOptions(NamedTuple):
    """`tunnels` is `gre` or `ssh`, or None to go by the servers' kernels."""

    servers: list[str]
    tunnels: str | None = None


def add_cluster_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("spanning machines")
    group.add_argument("--servers", metavar="A,B", type=_server_names,
                       help="run on these machines, each [USER@]HOST as for ssh; localhost is this one")
    group.add_argument("--tunnels", choices=("gre", "ssh"),
                       help="what links two servers (default: gre if every kernel has it, else ssh)")


def cluster_options(arguments: argparse.Namespace) -> ClusterOptions | None:
    return ClusterOptions(arguments.servers, arguments.tunnels) if arguments.servers else None


def _server_names(text: str) -> list[str]:
    names = text.split(",")
    for name in names:
        if not _NAME.fullmatch(name):
            raise argparse.ArgumentTypeError(f"{name!r} is not a server: write [USER@]HOST")
        if names.count(name) > 1:
            raise argparse.ArgumentTypeError(f"{name} is named twice")
    return names
