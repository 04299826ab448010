# SPDX-License-Identifier: GPL-2.0-or-later
"""The listeners of docs/limits.md, tried past their limits."""

import contextlib
import select
import socket
import struct
import time
from pathlib import Path

import pytest

from bgp_lab import speaker
from capped_lab import HERE, THERE, echo_request, pids, tcp_from
from oam_lab import Wire, udp_packet
from waybill_lab import wait_for


@contextlib.contextmanager
def connections(count, connect):
    with contextlib.ExitStack() as stack:
        yield [stack.enter_context(connect()) for _ in range(count)]


def still_open(sockets):
    poll = select.poll()
    for each in sockets:
        poll.register(each, select.POLLRDHUP)
    return len(sockets) - len(poll.poll(0))


def test_each_daemon_serves_256_connections_and_refuses_a_huge_message(router):
    for daemon in pids(router):
        def connect():
            client = socket.socket(socket.AF_UNIX)
            client.connect(str(router.waybill.run_folder / f"{daemon}.sock"))
            return client

        with connections(300, connect) as held:
            wait_for(lambda: 200 < still_open(held) <= 256, f"{daemon} to refuse some")
            held[0].sendall(struct.pack("!HHI", 1, 0, 130 << 20))
            wait_for(lambda: not still_open(held[:1]), f"{daemon} to refuse the message")


@pytest.mark.parametrize("config, port, most", [
    ("mpls ldp\naddress-family ipv4\ninterface to-b", 646, 512),
    (speaker(["10.1.1.3"], ["ipv4 vpn"]), 179, 0),
    (f"service-layer\nlisten {HERE} 57400\nplaintext", 57400, 32),
], ids=["ldp", "bgp", "label-api"])
def test_strangers_get_few_connections(router, peer, config, port, most):
    router.waybill.configure(config)
    with connections(600, tcp_from(peer, port)) as held:
        wait_for(lambda: still_open(held) <= most, "the excess to be closed", 4)


def test_scrapers_beyond_the_limit_wait_their_turn(router, peer):
    def descriptors():
        return len(list(Path(f"/proc/{router.waybill.pid('agentxd')}/fd").iterdir()))

    router.waybill.configure(f"metrics listen {HERE} 9342")
    with connections(560, tcp_from(peer, 9342)) as held:
        wait_for(lambda: descriptors() > 500, "connections to be accepted")
        assert router.waybill.json("show metrics")["state"] == "up"
        assert descriptors() < 520
        for each in held[:-1]:
            each.close()
        held[-1].sendall(b"GET /metrics HTTP/1.0\r\n\r\n")
        assert b" 200 " in held[-1].recv(100)


def flood(router, peer, labels, packet):
    """Returns the seconds that it took."""
    wire, start = Wire(peer, "to-a", router, "to-b"), time.monotonic()
    with wire.socket:
        for _ in range(20000):
            wire.send(labels, packet)
    return time.monotonic() - start


def test_echo_requests(router, peer):
    def counters():
        return router.waybill.json("show mpls echo-responder")

    router.waybill.configure("mpls lsp 100 pop", "interface to-b", "mpls enable")
    start, before = time.monotonic(), counters()
    wait_for(lambda: flood(router, peer, [(100, 255)], echo_request())
             and counters()["rateLimited"] > before["rateLimited"], "requests to be dropped")
    assert counters()["replies"] - before["replies"] <= 200 * (time.monotonic() - start + 1) + 64


def test_packets_that_need_an_icmp_error(router, peer):
    def errors():
        return int(peer.run("nstat", "-asz", "IcmpInTimeExcds").stdout.split()[-2])

    router.waybill.configure(f"mpls lsp 100 {THERE} implicit-null", "interface to-b", "mpls enable")
    start, packet = time.monotonic(), udp_packet(THERE, "10.9.9.9", (9, 9), b"")
    wait_for(lambda: flood(router, peer, [(100, 1)], packet) and errors(), "an error")
    assert errors() <= 100 * (time.monotonic() - start + 2)
