# SPDX-License-Identifier: GPL-2.0-or-later
"""The waybill-lab command."""

import argparse
import os
import signal
import sys
from pathlib import Path

from . import topology
from .lab import WIRES, Lab
from .process import LabError

# What a node's shell starts with: the routers' commands, aimed at this node.
SHELL_SETUP = r"""
PS1='{name}:\w\$ '
waybill() {{ command waybill -N {namespace} "$@"; }}
waybill-vtysh() {{ command waybill-vtysh -N {namespace} "$@"; }}
vtysh() {{ command {frr} "$@"; }}
birdc() {{ command birdc -s {bird} "$@"; }}
"""


def up(lab: Lab, options: argparse.Namespace) -> None:
    with lab:
        lab.load(options.file)
        lab.keep()
    print(f"The lab '{lab.name}' is up: {' '.join(name for name in lab.nodes if name != WIRES)}")


def check(lab: Lab, options: argparse.Namespace) -> None:
    plan = topology.read(options.file)
    for node in plan.nodes:
        daemons = [name for name in ("waybill", "frr", "bird") if getattr(node, name) is not None]
        print("router" if node.is_router else "host", node.name, *node.loopback, *node.igps,
              *daemons, *(f"[{route}]" for route in node.routes))
    for link in plan.links:
        ends = [" ".join([end.node, end.interface, *end.addresses]) for end in link.ends]
        print("link", (" - bridge - " if link.bridge else " - ").join(ends),
              *(["mtu", link.mtu] if link.mtu else []))


def down(lab: Lab, options: argparse.Namespace) -> None:
    lab.attach().remove()


def shell(lab: Lab, options: argparse.Namespace) -> None:
    node = lab.attach().nodes.get(options.node)
    if not node:
        names = ", ".join(name for name in lab.nodes if name != WIRES)
        raise LabError(f"there is no node {options.node!r}; there are: {names}")
    setup = SHELL_SETUP.format(name=node.name, namespace=node.namespace,
                               frr=" ".join(node.frr.shell_command), bird=node.bird.socket)
    if options.command:
        words = ["-c", f'{setup}"$@"', "bash", *options.command]
    else:
        (node.folder / "bashrc").write_text(setup)
        words = ["--rcfile", str(node.folder / "bashrc")]
    os.environ["PATH"] = f"{lab.stage / 'bin'}:{os.environ['PATH']}"
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execvp("ip", node.command("bash", *words))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="waybill-lab", description="Routers and hosts in network namespaces.")
    parser.add_argument("-N", dest="name", default="lab", help="the lab's name (default: lab)")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for action, text in ((up, "build and start the lab of a topology file"),
                         (check, "read a topology file and list what it describes"),
                         (down, "remove the lab"),
                         (shell, "run a shell, or one command, on a node")):
        command = commands.add_parser(action.__name__, help=text, description=text)
        command.set_defaults(action=action)
        if action in (up, check):
            command.add_argument("file", metavar="FILE", type=Path)
        elif action is shell:
            command.add_argument("node", metavar="NODE")
            command.add_argument("command", metavar="COMMAND", nargs=argparse.REMAINDER)
    return parser.parse_args()


def main() -> int:
    options = parse_arguments()
    os.environ["PATH"] = f"{os.environ.get('PATH', os.defpath)}:/usr/sbin:/sbin"
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        options.action(Lab(options.name), options)
    except LabError as error:
        print(f"waybill-lab: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return 0


if __name__ == "__main__":
    sys.exit(main())
