# SPDX-License-Identifier: GPL-2.0-or-later
"""The traffic that a failure costs. docs/fast-reroute.md has the method."""

import argparse
import os
import statistics
import sys
import time
from typing import Any, Callable

from waybill_lab import Lab, LabError, Node, Stream, wait_for

GAP_SECONDS = 0.0002
PRIORITY = 30  # below the routers' own threads
TARGET = "10.9.0.1"
TOPOLOGY = """
routers:
  head: {loopback: 198.51.100.1, igp: ospf}
  plr: {loopback: 198.51.100.2, igp: ospf}
  tail: {loopback: 198.51.100.3, igp: ospf}
  side: {loopback: 198.51.100.4, igp: ospf}
links:
  - {head plr: 192.0.2.1/30, plr head: 192.0.2.2/30}
  - {plr tail: 192.0.2.5/30, tail plr: 192.0.2.6/30, bridge: true}
  - {plr side: 192.0.2.9/30, side plr: 192.0.2.10/30}
  - {side tail: 192.0.2.13/30, tail side: 192.0.2.14/30}
"""
BYPASS = ("rsvp-path around\n 192.0.2.10\n 192.0.2.14\n"
          "rsvp-bypass b\n to 198.51.100.3\n path around\n no-cspf\n retry-timer 1\n")
PATH = "rsvp-path p\n 192.0.2.2\n 192.0.2.6\n"
TRUNK = ("rsvp-trunk t{:05}\n to 198.51.100.3\n path p\n no-cspf\n retry-timer 3\n"
         " primary fast-reroute protection facility\n")
BFD = ("bfd\n profile fast\n  transmit-interval 3.3\n  receive-interval 3.3\n"
       " rsvp interface {} profile fast\n")
LDP = ("mpls ldp\n router-id {0}\n address-family ipv4\n  discovery transport-address {0}\n"
       "  discovery hello interval 1\n")


def interfaces(node: Node) -> str:
    return "".join(f"  interface {name}\n" for name in node.peers)


def set_link(lab: Lab, up: bool, silent: bool) -> None:
    wires, port = lab.link_between("plr", "tail").bridge or sys.exit("the link has no bridge")
    if silent:
        wires.ip(f"link set {port} " + (f"master {port[:-1]}" if up else "nomaster"))
    else:
        wires.ip(*(f"link set {end} {'up' if up else 'down'}" for end in (port, f"{port[:-1]}b")))


def lose(lab: Lab, address: str, silent: bool) -> float:
    """Milliseconds between the last datagram that arrived before the failure, and the next."""
    with Stream(lab["head"], lab["tail"], address, GAP_SECONDS, outages=sys.maxsize) as stream:
        os.sched_setscheduler(stream.native_id or 0, os.SCHED_FIFO, os.sched_param(PRIORITY))
        set_link(lab, False, silent)
        stream.wait_flowing()
        time.sleep(0.3)
        stream.wait_flowing()
    return 1000 * sum(stream.gaps())


def measure(lab: Lab, failures: int, address: str, is_ready: Callable[[], bool],
            silent: bool = False) -> list[float]:
    losses = []
    for _ in range(failures):
        wait_for(is_ready, "the network to settle", 300)
        losses.append(lose(lab, address, silent))
        set_link(lab, True, silent)
    return losses


def bypass(lab: Lab) -> Any:
    return lab["plr"].waybill.json("show rsvp bypass b")["bypasses"][0]


def reroute(failures: int, count: int, silent: bool = False) -> list[float]:
    def is_ready() -> bool:
        row, plr = bypass(lab), lab["plr"].waybill
        return ((row["protectedLsps"], row["repairedLsps"]) == (count, 0)
                and plr.json("show rsvp")["transit"] == {"up": count, "down": 0}
                and lab["head"].waybill.json(f"show rsvp session name t{count:05}")
                ["sessions"][0]["protection"] == "available"
                and [row["state"] for row in plr.json("show bfd sessions")["sessions"]]
                == ["up"] * silent)

    with Lab() as lab:
        lab.load(TOPOLOGY)
        extra = {"side": "", "tail": BFD.format("plr") * silent,
                 "plr": BYPASS + BFD.format("tail") * silent,
                 "head": PATH + "".join(TRUNK.format(i + 1) for i in range(count))
                 + f" map-route {TARGET}/32\n"}
        for name, config in extra.items():
            lab[name].waybill.start(f"router rsvp\n{interfaces(lab[name])}{config}")
        lab["tail"].ip(f"address add {TARGET}/32 dev lo scope host")
        losses = measure(lab, failures, TARGET, is_ready, silent)
        if not any(losses) and silent:
            raise LabError("no datagram was lost, so they did not take the link that failed")
        return losses


def reconverge(failures: int) -> list[float]:
    def is_ready() -> bool:
        return any(entry.get("fec") == "198.51.100.3/32" and entry["state"] == "up"
                   and [hop.get("interface") for hop in entry["nextHops"]] == ["tail"]
                   for entry in lab["plr"].waybill.json("show mpls table")["entries"]) and all(
            [row["state"] for row in node.waybill.json("show mpls ldp neighbor")["neighbors"]]
            == ["OPERATIONAL"] * len(node.peers) for node in (lab["plr"], lab["side"]))

    with Lab() as lab:
        lab.load(TOPOLOGY)
        for node in map(lab.__getitem__, ("head", "plr", "tail", "side")):
            node.waybill.start(LDP.format(node.router_id) + interfaces(node))
        return measure(lab, failures, "198.51.100.3", is_ready)


def report(case: str, losses: list[float], most: float = 0) -> bool:
    met = not most or max(losses) < most
    print(f"{case:38} median {statistics.median(losses):7.2f} ms, worst {max(losses):7.2f} ms"
          + (f"   under {most:g}: {'met' if met else 'MISSED'}" if most else ""), flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--failures", type=int, default=20, help="of each kind (default 20)")
    parser.add_argument("--lsps", type=int, default=10_000, help="at most (default 10000)")
    options = parser.parse_args()
    one = reroute(options.failures, 1)
    met = [report("carrier loss, 1 LSP", one, 10)]
    many = reroute(options.failures, options.lsps)
    met.append(report(f"carrier loss, {options.lsps:,} LSPs", many, 10))
    apart = abs(statistics.median(many) - statistics.median(one))
    met.append(apart < 2)
    print(f"{'the two medians differ by':45} {apart:7.2f} ms   under 2: "
          + ("met" if met[-1] else "MISSED"))
    met.append(report("silent loss, BFD at 3.3 ms x 3", reroute(options.failures, 1, True), 20))
    report("carrier loss, only OSPF and LDP", reconverge(options.failures))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
