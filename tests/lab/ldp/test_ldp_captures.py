# SPDX-License-Identifier: GPL-2.0-or-later
"""Other vendors' LDP, from the captures beside the checkout, against what tshark reads in them."""

import ipaddress
import re
import xml.etree.ElementTree as xml
from dataclasses import dataclass

import pytest

import ldp_peer
from ldp_peer import Peer
from ldp_support import bindings, detail, ldp_config, pair
from waybill_lab import wait_for
from waybill_lab.process import run

# tshark's field under "ldp.msg", and its name in ldpd's debug log.
FIELDS = {
    "type": "type", "id": "id",
    "tlv.hello.hold": "hold", "tlv.hello.targeted": "targeted", "tlv.hello.requested": "request",
    "tlv.hello.gtsm": "gtsm", "tlv.ipv4.taddr": "transport", "tlv.ipv6.taddr": "transport",
    "tlv.hello.cnf_seqno": "sequence",
    "tlv.sess.ver": "version", "tlv.sess.ka": "keepalive", "tlv.sess.advbit": "on-demand",
    "tlv.sess.ldetbit": "loop-detection", "tlv.sess.pvlim": "path-limit",
    "tlv.sess.mxpdu": "max-pdu", "tlv.sess.rxlsr": "receiver", "tlv.sess.rxls": "receiver-space",
    "tlv.addrl.addr": "address", "tlv.fec.pfval": "prefix", "tlv.fec.len": "length",
    "tlv.fec.pw.pwtype": "pw-type", "tlv.fec.pw.controlword": "control-word",
    "tlv.fec.pw.groupid": "group", "tlv.fec.pw.pwid": "pw-id",
    "tlv.fec.vc.intparam.mtu": "mtu", "tlv.generic.label": "label",
    "tlv.hc.value": "hops", "tlv.pv.lsrid": "path",
    "tlv.status.data": "status", "tlv.status.ebit": "fatal",
}


@dataclass
class Captured:
    sender: str
    stream: str  # empty for a hello
    raw: bytes
    values: list

    def value(self, name):
        return next((value for key, value in self.values if key == name), None)


def normal(value):
    return int(value, 0) if re.fullmatch(r"\d+|0x[0-9a-f]+", value) else value


def shown(element, name):
    field = element.find(f".//field[@name='{name}']")
    return "" if field is None else field.get("show")


def read_capture(path):
    pdml = run("tshark", "-n", "-r", path, "-Y", "ldp", "-T", "pdml", "-J", "tcp ldp").stdout
    for packet in xml.fromstring(pdml):
        for pdu in packet.findall("proto[@name='ldp']"):
            for tree in pdu.findall("field/field[@name='ldp.msg.type']/.."):
                values = [(FIELDS[name], normal(field.get("show"))) for field in tree.iter("field")
                          if (name := field.get("name").removeprefix("ldp.msg.")) in FIELDS]
                yield Captured(shown(pdu, "ldp.hdr.ldpid.lsr"), shown(packet, "tcp.stream"),
                               bytes.fromhex(tree.get("value")), values)


@pytest.fixture(scope="module")
def captures(shared):
    found = {path.stem: list(read_capture(path)) for path in shared.glob("captures/ldp-*")}
    if not found:
        pytest.skip("there are no LDP captures")
    return found


def logged_values(line):
    line = re.sub(r"(prefix=\S+)/", r"\1 length=", line)
    return [(name, normal(value)) for name, value in re.findall(r"([a-z-]+)=(\S+)", line)
            if name in FIELDS.values()]


def test_every_message_decodes_with_the_values_that_tshark_reads(lab, captures):
    ours, theirs = pair(lab)
    ours.waybill.start("log stdout\ndebug mpls ldp messages recv all\n" + ldp_config(ours))
    messages = {each.raw: each for capture in captures.values() for each in capture}
    assert len(messages) > 100
    with Peer(theirs, "to-a", "10.0.0.2", "10.0.0.1") as peer:
        for each in messages.values():
            if not peer.tcp:
                peer.open()
                peer.catch_up()
            start = len(ours.waybill.output())
            peer.send(each.raw)
            if each.value("fatal") or each.value("type") == ldp_peer.INITIALIZATION:
                with pytest.raises(EOFError):
                    while True:
                        peer.receive()
                peer.close()
            else:
                peer.catch_up()
            line = re.search(r"from 10\.0\.0\.2: (.*)", ours.waybill.output()[start:])[1]
            assert sorted(logged_values(line), key=str) == sorted(each.values, key=str), line


def sessions_in(capture):
    """For each speaker: its last hello, and its last session up to any Shutdown."""
    starts = {each.sender: n for n, each in enumerate(capture)
              if each.value("type") == ldp_peer.INITIALIZATION}
    for sender, start in starts.items():
        own = [each for each in capture if each.sender == sender]
        hellos = [each for each in own if not each.stream and each.value("transport")]
        script = [each for each in capture[start:] if each in own
                  and each.stream == capture[start].stream and not each.value("fatal")]
        if hellos:
            yield hellos[-1], script


def labels_after(script):
    labels = {}
    for each in script:
        prefix = f"{each.value('prefix')}/{each.value('length')}"
        if each.value("prefix") and each.value("type") == ldp_peer.MAPPING:
            labels[prefix] = each.value("label")
        elif each.value("type") == ldp_peer.WITHDRAW and each.value("label") in (
                None, labels.get(prefix)):
            labels.pop(prefix, None)
    return {prefix: {0: "exp-null", 3: "imp-null"}.get(value, str(value))
            for prefix, value in labels.items()}


def replay(ours, theirs, hello, script):
    """The router takes the place of the speaker's neighbour."""
    router_id, transport = script[0].value("receiver"), hello.value("transport")
    for node, own, other, gateway in ((ours, router_id, transport, "10.1.1.2"),
                                      (theirs, transport, router_id, "10.1.1.1")):
        node.ip("address flush dev lo scope global", f"address add {own}/32 dev lo",
                f"route replace {other} via {gateway} src {own}")
    ours.waybill.configure("no mpls ldp", "mpls ldp", f"router-id {router_id}",
                           "address-family ipv4", "discovery targeted-hello accept",
                           "interface to-b")
    peer = Peer(theirs, "to-a", hello.sender, router_id, transport)
    peer.hello_pdu = peer.pdu(hello.raw)
    if hello.value("targeted"):
        peer.hello = lambda: peer.udp.sendto(peer.hello_pdu, (router_id, ldp_peer.PORT))
    with peer:
        if ipaddress.ip_address(transport) > ipaddress.ip_address(router_id):
            peer.connect()
        else:
            peer.accept()
        for each in script:
            peer.send(each.raw)
        peer.catch_up()
        assert detail(ours.waybill, hello.sender)["state"] == "OPERATIONAL"
        assert {row["prefix"]: row["remoteLabel"] for row in bindings(ours.waybill)
                if row["neighborId"] == hello.sender} == labels_after(script)
    ours.waybill.configure("no mpls ldp")
    wait_for(lambda: not bindings(ours.waybill))


def test_the_vendors_sessions_replay_at_a_live_router(lab, captures):
    ours, theirs = pair(lab)
    ours.waybill.start("mpls ldp")
    sessions = [session for capture in captures.values() for session in sessions_in(capture)]
    assert len(sessions) >= 8
    for hello, script in sessions:
        replay(ours, theirs, hello, script)
