# SPDX-License-Identifier: GPL-2.0-or-later
"""A live router against a scripted neighbour that misbehaves."""

import contextlib
import ipaddress
import random
import struct
import time
from pathlib import Path

import pytest

from ldp_peer import (ABORT, FATAL, FEC_TLV, KEEPALIVE, MAPPING, NOTIFICATION, RELEASE, REQUEST,
                      REQUEST_ID_TLV, Peer, fec, label, mapping, message, tlv)
from ldp_support import (detail, in_use, join, ldp_config, neighbour, pair, remote_label,
                         route_via, router, wait_reason, wait_up)
from waybill_lab import holds, wait_for

pytestmark = pytest.mark.sanitized

PREFIX = "192.0.2.0/24"
LARGE_TABLE = 30000


@pytest.fixture
def ours(lab):
    node, _ = pair(lab, bridge=True)
    route_via(node, lab["b"], PREFIX)
    node.waybill.start(ldp_config(node))
    return node


@pytest.fixture
def peer(lab, ours):
    with Peer(lab["b"], "to-a", "10.0.0.2", "10.0.0.1") as scripted:
        yield scripted


def test_malformed_input_gets_the_status_that_the_rfc_names(ours, peer):
    def bad_fec(element):
        return peer.pdu(message(MAPPING, tlv(FEC_TLV, bytes.fromhex(element)), label(16)))

    good = peer.pdu(message(KEEPALIVE))
    pid = ours.waybill.pid("ldpd")
    for data, status in [
        (b"\0\2" + good[2:], FATAL | 0x02),
        (b"\0\1\x10\x01", FATAL | 0x03),
        (good[:4] + bytes(4) + good[8:], FATAL | 0x01),
        (peer.pdu(struct.pack("!HHI", KEEPALIVE, 5, 1)), FATAL | 0x05),
        (bad_fec("02 0001 21 0a00000000"), FATAL | 0x08),
        (bad_fec("02 0002 81" + "00" * 17), FATAL | 0x08),
        (bad_fec(""), FATAL | 0x07),
        (bad_fec("80 0005 06 00000000 00000001 01 01"), FATAL | 0x07),
        (bad_fec("02 0009 08 0a"), 0x17),
        (bad_fec("7f"), 0x0c),
        (peer.pdu(message(MAPPING, fec(PREFIX))), 0x16),
        (peer.pdu(mapping(PREFIX, 16, tlv(0x3e01))), 0x06),
        (peer.pdu(message(0x3e00)), 0x04),
    ]:
        peer.open()
        peer.tcp.sendall(data)
        assert peer.expect(NOTIFICATION).status == status, data.hex()
        if status & FATAL:
            with pytest.raises(EOFError):
                peer.receive()
        else:
            peer.catch_up()
    assert not remote_label(ours.waybill, PREFIX)
    assert ours.waybill.pid("ldpd") == pid


def test_a_pdu_of_exactly_the_largest_size_is_taken(ours, peer):
    peer.open()
    room = 4100 - len(peer.pdu(mapping(PREFIX, 77, tlv(0xbe01))))
    peer.send(mapping(PREFIX, 77, tlv(0xbe01, bytes(room))))
    peer.catch_up()
    assert remote_label(ours.waybill, PREFIX) == "77"


def test_damaged_hellos_are_dropped_in_silence(ours, peer):
    peer.open()
    generator = random.Random(646)
    for size in range(len(peer.hello_pdu)):
        peer.hello(peer.hello_pdu[:size])
        peer.hello(generator.randbytes(size * 40))
    wait_for(lambda: ours.waybill.json("show mpls ldp statistics")["refusedHellos"]["malformed"]
             == 2 * len(peer.hello_pdu))
    peer.catch_up()


def test_on_demand_and_loop_detection_as_tshark_reads_them(lab, ours, peer):
    ours.waybill.configure("mpls ldp", "neighbor 10.0.0.2 downstream-on-demand", "entropy-label",
                           "loop-detection max-hops 9", "neighbor 10.0.0.2 label disable ipv6",
                           "neighbor 10.0.0.2 path-mtu-discovery disable")
    with lab.links[0].capture("tcp port 646") as capture:
        peer.open(flags=0xc0)
        asked = peer.expect(REQUEST, PREFIX)
        peer.send(message(REQUEST, fec("10.0.0.1/32"), number=7))
        assert peer.expect(MAPPING).tlvs[REQUEST_ID_TLV] == b"\0\0\0\7"
        peer.send(mapping("10.0.0.2/32", 3, tlv(0x103, b"\2"), tlv(0x104, bytes([10, 0, 0, 1]))))
        assert peer.expect(RELEASE).status == 0x0b
        ours.ip(f"route delete {PREFIX}")
        assert peer.expect(ABORT).tlvs[REQUEST_ID_TLV] == struct.pack("!I", asked.number)
    expected = {"sess.advbit": "1", "sess.ldetbit": "1", "sess.pvlim": "9", "sess.mxpdu": "4096",
                "hc.value": "1", "generic.label": "3", "status.data": "0x0000000b"}
    sent = capture.packets("ldp && ip.src == 10.0.0.1", "_ws.malformed", "ldp.msg.tlv.type",
                           "ip.flags.df", *(f"ldp.msg.tlv.{field}" for field in expected))
    for field, value in expected.items():
        assert {each for packet in sent for each in packet[f"ldp.msg.tlv.{field}"]} == {value}
    assert {"0x0206", "0x050d"} <= {each for packet in sent for each in packet["ldp.msg.tlv.type"]}
    assert not [packet for packet in sent if packet["_ws.malformed"]]
    assert {packet["ip.flags.df"][0] for packet in sent} == {"0"}


def test_debugging_can_be_narrowed_and_limits_are_logged_once(ours, peer):
    ours.waybill.configure("log stdout", "mpls ldp", "neighbor 10.0.0.2 fec-limit 1 log-only")
    ours.waybill.cli("debug mpls ldp interface other", "debug mpls ldp discovery hello recv",
                     "debug mpls ldp message-type label-mapping")
    peer.open()
    peer.send(mapping(PREFIX, 101), mapping("10.8.0.0/16", 102), mapping("10.9.0.0/16", 103))
    peer.catch_up()
    ours.waybill.cli("debug mpls ldp neighbor 10.0.0.9")
    peer.send(mapping(PREFIX, 104))
    peer.catch_up()
    log = ours.waybill.output()
    assert "label=101" in log and "label=104" not in log
    assert "Withdraw" not in log and "Hello" not in log
    assert log.count("exceeded its limit of 1 FECs") == 1
    ours.waybill.cli("no debug mpls ldp neighbor", "debug mpls ldp interface to-b")
    wait_for(lambda: "from to-b: Hello" in ours.waybill.output())


def add_large_table(node):
    first = ipaddress.ip_address("172.16.0.0")
    node.ip(*(f"route add {first + n} via 10.1.1.2" for n in range(LARGE_TABLE)))


def run_state(pid):
    """A process in a busy loop is always running; an idle one is asleep."""
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]


def test_a_neighbour_that_stops_reading_stalls_nobody_and_then_breaks(lab, ours, peer):
    third = router(lab, "c", 3)
    join(lab, ours, third)
    route_via(ours, third, third)
    route_via(third, ours, ours)
    ours.waybill.configure(ldp_config(ours))
    peer.open(receive_buffer=4096)
    add_large_table(ours)
    with Peer(third, "to-a", "10.0.0.3", "10.0.0.1") as reader:
        reader.open()
        for _ in range(LARGE_TABLE):
            reader.expect(MAPPING)
        stalled = detail(ours.waybill, "10.0.0.2")
        assert stalled["state"] == "OPERATIONAL" and stalled["fecsToReview"] > 0
        assert stalled["queuedBytes"] < 32768
        peer.close(reset=True)
        wait_reason(ours.waybill, "10.0.0.2", "the connection broke")
        pid = ours.waybill.pid("ldpd")
        wait_for(lambda: holds(lambda: run_state(pid) == "S", 0.3, 0.02), "ldpd to rest")
        reader.catch_up()


def test_a_neighbour_that_reads_nothing_for_the_hold_time_is_dropped(ours, peer):
    add_large_table(ours)
    peer.open(receive_buffer=4096, keepalive=6)

    def dropped():
        with contextlib.suppress(ConnectionError):
            peer.send(message(KEEPALIVE))
        return "read nothing for 6 s" in neighbour(ours.waybill, "10.0.0.2")["reason"]

    wait_for(dropped)


def test_ttl_security_refuses_a_distant_connection(ours, peer):
    ours.waybill.configure("mpls ldp", "neighbor 10.0.0.2 ttl-security hops 2")
    peer.connect(ttl=253)
    wait_reason(ours.waybill, "10.0.0.2", "connected with TTL 253")
    peer.open()
    assert neighbour(ours.waybill, "10.0.0.2")["state"] == "OPERATIONAL"


def test_ipv6_faults_are_counted_and_shown(lab, ours):
    ours.waybill.configure(ldp_config(ours, (6,)))
    with Peer(lab["b"], "to-a", "10.0.0.2", "10.0.0.1", "fd00::99"):
        wait_reason(ours.waybill, "10.0.0.2", "no route to the transport address fd00::99")
    stray = Peer(lab["b"], "to-a", "10.0.0.3", "10.0.0.1", "fd00::2")
    stray.udp.bind(("fd01:1::2", 0))
    with stray:
        wait_for(lambda: "from a link-local address" in ours.waybill.cli("show mpls ldp discovery"))
    assert ours.waybill.json("show mpls ldp statistics")["refusedHellos"]["sourceNotLinkLocal"]


def test_order_and_interface_names_do_not_matter(lab):
    ours, theirs = router(lab, "a", 1), router(lab, "b", 2)
    ours.waybill.start("mpls ldp\naddress-family ipv4\nneighbor 10.0.0.2 targeted\ninterface to-b")
    theirs.waybill.start()

    def connect():
        join(lab, ours, theirs)
        route_via(ours, theirs, theirs)
        route_via(theirs, ours, ours)

    def converged():
        return in_use(ours.waybill, "10.0.0.2/32") and in_use(theirs.waybill, "10.0.0.1/32")

    connect()
    theirs.waybill.configure(ldp_config(theirs, family="discovery targeted-hello accept"))
    wait_for(converged)
    wait_for(lambda: len(ours.waybill.json("show mpls ldp discovery")["adjacencies"]) == 2)
    ours.ip("link set to-b down", "link set to-b name other", "link set other up")
    wait_for(lambda: "to-b does not exist" in ours.waybill.cli("show mpls ldp interface"))
    assert not in_use(ours.waybill, "10.0.0.2/32")
    ours.ip("link delete other")
    connect()
    wait_for(converged)


def test_keys_roll_over_on_a_live_session(lab):
    ours, theirs = pair(lab)
    for node, other in (ours, theirs), (theirs, ours):
        node.waybill.start(ldp_config(node, general=f"neighbor {other.router_id} password old"))
    wait_up(ours.waybill, "10.0.0.2")
    start = int(time.time()) + 2
    stamp = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(start))
    ours.waybill.configure("mpls ldp", f"neighbor 10.0.0.2 key from {stamp} password new")
    wait_for(lambda: "new" in ours.run("ss", "-tin", "sport", "=", ":646").stdout, "the new key")
    assert time.time() >= start
    route_via(theirs, ours, PREFIX)
    assert holds(lambda: not remote_label(ours.waybill, PREFIX), 1)
    theirs.waybill.configure("mpls ldp", "neighbor 10.0.0.1 password new")
    wait_for(lambda: remote_label(ours.waybill, PREFIX))
    assert detail(ours.waybill, "10.0.0.2")["sessionCount"] == 1


def test_ldpd_is_unprivileged_and_listens_only_when_configured(ours):
    status = Path(f"/proc/{ours.waybill.pid('ldpd')}/status").read_text()
    assert "CapPrm:\t0000000000000400" in status and "Uid:\t0\t" not in status
    wait_for(lambda: ours.run("ss", "-Hltun").stdout.count(":646") == 2)
    ours.waybill.configure("no mpls ldp")
    assert ":646" not in ours.run("ss", "-Hltun").stdout
