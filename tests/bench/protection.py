# SPDX-License-Identifier: GPL-2.0-or-later
"""MPLS-TP protection: how long traffic stops after a silent failure, with checks every 3.3 ms.

Numbered datagrams cross each group while a bridge in the working link begins to drop frames, in
turn in the traffic's direction and in both. An outage lasts from the last datagram before the lost
ones to the first after them, by the receiver's kernel timestamps, and so includes one probe
interval. A cut's figure is that of its slowest group.

A false alarm is a failure of a check that no cut explains. A group that one has moved before a cut
loses nothing in it, so such groups are counted too.
"""

import argparse
import contextlib
import os
import socket
import statistics
import struct
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from waybill_lab import Lab, Node, wait_for

RING = Path(__file__).resolve().parents[2] / "examples/tp-ring.yaml"
CHECK = "bfd min-tx 3.3 min-rx 3.3"
PORT = 7479
SO_RCVBUFFORCE, SO_TIMESTAMPNS = 33, 35
SENDER_PRIORITY = 10  # real time, below that of the checks
PROBE = struct.Struct("!II")


@dataclass
class Setup:
    groups: int
    link: tuple[str, str]  # the one to cut, upstream end first
    watchers: list[str]
    is_at_rest: Callable[[Node], bool]
    is_cut: Callable[[str, str], bool]  # by a check's router and its service


@dataclass
class Cut:
    outage_ms: float  # infinite if a group did not come back
    spared: int  # the groups that lost nothing
    false_alarms: int = 0


def target(group: int) -> str:
    return f"203.0.113.{group + 2}"


def linear_end(side: int, groups: int) -> str:
    lines = [f"mpls-tp global-id 1 node-id {side + 1}"]
    for path, name in enumerate(("work", "spare")):
        lines += [f"interface {name}", f"mpls-tp provider-interface {path + 1}"]
        for group in range(groups):
            number = 2 * group + path + 1
            entries = [f"nhlfe-entry {1000 + number} {name}",
                       f"ilm-entry {1000 + number} {name} pop"]
            lines += [f"mpls-tp tunnel {number} source 1 1 destination 1 2",
                      f"tunnel-name {name}{group}", "tunnel-mode bidirectional",
                      f"forward-path {entries[side]}", f"reverse-path {entries[1 - side]}",
                      f"ietf meg {name}{group}", "service-type tunnel", "me main",
                      f"service tunnel {name}{group}", CHECK, "exit", "exit"]
    for group in range(groups):
        lines += [f"lps-group g{group}", f"primary meg work{group} me main",
                  f"backup meg spare{group} me main", "protection-scheme bidirectional selector",
                  "wait-to-restore 0", "exit"]
        lines += [f"mpls-tp map-route {target(group)}/32 work{group}"] * (side == 0)
    return "\n".join(lines)


def linear(lab: Lab, groups: int) -> Setup:
    near, far = lab.router("near"), lab.router("far")
    lab.link(near, "work", None, far, "work", None, bridge=True)
    lab.link(near, "spare", None, far, "spare", None)
    lab.link(lab.host("west"), "eth0", "192.0.2.2/24", near, "west", "192.0.2.1/24")
    lab.link(lab.host("east"), "eth0", [f"{target(group)}/24" for group in range(groups)],
             far, "east", "203.0.113.1/24")
    lab["west"].route("default via 192.0.2.1")
    for side, router in enumerate((near, far)):
        router.waybill.start(linear_end(side, groups))
    return Setup(groups, ("near", "far"), ["near", "far"], lambda node: all(
        group["state"] == "normal" for group in node.waybill.json("show lps-group")["groups"]),
        lambda _, service: service.startswith("work"))


def ring(lab: Lab) -> Setup:
    lab.load(RING.read_text().replace("bfd min-tx 100 min-rx 100", CHECK)
             .replace("wait-to-restore 10", "wait-to-restore 0"))
    return Setup(1, ("r2", "r3"), ["r1", "r2", "r3", "r4"], lambda node: not any(
        each["wrapped"] for each in node.waybill.json("show ring-group")["groups"][0]["sections"]),
        lambda *ends: set(ends) == {"r2", "r3"})


def checks_of(node: Node) -> list[dict[str, Any]]:
    return [point for point in node.waybill.json("show mpls-tp meg detail")["points"]
            if "bfd" in point]


def failures(lab: Lab, setup: Setup) -> dict[tuple[str, str], int]:
    return {(name, point["service"]): point["bfd"]["failures"]
            for name in setup.watchers for point in checks_of(lab[name])}


def settle(lab: Lab, setup: Setup) -> None:
    def is_ready(node: Node) -> bool:
        return setup.is_at_rest(node) and all(
            point["state"] == "up" and point["bfd"]["detectionTimeMs"] < 10
            for point in checks_of(node))

    wait_for(lambda: all(is_ready(lab[name]) for name in setup.watchers), "the checks")


def send_probes(out: socket.socket, groups: int, stop: threading.Event) -> None:
    """In real time, since a sender that waits for a processor would lengthen the gap."""
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(SENDER_PRIORITY))
    targets = [(target(group), PORT) for group in range(groups)]
    interval, number = max(0.0005, groups / 20000), 0
    due = time.monotonic()
    while not stop.is_set():
        for group, address in enumerate(targets):
            out.sendto(PROBE.pack(group, number), address)
        number += 1
        due = max(due + interval, time.monotonic() + interval / 4)
        time.sleep(max(0.0, due - time.monotonic()))


def read_probes(into: socket.socket, groups: int, ended_ms: float) -> Cut:
    last: dict[int, tuple[int, float]] = {}
    outages: dict[int, float] = {}
    with contextlib.suppress(BlockingIOError):
        while True:
            data, extra, _, _ = into.recvmsg(PROBE.size, 64, socket.MSG_DONTWAIT)
            group, number = PROBE.unpack(data)
            seconds, nanoseconds = struct.unpack("qq", extra[0][2])
            at = seconds * 1e3 + nanoseconds / 1e6
            if group in last and number > last[group][0] + 1:
                outages[group] = max(outages.get(group, 0), at - last[group][1])
            last[group] = max(last.get(group, (0, 0.0)), (number, at))
    flowing = {group for group, (_, at) in last.items() if at > ended_ms - 200}
    return Cut(max(outages.values(), default=0) if len(flowing) == groups else float("inf"),
               len(flowing - set(outages)))


def cut(lab: Lab, setup: Setup, both_ways: bool) -> Cut:
    """From rest to rest."""
    link, stop = lab.link_between(*setup.link), threading.Event()
    before = failures(lab, setup)
    with lab["west"].entered():
        out = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    with lab["east"].entered():
        into = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    with out, into:
        into.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 28)
        into.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        into.bind(("", PORT))
        sender = threading.Thread(target=send_probes, args=(out, setup.groups, stop), daemon=True)
        sender.start()
        time.sleep(0.2)
        link.cut(*([] if both_ways else [lab[setup.link[1]]]))
        time.sleep(0.5)
        stop.set()
        sender.join()
        ended_ms = time.time() * 1e3
        link.mend()
        result = read_probes(into, setup.groups, ended_ms)
    settle(lab, setup)
    result.false_alarms = sum(max(0, count - before[check] - setup.is_cut(*check))
                              for check, count in failures(lab, setup).items())
    return result


def measure(title: str, build: Callable[[Lab], Setup], target_ms: float, count: int) -> bool:
    with Lab() as lab:
        setup = build(lab)
        settle(lab, setup)
        cuts = [cut(lab, setup, bool(number % 2)) for number in range(count)]
    outages = [each.outage_ms for each in cuts if each.spared < setup.groups] or [float("inf")]
    met = max(outages) < target_ms
    print(f"{title}: {'met' if met else 'MISSED'}\n"
          f"  traffic is back after {min(outages):.1f} to {max(outages):.1f} ms, median "
          f"{statistics.median(outages):.1f}, in {len(outages)} cuts that lost some "
          f"(target: under {target_ms:g})\n"
          f"  each cut, in ms: {' '.join(f'{each.outage_ms:.1f}' for each in cuts)}\n"
          f"  false alarms: {sum(each.false_alarms for each in cuts)}; groups that lost nothing "
          f"in a cut: {sum(each.spared for each in cuts)}", flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cuts", type=int, default=10, help="for each case (default 10)")
    parser.add_argument("--groups", type=int, default=50, choices=range(1, 251), metavar="1-250",
                        help="that fail at once (default 50)")
    options = parser.parse_args()
    return int(not all([
        measure("One linear group", lambda lab: linear(lab, 1), 20, options.cuts),
        measure("A ring of six", ring, 20, options.cuts),
        measure(f"{options.groups} linear groups at once", lambda lab: linear(lab, options.groups),
                50, options.cuts)]))


if __name__ == "__main__":
    sys.exit(main())
