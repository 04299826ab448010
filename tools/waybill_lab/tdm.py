# SPDX-License-Identifier: GPL-2.0-or-later
"""What stands in for TDM equipment: a source of pseudo-random bytes, and a checker for them."""

from __future__ import annotations

import contextlib
import os
import random
import socket
import time
from pathlib import Path

E1_RATE, T1_RATE = 2_048_000, 1_544_000
RATES = {"e1": E1_RATE, "t1": T1_RATE, "e3": 34_368_000, "t3": 44_736_000}
CHUNK = 1 << 16
# A prime length, and no byte of all ones: that is what a lost packet turns into.
CYCLE = 1_000_003
PATTERN = 2 * random.Random(4553).randbytes(CYCLE).replace(b"\xff", b"\x7f")


class Tester:
    """Once started, sends the pattern. It checks that the same arrives, after any all-ones."""

    def __init__(self, write_fd: int, read_fd: int) -> None:
        self.write_fd, self.read_fd = write_fd, read_fd
        for fd in write_fd, read_fd:
            os.set_blocking(fd, False)
        self.began = self.bytes_per_second = 0.0
        self.sent = self.received = self.idle = 0
        self.damage: dict[int, int] = {}  # by offset, the first wrong bytes

    def start(self, bits_per_second: int, ppm: float = 0) -> None:
        self.began = time.monotonic()
        self.bytes_per_second = bits_per_second / 8 * (1 + ppm / 1e6)

    def _check(self, data: bytes) -> None:
        if not self.received:
            self.idle += len(data)
            data = data.lstrip(b"\xff")
        expected = PATTERN[self.received % CYCLE:self.received % CYCLE + len(data)]
        if data != expected and len(self.damage) < CHUNK:
            self.damage.update({self.received + i: got
                                for i, got in enumerate(data) if got != expected[i]})
        self.received += len(data)

    def turn(self) -> None:
        """Call it every few milliseconds."""
        due = int(self.bytes_per_second * (time.monotonic() - self.began)) - self.sent
        with contextlib.suppress(BlockingIOError):
            if self.bytes_per_second and due > 0:
                at = self.sent % CYCLE
                self.sent += os.write(self.write_fd, PATTERN[at:at + min(due, CHUNK)])
        with contextlib.suppress(BlockingIOError):
            self._check(os.read(self.read_fd, CHUNK))


def socket_tester(path: Path) -> Tester:
    """Listens at `path` until tdmd has connected."""
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(path))
        path.chmod(0o666)
        listener.listen()
        listener.settimeout(60)
        fd = listener.accept()[0].detach()
    return Tester(fd, fd)


def keep_time() -> None:
    """Gives this thread real-time priority, if it may have that."""
    with contextlib.suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(1))
