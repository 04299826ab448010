# SPDX-License-Identifier: GPL-2.0-or-later
"""Pseudowires with peers that are not Waybill, over IPv6, and between neighbours."""

import struct

import pytest
from l2vpn_lab import (Tap, await_all_up, await_state, connect, drops, edges, frame, ldp, lsr,
                       mac_bytes, macs, pseudowire, retagged, service, site, tag, wire)
from waybill_lab import wait_for


def frr_block(peer, mtu=1500, options=""):
    return f"""\
l2vpn ENG type vpls
 mtu {mtu}
 bridge br0
 member interface eng
 !
 member pseudowire mpw0
  neighbor lsr-id {peer.router_id}
  pw-id 100
  {options}
 exit
 !
exit
"""


@pytest.fixture(scope="module")
def pair(module_lab):
    lab = module_lab
    ours, theirs = edges(lab, 2)
    connect(lab, ours, theirs, bridge=True)
    site(lab, ours, "eng")
    theirs.ip("link add br0 up type bridge", "tuntap add mpw0 mode tap", "link set mpw0 up",
              "link add eng up type veth peer name eng-host", "link set eng-host up")
    lab.signalling = lab.link_between("pe1", "pe2").capture()
    theirs.frr.start(ldp(theirs) + frr_block(ours))
    ours.waybill.start(ldp(ours))
    return lab


def bindings(pair, ready=lambda ours, theirs: True):
    def agreed():
        ours = pair["pe1"].waybill.json("show l2vpn atom binding")[f"{lsr(2)}: 100"]
        theirs = pair["pe2"].frr.json("show l2vpn atom binding")[f"{lsr(1)}: 100"]
        for key in "Label", "VcType", "GroupID", "IfMtu":
            assert ours[f"local{key}"] == theirs[f"remote{key}"], (ours, theirs)
            assert ours[f"remote{key}"] == theirs[f"local{key}"], (ours, theirs)
        assert ours["localControlWord"] == theirs["remoteControlWord"], (ours, theirs)
        assert ready(ours, theirs), (ours, theirs)
        return ours, theirs
    return wait_for(agreed, "the bindings to agree", 30)


def test_labels_and_status_agree_with_frr_when_ours_is_configured_later(pair):
    ours, theirs = pair["pe1"], pair["pe2"]
    pair.signalling.wait_for(f"ip.src == {lsr(2)} && ldp.msg.tlv.fec.pw.pwid == 100")
    notices = ours.waybill.configure(frr_block(theirs))
    assert "'bridge' has no effect" in notices.stdout + notices.stderr
    # FRR cannot install a pseudowire on Linux, and says so.
    assert await_state(ours, "mpw0", "down", "the peer is not forwarding")["remote"]["status"] == 1
    mine, frrs = bindings(pair)
    assert mine["localControlWord"] == 1 and set(frrs) <= set(mine)
    assert mine["lastFailureReason"] == "remote not forwarding"
    mine, frrs = (each.json("show l2vpn atom vc")["mpw0"] for each in (ours.waybill, theirs.frr))
    assert {key: mine[key] for key in frrs} == {**frrs, "peerId": lsr(2)}


def test_the_control_word_and_the_mtu_are_negotiated_with_frr(pair):
    ours, theirs = pair["pe1"], pair["pe2"]
    for setting in "exclude", "include":
        label = pseudowire(ours, "mpw0")["local"]["label"]
        ours.waybill.configure(frr_block(theirs, options=f"control-word {setting}"))
        # FRR keeps to no control word for as long as the session lasts.
        bindings(pair, lambda mine, frrs: mine["localLabel"] != label
                 and mine["localControlWord"] == mine["remoteControlWord"] == 0)
    ours.waybill.cli("clear mpls ldp neighbor")
    bindings(pair, lambda mine, frrs: mine["localControlWord"] == frrs["remoteControlWord"] == 1)
    theirs.frr.configure(frr_block(ours, options="control-word exclude"))
    bindings(pair, lambda mine, frrs: mine["localControlWord"] == frrs["localControlWord"] == 0)
    ours.waybill.configure(frr_block(theirs, mtu=9000))
    bindings(pair, lambda mine, frrs: mine["lastFailureReason"] == frrs["lastFailureReason"]
             == "mtu mismatch between peers")
    ours.waybill.configure(frr_block(theirs))


def test_frr_hears_our_status_and_we_hear_its_mac_withdrawal(pair):
    ours, theirs = pair["pe1"], pair["pe2"]
    bindings(pair, lambda mine, frrs: frrs["remoteIfMtu"] == 1500)
    sessions = ours.waybill.output().count(f"{lsr(2)} is up")
    ours.waybill.configure(frr_block(theirs, options="transport lsp 192.0.2.99/32"))
    bindings(pair, lambda mine, frrs: frrs["lastFailureReason"] == "remote not forwarding")
    address = theirs.mac("eng")
    Tap(pair["eng"]).send(frame(source=address))
    wait_for(lambda: address in macs(ours))
    theirs.ip("link set eng down")
    wait_for(lambda: address not in macs(ours))
    assert ours.waybill.output().count(f"{lsr(2)} is up") == sessions
    pair.signalling.assert_well_formed(f"ldp && ip.src == {lsr(1)}")


def read_pcap(path):
    data, offset = path.read_bytes(), 24
    while offset < len(data):
        size = struct.unpack_from("<I", data, offset + 8)[0]
        yield data[offset + 16:offset + 16 + size]
        offset += 16 + size


@pytest.mark.sanitized
def test_ciscos_frames_are_decapsulated_to_the_right_bytes(lab, shared):
    edge, core = edges(lab, 2)
    connect(lab, edge, core)
    customer, cisco = Tap(site(lab, edge, "site")), Tap(core, "pe1")
    edge.waybill.start(f"""
        interface pe2
         mpls enable
        mpls lsp 18 pop
        mpls lsp 19 pop
        l2vpn line type vpws
         member interface site
         member pseudowire cisco
          neighbor address {core.address("pe1")}
          static in-label 16 out-label 16
          pw-status disable""")
    await_state(edge, "cisco")
    captured = [data for data in read_pcap(shared / "captures/ldp-pw-eompls-cisco.pcap")
                if data[12:14] == b"\x88\x47" and data[18:21] == b"\x00\x01\x01"]
    assert len(captured) == 30
    ours = mac_bytes(edge.mac("pe2"))
    customer.read().clear()
    for count, data in enumerate(captured, 1):
        cisco.send(ours + data[6:])
        wait_for(lambda: len(customer.read()) == count, interval=0.01)
    assert customer.frames == [data[26:] for data in captured]

    channel = ours + captured[0][6:22] + b"\x10\x00\x00\x21" + captured[0][26:]
    cisco.send(channel, ours + captured[0][6:30])
    wait_for(lambda: (drops(edge, "oam"), drops(edge, "malformed")) == (1, 1))
    assert len(customer.read()) == len(captured)


def test_a_pseudowire_is_signalled_over_ipv6_in_a_session_of_its_own(lab):
    nodes = [lab.router(f"pe{n}", f"{lsr(n)}/32 2001:db8::{n}/128") for n in (1, 2)]
    lab.link(nodes[0], "core", "2001:db8:1::1/64", nodes[1], "core", "2001:db8:1::2/64", mtu=1600)
    for number, (node, peer) in enumerate([nodes, nodes[::-1]], 1):
        there = 3 - number
        node.route(f"2001:db8::{there} via 2001:db8:1::{there}")
        site(lab, node, f"site{number}", f"203.0.113.{number}/24")
        node.waybill.start(
            "interface core\n mpls enable\n"
            f"mpls ftn 2001:db8::{there}/128 2001:db8:1::{there} explicit-null\n"
            + service("line", "vpws", f" member interface site{number}",
                      wire("six", peer, f"neighbor address 2001:db8::{there}", "pw-id 6",
                           "flow-label both")))
    await_state(nodes[0], "six", "down", "LDP does not run for IPv6")
    for node in nodes:
        node.waybill.configure("mpls ldp", "address-family ipv6",
                               "discovery targeted-hello interval 1")
    await_all_up(*nodes)
    assert pseudowire(nodes[0], "six")["transport"] == "lsp 2001:db8::2/128"
    lab["site1"].wait_ping("203.0.113.2", "-s", 1472)

    nodes[0].waybill.restart("ldpd")
    await_all_up(*nodes)
    lab["site1"].wait_ping("203.0.113.2")
    nodes[0].waybill.configure("no l2vpn line")
    wait_for(lambda: not nodes[0].waybill.json("show mpls ldp targeted")["targets"])


def test_two_circuits_of_one_router_can_be_joined(lab):
    edge = lab.router("pe1")
    plain, trunk = (Tap(site(lab, edge, name)) for name in ("plain", "trunk"))
    edge.waybill.start(service("local", "vpws", " member interface plain",
                               " member interface trunk vlan 4094"))
    sent, answer = frame(), frame(tags=tag(4094))
    plain.send(sent)
    trunk.expect(retagged(sent, b"", tag(4094)))
    trunk.send(answer)
    plain.expect(retagged(answer, tag(4094), b""))


def test_a_pseudowire_that_cannot_be_installed_is_down_and_tells_the_peer(lab):
    nodes = edges(lab, 2)
    connect(lab, *nodes)
    for number, (node, peer) in enumerate([nodes, nodes[::-1]], 1):
        site(lab, node, f"site{number}")
        node.waybill.start(ldp(node) + "mpls table-size ilm 16\n" * (number == 1) + service(
            "office", "vpls", f" member interface site{number}",
            *(wire(f"pw{n}", peer, f"pw-id {n}") for n in range(1, 21))))
    refused = wait_for(lambda: [
        each["name"] for each in nodes[0].waybill.json("show l2vpn pseudowire")["pseudowires"]
        if "the forwarder refuses it: the ILM table is full" in each.get("reason", "")])
    await_state(nodes[1], refused[-1], "down", "the peer is not forwarding")
    nodes[0].waybill.configure("no mpls table-size ilm")
    await_all_up(*nodes)


@pytest.mark.parametrize("text, error", [
    ("mpls forwarder afmpls", "afmpls forwarder cannot do this: the kernel's MPLS has no pseudo"),
    ("l2vpn b type vpls\n member interface eth0 vlan 7", "is a member of l2vpn"),
    ("l2vpn b type vpls\n member pseudowire one", "pseudowire one is a member of l2vpn"),
    (f"l2vpn b type vpls\n member pseudowire x\n neighbor lsr-id {lsr(2)}\n pw-id 7", "same ID"),
    ("l2vpn b type vpls\n member pseudowire x\n static in-label 20 out-label 20\nmpls lsp 20 pop",
     "label 20 belongs to pseudowire x"),
    ("vrf red\n interface eth0", "eth0 cannot both be in a VRF and be a member of l2vpn a"),
    ("interface eth0\n mpls enable", "eth0 cannot both switch labels"),
    ("l2vpn a type vpws\n member interface eth1", "a VPWS joins two members"),
    ("l2vpn a type vpws\n member pseudowire x\n standby-for y", "no pseudowire y to stand by for"),
    ("l2vpn a type vpws\n member pseudowire one\n spoke", "only a VPLS has spokes"),
    ("l2vpn a type vpws\n member pseudowire one\n transport tunnel t1", "no rsvp-trunk t1"),
    ("l2vpn a type vpws\n vc type ppp", "must carry Ethernet"),
    ("l2vpn a type vpws\n member pseudowire one\n neighbor address 2001:db8::2\n"
     " transport tunnel t1", "an RSVP tunnel cannot lead to the IPv6 peer"),
    ("l2vpn a type vpws\n member pseudowire one\n generalized agi 70000:70000 saii 1 taii 2",
     "out of range"),
], ids=lambda value: value.split("\n")[-1].strip()[:24])
def test_a_conflict_is_refused_and_changes_nothing(lone, text, error):
    before = lone.waybill.cli("show running-config")
    result = lone.waybill.configure(text, check=False)
    assert result.returncode and error in result.stdout + result.stderr
    assert lone.waybill.cli("show running-config") == before


@pytest.fixture(scope="module")
def lone(module_lab):
    node = module_lab.router("lone")
    node.waybill.start("l2vpn a type vpws\n member interface eth0 vlan 7\n member pseudowire one\n"
                       f"  neighbor lsr-id {lsr(2)}\n  pw-id 7")
    return node
