# SPDX-License-Identifier: GPL-2.0-or-later
"""Sequence-numbered traffic, unicast or multicast, to show that something loses no packet."""

from __future__ import annotations

import contextlib
import socket
import threading
import time
from ipaddress import ip_address
from typing import Optional, Sequence, TypeVar

from .node import Node
from .process import wait_for

PORT = 7478
SO_RCVBUFFORCE = 33
IP_MTU_DISCOVER = 10


def open_socket(node: Node, address: str) -> socket.socket:
    with node.entered():
        return socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET,
                             socket.SOCK_DGRAM)


class Receiver:
    """Keeps the numbers that arrive for an address of the node, or for a group on its eth0."""

    def __init__(self, node: Node, address: str) -> None:
        self.name = node.name
        self.seen: list[int] = []
        self.socket = open_socket(node, address)
        self.socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 64 << 20)
        if ip_address(address).is_multicast:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self.socket.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP,
                                   socket.inet_aton(address)
                                   + socket.inet_aton(node.address("eth0")))
        self.socket.bind((address, PORT))
        self.socket.setblocking(False)

    def collect(self) -> None:
        with contextlib.suppress(BlockingIOError):
            while True:
                self.seen.append(int(self.socket.recv(32)))

    def numbers(self, first: int = 0) -> list[int]:
        self.collect()
        return [number for number in self.seen if number >= first]


class Source:
    """Sends numbered datagrams to an address; to a group, from `origin` or the node's eth0."""

    def __init__(self, node: Node, address: str, origin: Optional[str] = None,
                 ttl: int = 32) -> None:
        self.address = address
        self.next = 0
        self.socket = open_socket(node, address)
        if ip_address(address).is_multicast:
            origin = origin or node.address("eth0")
            self.socket.bind((origin, 0))
            self.socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF,
                                   socket.inet_aton(origin))
            self.socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, ttl)
            self.socket.setsockopt(socket.IPPROTO_IP, IP_MTU_DISCOVER, 0)

    def send(self, size: int = 0) -> None:
        self.socket.sendto((b"%d" % self.next).ljust(size), (self.address, PORT))
        self.next += 1

    def reach(self, *receivers: Receiver) -> None:
        """Sends until each receiver has had something new."""
        first = self.next

        def reached() -> bool:
            self.send()
            return all(each.numbers(first) for each in receivers)
        wait_for(reached, f"{self.address} to reach its receivers", interval=0.02)

    def assert_delivered(self, receivers: Sequence[Receiver], others: Sequence[Receiver] = (),
                         count: int = 20, size: int = 0) -> None:
        """Once datagrams flow, each reaches each receiver once, and none of the others."""
        self.reach(*receivers)
        first = self.next
        for _ in range(count):
            self.send(size)
        self.assert_complete(first, receivers)
        assert [each.numbers(first) for each in others] == [[]] * len(others)

    def assert_complete(self, first: int, receivers: Sequence[Receiver], outages: int = 0,
                        duplicates: bool = False) -> None:
        """Each from `first` on arrives once, but for `outages` runs between the first and last."""
        sent = set(range(first, self.next))
        awaited = {self.next - 1} if outages else sent
        deadline = time.monotonic() + 5
        for each in receivers:
            while not awaited <= set(each.numbers()) and time.monotonic() < deadline:
                time.sleep(0.01)
            arrived = each.numbers(first)
            lost = sent - set(arrived)
            runs = sum(number - 1 not in lost for number in lost)
            assert runs <= outages and not {first, self.next - 1} & lost, (
                f"of {len(sent)} datagrams to {self.address}, {len(lost)} were lost on their way "
                f"to {each.name}: {sorted(lost)[:20]}")
            assert duplicates or len(arrived) == len(set(arrived)), (
                f"datagrams to {self.address} came twice to {each.name}")


class Flow(threading.Thread):
    """Has the source send every `gap` seconds during a `with` block, and fails the block unless
    each datagram has reached each receiver exactly once. `outages` allows that many runs of lost
    ones, if traffic resumes."""

    def __init__(self, source: Source, receivers: Sequence[Receiver], gap: float = 0.003,
                 outages: int = 0, duplicates: bool = False) -> None:
        super().__init__(daemon=True)
        self.source, self.receivers, self.first = source, receivers, source.next
        self.gap, self.outages, self.duplicates = gap, outages, duplicates
        self.sent_at: list[float] = []
        self.stopping = threading.Event()

    def wait_flowing(self) -> None:
        """Until one that is sent from now on has arrived."""
        sent = self.source.next
        wait_for(lambda: all(each.seen[-1:] >= [sent] for each in self.receivers),
                 f"datagrams to {self.source.address}", interval=0.01)

    def run(self) -> None:
        while not self.stopping.wait(self.gap):
            self.source.send()
            self.sent_at.append(time.time())
            for each in self.receivers:
                each.collect()

    def __enter__(self: AnyFlow) -> AnyFlow:
        self.start()
        try:
            self.wait_flowing()
        except BaseException:
            self.stopping.set()
            raise
        return self

    def __exit__(self, failure: object, *details: object) -> None:
        self.stopping.set()
        self.join()
        if not failure:
            self.source.assert_complete(self.first, self.receivers, self.outages, self.duplicates)


AnyFlow = TypeVar("AnyFlow", bound=Flow)


class Stream(Flow):
    """A flow from one node to an address of another."""

    def __init__(self, sender: Node, receiver: Node, address: str, gap: float = 0.003,
                 outages: int = 0) -> None:
        super().__init__(Source(sender, address), [Receiver(receiver, address)], gap, outages)
        self.received = self.receivers[0].seen

    def gaps(self) -> list[float]:
        """For each run of lost datagrams, the seconds between the two that arrived around it."""
        arrived = sorted(set(self.received))
        return [self.sent_at[after] - self.sent_at[before]
                for before, after in zip(arrived, arrived[1:]) if after > before + 1]

    def __exit__(self, failure: object, *details: object) -> None:
        with self.source.socket, self.receivers[0].socket:
            super().__exit__(failure, *details)
