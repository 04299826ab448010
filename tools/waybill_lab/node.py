# SPDX-License-Identifier: GPL-2.0-or-later
"""A router or a host: one network namespace, and a folder for its files and logs."""

from __future__ import annotations

import contextlib
import ctypes
import itertools
import json
import os
import re
import subprocess
from pathlib import Path
from typing import Any, Iterable, Iterator, Optional, Union

from .capture import Capture
from .process import LabError, Result, Word, run, wait_for
from .routing import IGPS, Bird, Frr
from .waybill import Waybill

NAMESPACES = Path("/run/netns")

# One address, several with blanks between them, or a list.
Addresses = Union[str, Iterable[str], None]


def address_list(addresses: Addresses) -> list[str]:
    return addresses.split() if isinstance(addresses, str) else list(addresses or ())


def join_namespace(fd: int) -> None:
    if ctypes.CDLL(None, use_errno=True).setns(fd, 0):
        raise LabError(f"cannot enter a namespace: {os.strerror(ctypes.get_errno())}")


class Node:
    def __init__(self, namespace: str, folder: Path, stage: Path, is_router: bool) -> None:
        self.name = folder.name
        self.namespace = namespace
        self.folder = folder
        self.is_router = is_router
        self.addresses: dict[str, list[str]] = {}  # by interface, without prefix lengths
        self.peers: dict[str, Node] = {}  # by interface
        self.processes: list[subprocess.Popen[bytes]] = []
        self.waybill = Waybill(self, stage)
        self.frr = Frr(self)
        self.bird = Bird(self)
        self._serial = itertools.count(1)

    def __repr__(self) -> str:
        return f"<node {self.name}>"

    def command(self, *words: Word) -> list[str]:
        """The command line that runs `words` on this node."""
        return ["ip", "netns", "exec", self.namespace, *map(str, words)]

    def run(self, *words: Word, check: bool = True, input: str = "",
            timeout: float = 120) -> Result:
        return run(*self.command(*words), check=check, input=input, timeout=timeout)

    def new_file(self, stem: str, suffix: str) -> Path:
        return self.folder / f"{stem}-{next(self._serial)}{suffix}"

    def spawn(self, *words: Word, log: Optional[Path] = None) -> subprocess.Popen[bytes]:
        """Starts a command in the background. It ends with the lab at the latest."""
        with open(log or self.new_file(Path(str(words[0])).name, ".log"), "ab") as output:
            self.processes.append(subprocess.Popen(
                self.command(*words), stdin=subprocess.DEVNULL, stdout=output, stderr=output,
                start_new_session=True))
        return self.processes[-1]

    def pids(self) -> list[int]:
        """Of every process on the node."""
        return [int(pid) for pid in run("ip", "netns", "pids", self.namespace).stdout.split()]

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Moves this thread to the node. A socket opened meanwhile stays on the node."""
        with open("/proc/thread-self/ns/net") as home, open(NAMESPACES / self.namespace) as there:
            join_namespace(there.fileno())
            try:
                yield
            finally:
                join_namespace(home.fileno())

    def ip(self, *commands: str) -> str:
        """Runs commands of ip(8), such as "link set eth0 down", as one batch."""
        return run("ip", "-n", self.namespace, "-batch", "-",
                   input="".join(f"{command}\n" for command in commands)).stdout

    def ip_json(self, command: str) -> Any:
        return json.loads(run("ip", "-n", self.namespace, "-j", *command.split()).stdout or "[]")

    def sysctl(self, settings: dict[str, Word]) -> None:
        """Takes names such as "net.ipv4.ip_forward"."""
        with self.entered():
            for name, value in settings.items():
                Path("/proc/sys", name.replace(".", "/")).write_text(str(value))

    def bring_up(self, interface: str, addresses: Addresses = None) -> None:
        listed = address_list(addresses)
        self.ip(*(f"address add {address} dev {interface}" for address in listed),
                f"link set dev {interface} up")
        self.addresses[interface] = [address.split("/")[0] for address in listed]

    def route(self, *routes: str) -> None:
        """Adds or replaces kernel routes, such as "default via 192.0.2.1"."""
        self.ip(*(f"route replace {route}" for route in routes))

    def has_route(self, prefix: str) -> bool:
        return bool(self.ip_json(f"-{6 if ':' in prefix else 4} route show {prefix}"))

    def mac(self, interface: str) -> str:
        return str(self.ip_json(f"link show dev {interface}")[0]["address"])

    def address(self, interface: Optional[str] = None, version: int = 4) -> str:
        """The first address of an interface; without one, the loopback's or else a link's."""
        for name in [interface] if interface else self.addresses:
            for address in self.addresses[name]:
                if (":" in address) == (version == 6):
                    return address
        raise LabError(f"{self.name} has no IPv{version} address on {interface or 'any interface'}")

    @property
    def router_id(self) -> str:
        return self.address()

    def start_igp(self, *igps: str) -> None:
        """Runs "ospf", "ospf6" or "isis" in FRR, on the links that exist now."""
        self.frr.start("\n".join(line for igp in igps for line in IGPS[igp](self)))

    def ping(self, target: str, *options: Word, count: int = 1, timeout: float = 2) -> bool:
        """Whether every request was answered. `options` are those of ping(8)."""
        result = self.run("ping", "-nq", "-c", count, "-i", 0.05, "-W", timeout, *options, target,
                          check=False)
        return bool(re.search(rf"\b{count} received", result.stdout))

    def wait_ping(self, target: str, *options: Word, timeout: float = 60) -> None:
        wait_for(lambda: self.ping(target, *options, timeout=0.5),
                 f"{target} to answer {self.name}", timeout)

    def iperf(self, server: Node, target: str, *options: Word) -> Any:
        """Runs iperf3 against a server started for the purpose, and returns its JSON report."""
        port, log = 5200 + next(server._serial), server.new_file("iperf3", ".txt")
        listener = server.spawn("iperf3", "-s", "-1", "--forceflush", "-B", target, "-p", port,
                                log=log)
        try:
            wait_for(lambda: "listening" in log.read_text() or listener.poll() is not None,
                     "the iperf3 server", interval=0.02)
            if listener.poll() is not None:
                raise LabError(f"on {server.name}: {log.read_text().strip()}")
            report = json.loads(self.run("iperf3", "-J", "-c", target, "-p", port,
                                         "--connect-timeout", 10000, *options, check=False).stdout)
        finally:
            listener.kill()
            listener.wait()
        if "error" in report:
            raise LabError(f"iperf3 from {self.name} to {target}: {report['error']}")
        return report

    def tcp_rate(self, server: Node, target: str, *options: Word, seconds: int = 1) -> float:
        """Bulk TCP to `target` on `server`; bit/s as received. The option "-R" reverses it."""
        report = self.iperf(server, target, "-t", seconds, *options)
        return float(report["end"]["sum_received"]["bits_per_second"])

    def capture(self, interface: str, only: str = "", limit: int = 5000) -> Capture:
        """What XDP takes or sends is not seen here: capture that on a link with a bridge."""
        return Capture(self, interface, only, limit)
