# SPDX-License-Identifier: GPL-2.0-or-later
"""FRR and BIRD on one node, with their sockets and logs in the node's folder."""

from __future__ import annotations

import json
import re
import shutil
import subprocess
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable, Iterable

from .process import LabError, Word, end_processes, run, wait_for

if TYPE_CHECKING:
    from .node import Node

FRR_PROGRAMS = Path("/usr/lib/frr")
FRR_RUN_ROOT = Path("/var/run/frr")

# A daemon is started when a line of the configuration needs it.
FRR_DAEMONS = {
    "staticd": r"ip(v6)? route ",
    "ospfd": r"router ospf\b",
    "ospf6d": r"router ospf6\b",
    "isisd": r"router isis\b",
    "ldpd": r"mpls ldp\s*$",
    "bgpd": r"router bgp\b",
}


def await_socket(path: Path, process: subprocess.Popen[bytes], log: Path) -> None:
    wait_for(lambda: path.exists() or process.poll() is not None, str(path), interval=0.02)
    if process.poll() is not None:
        raise LabError(f"{log.stem} did not start: {log.read_text().strip()}")


class Frr:
    def __init__(self, node: Node) -> None:
        self.node = node
        self.folder = node.folder / "frr"
        # Where Waybill looks for the sockets unless it is told otherwise.
        self.alias = FRR_RUN_ROOT / node.namespace
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.shell_command = ["vtysh", "--vty_socket", str(self.folder),
                              "--config_dir", str(self.folder)]

    def start(self, config: str = "", daemons: Iterable[str] = ()) -> None:
        """Starts zebra, `daemons` and those that `config` needs, unless they run; applies it."""
        if not (FRR_PROGRAMS / "zebra").exists():
            raise LabError("FRR is not installed")
        self.folder.mkdir(exist_ok=True)
        shutil.chown(self.folder, "frr", "frr")
        (self.folder / "vtysh.conf").touch()
        if not FRR_RUN_ROOT.exists():
            FRR_RUN_ROOT.mkdir(exist_ok=True)
            shutil.chown(FRR_RUN_ROOT, "frr", "frr")
        if not self.alias.is_symlink():
            self.alias.symlink_to(self.folder)
        needed = [daemon for daemon, line in FRR_DAEMONS.items()
                  if re.search(rf"^\s*{line}", config, re.MULTILINE)]
        for daemon in "zebra", *daemons, *needed:
            if daemon not in self.processes:
                self.start_daemon(daemon)
        self.configure(config)

    def start_daemon(self, daemon: str, *options: Word) -> None:
        socket, log = self.folder / f"{daemon}.vty", self.node.folder / f"frr-{daemon}.log"
        socket.unlink(missing_ok=True)
        if daemon == "ldpd":
            options += ("--ctl_socket", self.folder)
        if daemon == "ospfd":
            options += ("--apiserver",)
        self.processes[daemon] = self.node.spawn(
            FRR_PROGRAMS / daemon, "-f", "/dev/null", "-P", 0, "--log", "stdout",
            "--vty_socket", self.folder, "-z", self.folder / "zserv.api",
            "-i", self.folder / f"{daemon}.pid", *options, log=log)
        await_socket(socket, self.processes[daemon], log)

    def stop(self, *daemons: str) -> None:
        """Stops some daemons, or all."""
        ending = [self.processes.pop(daemon) for daemon in daemons or list(self.processes)]
        end_processes(process.pid for process in ending if process.poll() is None)

    def cli(self, *commands: str) -> str:
        return run(*self.shell_command, *(f"-c{command}" for command in commands)).stdout

    def json(self, command: str) -> Any:
        """The answer to `COMMAND json`."""
        return json.loads(self.cli(f"{command} json").strip() or "{}")

    def configure(self, *lines: str) -> None:
        path = self.folder / "change.conf"
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        run(*self.shell_command, "-f", path)


class Bird:
    def __init__(self, node: Node) -> None:
        self.node = node
        self.socket = node.folder / "bird.ctl"

    def start(self, config: str) -> None:
        path, log = self.node.folder / "bird.conf", self.node.folder / "bird.log"
        path.write_text(f"{config}\nlog stderr all;\n", encoding="utf-8")
        await_socket(self.socket,
                     self.node.spawn("bird", "-f", "-c", path, "-s", self.socket, log=log), log)

    def cli(self, command: str) -> str:
        return run("birdc", "-s", self.socket, command).stdout


# Ready-made IGP settings for FRR: one area, point-to-point links and quick timers. Links to
# hosts are advertised, but carry no hellos.

def interface_blocks(node: Node, active: list[str], passive: list[str]) -> list[str]:
    lines = []
    for name in "lo", *node.peers:
        speaks = name != "lo" and node.peers[name].is_router
        lines += [f"interface {name}", *(active if speaks else passive), "exit"]
    return lines


def ospf(node: Node) -> list[str]:
    area = "ip ospf area 0"  # last, since it sends the first hello
    timers = ["ip ospf network point-to-point", "ip ospf hello-interval 1",
              "ip ospf dead-interval 10", "ip ospf retransmit-interval 2"]
    return ["router ospf", f"ospf router-id {node.router_id}", "timers throttle spf 0 50 500",
            "timers throttle lsa all 0", "timers lsa min-arrival 0", "capability opaque",
            "ospf maxage-delay 1", "exit",
            *interface_blocks(node, [*timers, area], ["ip ospf passive", area])]


def ospf6(node: Node) -> list[str]:
    area = "ipv6 ospf6 area 0"
    timers = ["ipv6 ospf6 network point-to-point", "ipv6 ospf6 hello-interval 1",
              "ipv6 ospf6 dead-interval 10", "ipv6 ospf6 retransmit-interval 2"]
    return ["router ospf6", f"ospf6 router-id {node.router_id}", "timers throttle spf 0 50 500",
            "timers lsa min-arrival 0", "exit",
            *interface_blocks(node, [*timers, area], ["ipv6 ospf6 passive", area])]


def isis(node: Node) -> list[str]:
    digits = "".join(f"{int(part):03}" for part in node.router_id.split("."))
    enable = ["ip router isis lab", "ipv6 router isis lab"]
    timers = ["isis network point-to-point", "isis hello-interval 1"]
    return ["router isis lab", "is-type level-2-only", "lsp-gen-interval 1", "spf-interval 1",
            f"net 49.0001.{digits[:4]}.{digits[4:8]}.{digits[8:]}.00", "exit",
            *interface_blocks(node, [*enable, *timers], [*enable, "isis passive"])]


IGPS: dict[str, Callable[[Node], list[str]]] = {"ospf": ospf, "ospf6": ospf6, "isis": isis}
