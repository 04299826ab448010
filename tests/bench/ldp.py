# SPDX-License-Identifier: GPL-2.0-or-later
"""LDP's cost beside FRR's (zebra and ldpd), in one run. docs/ldp.md has the method.

usage: ./run bench ldp [pair] [million] [neighbours] [frr-million]
"""

from __future__ import annotations

import ipaddress
import re
import selectors
import socket
import statistics
import struct
import sys
import threading
import time
from abc import ABC, abstractmethod
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any, Callable

from waybill_lab import Lab, LabError, Node
from waybill_lab.process import cpu_seconds, pss_kib

TABLE, MILLION, ROUNDS = 100_000, 1_000_000, 3
NEIGHBOURS, SHARED_TABLE = 200, 10_000
HOLD_SECONDS, PATIENCE = 15, 300
FIRST_PREFIX = ipaddress.ip_address("100.64.0.0")
CONFIG = """\
mpls ldp
 router-id {id}
 address-family ipv4
  discovery transport-address {id}
  discovery hello interval 1
  interface eth0
"""


def verdict(measure: str, value: float, most: float) -> None:
    print(f"  {measure:52} {value:6.2f}   at most {most:.2f}: "
          + ("met" if value <= most else "MISSED"), flush=True)


class Speaker(ABC):
    """LDP on a node. Every process in the node's namespace counts as its daemons."""

    name = ""

    def __init__(self, node: Node) -> None:
        self.node = node
        self.pids: list[int] = []

    @abstractmethod
    def start(self) -> None:
        """Returns when the daemons run."""

    @abstractmethod
    def ask(self, command: str) -> Any:
        """The JSON answer to a `show` command."""

    @abstractmethod
    def has_converged(self, fecs: int, ingress: bool) -> bool:
        """Whether it has a label for each prefix from its neighbour, installed if it installs."""

    def cpu_seconds(self) -> float:
        return cpu_seconds(*self.pids)

    def pss_mib(self) -> float:
        return pss_kib(*self.pids) / 1024

    def mappings_received(self) -> int:
        return sum(count.get("labelMapping", 0)
                   for session in self.ask("show mpls ldp neighbor detail").values()
                   for count in session["receivedMessages"])


class Waybill(Speaker):
    name = "Waybill"

    def start(self) -> None:
        self.node.waybill.start(CONFIG.format(id=self.node.router_id))
        self.pids = self.node.pids()

    def ask(self, command: str) -> Any:
        return self.node.waybill.json(command)

    def has_converged(self, fecs: int, ingress: bool) -> bool:
        tables = self.ask("show mpls forwarder")["tables"]
        return (self.mappings_received() >= fecs and tables["ilm"]["used"] >= fecs
                and (not ingress or tables["ftn"]["used"] >= fecs))


class Frr(Speaker):
    name = "FRR"

    def start(self) -> None:
        path = self.node.folder / "ldpd.conf"
        path.write_text(CONFIG.format(id=self.node.router_id))
        path.chmod(0o644)
        self.node.frr.start()
        self.node.frr.start_daemon("ldpd", "-f", path)
        self.pids = self.node.pids()

    def ask(self, command: str) -> Any:
        return self.node.frr.json(command)

    def has_converged(self, fecs: int, ingress: bool) -> bool:
        return self.mappings_received() >= fecs


def add_routes(node: Node, count: int, gateway: str, skip: int = 0) -> None:
    node.ip(*(f"route add {FIRST_PREFIX + skip + n} via {gateway}" for n in range(count)))


def await_rest(speakers: list[Speaker], is_done: Callable[[], bool]) -> float:
    """Waits until the daemons are idle and done, and returns when they were last busy.

    They are asked only when idle, so that asking adds next to nothing to their cost.
    """
    started = busy_at = time.monotonic()
    used = 0.0
    while time.monotonic() < started + PATIENCE:
        time.sleep(0.1)
        before, used = used, sum(speaker.cpu_seconds() for speaker in speakers)
        if used - before > 0.005:
            busy_at = time.monotonic()
        elif time.monotonic() > busy_at + 1.5:
            if is_done():
                return busy_at
            time.sleep(1)
    raise LabError(f"{speakers[0].name} did not converge in {PATIENCE} s")


@dataclass
class Cost:
    cpu: float
    elapsed: float
    pss: float


def kernel_mib() -> float:
    """What the whole machine's kernel holds in slabs, vmalloc and per-CPU areas."""
    text = Path("/proc/meminfo").read_text()
    sizes = re.findall(r"(?:SUnreclaim|VmallocUsed|Percpu): +(\d+)", text)
    return sum(map(int, sizes)) / 1024


def build_pair(lab: Lab, fecs: int, in_use: bool) -> list[Node]:
    """With `in_use`, both routers route the same prefixes, each through the other."""
    a, b = lab.router("a", "10.0.0.1/32"), lab.router("b", "10.0.0.2/32")
    lab.link(a, "eth0", "10.1.0.1/24", b, "eth0", "10.1.0.2/24")
    for n, (node, other) in enumerate(((a, b), (b, a))):
        lab.link(node, "eth1", f"10.2.{n}.1/24", lab.host(f"site{n}"), "eth0", f"10.2.{n}.2/24")
        node.route(f"{other.router_id} via {other.address('eth0')}")
        if in_use:
            add_routes(node, fecs, other.address("eth0"))
        else:
            add_routes(node, fecs, f"10.2.{n}.2", skip=n * fecs)
    return [a, b]


def measure_pair(kind: type[Speaker], fecs: int, in_use: bool) -> Cost:
    with Lab() as lab:
        speakers = [kind(node) for node in build_pair(lab, fecs, in_use)]
        kernel, started = kernel_mib(), time.monotonic()
        for speaker in speakers:
            speaker.start()
        done = await_rest(speakers,
                          lambda: all(each.has_converged(fecs, in_use) for each in speakers))
        cost = Cost(sum(each.cpu_seconds() for each in speakers), done - started,
                    sum(each.pss_mib() for each in speakers))
        print(f"  {kind.name:8} {fecs:9,} routes: {cost.cpu:6.2f} CPU s, {cost.elapsed:5.1f} s "
              f"elapsed, {cost.pss:5.0f} MiB PSS, {kernel_mib() - kernel:4.0f} MiB more in the "
              "kernel", flush=True)
        return cost


def median_cost(kind: type[Speaker], in_use: bool) -> Cost:
    costs = [measure_pair(kind, TABLE, in_use) for _ in range(ROUNDS)]
    return Cost(*(statistics.median(values) for values in zip(*map(astuple, costs))))


def tlv(kind: int, value: bytes = b"") -> bytes:
    return struct.pack("!HH", kind, len(value)) + value


class Neighbour:
    """Opens a session and keeps it alive. It counts the bytes that come, and reads no further."""

    def __init__(self, node: Node, address: str) -> None:
        self.id = socket.inet_aton(address)
        self.received = 0
        self.dropped = False
        self.last_heard = self.longest_silence = 0.0
        with node.entered():
            self.udp, self.tcp = socket.socket(type=socket.SOCK_DGRAM), socket.socket()
        self.udp.bind((address, 0))
        self.udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, self.id)
        self.tcp.bind((address, 0))

    def pdu(self, kind: int, *tlvs: bytes) -> bytes:
        return tlv(1, self.id + b"\0\0" + tlv(kind, b"\0\0\0\1" + b"".join(tlvs)))

    def keep_alive(self) -> None:
        hello = self.pdu(0x100, tlv(0x400, struct.pack("!HH", HOLD_SECONDS, 0)))
        self.udp.sendto(hello, ("224.0.0.2", 646))
        try:
            if self.last_heard:
                self.tcp.send(self.pdu(0x201))
        except OSError:
            self.dropped = True

    def connect(self, router_id: str) -> None:
        parameters = struct.pack("!HHI4sH", 1, HOLD_SECONDS, 0, socket.inet_aton(router_id), 0)
        self.tcp.connect((router_id, 646))
        self.tcp.sendall(self.pdu(0x200, tlv(0x500, parameters)) + self.pdu(0x201))
        self.last_heard = time.monotonic()

    def read(self) -> bool:
        try:
            size = len(self.tcp.recv(1 << 18))
        except OSError:
            size = 0
        now = time.monotonic()
        self.longest_silence = max(self.longest_silence, now - self.last_heard)
        self.last_heard = now
        self.received += size
        self.dropped |= not size or self.longest_silence > HOLD_SECONDS
        return size > 0


def repeat(action: Callable[[], None], seconds: float, stop: threading.Event) -> threading.Thread:
    def loop() -> None:
        while not stop.wait(seconds):
            action()

    thread = threading.Thread(target=loop, daemon=True)
    thread.start()
    return thread


def read_tables(readers: list[Neighbour], fecs: int) -> None:
    """Until each has the bytes of a mapping for every host route, or has lost its session."""
    with selectors.DefaultSelector() as selector:
        for reader in readers:
            selector.register(reader.tcp, selectors.EVENT_READ, reader)
        deadline, due = time.monotonic() + PATIENCE, set(readers)
        while due and time.monotonic() < deadline:
            for key, _ in selector.select(1):
                if not key.data.read():
                    selector.unregister(key.fileobj)
                if key.data.dropped or key.data.received >= 28 * fecs:
                    due.discard(key.data)
    for reader in due:
        reader.dropped = True


@dataclass
class Fanout:
    dropped: int
    elapsed: float
    growth: float
    slowest_answer: float


def send_tables(speaker: Speaker, readers: list[Neighbour], deaf: Neighbour, fecs: int) -> Fanout:
    everyone = [*readers, deaf]
    answers, stop = [0.0], threading.Event()

    def keep_alive() -> None:
        for each in everyone:
            each.keep_alive()

    def ask() -> None:
        asked = time.monotonic()
        speaker.ask("show mpls ldp interface")
        answers.append(time.monotonic() - asked)

    keep_alive()
    threads = [repeat(keep_alive, 2, stop)]
    await_rest([speaker], lambda: len(everyone) == len(
        speaker.ask("show mpls ldp discovery").get("adjacencies", [])))
    memory, started = speaker.pss_mib(), time.monotonic()
    threads.append(repeat(ask, 0.5, stop))
    for each in reversed(everyone):
        each.connect(speaker.node.router_id)
    read_tables(readers, fecs)
    result = Fanout(sum(each.dropped for each in readers), time.monotonic() - started,
                    speaker.pss_mib() - memory, 0)
    stop.set()
    for thread in threads:
        thread.join()
    result.slowest_answer = max(answers)
    return result


def measure_neighbours(kind: type[Speaker], fecs: int) -> Fanout:
    """All sessions start at once. One more neighbour, the first to connect, never reads."""
    with Lab() as lab:
        router, lan = lab.router("r", "10.0.0.1/32"), lab.host("lan")
        addresses = [f"10.1.0.{n + 2}" for n in range(NEIGHBOURS + 1)]
        lab.link(router, "eth0", "10.1.0.1/24", lan, "eth0", [f"{each}/24" for each in addresses])
        lan.route("default via 10.1.0.1")
        add_routes(router, fecs, addresses[0])
        speaker = kind(router)
        speaker.start()
        *readers, deaf = (Neighbour(lan, address) for address in addresses)
        deaf.tcp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        result = send_tables(speaker, readers, deaf, fecs)
        for each in *readers, deaf:
            each.tcp.close()
            each.udp.close()
    silence = max(each.longest_silence for each in readers)
    print(f"  {kind.name:8} {fecs:9,} routes: {result.dropped} sessions lost, "
          f"{result.elapsed:5.1f} s, {result.growth:6.1f} MiB more PSS, slowest show "
          f"{result.slowest_answer:.2f} s, longest silence {silence:.1f} s", flush=True)
    return result


def compare_pairs(in_use: bool, parts: list[str]) -> None:
    print("Two routers, " + ("the same routes through each other: every label is in use" if in_use
                             else "each with routes of its own: labels are installed for those"))
    ours = median_cost(Waybill, in_use)
    if "pair" in parts:
        theirs = median_cost(Frr, in_use)
        verdict("CPU time against FRR's", ours.cpu / theirs.cpu, 1 / 3)
        verdict("Memory against FRR's", ours.pss / theirs.pss, 1 / 2)
    if in_use and "million" in parts:
        large = measure_pair(Waybill, MILLION, in_use)
        verdict("CPU time of 1,000,000 FECs against 100,000", large.cpu / ours.cpu, 12)
        verdict("Elapsed time of 1,000,000 FECs against 100,000", large.elapsed / ours.elapsed, 12)
        verdict("Memory of 1,000,000 FECs against 100,000", large.pss / ours.pss, 12)


def main(parts: list[str]) -> None:
    if "pair" in parts:
        compare_pairs(False, parts)
    if "pair" in parts or "million" in parts:
        compare_pairs(True, parts)
    if "frr-million" in parts:
        measure_pair(Frr, MILLION, True)
    if "neighbours" in parts:
        print(f"{NEIGHBOURS} neighbours get the whole table, and one more reads nothing")
        measure_neighbours(Frr, SHARED_TABLE)
        lost = [measure_neighbours(Waybill, fecs).dropped for fecs in (SHARED_TABLE, TABLE)]
        verdict("Sessions that Waybill lost", sum(lost), 0)


if __name__ == "__main__":
    if set(sys.argv[1:]) - {"pair", "million", "neighbours", "frr-million"}:
        sys.exit(__doc__)
    try:
        main(sys.argv[1:] or ["pair", "million", "neighbours"])
    except LabError as error:
        sys.exit(f"bench: {error}")
