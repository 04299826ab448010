# SPDX-License-Identifier: GPL-2.0-or-later
"""How long a router takes to start with many static LSPs, and whether that grows linearly."""

import statistics
import time

from waybill_lab import Lab, wait_for

SIZES = (10_000, 100_000)
ROUNDS = 3
TARGET_SECONDS = 5


def lines(kind: str, count: int) -> list[str]:
    if kind == "mpls lsp":
        return [f"mpls lsp {16 + i} 192.0.2.2 {1_000_000 - i}" for i in range(count)]
    return [f"mpls ftn {10 + (i >> 16)}.{i >> 8 & 255}.{i & 255}.0/24 192.0.2.2 {16 + i}"
            for i in range(count)]


def seconds_to_load(kind: str, count: int) -> float:
    """From `waybill start` until the forwarder has every entry."""
    with Lab() as lab:
        router = lab.router("r")
        lab.link(router, "eth0", "192.0.2.1/30", lab.host("n"), "eth0", "192.0.2.2/30")
        text = "\n".join(["interface eth0", " mpls enable", "exit", *lines(kind, count)])
        began = time.monotonic()
        router.waybill.start(text)
        table = "ilm" if kind == "mpls lsp" else "ftn"
        wait_for(lambda: router.waybill.json("show mpls forwarder")["tables"][table]["used"]
                 == count, "every entry", interval=0.01)
        return time.monotonic() - began


def main() -> None:
    for kind in "mpls lsp", "mpls ftn":
        rounds = [[seconds_to_load(kind, count) for count in SIZES] for _ in range(ROUNDS)]
        medians = [statistics.median(times) for times in zip(*rounds)]
        for count, median, times in zip(SIZES, medians, zip(*rounds)):
            print(f"{count:7,} lines of '{kind}': {median:5.2f} s "
                  f"({min(times):.2f} to {max(times):.2f})")
        print(f"    ten times the lines take {medians[1] / medians[0]:.1f} times as long; "
              f"the target for {SIZES[1]:,} is under {TARGET_SECONDS} s")


if __name__ == "__main__":
    main()
