# SPDX-License-Identifier: GPL-2.0-or-later
"""The cost of many LSPs through one transit router. docs/rsvp-te.md has the method.

usage: ./run bench rsvp [SECONDS-TO-HOLD]
"""

import statistics
import sys
import time
from typing import Any, NamedTuple

from waybill_lab import Lab, LabError, Node, wait_for
from waybill_lab.process import cpu_seconds, pss_kib

SMALL, LARGE, ROUNDS = 5_000, 50_000, 3
HOLD_SECONDS = 165  # longer than a state's lifetime, so that a refresh that fails shows
TOPOLOGY = """
routers:
  head: {loopback: 198.51.100.1}
  transit: {loopback: 198.51.100.2, routes: [198.51.100.3 via 192.0.2.6]}
  tail: {loopback: 198.51.100.3}
links:
  - {head eth1: 192.0.2.1/30, transit eth0: 192.0.2.2/30}
  - {transit eth1: 192.0.2.5/30, tail eth0: 192.0.2.6/30}
"""
HEAD = "router rsvp\n shutdown\n interface eth1\nrsvp-path p\n 192.0.2.2\n 192.0.2.6\n"
TRUNK = "rsvp-trunk tunnel-{}\n to 198.51.100.3\n path p\n no-cspf\n bandwidth 100k\n"


class Setup(NamedTuple):
    seconds: float
    cpu_seconds: float
    kib_each: float


def status(node: Node) -> Any:
    return node.waybill.json("show rsvp")


def check_all_up(lab: Lab, count: int) -> None:
    installed = lab["transit"].waybill.json("show mpls forwarder")["tables"]["ilm"]["used"]
    found = (status(lab["head"])["trunks"]["up"], status(lab["transit"])["transit"]["up"],
             status(lab["tail"])["egress"]["up"], installed)
    if set(found) != {count}:
        raise LabError(f"of {count} LSPs, the head, transit, tail and forwarder have {found}")


def set_up(lab: Lab, count: int) -> Setup:
    """From `no shutdown` at the head until its forwarder has every trunk."""
    head, transit = lab.load(TOPOLOGY)["head"], lab["transit"]
    lab["tail"].waybill.start("router rsvp\n interface eth0")
    transit.waybill.start("router rsvp\n interface eth0\n interface eth1")
    head.waybill.start(HEAD + "".join(TRUNK.format(i) for i in range(count)))
    wait_for(lambda: status(head)["trunks"]["down"] == count
             and status(transit)["interfaces"]["up"] == 2, "the configuration")
    pids = transit.pids()
    memory, cpu, began = pss_kib(*pids), cpu_seconds(*pids), time.monotonic()
    head.waybill.configure("router rsvp", "no shutdown")
    wait_for(lambda: status(head)["trunks"]["up"] == count, "every trunk", 200, interval=0.02)
    result = Setup(time.monotonic() - began, cpu_seconds(*pids) - cpu,
                   (pss_kib(*pids) - memory) / count)
    check_all_up(lab, count)
    return result


def hold(lab: Lab, seconds: int) -> float:
    """The share of a core that the transit router takes, in percent."""
    transit = lab["transit"]
    transit.waybill.cli("clear rsvp statistics")
    pids = transit.pids()
    cpu, began = cpu_seconds(*pids), time.monotonic()
    time.sleep(seconds)
    share = 100 * (cpu_seconds(*pids) - cpu) / (time.monotonic() - began)
    check_all_up(lab, LARGE)
    counters = transit.waybill.json("show rsvp statistics")
    received = counters["received"]
    if counters["pathTimeouts"] or counters["resvTimeouts"] or received["pathTear"]:
        raise LabError(f"LSPs went down while they were held: {counters}")
    print(f"held for {seconds} s: the transit router received {received['srefresh']:,} Srefresh, "
          f"{received['path']:,} Path and {received['resv']:,} Resv messages")
    return share


def verdict(measure: str, value: float, most: float) -> None:
    print(f"  {measure:48} {value:6.2f}   at most {most:5.2f}: "
          + ("met" if value <= most else "MISSED"))


def main() -> None:
    hold_seconds = int(sys.argv[1]) if sys.argv[1:] else HOLD_SECONDS
    rounds: dict[int, list[Setup]] = {SMALL: [], LARGE: []}
    share = 0.0
    for number in range(1, ROUNDS + 1):
        for count, results in rounds.items():
            with Lab() as lab:
                results.append(set_up(lab, count))
                print(f"{count:6,} LSPs: up in {results[-1].seconds:5.2f} s; at the transit router "
                      f"{results[-1].cpu_seconds:4.2f} s of CPU and {results[-1].kib_each:4.2f} "
                      "KiB each", flush=True)
                if (number, count) == (ROUNDS, LARGE):
                    share = hold(lab, hold_seconds)
    small, large = (Setup(*map(statistics.median, zip(*rounds[count]))) for count in rounds)
    verdict(f"seconds until {LARGE:,} are up", large.seconds, 30)
    verdict("KiB for each at the transit router", large.kib_each, 2)
    verdict("percent of a core to hold them there", share, 5)
    verdict(f"time to set up, against {SMALL:,}", large.seconds / small.seconds, 12)
    verdict(f"CPU there to set up, against {SMALL:,}", large.cpu_seconds / small.cpu_seconds, 12)
    verdict(f"memory there, against {SMALL:,}",
            large.kib_each * LARGE / (small.kib_each * SMALL), 12)


if __name__ == "__main__":
    main()
