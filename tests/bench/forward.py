# SPDX-License-Identifier: GPL-2.0-or-later
"""The forwarder's speed and memory, as ratios within one run. docs/performance.md has the method.

usage: ./run bench forward [hop] [tcp] [tables]
"""

import json
import os
import random
import re
import statistics
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Optional, Union

from waybill_lab import Lab, LabError, Node, wait_for
from waybill_lab.process import run

PROGRAMS = Path(__file__).resolve().parents[2] / "build/optimised/tests/bench/forward"
HOP_LABS, HOP_ROUNDS, BURST_MS = 5, 13, 60
TCP_ROUNDS, TCP_SECONDS = 11, 2
INSTALL_ROUNDS = 5
MILLION = 1_000_000
NEXT_HOP_MAC = "02:00:00:00:00:01"
CORES = sorted(os.sched_getaffinity(0))


def spread(values: list[float], form: str) -> str:
    low, median, high = statistics.quantiles(values, n=4, method="inclusive")
    return f"{median:{form}} ({low:{form}} to {high:{form}})"


def report(measure: str, values: list[float], form: str = ".2f", most: Optional[float] = None,
           least: Optional[float] = None) -> None:
    median, verdict = statistics.median(values), ""
    if most is not None:
        verdict = f"at most {most:g}: {'met' if median <= most else 'MISSED'}"
    if least is not None:
        verdict = f"at least {least:g}: {'met' if median >= least else 'MISSED'}"
    figure = spread(values, form) if len(values) > 1 else f"{median:{form}}"
    print(f"  {measure:<58}{figure:<26}{verdict}".rstrip(), flush=True)


def ratios(these: list[float], those: list[float]) -> list[float]:
    return [this / that for this, that in zip(these, those)]


def program(node: Node, *lines: str) -> list[float]:
    """Sets up the forwarder through the HAL, and returns the seconds that each line took."""
    result = node.run(PROGRAMS / "router", input="".join(f"{line}\n" for line in lines))
    return [float(word) for word in result.stdout.split()]


def attach(node: Node, interface: str, name: str) -> None:
    node.ip(f"link set dev {interface} xdpdrv object {PROGRAMS}/yardsticks.bpf.o program {name}")


@dataclass
class Burst:
    sent: int
    arrived: int
    nanoseconds: int


@dataclass
class Hop:
    """A generator, a router unless this is the bare link, and a sink."""

    generator: Node
    sink: Node
    first_label: int  # or the size of the frames in a file
    labels: Union[int, Path]

    def count(self) -> int:
        text = self.sink.run("ethtool", "-S", "in").stdout
        return sum(map(int, re.findall(r"rx_queue_\d+_xdp_drops: (\d+)", text)))

    def measure(self) -> Burst:
        before = self.count()
        sent, nanoseconds = map(int, self.generator.run(
            "taskset", "-c", CORES[0], "chrt", "--fifo", 1, PROGRAMS / "generate", "out", BURST_MS,
            self.first_label, self.labels).stdout.split())
        arrived = self.count() - before
        if not arrived:
            raise LabError(f"nothing arrived at {self.sink.name}")
        return Burst(sent, arrived, nanoseconds)


def build_hop(lab: Lab, set_up: Optional[Callable[[Node], object]], labels: int = 1) -> Hop:
    number = len(lab.nodes)
    generator, sink = lab.host(f"generator{number}"), lab.host(f"sink{number}")
    if set_up:
        router = lab.router(f"router{number}")
        lab.link(generator, "out", None, router, "in", "192.0.2.1/24")
        lab.link(router, "out", "198.51.100.1/24", sink, "in", None)
        router.ip(f"link set dev in address {NEXT_HOP_MAC}",
                  f"neigh add 198.51.100.2 lladdr {NEXT_HOP_MAC} dev out",
                  "route add 203.0.113.0/24 via 198.51.100.2")
        attach(sink, "in", "sink")
        set_up(router)
    else:
        lab.link(generator, "out", None, sink, "in", None)
        attach(sink, "in", "sink")
    return Hop(generator, sink, 100, labels)


def waybill(entry: str, mode: str = "native") -> Callable[[Node], object]:
    return lambda router: program(router, f"interface in {mode}", f"interface out {mode}",
                                  f"next-hop out {router.mac('out')} {NEXT_HOP_MAC}", entry)


def open_vswitch(router: Node) -> None:
    """The userspace datapath, which has the last core to itself."""
    folder = router.folder
    env = ["env", *(f"OVS_{kind}DIR={folder}" for kind in ("RUN", "DB", "LOG"))]
    router.run(*env, "ovsdb-tool", "create")
    router.spawn(*env, "ovsdb-server", f"--remote=punix:{folder}/db.sock")
    wait_for(lambda: router.run(*env, "ovs-vsctl", "--no-wait", "init"), "ovsdb-server")
    router.spawn(*env, "taskset", "-c", CORES[-1], "ovs-vswitchd")
    router.run(*env, "ovs-vsctl", "--timeout=60", "add-br", "switch",
               "--", "set", "bridge", "switch", "datapath_type=netdev", "fail-mode=secure",
               "--", "add-port", "switch", "in", "--", "add-port", "switch", "out")
    router.run(*env, "ovs-ofctl", "add-flow", "switch",
               "in_port=in,mpls,mpls_label=100,actions=set_mpls_label:200,dec_mpls_ttl,"
               f"mod_dl_src:{router.mac('out')},mod_dl_dst:{NEXT_HOP_MAC},output:out")


def new_lab() -> Lab:
    return Lab(f"fwd{os.getpid()}")


def build_hops(lab: Lab) -> dict[str, Hop]:
    return {
        "bare link": build_hop(lab, None),
        "kernel IPv4": build_hop(lab, lambda router: None, labels=0),
        "minimal XDP redirect": build_hop(lab, lambda router: attach(router, "in", "redirect")),
        "swap": build_hop(lab, waybill("ilm 100 1 200")),
        "swap, 16,000 labels": build_hop(lab, waybill("ilm 100 16000 200"), 16000),
        "swap, 1,000,000 labels": build_hop(lab, waybill(f"ilm 100 {MILLION} 200"), MILLION),
        "push": build_hop(lab, waybill("ftn 203.0.113.0/24 1 200"), labels=0),
        "penultimate-hop pop": build_hop(lab, waybill("ilm 100 1 implicit-null")),
        "pop and route": build_hop(lab, waybill("ilm 100 1 pop")),
        "swap in auto mode": build_hop(lab, waybill("ilm 100 1 200", "auto")),
        "push in auto mode": build_hop(lab, waybill("ftn 203.0.113.0/24 1 200", "auto"), labels=0),
        "Open vSwitch swap": build_hop(lab, open_vswitch),
    }


def bench_hop() -> None:
    """Where a lab's memory happens to lie shifts its times, so several labs are measured."""
    bursts: dict[str, list[Burst]] = {}
    for _ in range(HOP_LABS):
        with new_lab() as lab:
            hops = build_hops(lab)
            for name, hop in hops.items():
                hop.measure()
                bursts.setdefault(name, [])
            for _ in range(HOP_ROUNDS):
                for name in random.sample(list(hops), len(hops)):
                    bursts[name].append(hops[name].measure())
    total = {name: [burst.nanoseconds / burst.arrived for burst in each]
             for name, each in bursts.items()}
    added = {name: [time - bare for time, bare in zip(times, total["bare link"])]
             for name, times in total.items()}
    print("Nanoseconds per 64-byte packet that arrived, from generator to sink")
    for name, each in bursts.items():
        share = sum(burst.arrived for burst in each) / sum(burst.sent for burst in each)
        report(f"{name} ({share:.0%} arrived)", total[name], ".0f")
    print("Time added by a hop; Waybill in native mode unless said")
    for name, yardstick, most in (
            ("swap", "kernel IPv4", 0.6), ("swap", "minimal XDP redirect", 1.2),
            ("push", "kernel IPv4", 0.8), ("penultimate-hop pop", "kernel IPv4", 0.8),
            ("pop and route", "kernel IPv4", 0.8), ("swap, 1,000,000 labels", "swap", 1.25),
            ("swap, 16,000 labels", "swap", None), ("minimal XDP redirect", "kernel IPv4", None),
            ("swap in auto mode", "kernel IPv4", None), ("push in auto mode", "kernel IPv4", None)):
        report(f"{name} / {yardstick}", ratios(added[name], added[yardstick]), most=most)
    print("Packets per second")
    report("swap / Open vSwitch swap", ratios(total["Open vSwitch swap"], total["swap"]), least=3)


def build_chain(lab: Lab, name: str) -> list[Node]:
    """Host, three routers and host. Link N is 10.0.N.0/24, with .1 on its west."""
    nodes = [(lab.router if 0 < i < 4 else lab.host)(f"{name}{i}") for i in range(5)]
    for i, (west, east) in enumerate(zip(nodes, nodes[1:])):
        lab.link(west, "east", f"10.0.{i}.1/24", east, "west", f"10.0.{i}.2/24")
    nodes[0].route("default via 10.0.0.2")
    nodes[4].route("default via 10.0.3.1")
    return nodes


def next_hop(node: Node, side: str) -> str:
    other = "west" if side == "east" else "east"
    return f"next-hop {side} {node.mac(side)} {node.peers[side].mac(other)}"


def bench_tcp(lab: Lab) -> None:
    plain, labelled = build_chain(lab, "plain"), build_chain(lab, "labelled")
    for i, node in enumerate(plain):
        for side in node.peers:
            node.run("ethtool", "-K", side, "tx", "off", "tso", "off", "gso", "off")
        node.route(*([f"10.0.3.0/24 via 10.0.{i}.2"] if i in (1, 2) else []),
                   *([f"10.0.0.0/24 via 10.0.{i - 1}.1"] if i in (2, 3) else []))
    west, core, east = labelled[1:4]
    program(west, "interface east auto", next_hop(west, "east"), "ftn 10.0.3.0/24 1 100")
    program(east, "interface west auto", next_hop(east, "west"), "ftn 10.0.0.0/24 1 200")
    program(core, "interface west auto", "interface east auto",
            next_hop(core, "east"), "ilm 100 1 implicit-null",
            next_hop(core, "west"), "ilm 200 1 implicit-null")
    rates: dict[str, list[float]] = {"plain": [], "labelled": []}
    for _ in range(TCP_ROUNDS):
        for name, nodes in random.sample([("plain", plain), ("labelled", labelled)], 2):
            rates[name].append(nodes[0].tcp_rate(nodes[4], "10.0.3.2", seconds=TCP_SECONDS) / 1e9)
    print("TCP through three routers")
    report("plain IP with offloads off, Gbit/s", rates["plain"])
    report("LSP in auto mode, Gbit/s", rates["labelled"])
    report("LSP / plain IP", ratios(rates["labelled"], rates["plain"]), least=0.9)


def kernel_memory(node: Node) -> float:
    """MiB, as the kernel accounts for the forwarder's programs, maps and pages."""
    def bpftool(*words: object) -> dict:
        return json.loads(run("bpftool", "-j", *map(str, words)).stdout)

    xdp = node.ip_json("link show dev waybill1")[0]["xdp"]["prog"]["id"]
    tc = [number for hook in ("ingress", "egress") for number in re.findall(
        r" id (\d+)", node.run("tc", "filter", "show", "dev", "waybill0", hook).stdout)]
    programs = [bpftool("prog", "show", "id", number) for number in (xdp, *tc)]
    maps = [bpftool("map", "show", "id", number)
            for number in {number for each in programs for number in each["map_ids"]}]
    directory = next(each["id"] for each in maps if each["name"] == "wb_pages")
    for slot in bpftool("map", "dump", "id", directory):
        if isinstance(slot.get("value"), list):
            number = int.from_bytes(bytes(int(byte, 16) for byte in slot["value"]), sys.byteorder)
            maps.append(bpftool("map", "show", "id", number))
    return sum(each["bytes_memlock"] for each in programs + maps) / 2**20


def bench_tables(lab: Lab) -> None:
    def load(*entries: str) -> tuple[float, float]:
        router = lab.router(f"tables{len(lab.nodes)}")
        router.ip("link add in up type veth peer name out")
        seconds = program(router, "interface in auto", "interface out auto",
                          f"next-hop out {NEXT_HOP_MAC} {NEXT_HOP_MAC}", *entries)[-1]
        return seconds, kernel_memory(router)

    ilm, ftn = zip(*((load(f"ilm 100 {MILLION} 200"), load("ftn 10.0.0.0/32 100000 200"))
                     for _ in range(INSTALL_ROUNDS)))
    print("Seconds to install through the HAL")
    report("1,000,000 ILM entries", [seconds for seconds, _ in ilm], most=2)
    report("100,000 FTN entries", [seconds for seconds, _ in ftn])
    print("MiB of kernel memory in programs and maps")
    report("idle, with 100 labels and 100 prefixes",
           [load("ilm 100 100 200", "ftn 10.0.0.0/32 100 200")[1]], ".1f", most=32)
    report("1,000,000 ILM entries", [ilm[0][1]], ".1f")
    report("100,000 FTN entries", [ftn[0][1]], ".1f")


def in_lab(part: Callable[[Lab], None]) -> Callable[[], None]:
    def measure() -> None:
        with new_lab() as lab:
            part(lab)

    return measure


def run_parts(parts: dict[str, Callable[[], None]], names: list[str], doc: str) -> None:
    """Runs the named parts of a benchmark, or all. The last line of `doc` is its usage."""
    if set(names) - set(parts):
        sys.exit(doc.splitlines()[-1])
    print(f"Linux {os.uname().release}, {len(CORES)} cores. Medians, with quartiles in brackets.")
    try:
        for name in names or parts:
            parts[name]()
    except LabError as error:
        sys.exit(str(error))


def main(names: list[str]) -> None:
    parts = {"hop": bench_hop, "tcp": in_lab(bench_tcp), "tables": in_lab(bench_tables)}
    run_parts(parts, names, __doc__)


if __name__ == "__main__":
    main(sys.argv[1:])
