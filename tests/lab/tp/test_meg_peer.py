# SPDX-License-Identifier: GPL-2.0-or-later
"""One router: its refusals, and a peer whose messages are written here from the RFCs."""

import struct

import pytest

from meg_lab import (GAL, await_point, edit, ietf, packet_socket, point, refused, run, split,
                     watching)
from tp_lab import replace
from waybill_lab import wait_for

pytestmark = pytest.mark.sanitized

R1, PEER = bytes([198, 51, 100, 1]), bytes([198, 51, 100, 2])
PEER_MEP = struct.pack("!HHI4sHH", 1, 12, 1, PEER, 1, 1)
BASE = """
mpls-tp global-id 1 node-id 198.51.100.1
mpls-tp itut cc GB icc ACME node-id 198.51.100.1
interface eth1
 mpls-tp provider-interface 1
interface eth2
 mpls-tp provider-interface 2
mpls-tp tunnel 1 source 1 198.51.100.1 destination 1 198.51.100.2
 tunnel-name work
 tunnel-mode bidirectional
 forward-path nhlfe-entry 1001 eth1
 reverse-path ilm-entry 2001 eth1 pop
mpls-tp tunnel 2 source 1 198.51.100.8 destination 1 198.51.100.9
 tunnel-name through
 forward-path ilm-entry 3001 eth1 swap 3002 eth2
exit
"""


class Peer:
    def __init__(self, node):
        self.port = packet_socket(node, "eth0")
        self.port.settimeout(30)

    def send(self, channel, message, label=2001):
        self.port.send(bytes.fromhex("01005e900000 020000000002 8847") + struct.pack(
            "!IIHH", label << 12 | 255, GAL << 12 | 0x101, 0x1000, channel) + message)

    def receive(self, wanted):
        while True:
            labels, channel, message = split(self.port.recv(2000))
            if channel == wanted:
                assert labels == [1001, GAL]
                return message

    def ask(self, channel, message):
        self.send(channel, message)
        return self.receive(channel)


@pytest.fixture(scope="module")
def r1(module_lab):
    router = module_lab.router("r1")
    module_lab.link(router, "eth1", None, module_lab.host("peer"), "eth0", None)
    router.waybill.start(BASE)
    return router


@pytest.fixture
def peer(module_lab, r1):
    replace(r1, BASE)
    scripted = Peer(module_lab["peer"])
    yield scripted
    scripted.port.close()


def bfd(state, yours, diagnostic=0):
    """With a detection time of a minute."""
    return struct.pack("!4B5I", 0x20 | diagnostic, state << 6, 60, 24, 77, yours, 10**6, 10**6, 0)


def test_bfd_faults_and_locks(r1, peer):
    r1.waybill.configure(ietf("work", "bfd min-tx 3.3 min-rx 3.3", "fault-management"))
    verification = peer.receive(0x23)
    assert verification[24:] == struct.pack("!HHI4sHH", 1, 12, 1, R1, 1, 1)
    theirs = struct.unpack_from("!I", verification, 4)[0]
    peer.send(0x23, bfd(1, 0) + PEER_MEP)
    peer.send(0x22, bfd(2, theirs))
    assert await_point(r1, "work", "up")["bfd"]["heardMep"] == "1::198.51.100.2::1::1"
    wait_for(lambda: struct.unpack_from("!I", peer.receive(0x22), 12)[0] == 3300, interval=0)

    def report(flags, interface=5):
        peer.send(0x58, struct.pack("!7B4sI", 0x10, 1, flags, 20, 10, 1, 8, PEER, interface))

    report(0)
    assert await_point(r1, "work", "degraded", "ais")["bfd"]["state"] == "up"
    report(2)
    report(3, interface=6)
    wait_for(lambda: peer.receive(0x22)[:2] == b"\x25\x40", "Down, with diagnostic 5", interval=0)
    await_point(r1, "work", "down", "ais", "link-down")
    report(3)
    await_point(r1, "work", "down")
    peer.send(0x22, bfd(2, theirs))
    await_point(r1, "work", "up")

    before = r1.waybill.json("show mpls-tp channel")["discarded"]
    peer.send(0x26, b"\x10\0\0\xff" + PEER_MEP[:-1] + b"\2")
    peer.send(0x58, b"\x10\1\0\0\0")
    peer.send(0x0c, b"\0\0\0\x2c")
    wait_for(lambda: r1.waybill.json("show mpls-tp channel")["discarded"] == before + 3)
    assert point(r1, "work")["state"] == "up"
    peer.send(0x26, b"\x10\0\0\xff" + PEER_MEP)
    await_point(r1, "work", "down", "locked-by-peer")


def test_a_removed_point_says_admin_down_for_a_detection_time(r1, peer):
    r1.waybill.configure(ietf("work", "bfd multiplier 2"))
    wait_for(lambda: peer.receive(0x22)[:3] == b"\x20\x40\2", "this session", interval=0)
    replace(r1, BASE)
    wait_for(lambda: peer.receive(0x22)[:3] == b"\x27\0\2", "AdminDown", interval=0)
    assert [peer.receive(0x22)[:3] for _ in range(4)] == [b"\x27\0\2"] * 4


def test_queries_are_answered(r1, peer):
    r1.waybill.configure(ietf("work"))
    await_point(r1, "work", "up")
    loss = struct.pack("!BBHIIQ4Q", 0, 0, 52, 0x81 << 24, 0x1234, 9, 500, 0, 0, 0)
    assert peer.ask(0x0a, loss) == struct.pack("!BBHIIQ4Q", 8, 1, 52, 0x81 << 24, 0x1234, 9, 0, 0,
                                               500, 0)
    assert peer.ask(0x0a, b"\0\0\0\x36" + loss[4:] + b"\x7e\0")[1] == 0x17
    assert peer.ask(0x0a, b"\0\1" + loss[2:])[1] == 0x12
    delay = peer.ask(0x0c, struct.pack("!BBHII4Q", 4, 0, 48, 1 << 28, 7, 42, 0, 0, 0) + b"\0\2hi")
    formats, _, t3, t4, t1, t2 = struct.unpack_from("!II4Q", delay, 4)
    assert (delay[:2], formats >> 20, t4, t1, delay[44:]) == (b"\x0c\1", 0x133, 0, 42, b"\0\2hi")
    assert 0 < t2 < t3

    def echo(tunnel):
        fec = struct.pack("!HHI4sHHI4sHH", 22, 24, 1, PEER, tunnel, 1, 1, R1, 1, 0)
        return peer.ask(0x25, struct.pack("!HH4BII16xHH", 1, 1, 1, 4, 0, 0, 5, 6, 1, 28) + fec)

    assert echo(1)[4:16] == struct.pack("!4BII", 2, 4, 3, 1, 5, 6)
    assert echo(1)[32:] == struct.pack("!HHI4s", 13, 8, 1, R1) and echo(2)[6] == 4


def test_y1731(r1, peer):
    r1.waybill.configure(watching("work", "mep 1", "remote-mep 2"), "itut meg work", "level 5")
    await_point(r1, "work", "up")
    requesting = b"\x23\0\x35%c\0\2" + bytes(50)
    mep_1 = b"\0\x19\2\0\1" + bytes(22)
    assert peer.ask(0x8902, b"\xa0\3\0\4abcd\x21" + mep_1 + requesting % 0 + b"\0") == (
        b"\xa0\2\0\4abcd\x22" + mep_1 + requesting % 1 + b"\0")
    meg_id = b"\1\x21\x0fGBACME/work".ljust(48, b"\0")
    run(r1, "ping mpls-tp meg work mep 1 count 1 timeout 0.1 requesting-mep")
    assert peer.receive(0x8902)[36:] == b"\x23\0\x35\0\0\1" + meg_id + bytes(3)
    edit(r1, "work", "continuity-check interval 10min", name="mep 1")
    assert peer.receive(0x8902) == b"\xa0\1\7\x46\0\0\0\0\0\1" + meg_id + bytes(17)
    peer.send(0x8902, b"\xa0\1\7\x46\0\0\0\0\0\2" + meg_id + bytes(17))
    await_point(r1, "work", "up")
    peer.send(0x8902, b"\x80\1\7\x46\0\0\0\0\0\2" + meg_id + bytes(17))
    peer.send(0x8902, b"\xa0\1\7\x46\0\0\0\0\0\3" + meg_id + bytes(17))
    assert await_point(r1, "work", "down", "wrong-level", "wrong-mep")["blocked"]


WORK = ("ietf meg work", "me main")
LINK = ("itut meg link", "mep 1")
REFUSALS = [
    (("ietf meg " + "x" * 49,), "at most 48 characters"),
    (("itut meg work",), "cannot have the same name"),
    (("no itut meg work",), "this is an IETF MEG"),
    (("no ietf meg work",), "still has points"),
    (("ietf meg work", "service-type section"), "is not 'tunnel'"),
    (("ietf meg work", "no me main"), "still has 'bfd'"),
    ((*WORK, "service pseudowire wire"), "is not 'pseudowire'"),
    ((*WORK, "service tunnel absent"), "there is none"),
    (("ietf meg work", "me spare", "service tunnel work"), "the path has a point of both"),
    (("no mpls-tp tunnel 1 source 1 198.51.100.1 destination 1 198.51.100.2",), "MEG work needs"),
    (("interface eth2", "no mpls-tp provider-interface"), "provider-interface"),
    ((*WORK, "bfd min-tx 0 min-rx 0"), "cannot both be 0"),
    ((*WORK, "bfd cc-only verify-first"), "needs the MEP IDs"),
    ((*WORK, "hold-off 50.01"), "50"),
    (("ietf meg work", "me mid", "hold-up 1"), "this is an intermediate point"),
    ((*WORK, "fault-management"), "on already"),
    ((*WORK, "fault-management refresh 21"), "20"),
    ((*WORK, "lock"), "on already"),
    ((*WORK, "no lock"), "needs 'lock'"),
    ((*WORK, "loss-measurement"), "on already"),
    ((*WORK, "no delay-measurement"), "is not on"),
    (("ietf meg work", "me mid", "no fault-management"), "is not on"),
    (("ietf meg work", "me mid", "no loopback"), "is not on"),
    (("ietf meg work", "me mid", "loopback"), "needs a path in both directions"),
    (("ietf meg work", "me mid", "delay-measurement"), "this is an intermediate point"),
    (("itut meg longername",), "too long for a MEG ID"),
    (("itut meg link", "mip 1"), "has a mep with this number"),
    (("itut meg link", "mip 2", "service interface eth1"), "its point is a 'mep'"),
    (("itut meg link", "no mep 1"), "still has 'continuity-check'"),
    ((*LINK, "no remote-mep"), "expects this MEP"),
    ((*LINK, "remote-mep 2 cc G icc X"), "two letters"),
    ((*LINK, "remote-mep direction forward 2"), "is for an intermediate point"),
    ((*LINK, "loopback"), "needs 'lock'"),
    ((*LINK, "alarm-indication level 3 interval 5"), "5"),
    ((*LINK, "fault-alarm alarm-time 2"), "2"),
    (("no mpls-tp itut cc GB icc ACME node-id 198.51.100.1",), "needs this node's identity"),
    (("l2vpn line type vpws", "member pseudowire wire",
      "identity saii 1:198.51.100.7:1 taii 1:198.51.100.2:1"), "must name this node"),
]
REFUSED_TESTS = [
    ("ping mpls-tp meg absent me main", "there is no MEG"),
    ("ping mpls-tp meg work mep 1", "an IETF MEG"),
    ("ping mpls-tp meg work me absent", "has no point"),
    ("measure mpls-tp delay meg link mep 1", "the path is down"),
    ("measure mpls-tp loss meg work me main", "measured already"),
]


def test_each_refusal_gives_its_reason_and_changes_nothing(r1):
    text = (BASE + ietf("work", "bfd", "fault-management", "lock", "loopback", "loss-measurement")
            + "ietf meg work\n me mid\n  service tunnel through\n me spare\n"
            + watching("link", "mep 1", "remote-mep 2", "continuity-check", kind="section",
                       path="eth2")
            + "itut meg link\n mip 2\nexit\nl2vpn line type vpws\n member pseudowire wire\n"
            "  static in-label 70 out-label 70\n")
    replace(r1, text)
    r1.waybill.configure(text)
    shown = r1.waybill.cli("show running-config")
    cases = [(("configure terminal", *commands), reason) for commands, reason in REFUSALS]
    cases += [((command,), reason) for command, reason in REFUSED_TESTS]
    assert not [(commands, said) for commands, reason in cases
                if reason not in (said := refused(r1, *commands))]
    assert r1.waybill.cli("show running-config") == shown
    replace(r1, BASE)
    assert r1.waybill.cli("show mpls-tp meg") == "No MEG has a point here.\n"
    replace(r1, shown)
    assert r1.waybill.cli("show running-config") == shown
