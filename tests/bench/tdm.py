# SPDX-License-Identifier: GPL-2.0-or-later
"""E1 circuits between two routers, both ways, with the default jitter buffer.

The senders' clocks are spread from 50 ppm slow to 50 ppm fast, and every byte is checked.
Arguments: the seconds, the circuits, and the jitter buffer in ms.
"""

import sys
import time

from bgp import cpu_seconds
from waybill_lab import Lab, Node, tdm, wait_for

TURN_SECONDS = 0.002


def config(node: Node, peer: Node, count: int, buffer: str) -> str:
    lines = ["interface core", "mpls enable"]
    for number in range(1, count + 1):
        lines += [f"tdm-interface {number}", f"attachment {node.folder}/e1-{number}", buffer,
                  f"l2vpn line{number} type vpws", f"member tdm-interface {number}",
                  f"member pseudowire pw{number}", f"neighbor lsr-id {peer.router_id}",
                  f"static in-label {100 + number} out-label {100 + number}"]
    return "\n".join(lines)


def run(testers: list[tdm.Tester], seconds: float) -> float:
    """Returns the longest time between two turns."""
    tdm.keep_time()
    for i, tester in enumerate(testers):
        tester.start(tdm.E1_RATE, ppm=100 * i / (len(testers) - 1) - 50)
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
    seconds, count = (int(word) for word in (sys.argv[1:3] + ["60", "16"][len(sys.argv) - 1:]))
    buffer = f"jitter-buffer {sys.argv[3]}" if len(sys.argv) > 3 else ""
    with Lab() as lab:
        routers = [lab.router("a"), lab.router("b")]
        lab.link(routers[0], "core", "192.0.2.1/30", routers[1], "core", "192.0.2.2/30")
        for node, peer in routers, reversed(routers):
            node.waybill.start(config(node, peer, count, buffer))
        testers = [tdm.socket_tester(node.folder / f"e1-{number}")
                   for node in routers for number in range(1, count + 1)]

        def received() -> list[dict[str, int]]:
            return [row["received"] for node in routers
                    for row in node.waybill.json("show tdm")["interfaces"]]

        wait_for(lambda: all(row["packets"] for row in received()), "every circuit")
        for node in routers:
            node.waybill.cli("clear tdm")
        before = [cpu_seconds(node.waybill.pid("tdmd")) for node in routers]
        pause = run(testers, seconds)
        cpu = [cpu_seconds(node.waybill.pid("tdmd")) - was for node, was in zip(routers, before)]
        rows = received()
    print(f"{count} E1 circuits for {seconds} s: {sum(row['slips'] for row in rows)} slips "
          f"(target: 0), {sum(row['lost'] for row in rows)} packets lost")
    print(f"{sum(not tester.damage and tester.received > 0 for tester in testers)} of "
          f"{len(testers)} streams arrived bit for bit, "
          f"{sum(tester.received for tester in testers):,} bytes in all")
    print(f"each router's tdmd used {max(cpu) / seconds:.1%} of a core or less, with the kernel's "
          "work on the packets that it sends")
    print(f"the senders, at real-time priority, paused for {pause * 1000:.0f} ms at most; after a "
          "quarter of the jitter buffer, an attachment counts as silent")


if __name__ == "__main__":
    main()
