# SPDX-License-Identifier: GPL-2.0-or-later
"""The tables of docs/limits.md, tried past their limits."""

import contextlib
import itertools
import select
import socket
import struct
import subprocess

import pytest

import bgp_peer as bgp
import ldp_peer as ldp
import rsvp_peer as rsvp
from bgp_lab import speaker
from capped_lab import FIRST, HERE, THERE, echo_request, start_capped, tcp_from
from ldp_support import detail, ldp_config
from oam_lab import Wire, udp_socket
from waybill_lab import wait_for
from waybill_lab.metrics import samples
from waybill_lab.snmp import Snmp

P2MP_CAPABILITY = 0x508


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
    router.waybill.configure(ldp_config(router, general="multicast"))
    with ldp.Peer(peer, "to-a", "10.0.0.2", "10.0.0.1") as scripted:
        wait_for(lambda: router.waybill.json("show mpls ldp neighbor")["neighbors"], "the hello")
        scripted.open(capabilities=[P2MP_CAPABILITY])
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


def test_ldp_trees(session):
    def tree(number):
        return struct.pack("!BHB4sHBHI", 6, 1, 4, FIRST.packed, 7, 1, 4, number)

    for first in range(1, 66000, 100):
        session.send(*(ldp.message(ldp.MAPPING, ldp.tlv(ldp.FEC_TLV, tree(first + i)),
                                   ldp.label(16)) for i in range(100)))
    assert session.expect(ldp.RELEASE).tlvs[ldp.FEC_TLV] == tree(65537)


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


@pytest.mark.parametrize("line, count, reason", [
    ("mpls lsp 100 10.1.1.{} 16", 17, ':17: Too many "next-hop"'),
    ("vrf v{}", 4001, ':4001: Too many "vrf"'),
    ("mpls lsp 100 10.1.1.2 16/17/18/19/20/21/22/23/24", 1, "Up to 8 labels"),
], ids=["paths", "vrfs", "labels"])
def test_configuration_past_a_limit_is_refused(router, line, count, reason):
    before = router.waybill.cli("show running-config")
    refused = router.waybill.configure(*map(line.format, range(2, count + 2)), check=False)
    assert reason in refused.stderr
    assert router.waybill.cli("show running-config") == before


def test_rsvp_trunks(lab):
    router = lab.router("r", "10.0.0.1/32")
    start_capped(router, 256)
    router.waybill.configure("router rsvp", "metrics listen 127.0.0.1")
    wait_for(lambda: router.waybill.json("show metrics")["state"] == "up")
    heap = 'daemon_heap_bytes{daemon="rsvpd"}'
    before = samples(router)[heap]
    router.waybill.configure(*(f"rsvp-trunk t{number}" for number in range(65535)))
    wait_for(lambda: samples(router)[heap] > before + 65535 * 100, "the heap's metric to follow")
    router.waybill.configure("rsvp-trunk last", "to 10.0.0.2")
    assert "IDs are in use" in router.waybill.json("show rsvp trunk last")["trunks"][0]["reason"]


def test_next_hops(router):
    router.waybill.configure("mpls table-size next-hops 16", *(
        f"mpls ftn {FIRST + i}/32 02:00:00:00:00:{i:02x} interface to-b 16" for i in range(20)))
    down = wait_for(lambda: [row for row in router.waybill.json("show mpls ftn")["entries"]
                             if row["state"] == "down"], "entries without a next hop")
    assert len(down) == 4 and "table is full" in str(down[0])


def test_mac_addresses(router, peer):
    def send():
        for number in range(140000):
            port.send(b"\xff" * 6 + b"\2\0" + struct.pack("!IH", number, 0x88b6) + bytes(46))
        return router.waybill.json("show l2vpn")["services"][0]["macs"]["learned"]

    router.ip("link add lan up type veth peer name site", "link set site up")
    router.waybill.configure("l2vpn wide type vpls", "member interface lan")
    with router.entered(), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as port:
        port.bind(("site", 0))
        assert wait_for(lambda: (count := send()) >= 131072 and count, "the table") == 131072
    router.ip("link delete lan")


def test_bfd_sessions_of_lsps(router, peer):
    def is_refused():
        """A reply names the session that it has started."""
        for _ in range(32):
            wire.send([], echo_request(next(numbers)))
        while select.select([replies], [], [], 0)[0]:
            if struct.pack("!HH", 15, 4) not in replies.recv(100)[32:]:
                return True
        return False

    router.waybill.configure("mpls echo-responder rate-limit 1000", "interface to-b\nmpls enable",
                             "bfd\nlsp egress all")
    wire, numbers = Wire(peer, "to-a", router, "to-b"), itertools.count(1)
    with wire.socket, udp_socket(peer, THERE, 9) as replies:
        wait_for(is_refused, "the table to fill", interval=0.02)
    assert 8000 < router.waybill.json("show bfd summary")["sessions"] <= 8192


def test_pings_at_once(router):
    router.waybill.configure(f"mpls ftn {FIRST}/32 {THERE} 16")
    wait_for(lambda: router.waybill.json("show mpls ftn")["entries"][0]["state"] == "up")
    ping = [*router.waybill.shell_command, "-c", f"ping mpls static {FIRST}/32 count 1000"]
    shells = [subprocess.Popen(ping, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
              for _ in range(33)]
    try:
        refused, = wait_for(lambda: [each for each in shells if each.poll()], "a refusal")
        assert "too many" in refused.stderr.read()
    finally:
        for each in shells:
            each.kill()
            each.communicate()


def test_rows_made_by_snmp(router):
    def create(number):
        status = f".1.3.6.1.2.1.10.166.3.2.6.1.9.{number}"
        return snmp.client("snmpset", status, "i", 4, check=False)

    snmp = Snmp(router)
    snmp.start()
    router.waybill.configure(f"agentx socket {snmp.socket}", "snmp writable", *(
        f"snmp row tunnel-resource {number} 9=1" for number in range(1, 10000)))
    wait_for(lambda: not create(10000).returncode, "the last row")
    assert "resourceUnavailable" in create(10001).stderr
    snmp.stop()
