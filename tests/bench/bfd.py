# SPDX-License-Identifier: GPL-2.0-or-later
"""BFD under load: whether sessions hold while every core is busy, and how soon they fail.

Two routers share this machine with two spinning processes for each core, and one of them is asked
for all its sessions throughout. Then one direction of the link is cut, several times. Detection
is timed in a capture, from the last packet that came in to the first that says Down.
"""

import argparse
import contextlib
import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

from waybill_lab import Lab, Node, wait_for

MULTIPLIER = 3
TARGET_MS = 2.0
CUTS = 5
SAMPLED = 20


@dataclass
class Case:
    sessions: int
    interval_ms: float
    multihop: bool

    @property
    def detection_ms(self) -> float:
        return round(MULTIPLIER * self.interval_ms, 3)

    def address(self, side: int, number: int) -> str:
        return f"10.{side + 1 if self.multihop else 0}.{side * 100 + number // 250}." \
               f"{number % 250 + 1}"


CASES = [Case(100, 3.3, False), Case(2000, 100, True)]


def start(case: Case, router: Node, side: int) -> None:
    numbers = range(case.sessions)
    if case.multihop:
        router.ip(f"address add 10.{side + 1}.0.0/16 dev lo")
        router.route(f"10.{2 - side}.0.0/16 via 192.0.2.{2 - side}")
    else:
        router.ip(*(f"address add {case.address(side, n)}/16 dev eth0" for n in numbers))
    router.waybill.start("\n".join([
        "bfd", "profile default", f"transmit-interval {case.interval_ms}",
        f"receive-interval {case.interval_ms}", f"detect-multiplier {MULTIPLIER}", "exit",
        *(f"peer {case.address(1 - side, n)} {'multihop' * case.multihop} "
          f"local-address {case.address(side, n)}" for n in numbers)]))


def settle(case: Case, routers: list[Node]) -> None:
    def at_speed(router: Node) -> bool:
        return all(each["state"] == "up" and each["detectionTimeMs"] == case.detection_ms
                   for each in router.waybill.json("show bfd sessions")["sessions"])

    wait_for(lambda: all(map(at_speed, routers)), "every session", timeout=120)


def failures(routers: list[Node]) -> int:
    return sum(router.waybill.json("show bfd summary")["failures"] for router in routers)


def cpu_seconds(router: Node) -> float:
    """Of the BFD threads alone."""
    tasks = Path(f"/proc/{router.waybill.pid('oamd')}/task")
    return sum(int((task / "schedstat").read_text().split()[0]) / 1e9 for task in tasks.iterdir()
               if (task / "comm").read_text() == "oamd-bfd\n")


@contextlib.contextmanager
def busy_cores() -> Iterator[None]:
    spinners = [subprocess.Popen([sys.executable, "-c",
                                  f"import os\nwhile os.getppid() == {os.getpid()}: pass"])
                for _ in range(2 * len(os.sched_getaffinity(0)))]
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def hold(routers: list[Node], seconds: float) -> tuple[int, float]:
    """Returns the false failures, and the share of a core that one router's BFD took."""
    before, used, begin = failures(routers), cpu_seconds(routers[0]), time.monotonic()
    while time.monotonic() < begin + seconds:
        routers[0].waybill.json("show bfd sessions")
        time.sleep(1)
    share = (cpu_seconds(routers[0]) - used) / (time.monotonic() - begin)
    return failures(routers) - before, share


def cut(case: Case, routers: list[Node]) -> list[float]:
    """Fails every session at once; returns how long each sampled one took, in milliseconds."""
    near, far = routers
    sample = [case.address(1, n) for n in range(0, case.sessions, case.sessions // SAMPLED)]
    only = " or ".join(f"src {peer} or (dst {peer} and udp[9] & 0xc0 == 0x40)" for peer in sample)
    with near.capture("eth0", f"udp and ({only})", limit=10**6) as capture:
        time.sleep(case.detection_ms / 1000)
        far.run("tc", "qdisc", "add", "dev", "eth0", "root", "blackhole")
        wait_for(lambda: not near.waybill.json("show bfd summary")["up"], "the failures")
    far.run("tc", "qdisc", "del", "dev", "eth0", "root")
    heard: dict[str, float] = {}
    taken: dict[str, float] = {}
    for packet in capture.packets("bfd", "frame.time_relative", "ip.src", "ip.dst"):
        at, source, target = (values[0] for values in packet.values())
        if source in sample:
            heard[source] = float(at)
            taken.pop(source, None)
        elif target in heard:
            taken.setdefault(target, (float(at) - heard[target]) * 1000)
    settle(case, routers)
    return list(taken.values())


def measure(case: Case, seconds: float) -> bool:
    with Lab() as lab:
        routers = [lab.router("a"), lab.router("b")]
        lab.link(routers[0], "eth0", "192.0.2.1/30", routers[1], "eth0", "192.0.2.2/30")
        for side, router in enumerate(routers):
            start(case, router, side)
        settle(case, routers)
        with busy_cores():
            false, share = hold(routers, seconds)
            settle(case, routers)
            late = [ms - case.detection_ms for _ in range(CUTS) for ms in cut(case, routers)]
    met = not false and len(late) == CUTS * SAMPLED and max(map(abs, late)) <= TARGET_MS
    print(f"{case.sessions} sessions at {case.interval_ms} ms x {MULTIPLIER}: "
          f"{'met' if met else 'MISSED'}\n"
          f"  false failures in {seconds:g} s: {false} (target 0)\n"
          f"  BFD's share of a core, for each router: {share:.0%}\n"
          f"  detection after the configured {case.detection_ms:g} ms, in {len(late)} samples: "
          f"least {min(late):+.2f}, median {statistics.median(late):+.2f}, "
          f"most {max(late):+.2f} ms (target: within {TARGET_MS:g})", flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hold", type=float, default=300, metavar="SECONDS",
                        help="how long each set of sessions must hold (default 300)")
    seconds = parser.parse_args().hold
    return int(not all([measure(case, seconds) for case in CASES]))


if __name__ == "__main__":
    sys.exit(main())
