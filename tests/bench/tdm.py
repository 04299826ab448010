# SPDX-License-Identifier: GPL-2.0-or-later
"""TDM circuits between two routers, both ways.

The senders' clocks are spread from 50 ppm slow to 50 ppm fast, and every byte is checked.
"""

import argparse
import time

from waybill_lab import Lab, Node, tdm, wait_for
from waybill_lab.process import cpu_seconds

TURN_SECONDS = 0.002


def config(node: Node, peer: Node, count: int, settings: str) -> str:
    lines = ["interface core", "mpls enable"]
    for number in range(1, count + 1):
        lines += [f"tdm-interface {number}", f"attachment {node.folder}/e1-{number}", settings,
                  f"l2vpn line{number} type vpws", f"member tdm-interface {number}",
                  f"member pseudowire pw{number}", f"neighbor lsr-id {peer.router_id}",
                  f"static in-label {100 + number} out-label {100 + number}"]
    return "\n".join(lines)


def run(testers: list[tdm.Tester], seconds: float, rate: int) -> float:
    """Returns the longest time between two turns."""
    tdm.keep_time()
    for i, tester in enumerate(testers):
        tester.start(rate, ppm=100 * i / (len(testers) - 1) - 50)
    began = last = time.monotonic()
    longest = 0.0
    while last < began + seconds:
        for tester in testers:
            tester.turn()
        time.sleep(TURN_SECONDS)
        now = time.monotonic()
        longest, last = max(longest, now - last), now
    return longest


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=int, nargs="?", default=60)
    parser.add_argument("circuits", type=int, nargs="?", default=16)
    parser.add_argument("buffer", type=int, nargs="?", help="the jitter buffer, in ms")
    parser.add_argument("--service", choices=tdm.RATES, default="e1")
    options = parser.parse_args()
    seconds, count = options.seconds, options.circuits
    settings = f"service {options.service}"
    if options.buffer:
        settings += f"\njitter-buffer {options.buffer}"
    with Lab() as lab:
        routers = [lab.router("a"), lab.router("b")]
        lab.link(routers[0], "core", "192.0.2.1/30", routers[1], "core", "192.0.2.2/30")
        for node, peer in routers, reversed(routers):
            node.waybill.start(config(node, peer, count, settings))
        testers = [tdm.socket_tester(node.folder / f"e1-{number}")
                   for node in routers for number in range(1, count + 1)]

        def received() -> list[dict[str, int]]:
            return [row["received"] for node in routers
                    for row in node.waybill.json("show tdm")["interfaces"]]

        wait_for(lambda: all(row["packets"] for row in received()), "every circuit")
        for node in routers:
            node.waybill.cli("clear tdm")
        before = [cpu_seconds(node.waybill.pid("tdmd")) for node in routers]
        pause = run(testers, seconds, tdm.RATES[options.service])
        cpu = [cpu_seconds(node.waybill.pid("tdmd")) - was for node, was in zip(routers, before)]
        rows = received()
    print(f"{count} {options.service.upper()} circuits for {seconds} s: "
          f"{sum(row['slips'] for row in rows)} slips (target: 0), "
          f"{sum(row['lost'] for row in rows)} packets lost")
    print(f"{sum(not tester.damage and tester.received > 0 for tester in testers)} of "
          f"{len(testers)} streams arrived bit for bit, "
          f"{sum(tester.received for tester in testers):,} bytes in all")
    print(f"each router's tdmd used {max(cpu) / seconds:.1%} of a core or less, with the kernel's "
          "work on the packets that it sends")
    print(f"the senders, at real-time priority, paused for {pause * 1000:.0f} ms at most; after a "
          "quarter of the jitter buffer, an attachment counts as silent")


if __name__ == "__main__":
    main()
