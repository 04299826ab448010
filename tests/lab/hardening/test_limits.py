# SPDX-License-Identifier: GPL-2.0-or-later
"""The limits of docs/limits.md, tried past their ends while each daemon's memory is capped.

A daemon that runs out of memory aborts, which fails the test.
"""

import contextlib
import ipaddress
import json
import resource
import select
import socket
import struct
from pathlib import Path

import pytest

import bgp_peer as bgp
import ldp_peer as ldp
import rsvp_peer as rsvp
from bgp_lab import speaker
from ldp_support import detail, ldp_config, pair
from waybill_lab import wait_for

MEMORY_CAP = 128 << 20
HERE, THERE = "10.1.1.1", "10.1.1.2"
FIRST = ipaddress.ip_address("100.64.0.0")


def pids(node):
    status = json.loads(node.waybill.control("status", "json").stdout)
    return {daemon["name"]: daemon["pid"] for daemon in status["daemons"]}


@pytest.fixture(scope="module")
def net(module_lab):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    router, peer = pair(module_lab)
    program = router.waybill.stage / "bin/waybill"
    if b"libasan" in program.read_bytes():
        pytest.skip("a sanitizer maps terabytes")
    router.run("prlimit", f"--data={MEMORY_CAP}", program, "-N", router.namespace, "start", "-f",
               "/dev/null", "--output", router.waybill.output_file)
    return router, peer


@pytest.fixture
def router(net):
    before = pids(net[0])
    yield net[0]
    net[0].waybill.cli("configure replace /dev/null")
    assert pids(net[0]) == before


@pytest.fixture
def peer(net):
    return net[1]


@contextlib.contextmanager
def connections(count, connect):
    with contextlib.ExitStack() as stack:
        yield [stack.enter_context(connect()) for _ in range(count)]


def tcp_from(node, port):
    def connect():
        with node.entered():
            return socket.create_connection((HERE, port), 60)
    wait_for(lambda: node.peers["to-a"].run("ss", "-Hltn", f"sport = {port}").stdout, "the port")
    return connect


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


def test_ldp_neighbours(router, peer):
    def greet():
        for number in range(5000):
            scripted.lsr_id = str(FIRST + number)
            scripted.hello(scripted.pdu(ldp.message(ldp.HELLO, ldp.tlv(0x400, bytes(4)),
                                                    ldp.tlv(0x401, (FIRST + number).packed))))
        return router.waybill.json("show mpls ldp statistics")["refusedHellos"]["tooManyNeighbors"]

    router.waybill.configure(ldp_config(router))
    with ldp.Peer(peer, "to-a", "10.0.0.2", "10.0.0.1") as scripted:
        wait_for(greet, "a hello to be refused")
    assert len(router.waybill.json("show mpls ldp neighbor")["neighbors"]) == 4096


@pytest.fixture
def session(router, peer):
    router.waybill.configure(ldp_config(router))
    with ldp.Peer(peer, "to-a", "10.0.0.2", "10.0.0.1") as scripted:
        wait_for(lambda: router.waybill.json("show mpls ldp neighbor")["neighbors"], "the hello")
        scripted.open()
        yield scripted


def refusal(session):
    while True:
        got = session.expect(ldp.NOTIFICATION)
        if got.status != ldp.END_OF_LIB:
            return got.status


def test_ldp_addresses(session):
    with contextlib.suppress(ConnectionError):
        for first in range(0, 70000, 1000):
            session.send(ldp.message(ldp.ADDRESS, ldp.tlv(0x101, b"\0\1" + b"".join(
                (FIRST + first + i).packed for i in range(1000)))))
    assert refusal(session) & ldp.FATAL


def test_ldp_labels(router, session):
    router.waybill.configure("mpls ldp", "neighbor 10.0.0.2 fec-limit 5000")
    for first in range(0, 6000, 100):
        session.send(*(ldp.mapping(f"{FIRST + first + i}/32", 16) for i in range(100)))
    assert session.expect(ldp.RELEASE).prefix == f"{FIRST + 5000}/32"
    wait_for(lambda: detail(router.waybill, "10.0.0.2")["labelsReceived"] == 5000, "the labels")


def test_ldp_labels_for_pseudowires_that_are_not_configured(session):
    for first in range(1, 66000, 100):
        session.send(*(ldp.message(
            ldp.MAPPING, ldp.tlv(ldp.FEC_TLV, struct.pack("!BHBII", 0x80, 5, 4, 0, first + i)),
            ldp.label(16)) for i in range(100)))
    assert session.expect(ldp.RELEASE).tlvs[ldp.FEC_TLV][8:12] == struct.pack("!I", 65537)


def test_bgp_routes(router, peer):
    router.waybill.configure(speaker([THERE], ["ipv4 vpn"]),
                             f"neighbor {THERE} maximum-prefix 20000")
    tcp_from(peer, 179)
    with bgp.Peer(peer, THERE, HERE).establish() as scripted:
        for first in range(0, 20100, 100):
            scripted.send(bgp.update(bgp.reach(THERE, b"".join(
                bgp.vpn_route(1, f"{FIRST + first + i}/32", 16) for i in range(100))),
                bgp.ORIGIN, bgp.EMPTY_PATH))
        assert scripted.expect(bgp.NOTIFICATION)[:2] == b"\6\1"


def rsvp_path(tunnel, hop=THERE):
    return rsvp.Message(rsvp.PATH, [
        (rsvp.SESSION, 7, rsvp.ip("10.0.0.1") + struct.pack("!I", tunnel) + rsvp.ip("10.0.0.2")),
        (rsvp.HOP, 1, rsvp.ip(hop) + bytes(4)),
        (rsvp.TIME_VALUES, 1, struct.pack("!I", 30000)),
        (rsvp.LABEL_REQUEST, 1, b"\0\0\x08\0"),
        (rsvp.SENDER, 7, rsvp.ip("10.0.0.2") + struct.pack("!I", 1)),
        (rsvp.TSPEC, 2, struct.pack("!3I3f2I", 7, 0x01000006, 0x7f000005, 0, 1000, 0, 0, 1500))])


@pytest.fixture
def head(router, peer):
    router.waybill.configure("router rsvp", "lsp-limit 5000", "interface to-b")
    wait_for(lambda: router.waybill.json("show rsvp")["interfaces"]["up"] == 1, "RSVP to start")
    return rsvp.Peer(peer, "to-a", router, "to-b")


def test_rsvp_lsps(router, head):
    def signal():
        for tunnel in range(6000):
            head.send(rsvp_path(tunnel), "10.0.0.1")
        return len(router.waybill.json("show rsvp session")["sessions"]) == 5000

    wait_for(signal, "the table to fill")
    assert signal()


def test_rsvp_neighbours(router, head):
    def signal():
        for number in range(1200):
            head.address = str(FIRST + number)
            head.send(rsvp_path(1, head.address), "10.0.0.1")
            head.send(rsvp.Message(rsvp.HELLO, [(rsvp.HELLO_OBJECT, 1, struct.pack("!II", 1, 0))]))
        return len(router.waybill.json("show rsvp neighbor")["neighbors"]) == 1024

    router.ip(f"address add {FIRST + 65000}/16 dev to-b")
    wait_for(signal, "the table to fill")
    assert signal()
    router.ip(f"address delete {FIRST + 65000}/16 dev to-b")


@pytest.mark.parametrize("table, line", [
    ("ilm", "mpls lsp {number} pop"), ("ftn", f"mpls ftn {{address}}/32 {THERE} 16")])
def test_forwarder_tables(router, table, line):
    lines = [line.format(number=100 + i, address=FIRST + i) for i in range(1001)]
    router.waybill.configure(f"mpls table-size {table} 1000", *lines[:-1])
    before = router.waybill.cli("show running-config")
    refused = router.waybill.configure("hostname new", lines[-1], check=False)
    assert "table is full" in refused.stderr
    assert router.waybill.cli("show running-config") == before
