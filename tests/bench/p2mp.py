# SPDX-License-Identifier: GPL-2.0-or-later
"""The cost of a copy, and of a leaf, as ratios within one run. docs/p2mp.md has the method.

usage: ./run bench p2mp [copies] [leaves]
"""

import json
import os
import sys
import time
from ipaddress import IPv4Address
from pathlib import Path
from typing import Callable

from forward import NEXT_HOP_MAC, PROGRAMS, Hop, program, ratios, report, run_parts
from waybill_lab import Lab, LabError, Node, wait_for
from waybill_lab.process import cpu_seconds

PORTS = [f"out{n}" for n in range(32)]
OWN_MAC = "02:00:00:00:00:03"
LABS, ROUNDS = 2, 11
SIZES, TREE_ROUNDS, TAILS = (100, 1000, 10_000), 3, 4


class Fan(Hop):
    """A hop whose sink has a link for each copy."""

    def count(self) -> int:
        return sum(link["stats64"]["rx"]["packets"]
                   for link in json.loads(self.sink.run("ip", "-s", "-j", "link").stdout))


def build_fan(lab: Lab, set_up: Callable[[Node], None]) -> Fan:
    name = set_up.__name__
    generator, sink = lab.host(f"{name}-generator"), lab.host(f"{name}-sink")
    router = lab.router(name)
    router.sysctl({"net.ipv6.conf.default.disable_ipv6": 1})
    lab.link(generator, "out", None, router, "in", None)
    router.ip(*(f"link add {port} up address {OWN_MAC} type veth peer {port} netns {sink.namespace}"
                for port in PORTS))
    sink.sysctl({"net.ipv6.conf.all.disable_ipv6": 1})
    sink.ip(*(f"link set dev {port} up xdpdrv object {PROGRAMS}/yardsticks.bpf.o program sink"
              for port in PORTS))
    set_up(router)
    return Fan(generator, sink, 100, 1)


def branch(router: Node) -> None:
    router.ip(f"link set dev in address {NEXT_HOP_MAC}")
    lines = ["interface in native"]
    for label, port in enumerate(PORTS, 200):
        lines += [f"interface {port} native", f"next-hop {port} {OWN_MAC} {NEXT_HOP_MAC}",
                  f"copy 100 {label}"]
    program(router, *lines)


def bridge(router: Node) -> None:
    """It never learns the frames' destination, and so floods them."""
    router.ip("link add br0 up type bridge",
              *(f"link set {port} master br0" for port in ("in", *PORTS)))
    with router.entered():
        for switch in Path("/proc/sys/net/bridge").glob("bridge-nf-call-*"):
            switch.write_text("0")


def cost(fan: Fan) -> float:
    burst = fan.measure()
    if burst.arrived < 0.99 * len(PORTS) * burst.sent:
        raise LabError(f"{burst.sent} packets made only {burst.arrived} copies at {fan.sink.name}")
    return burst.nanoseconds / burst.arrived


def bench_copies() -> None:
    times: dict[str, list[float]] = {"branch": [], "bridge": []}
    for _ in range(LABS):
        with Lab(f"p2mp{os.getpid()}") as lab:
            fans = {set_up.__name__: build_fan(lab, set_up) for set_up in (branch, bridge)}
            for fan in fans.values():
                fan.measure()
            for _ in range(ROUNDS):
                for name, fan in fans.items():
                    times[name].append(cost(fan))
    print(f"Nanoseconds per copy of a 64-byte packet, end to end, with {len(PORTS)} links")
    report("a branch of a tree", times["branch"], ".0f")
    report("the Linux bridge's flooding", times["bridge"], ".0f")
    report("branch / bridge", ratios(times["branch"], times["bridge"]), most=1)


def build_tree(lab: Lab) -> tuple[Node, Node]:
    """A root, a branch, and tails that each stand for many leaves, as their addresses."""
    root, core = lab.router("root", "198.51.100.1/32"), lab.router("core", "198.51.100.2/32")
    lab.link(root, "core", "192.0.2.1/30", core, "root", "192.0.2.2/30")
    for n in range(TAILS):
        tail = lab.router(f"tail{n}", f"198.51.100.{10 + n}/32")
        lab.link(core, tail.name, f"10.0.{n}.1/30", tail, "core", f"10.0.{n}.2/30")
        tail.ip(*(f"address add {leaf(i)}/32 dev lo" for i in range(n, max(SIZES), TAILS)))
        tail.waybill.start("router rsvp\n interface core")
    core.waybill.start("router rsvp\n interface root\n"
                       + "".join(f" interface tail{n}\n" for n in range(TAILS)))
    root.waybill.start("router rsvp\n interface core\n" + "".join(
        f"rsvp-path p{n}\n 192.0.2.2\n 10.0.{n}.2\n" for n in range(TAILS)))
    return root, core


def leaf(number: int) -> IPv4Address:
    return IPv4Address("10.1.0.1") + number


def leaves_up(root: Node) -> int:
    return int(root.waybill.json("show rsvp p2mp")["trees"][0]["lsps"][0]["leavesUp"])


def signal(root: Node, core: Node, count: int) -> tuple[float, float]:
    """Seconds from `no shutdown` until every leaf is up, and of CPU at the branch."""
    tree = "rsvp-trunk tv p2mp"
    root.waybill.configure(tree, "shutdown", "bandwidth 1m", *(
        f"leaf {leaf(i)} path p{i % TAILS} no-cspf" for i in range(count)))
    pids = core.pids()
    cpu, began = cpu_seconds(*pids), time.monotonic()
    root.waybill.configure(tree, "no shutdown")
    wait_for(lambda: leaves_up(root) == count, "every leaf", 60, interval=0.005)
    result = time.monotonic() - began, cpu_seconds(*pids) - cpu
    root.waybill.configure(f"no {tree}")
    wait_for(lambda: not any(core.waybill.json("show rsvp")["transit"].values()), "the tree to go")
    return result


def bench_leaves() -> None:
    with Lab(f"p2mp{os.getpid()}") as lab:
        root, core = build_tree(lab)
        signal(root, core, TAILS)
        rounds = [[signal(root, core, count) for count in SIZES] for _ in range(TREE_ROUNDS)]
    for column, title in enumerate(("Milliseconds until an RSVP tree is up",
                                    "Milliseconds of CPU at its branch")):
        print(title)
        times = {count: [1000 * each[i][column] for each in rounds]
                 for i, count in enumerate(SIZES)}
        for count in SIZES:
            report(f"{count:,} leaves", times[count], ".0f")
        for fewer, more in zip(SIZES, SIZES[1:]):
            report(f"{more:,} leaves / {fewer:,}", ratios(times[more], times[fewer]), most=12)


if __name__ == "__main__":
    run_parts({"copies": bench_copies, "leaves": bench_leaves}, sys.argv[1:], __doc__)
