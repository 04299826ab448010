# SPDX-License-Identifier: GPL-2.0-or-later
"""A lab: nodes, the links between them, and their removal.

All that is needed to remove a lab is in LABS/NAME, a folder per node, so any process can do it.
"""

from __future__ import annotations

import contextlib
import itertools
import os
import re
import shutil
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Optional, Union

from . import topology
from .capture import Capture
from .node import NAMESPACES, Addresses, Node
from .process import LabError, end_processes, run, wait_for

LABS = Path("/run/waybill-lab")
WIRES = "_wires"  # the node that holds the bridges

lab_numbers = itertools.count(1)


def default_stage() -> Path:
    """$WAYBILL_STAGE, or the tree in which this package is installed, or the checkout's build."""
    top = Path(__file__).resolve().parents[2]
    return Path(os.environ.get("WAYBILL_STAGE")
                or (top.parent if top.name == "share" else top / "build/stage"))


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Puts off Ctrl-C and SIGTERM, for this process and the commands that it runs."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@dataclass
class Link:
    ends: tuple[tuple[Node, str], tuple[Node, str]]
    bridge: Optional[tuple[Node, str]]  # the bridge's port towards the first end

    def capture(self, only: str = "", limit: int = 5000) -> Capture:
        """Both directions: on the bridge if there is one, else at the first end."""
        node, interface = self.bridge or self.ends[0]
        return node.capture(interface, only, limit)

    def _filter(self, action: str, towards: tuple[Node, ...]) -> None:
        if not self.bridge:
            raise LabError("only a link with a bridge can be cut")
        wires, port = self.bridge
        wires.run("tc", "-batch", "-", input="".join(
            f"qdisc replace dev {port[:-1]}{side} root {action}\n"
            for side, (node, _) in zip("ab", self.ends) if not towards or node in towards))

    def cut(self, *towards: Node) -> None:
        """Drops all frames, or those for one end, and leaves the carrier on."""
        self._filter("blackhole", towards)

    def mend(self) -> None:
        self._filter("noqueue", ())

    def down(self) -> None:
        for node, interface in self.ends:
            node.ip(f"link set dev {interface} down")

    def up(self) -> None:
        for node, interface in self.ends:
            node.ip(f"link set dev {interface} up")
        self.wait_up()

    def wait_up(self) -> None:
        wait_for(lambda: all(node.ip_json(f"link show dev {interface}")[0]["operstate"] == "UP"
                             for node, interface in self.ends), "a link", interval=0.02)


class Lab:
    """`with Lab() as lab:` makes an empty lab, which is removed however this process ends.

    Node X lives in the namespace NAME-X. Without a name, one is made from the process id.
    """

    def __init__(self, name: Optional[str] = None, stage: Optional[Path] = None) -> None:
        self.name = f"t{os.getpid()}x{next(lab_numbers)}" if name is None else name
        if not re.fullmatch(topology.NAME, self.name):
            raise LabError(f"bad lab name {self.name!r}: {topology.NAME_RULE}")
        self.stage = stage or default_stage()
        self.folder = LABS / self.name
        self.nodes: dict[str, Node] = {}
        self.links: list[Link] = []
        self._ifindexes = itertools.count(1001)
        self._guard: Optional[subprocess.Popen[bytes]] = None

    def __getitem__(self, name: str) -> Node:
        return self.nodes[name]

    def __enter__(self) -> Lab:
        if os.geteuid():
            raise LabError("a lab needs root")
        with uninterrupted():
            LABS.mkdir(exist_ok=True)
            try:
                self.folder.mkdir()
            except FileExistsError:
                raise LabError(f"the lab '{self.name}' is already up; remove it with "
                               f"`waybill-lab -N {self.name} down`") from None
            for folder in LABS, self.folder:
                folder.chmod(0o755)
            self._start_guard()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._guard:
            self.remove()

    def _start_guard(self) -> None:
        """The guard removes the lab if its pipe closes without a word, as after SIGKILL."""
        self._guard = subprocess.Popen(
            ["sh", "-c", 'read -r _ || exec "$@"', "guard",
             sys.executable, "-Bm", "waybill_lab", "-N", self.name, "down"],
            stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
            cwd=Path(__file__).parents[1], start_new_session=True,
            env={**os.environ, "WAYBILL_STAGE": str(self.stage.resolve())})

    def keep(self) -> None:
        """Lets the lab outlive the `with` block and this process."""
        if self._guard:
            self._guard.communicate(b"\n")
            self._guard = None

    def attach(self) -> Lab:
        """Finds the nodes of a lab that another process made."""
        if os.geteuid():
            raise LabError("a lab needs root")
        if not self.folder.is_dir():
            others = ", ".join(sorted(path.name for path in LABS.glob("*")))
            raise LabError(f"no lab '{self.name}' is up" + (others and f"; -N may be {others}"))
        for folder in sorted(self.folder.iterdir()):
            self.nodes[folder.name] = self._node(folder.name, is_router=False)
        return self

    def _node(self, name: str, is_router: bool) -> Node:
        return Node(f"{self.name}-{name}", self.folder / name, self.stage, is_router)

    def _add(self, name: str, is_router: bool, loopback: Addresses) -> Node:
        node = self._node(name, is_router)
        if (NAMESPACES / node.namespace).exists():
            raise LabError(f"the network namespace {node.namespace} already exists")
        self.nodes[name] = node
        node.folder.mkdir()
        node.folder.chmod(0o755)
        run("ip", "netns", "add", node.namespace)
        for scope in "all", "default":
            node.sysctl({f"net.ipv4.conf.{scope}.rp_filter": 0,
                         f"net.ipv4.conf.{scope}.forwarding": int(is_router),
                         f"net.ipv6.conf.{scope}.forwarding": int(is_router),
                         f"net.ipv6.conf.{scope}.accept_dad": 0,
                         f"net.ipv6.conf.{scope}.disable_ipv6": int(name == WIRES)})
        node.bring_up("lo", loopback)
        return node

    def router(self, name: str, loopback: Addresses = None) -> Node:
        """A node that forwards IPv4 and IPv6."""
        return self._add(name, True, loopback)

    def host(self, name: str, loopback: Addresses = None) -> Node:
        return self._add(name, False, loopback)

    def _veth(self, a: Node, a_name: str, b: Node, b_name: str, mtu: Optional[int]) -> None:
        """The kernel delays carrier events on a pair whose ends have the same index."""
        ends = [f"name {name} index {next(self._ifindexes)} netns {node.namespace}"
                + (f" mtu {mtu}" if mtu else "") for node, name in ((a, a_name), (b, b_name))]
        a.ip(f"link add {ends[0]} type veth peer {ends[1]}")

    def link(self, a: Node, a_name: str, a_addresses: Addresses,
             b: Node, b_name: str, b_addresses: Addresses,
             bridge: bool = False, mtu: Optional[int] = None) -> Link:
        """Joins two nodes by veth, directly or through a plain bridge, and waits for carrier."""
        link = Link(((a, a_name), (b, b_name)), None)
        if bridge:
            wires = self.nodes.get(WIRES) or self.host(WIRES)
            name = f"br{len(self.links)}"
            wires.ip(f"link add {name} up type bridge")
            for (node, interface), port in zip(link.ends, (f"{name}a", f"{name}b")):
                self._veth(node, interface, wires, port, mtu)
                wires.ip(f"link set {port} master {name} up")
            link.bridge = (wires, f"{name}a")
        else:
            self._veth(a, a_name, b, b_name, mtu)
        a.bring_up(a_name, a_addresses)
        b.bring_up(b_name, b_addresses)
        a.peers[a_name], b.peers[b_name] = b, a
        link.wait_up()
        self.links.append(link)
        return link

    def link_between(self, a: str, b: str) -> Link:
        for link in self.links:
            if {node.name for node, _ in link.ends} == {a, b}:
                return link
        raise LabError(f"there is no link between {a} and {b}")

    def load(self, source: Union[Path, str]) -> Lab:
        """Builds and starts what a topology file, or such text, describes."""
        plan = topology.read(source) if isinstance(source, Path) else topology.parse(source)
        for spec in plan.nodes:
            self._add(spec.name, spec.is_router, spec.loopback)
        for wire in plan.links:
            a, b = wire.ends
            with topology.blame(wire.place):
                self.link(self[a.node], a.interface, a.addresses,
                          self[b.node], b.interface, b.addresses, wire.bridge, wire.mtu)
        for spec in plan.nodes:
            with topology.blame(f"{spec.place}: {spec.name}"):
                self._start_routing(self[spec.name], spec)
            if spec.waybill:
                self._start_waybill(self[spec.name], spec.waybill)
        return self

    @staticmethod
    def _start_routing(node: Node, spec: topology.NodeSpec) -> None:
        node.route(*spec.routes)
        if spec.igps:
            node.start_igp(*spec.igps)
        if spec.frr:
            node.frr.start(spec.frr.text)
        if spec.bird:
            node.bird.start(spec.bird.text)

    @staticmethod
    def _start_waybill(node: Node, config: topology.Config) -> None:
        """A refused line is named by its place in the topology file."""
        result = node.waybill.start(config.text, check=False)
        if result.returncode:
            cause = result.stderr.strip()
            found = re.search(r"waybill\.conf:(\d+): (.*)$", cause)
            line, cause = (int(found[1]), found[2]) if found else (0, cause)
            raise LabError(f"{config.file}:{config.after + line}: {node.name}: {cause}")

    def logs(self, lines: int = 40) -> str:
        """The end of each log of each node."""
        parts = []
        for path in sorted(self.folder.glob("*/*.log")):
            tail = path.read_text(errors="replace").splitlines()[-lines:]
            if tail:
                parts += [f"--- {path.relative_to(self.folder)}", *tail]
        return "\n".join(parts)

    def _halt(self, node: Node) -> Iterator[str]:
        if node.waybill.run_folder.exists():
            try:
                run(self.stage / "bin/waybill", "-N", node.namespace, "stop")
            except LabError as error:
                yield f"{node.name}: {error}"
        if faults := node.waybill.faults():
            yield f"{node.name}: a daemon crashed or a sanitizer reported:\n{faults}"

    def remove(self) -> None:
        """Removes everything. Raises afterwards if a daemon had crashed or a sanitizer spoke."""
        with uninterrupted():
            nodes = [node for node in self.nodes.values() if (NAMESPACES / node.namespace).exists()]
            problems = [problem for node in self.nodes.values() for problem in self._halt(node)]
            pids = {int(pid) for node in nodes
                    for pid in run("ip", "netns", "pids", node.namespace).stdout.split()}
            started = [process for node in nodes for process in node.processes]
            pids |= {process.pid for process in started if process.poll() is None}
            end_processes(pids - {os.getpid(), os.getppid()})
            for process in started:
                process.poll()
            run("ip", "-batch", "-",
                input="".join(f"netns delete {node.namespace}\n" for node in nodes))
            for node in self.nodes.values():
                if node.frr.alias.is_symlink():
                    node.frr.alias.unlink()
            shutil.rmtree(self.folder, ignore_errors=True)
            self.nodes.clear()
            self.keep()
        if problems:
            raise LabError("\n".join(problems))
