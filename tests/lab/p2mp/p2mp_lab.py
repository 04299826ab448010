# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of trees share: a numbered multicast stream, and who receives it."""

import contextlib
import socket
import threading

from waybill_lab import wait_for

GROUP = "232.1.1.1"
PORT = 5004
SO_RCVBUFFORCE = 33
IP_MTU_DISCOVER = 10


class Receiver:
    """Joins a group on a host's eth0, and keeps the numbers of the datagrams that arrive."""

    def __init__(self, host, group=GROUP):
        with host.entered():
            self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            self.socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 64 << 20)
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self.socket.bind((group, PORT))
            self.socket.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP,
                                   socket.inet_aton(group) + socket.inet_aton(host.address("eth0")))
        self.socket.setblocking(False)
        self.seen = []

    def numbers(self, first=0):
        with contextlib.suppress(BlockingIOError):
            while True:
                self.seen.append(int(self.socket.recv(65535)))
        return [number for number in self.seen if number >= first]


class Source:
    """Sends numbered datagrams from a host's eth0."""

    def __init__(self, host, group=GROUP, address=None, ttl=32):
        address = address or host.address("eth0")
        with host.entered():
            self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind((address, 0))
        self.socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(address))
        self.socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, ttl)
        self.socket.setsockopt(socket.IPPROTO_IP, IP_MTU_DISCOVER, 0)
        self.group = group
        self.next = 0

    def send(self, size=64):
        self.socket.sendto(str(self.next).encode().ljust(size), (self.group, PORT))
        self.next += 1

    def reach(self, *receivers):
        """Sends until each receiver has had something new."""
        first = self.next
        wait_for(lambda: self.send() or all(each.numbers(first) for each in receivers),
                 f"{self.group} to reach its receivers", interval=0.02)

    def assert_delivered(self, receivers, others=(), count=20, size=64):
        """Each datagram reaches each receiver once, and none of the others."""
        self.reach(*receivers)
        first = self.next
        for _ in range(count):
            self.send(size)
        self.assert_complete(first, receivers)
        assert [each.numbers(first) for each in others] == [[]] * len(others)

    def assert_complete(self, first, receivers, duplicates=False):
        wanted = list(range(first, self.next))
        wait_for(lambda: all(set(wanted) <= set(each.numbers()) for each in receivers),
                 "every datagram to arrive", timeout=10)
        for each in receivers:
            assert duplicates or sorted(each.numbers(first)) == wanted

    @contextlib.contextmanager
    def streaming(self, *receivers, duplicates=False):
        """A datagram every 2 ms during the block, of which the receivers must miss none."""
        done = threading.Event()

        def stream():
            while not done.wait(0.002):
                self.send()
        self.reach(*receivers)
        first = self.next
        thread = threading.Thread(target=stream)
        thread.start()
        try:
            wait_for(lambda: self.next > first + 10, "the stream to start", interval=0.01)
            yield
            last = self.next
            wait_for(lambda: self.next > last + 50, "the stream to go on", interval=0.01)
        finally:
            done.set()
            thread.join()
        self.assert_complete(first, receivers, duplicates)
