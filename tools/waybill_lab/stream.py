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
    has arrived exactly once."""

    def __init__(self, sender: Node, receiver: Node, address: str, gap: float = 0.003) -> None:
        super().__init__(daemon=True)
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        with sender.entered():
            self.out = socket.socket(family, socket.SOCK_DGRAM)
        with receiver.entered():
            self.into = socket.socket(family, socket.SOCK_DGRAM)
        self.into.bind((address, PORT))
        self.into.setblocking(False)
        self.address, self.gap = address, gap
        self.sent_at: list[float] = []
        self.received: list[int] = []
        self.stopping = threading.Event()

    def collect(self) -> bool:
        with contextlib.suppress(BlockingIOError):
            while True:
                self.received.append(int(self.into.recv(32)))
        return len(self.received) >= len(self.sent_at)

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
        assert failure or not lost, (
            f"of {sent} datagrams to {self.address}, {len(lost)} were lost: {lost[:20]}, from "
            f"{time.strftime('%T', time.localtime(self.sent_at[lost[0]]))}")
        assert failure or len(self.received) == sent, f"datagrams to {self.address} came twice"
