# SPDX-License-Identifier: GPL-2.0-or-later
"""A Waybill router between two scripted neighbours, which also replay what Cisco routers sent."""

import struct

import pytest

import rsvp_peer as wire
from rsvp_peer import Message, Peer, captured, explicit_route, ip, payload
from rsvp_support import assert_decodes, interface, labels, rsvp, session, sessions, statistics
from waybill_lab import wait_for

pytestmark = pytest.mark.sanitized

DS_TE = """
mpls class-type data 0
mpls class-type voice 1
mpls te-class 0 data 7
mpls te-class 1 voice 0
"""
# For each capture: the addresses on the way, the first router's configuration, and the bit/s.
CISCO_PATHS = {
    "rsvp-path-cisco": ("192.168.12.1 192.168.12.2 192.168.23.2 192.168.23.3", "", 750_000),
    "rsvp-dste-classtype-cisco":
        ("192.168.23.2 192.168.23.3 192.168.36.3 192.168.36.6", DS_TE, 350_000_000),
    "rsvp-frr-link-protection-cisco":
        ("192.168.23.2 192.168.23.3 192.168.34.3 192.168.34.4", "", 750_000),
}
OWN_WAY = "192.0.2.1 192.0.2.2 192.0.2.5 192.0.2.6"
EGRESS = "198.51.100.3"
TSPEC = struct.pack("!3I3f2I", 7, 0x01000006, 0x7f000005, 125000, 1000, 125000, 0, 1500)


def between_peers(lab, way=OWN_WAY, config="", loopback="198.51.100.2"):
    before, into, out, after = way.split()
    length = 30 if way == OWN_WAY else 24
    up, router, down = lab.host("up"), lab.router("r", loopback), lab.host("down")
    lab.link(up, "eth0", f"{before}/{length}", router, "eth0", f"{into}/{length}")
    lab.link(router, "eth1", f"{out}/{length}", down, "eth0", f"{after}/{length}")
    router.waybill.start(rsvp("eth0", "eth1") + config)
    wait_for(lambda: router.waybill.json("show rsvp")["interfaces"]["up"] == 2, "RSVP to start")
    return Peer(up, "eth0", router, "eth0"), router, Peer(down, "eth0", router, "eth1")


def own_path(tunnel=1):
    return Message(wire.PATH, [
        (wire.SESSION, 7, ip(EGRESS) + struct.pack("!I", tunnel) + ip("198.51.100.1")),
        (wire.HOP, 1, ip("192.0.2.1") + struct.pack("!I", 77)),
        (wire.TIME_VALUES, 1, struct.pack("!I", 30000)),
        (wire.ERO, 1, explicit_route("192.0.2.2", "192.0.2.6")),
        (wire.LABEL_REQUEST, 1, b"\0\0\x08\0"),
        (wire.ATTRIBUTE, 7, b"\x07\x07\x04\x04peer"),
        (wire.SENDER, 7, ip("198.51.100.1") + struct.pack("!I", 1)),
        (wire.TSPEC, 2, TSPEC)])


def resv_for(path, peer, label):
    """With the objects, in their order, of a Cisco egress's answer."""
    return Message(wire.RESV, [
        (wire.SESSION, 7, path[wire.SESSION]), (wire.HOP, 1, ip(peer.address) + path[wire.HOP][4:]),
        (wire.TIME_VALUES, 1, struct.pack("!I", 30000)), (wire.STYLE, 1, b"\0\0\0\x12"),
        (wire.FLOWSPEC, 2, path[wire.TSPEC][:4] + b"\x05" + path[wire.TSPEC][5:28] + b"\0\0\5\xdc"),
        (wire.FILTER_SPEC, 7, path[wire.SENDER]), (wire.LABEL, 1, struct.pack("!I", label))])


def cisco(shared, name):
    packet = captured(shared / "captures" / f"{name}.pcap")[0]
    return packet, Message.parse(payload(packet))


@pytest.mark.parametrize("name", CISCO_PATHS)
def test_a_transit_router_relays_a_cisco_path(lab, shared, name):
    way, config, bandwidth = CISCO_PATHS[name]
    packet, sent = cisco(shared, name)
    up, router, down = between_peers(lab, way, config)
    captures = [lab[node].capture("eth0", "ip proto 46") for node in ("up", "down")]
    up.send_packet(packet)
    relayed = down.expect(wire.PATH)
    assert down.last[12:24] == packet[12:24]  # the addresses and Router Alert
    for number in wire.SESSION, wire.ATTRIBUTE, wire.SENDER, wire.TSPEC, wire.CLASSTYPE:
        assert relayed[number] == sent[number]
    assert relayed[wire.ERO] == sent[wire.ERO][16:] and relayed[wire.HOP][:4] == ip(down.router)
    assert (relayed[wire.ADSPEC][15], relayed[wire.ADSPEC][16:]) == (2, sent[wire.ADSPEC][16:])
    down.send(resv_for(relayed, down, 18))
    resv = up.expect(wire.RESV)
    assert resv[wire.HOP] == ip(up.router) + sent[wire.HOP][4:]
    [entry] = labels(router)
    assert resv[wire.LABEL] == struct.pack("!I", entry["inLabel"])
    assert entry["nextHops"][0]["outLabels"] == [18]
    assert sessions(router)[0]["name"].startswith("PE1_t")
    wait_for(lambda: interface(router, "eth1")["reserved"] == bandwidth, "the reservation")
    for capture in captures:
        capture.stop()
        assert_decodes(capture)


@pytest.mark.parametrize("name", CISCO_PATHS)
def test_an_egress_answers_a_cisco_path(lab, shared, name):
    way, config, _ = CISCO_PATHS[name]
    packet, sent = cisco(shared, name)
    # One router stands for every hop of the explicit route.
    rest = {".".join(map(str, sent[wire.ERO][at + 2:at + 6]))
            for at in range(16, len(sent[wire.ERO]), 8)}
    up, router, _ = between_peers(lab, way, config, loopback=rest)
    up.send_packet(packet)
    resv, model = up.expect(wire.RESV), cisco(shared, "rsvp-resv-cisco")[1]
    recorded = [(wire.RRO, 1)] if "frr" in name else []
    assert [each[:2] for each in resv.objects] == [each[:2] for each in model.objects] + recorded
    assert (resv[wire.SESSION], resv[wire.FILTER_SPEC]) == (sent[wire.SESSION], sent[wire.SENDER])
    assert (resv[wire.STYLE], resv[wire.LABEL]) == (model[wire.STYLE], b"\0\0\0\3")
    if name == "rsvp-path-cisco":
        assert resv[wire.FLOWSPEC] == model[wire.FLOWSPEC]
        up.send_packet(cisco(shared, "rsvp-pathtear-cisco")[0])
        wait_for(lambda: not sessions(router), "the PathTear to take effect")


def test_cisco_answers_bring_the_ingress_up_and_down(lab, shared):
    _, router, down = between_peers(lab, "192.0.2.1 192.0.2.2 192.168.12.1 192.168.12.2", """
        rsvp-path far
         192.168.12.2
        rsvp-trunk t1
         to 3.3.3.3
         path far
         no-cspf
         bandwidth 750k
         map-route 203.0.113.0/24""", loopback="1.1.1.1")
    path = down.expect(wire.PATH)

    def answer(name):
        message = cisco(shared, name)[1].replace(wire.FILTER_SPEC, path[wire.SENDER])
        down.send(message.replace(wire.SENDER, path[wire.SENDER]))

    answer("rsvp-resv-cisco")
    assert session(router, "t1")["outLabel"] == 18
    capture = lab["down"].capture("eth0", "mpls")
    wait_for(lambda: router.ping("203.0.113.9", timeout=0.2) or capture.packets("mpls.label == 18"),
             "a labelled packet")
    answer("rsvp-resvtear-cisco")
    assert "torn down" in session(router, "t1", state="down")["reason"]
    answer("rsvp-patherr-cisco")
    assert down.expect(wire.PATH_TEAR)[wire.SENDER] == path[wire.SENDER]
    assert session(router, "t1", state="down", errorCode=24)["errorNode"] == "192.168.12.2"
    down.expect(wire.PATH, lambda retry: retry[wire.SENDER] != path[wire.SENDER])


def test_the_rest_of_the_captures_is_understood(lab, shared):
    up, router, _ = between_peers(lab, "192.168.34.3 192.168.34.4 192.0.2.5 192.0.2.6")
    packet, request = cisco(shared, "rsvp-hello-cisco")
    up.send_packet(packet)
    assert up.expect(wire.HELLO)[wire.HELLO_OBJECT][4:] == request[wire.HELLO_OBJECT][:4]
    packets = [packet for name in ("rsvp-te-ospf-te-cisco", "rsvp-intserv-path-resv")
               for packet in captured(shared / "captures" / f"{name}.pcap")]
    for packet in packets:
        up.send(payload(packet))

    def accounted():
        counters = statistics(router)
        return (sum(counters["received"].values()) + counters["dropped"]["unknownType"]
                + counters["dropped"]["malformed"]) == len(packets) + 1

    wait_for(accounted, "every message to be counted")
    assert not statistics(router)["dropped"]["malformed"]


def test_unknown_objects_are_handled_by_class(lab):
    up, router, down = between_peers(lab)
    up.send(own_path(1) + [(120, 1, b"must")], EGRESS)
    assert up.expect(wire.PATH_ERR).error == (13, 120 << 8 | 1)
    up.send(own_path(2) + [(wire.CLASSTYPE, 9, b"type")], EGRESS)
    assert up.expect(wire.PATH_ERR).error == (14, wire.CLASSTYPE << 8 | 9)
    up.send(own_path(3) + [(150, 1, b"skip"), (250, 4, b"pass it on..")], EGRESS)
    path = down.expect(wire.PATH)
    assert path[wire.SESSION] == own_path(3)[wire.SESSION]
    assert path[150] is None and (250, 4, b"pass it on..") in path.objects
    down.send(resv_for(path, down, 3) + [(120, 1, b"must")])
    assert down.expect(wire.RESV_ERR).error == (13, 120 << 8 | 1)
    down.send(resv_for(path, down, 3) + [(150, 1, b"skip"), (250, 4, b"back")])
    resv = up.expect(wire.RESV)
    assert (resv[150], resv[250]) == (None, b"back")
    assert len(sessions(router)) == 1


def test_a_malformed_message_is_dropped_and_counted(lab):
    up, router, down = between_peers(lab)
    good = own_path().pack()
    unchecked = good[:2] + b"\0\0" + good[4:]
    bad = [good[:6], good[:-4], good + bytes(4), good[:-1] + b"\1", b"\x20" + unchecked[1:],
           unchecked[:8] + b"\0\0" + unchecked[10:], unchecked[:8] + b"\xff\xf0" + unchecked[10:],
           own_path().replace(wire.SESSION, b"tiny").pack(),
           own_path().replace(wire.ATTRIBUTE, b"\x07\x07\0\xffname").pack(),
           Message(wire.PATH, own_path().objects[:-1]).pack()]
    for data in bad:
        up.send(data, EGRESS)
    wait_for(lambda: statistics(router)["dropped"]["malformed"] == len(bad), "the count")
    assert not sessions(router) and not any(statistics(router)["sent"].values())
    up.send(own_path().replace(wire.ATTRIBUTE, b"\x07\x07\x04\x08\x1b[2J\xff\"\n!"), EGRESS)
    down.expect(wire.PATH)
    assert sessions(router)[0]["name"] == '?[2J?"?!'
    router.waybill.cli("clear rsvp statistics")
    assert not statistics(router)["dropped"]["malformed"]


def test_refresh_reduction(lab):
    up, router, down = between_peers(lab, config=rsvp(settings="refresh-time 1"))
    capture = lab["up"].capture("eth0", "ip proto 46")
    identity = struct.pack("!II", 0x123456, 40)
    path = Message(wire.PATH, [(wire.MESSAGE_ID, 1, b"\1" + identity[1:]), *own_path().objects], 1)
    up.send(struct.pack("!BBHBxH", 0x11, wire.BUNDLE, 0, 255, 8 + len(path.pack())) + path.pack())
    assert (wire.MESSAGE_ID_ACK, 1, identity) in up.expect(wire.ACK).objects
    relayed = down.expect(wire.PATH)
    assert relayed.flags == 1 and relayed[wire.MESSAGE_ID] is None
    down.send(resv_for(relayed, down, 3))
    own_id = up.expect(wire.RESV)[wire.MESSAGE_ID]
    assert up.expect(wire.SREFRESH)[wire.MESSAGE_ID_LIST] == own_id
    up.send(Message(wire.ACK, [(wire.MESSAGE_ID_ACK, 2, own_id)], 1))
    up.expect(wire.RESV)
    up.send(Message(wire.SREFRESH, [(wire.MESSAGE_ID_LIST, 1, identity + b"\0\0\0\x29")], 1))
    wait_for(lambda: statistics(router)["nacksSent"] == 1, "a NACK")
    capture.wait_for("rsvp.msgid_ack && rsvp.message_id_ack.message_id == 41")
    capture.stop()
    assert_decodes(capture)


def test_integrity(lab):
    up, router, _ = between_peers(lab, config=rsvp("eth0; authentication key Secret-1 key-id 7"),
                                  loopback=EGRESS)
    path = own_path().replace(wire.ERO, explicit_route("192.0.2.2"))
    for data in path.pack(), path.pack(b"secret-1", 10):
        up.send(data, EGRESS)
    wait_for(lambda: statistics(router)["dropped"]["notAuthentic"] == 2, "two refusals")
    assert not sessions(router)
    up.send(path.pack(b"Secret-1", 10), EGRESS)
    assert up.expect(wire.RESV)[wire.INTEGRITY][2:8] == b"\0\0\0\0\0\7"
    assert wire.is_signed(payload(up.last), b"Secret-1")
    up.send(path.pack(b"Secret-1", 10), EGRESS)
    wait_for(lambda: statistics(router)["dropped"]["replayed"] == 1, "the replay to be counted")


def test_auto_bandwidth_is_refused_on_a_forwarder_without_counters(lab):
    result = lab.router("r").waybill.start("mpls forwarder afmpls\nrsvp-trunk t\n auto-bandwidth",
                                           check=False)
    assert result.returncode and ":3: the afmpls forwarder cannot do this" in result.stderr


def test_an_e_lsp_is_read_by_its_own_map(lab):
    """After the last label, the uniform model writes the class into the IP header."""
    up, router, down = between_peers(lab)
    label_of = {}
    for tunnel, dscp in (1, 46), (2, 26):
        own_map = struct.pack("!IHH", 1, 1, dscp << 10)
        up.send(own_path(tunnel) + [(wire.DIFFSERV, 1, own_map)], to=EGRESS)
        relayed = down.expect(wire.PATH, lambda path: path[wire.DIFFSERV] == own_map)
        down.send(resv_for(relayed, down, 3))
        resv = up.expect(wire.RESV, lambda resv: resv[wire.SESSION] == relayed[wire.SESSION])
        label_of[tunnel] = int.from_bytes(resv[wire.LABEL], "big")
    assert {entry["class"] for entry in labels(router)} == {"signalled"}
    for tunnel, exp, dscp in (1, 1, 46), (2, 1, 26), (1, 2, 16):
        header = struct.pack("!BBHIBBH4s4s", 0x45, 0, 20, 0, 64, 253, 0, ip(up.address),
                             ip(down.address))
        up.socket.sendto(struct.pack("!I", label_of[tunnel] << 12 | exp << 9 | 0x140)
                         + header[:10] + wire.checksum(header) + header[12:],
                         (up.to[0], 0x8847, *up.to[2:]))
        arrived = next(packet for packet in iter(lambda: down.socket.recv(2000), None)
                       if packet[9] == 253)
        assert arrived[1] >> 2 == dscp


def test_debugging_can_be_narrowed(lab):
    up, router, down = between_peers(lab, config="log stdout debugging\n"
                                     "debug rsvp event-type setup\n"
                                     "debug rsvp message-type resv\ndebug rsvp tunnel-id 2\n"
                                     "debug rsvp interface eth0")
    for tunnel in 1, 2:
        up.send(own_path(tunnel), EGRESS)
        path = down.expect(wire.PATH, lambda path: path[wire.SESSION][7] == tunnel)
        down.send(resv_for(path, down, 18))
        up.expect(wire.RESV, lambda resv: resv[wire.SESSION][7] == tunnel)
    lsp = f"LSP 1 of tunnel 2 from 198.51.100.1 to {EGRESS}"
    assert {line.split("] ")[1] for line in router.waybill.output().splitlines()
            if "rsvpd debug" in line} == {f"{lsp} is up", f"sent resv to 192.0.2.1 on eth0: {lsp}"}

    def logged(*settings):
        router.waybill.configure(*settings)
        before = len(router.waybill.output())
        router.waybill.cli("clear rsvp interface eth1")
        up.expect(wire.PATH_ERR)
        up.send(own_path(2), EGRESS)
        down.send(resv_for(down.expect(wire.PATH), down, 18))
        up.expect(wire.RESV)
        return router.waybill.output()[before:]

    assert "RSVP does not run on lo" in router.waybill.shell("clear rsvp interface lo",
                                                             check=False).stderr
    text = logged("debug rsvp event", "debug rsvp detail", "debug rsvp from 198.51.100.1")
    assert f"{lsp} gets an entry for label" in text and "class 8, type 1: 00000012" in text
    for other in "name other", "lsp-id 9", "from 198.51.100.9":
        assert lsp not in logged("no debug rsvp name\nno debug rsvp lsp-id", f"debug rsvp {other}")
