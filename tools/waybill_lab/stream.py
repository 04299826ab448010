# SPDX-License-Identifier: GPL-2.0-or-later
"""Sequence-numbered traffic, to show that something loses no packet."""

from __future__ import annotations

import contextlib
import socket
import threading
import time

from .node import Node
from .process import wait_for

PORT = 7478


class Stream(threading.Thread):
    """Sends a datagram every `gap` seconds during a `with` block, and fails the block unless each
    has arrived exactly once. `outages` allows that many runs of lost ones, if traffic resumes."""

    def __init__(self, sender: Node, receiver: Node, address: str, gap: float = 0.003,
                 outages: int = 0) -> None:
        super().__init__(daemon=True)
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        with sender.entered():
            self.out = socket.socket(family, socket.SOCK_DGRAM)
        with receiver.entered():
            self.into = socket.socket(family, socket.SOCK_DGRAM)
        self.into.bind((address, PORT))
        self.into.setblocking(False)
        self.address, self.gap, self.outages = address, gap, outages
        self.sent_at: list[float] = []
        self.received: list[int] = []
        self.stopping = threading.Event()

    def collect(self) -> bool:
        with contextlib.suppress(BlockingIOError):
            while True:
                self.received.append(int(self.into.recv(32)))
        if self.outages:
            return self.received[-1:] == [len(self.sent_at) - 1]
        return len(self.received) >= len(self.sent_at)

    def gaps(self) -> list[float]:
        """For each run of lost datagrams, the seconds between the two that arrived around it."""
        arrived = sorted(set(self.received))
        return [self.sent_at[after] - self.sent_at[before]
                for before, after in zip(arrived, arrived[1:]) if after > before + 1]

    def wait_flowing(self) -> None:
        """Until one that is sent from now on has arrived."""
        sent = len(self.sent_at)
        wait_for(lambda: self.received[-1] >= sent, f"datagrams to {self.address}", interval=0.01)

    def run(self) -> None:
        while not self.stopping.wait(self.gap):
            self.out.sendto(b"%d" % len(self.sent_at), self.into.getsockname())
            self.sent_at.append(time.time())
            self.collect()

    def __enter__(self) -> Stream:
        self.start()
        wait_for(lambda: self.received, "the first datagram", interval=0.01)
        return self

    def __exit__(self, failure: object, *details: object) -> None:
        self.stopping.set()
        self.join()
        with self.out, self.into:
            deadline = time.monotonic() + 5
            while not self.collect() and time.monotonic() < deadline:
                time.sleep(0.01)
        sent = len(self.sent_at)
        lost = sorted(set(range(sent)) - set(self.received))
        tolerated = len(self.gaps()) <= self.outages and not {0, sent - 1} & set(lost)
        assert failure or tolerated, (
            f"of {sent} datagrams to {self.address}, {len(lost)} were lost: {lost[:20]}, from "
            f"{time.strftime('%T', time.localtime(self.sent_at[lost[0]]))}")
        assert failure or len(self.received) == sent - len(lost), (
            f"datagrams to {self.address} came twice")
