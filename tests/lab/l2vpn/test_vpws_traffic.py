# SPDX-License-Identifier: GPL-2.0-or-later
"""Customers' frames over point-to-point services: a1, b1 - pe1 - p - pe2 - a2, b2."""

import pytest
from l2vpn_lab import (Tap, await_all_up, await_state, connect, drops, edges, frame, ldp, lsr,
                       mac_bytes, pseudowire, retagged, service, site, tag, wire)
from waybill_lab import Stream, wait_for


def services(number, peer):
    trunk, west = f"b{number}", number == 1
    return "".join([
        service("port", "vpws", f" member interface a{number}", wire("port", peer, "pw-id 1")),
        service("raw", "vpws", f" member interface {trunk} vlan {7 if west else 70}",
                wire("raw", peer, "pw-id 7", "control-word exclude")),
        service("tagged", "vpws", " vc type ethernet-tagged",
                f" member interface {trunk} vlan {8 if west else 80}",
                wire("tagged", peer, f"generalized agi 65000:8 saii {number} taii {3 - number}"
                     + " passive" * west, "flow-label both")),
        service("manual", "vpws", f" member interface {trunk} vlan 9 dot1ad",
                wire("manual", peer, f"static in-label {15 + number} out-label {18 - number}"))])


@pytest.fixture(scope="module")
def net(module_lab):
    lab = module_lab
    pe1, pe2 = edges(lab, 2)
    p = lab.router("p", f"{lsr(9)}/32")
    connect(lab, pe1, p, bridge=True)
    connect(lab, p, pe2)
    for number, (edge, peer) in enumerate([(pe1, pe2), (pe2, pe1)], 1):
        edge.route(f"{peer.router_id} via {p.address(edge.name)}")
        site(lab, edge, f"a{number}", f"203.0.113.{number}/24 2001:db8::{number}/64")
        site(lab, edge, f"b{number}")
    p.waybill.start(ldp(p))
    with lab.link_between("pe1", "p").capture() as lab.signalling:
        pe1.waybill.start(ldp(pe1) + services(1, pe2))
        pe2.waybill.start(ldp(pe2) + services(2, pe1))
        await_all_up(pe1, pe2)
    return lab


@pytest.fixture(autouse=True)
def settled(net):
    await_all_up(net["pe1"], net["pe2"])


def crosses(net, site_name, sent, arrives=None):
    far = Tap(net[f"{site_name}2"])
    Tap(net[f"{site_name}1"]).send(sent)
    far.expect(arrives or sent)


def test_bulk_tcp_crosses_at_default_offloads(net):
    a1, a2 = net["a1"], net["a2"]
    a1.wait_ping("2001:db8::2")
    before = pseudowire(net["pe1"], "port")["sent"]["bytes"]
    for target, options in ("203.0.113.2", ()), ("2001:db8::2", ("-R",)):
        report = a1.iperf(a2, target, "-n", "20M", *options)
        assert report["end"]["sum_received"]["bytes"] > 10e6
    assert pseudowire(net["pe1"], "port")["sent"]["bytes"] > before + 10e6


def test_tshark_reads_the_signalling(net):
    capture = net.signalling
    capture.assert_well_formed(f"ldp && ip.src == {lsr(1)}")
    ours = f"ldp.msg.type == 0x400 && ip.src == {lsr(1)}"
    assert set(capture.values(ours, "ldp.msg.tlv.fec.pw.pwid")) == {"1", "7"}
    assert set(capture.values(ours, "ldp.msg.tlv.fec.vc.intparam.mtu")) == {"1500"}
    generalized = capture.packets(f"{ours} && ldp.msg.tlv.fec.type == 129",
                                  "ldp.msg.tlv.fec.gen.agi.value", "ldp.msg.tlv.fec.gen.saii.value",
                                  "ldp.msg.tlv.fec.gen.taii.value", "ldp.msg.tlv.intparam.mtu")
    assert [values[0] for values in generalized[0].values()] == [
        "0000fde800000008", "00000001", "00000002", "1500"]


def test_the_encapsulation_is_what_was_agreed(net):
    pe1, core = net["pe1"], Tap(*net.link_between("pe1", "p").bridge)
    sent = {"port": frame(), "raw": frame(tags=tag(7)), "tagged": frame(tags=tag(8, 5))}
    expected = {"port": (2, bytes(4) + sent["port"]),
                "raw": (2, retagged(sent["raw"], tag(7), b"")),
                "tagged": (3, bytes(4) + sent["tagged"])}
    for name, (depth, payload) in expected.items():
        Tap(net["a1" if name == "port" else "b1"]).send(sent[name])
        seen = wait_for(lambda: [each for each in core.read() if each.endswith(payload)])[0]
        stack = [int.from_bytes(seen[i:i + 4], "big") for i in range(14, 14 + 4 * depth, 4)]
        assert seen[12:14] == b"\x88\x47" and seen[14 + 4 * depth:] == payload
        assert stack[1] >> 12 == pseudowire(pe1, name)["remote"]["label"]
        assert [shim >> 8 & 1 for shim in stack] == [0] * (depth - 1) + [1]
        assert stack[0] >> 9 & 7 == (5 if name == "tagged" else 0)


def test_a_flow_keeps_its_flow_label_and_flows_differ(net):
    near, core = Tap(net["b1"]), Tap(*net.link_between("pe1", "p").bridge)
    sent = [frame(source=f"02:00:00:00:01:{i // 2:02x}", tags=tag(8)) for i in range(40)]
    near.send(*sent)
    wait_for(lambda: all(core.count(each) for each in sent))
    labels = [next(seen[22:25] for seen in core.frames if seen.endswith(each)) for each in sent]
    assert labels[::2] == labels[1::2] and len(set(labels)) > 15


def test_a_port_carries_control_protocols_and_tags_untouched(net):
    for sent in (frame("01:80:c2:00:00:00", kind=38, size=38),
                 frame("01:80:c2:00:00:0e", kind=0x88cc),
                 frame("01:80:c2:00:00:02", kind=0x8809, size=110),
                 frame(kind=0x8847), frame(size=12), frame(tags=tag(5, 3), size=1500),
                 frame(tags=tag(5) + tag(6, 2)), frame(tags=tag(5, kind=0x88a8) + tag(6))):
        crosses(net, "a", sent)


def test_vlans_of_one_port_go_to_their_own_services(net):
    for here, there in (tag(7, 3), tag(70, 3)), (tag(8, 5), tag(80, 5)), (tag(9, 1, 0x88a8),) * 2:
        for inner in b"", tag(100, 6):
            sent = frame(tags=here + inner)
            crosses(net, "b", sent, retagged(sent, here, there))
    far, strays = Tap(net["b2"]), [frame(), frame(tags=tag(10)), frame(tags=tag(9))]
    Tap(net["b1"]).send(*strays)
    crosses(net, "b", frame(tags=tag(9, 0, 0x88a8)))
    assert not any(far.count(each) for each in strays)


def test_the_router_is_not_part_of_the_customers_network(net):
    pe1, a1 = net["pe1"], net["a1"]
    pe1.ip("address add 203.0.113.99/24 dev a1", "neigh flush dev a1")
    near = Tap(a1)
    assert not a1.ping("203.0.113.99", timeout=0.3)
    assert not pe1.ping("203.0.113.1", timeout=0.3)
    assert not any(each[6:12] == mac_bytes(pe1.mac("a1")) for each in near.read())
    assert a1.mac("eth0") not in pe1.ip("neigh show dev a1")
    pe1.ip("address del 203.0.113.99/24 dev a1")
    crosses(net, "a", frame(pe1.mac("a1"), kind=0x0800))


def test_jumbo_frames_cross_and_larger_ones_are_counted(net):
    def set_mtu(mtu, *numbers):
        for number in numbers:
            net[f"a{number}"].ip(f"link set eth0 mtu {mtu}")
            net[f"pe{number}"].ip(f"link set a{number} mtu {mtu}")

    def is_counted(node, size):
        before = drops(node, "frame-too-big")
        Tap(net["a1"]).send(frame(size=size))
        wait_for(lambda: drops(node, "frame-too-big") == before + 1)

    set_mtu(9200, 1)
    is_counted(net["pe2"], 1501)
    set_mtu(9200, 2)
    net["a1"].wait_ping("203.0.113.2", "-s", 8972, "-M", "do")
    most = pseudowire(net["pe1"], "port")["pathMtu"]
    crosses(net, "a", frame(size=most))
    is_counted(net["pe1"], most + 1)
    set_mtu(1500, 1, 2)


def test_native_mode_carries_the_same(net):
    for number in 1, 2:
        net[f"pe{number}"].waybill.configure(*(
            f"interface {name}\n mpls forwarder-mode native" for name in (f"a{number}", "p")))
    net["a1"].wait_ping("203.0.113.2")
    crosses(net, "a", frame(tags=tag(5) + tag(6)))
    assert net["a1"].iperf(net["a2"], "203.0.113.2", "-n", "5M")["end"]["sum_received"]["bytes"]
    for number in 1, 2:
        net[f"pe{number}"].waybill.configure(*(
            f"interface {name}\n no mpls forwarder-mode" for name in (f"a{number}", "p")))


def test_a_restart_of_nsmd_loses_no_frame(net):
    pe1 = net["pe1"]
    label = pseudowire(pe1, "port")["local"]["label"]
    net["a1"].wait_ping("203.0.113.2")
    with Stream(net["a1"], net["a2"], "203.0.113.2"):
        pe1.waybill.restart("nsmd")
        assert pseudowire(pe1, "port")["state"] == "up"
    crosses(net, "a", frame())
    assert pseudowire(pe1, "port")["local"]["label"] == label
    net["a2"].wait_ping("203.0.113.1")


@pytest.mark.parametrize("change, undo, here, there", [
    ("mtu 1600", "no mtu", "MTU mismatch: 1600 here, 1500 at the peer", "MTU mismatch"),
    ("vc type ethernet-tagged", "no vc type", "type mismatch", "type mismatch"),
    ("shutdown", "no shutdown", "the service is shut down", "no remote label"),
    ("member pseudowire port\n pw-id 2", "member pseudowire port\n pw-id 1", "no remote label",
     "no remote label"),
    ("member pseudowire port\n transport lsp 192.0.2.9/32",
     "member pseudowire port\n no transport lsp", "no LSP to 192.0.2.9/32 is up",
     "fault in its transport"),
    ("no member interface a1", "member interface a1", "no 'member interface'", "not forwarding"),
], ids=["mtu", "type", "shutdown", "id", "transport", "no-circuit"])
def test_each_end_says_why_it_is_down(net, change, undo, here, there):
    pe1, pe2 = net["pe1"], net["pe2"]
    pe1.waybill.configure("l2vpn port type vpws", change)
    await_state(pe1, "port", "down", here)
    await_state(pe2, "port", "down", there)
    assert here in pe1.waybill.cli("show l2vpn atom vc")
    before = drops(pe2, "service-down")
    Tap(net["a2"]).send(frame())
    wait_for(lambda: drops(pe2, "service-down") > before)
    pe1.waybill.configure("l2vpn port type vpws", undo)
    await_all_up(pe1, pe2)
    crosses(net, "a", frame())


def test_a_circuit_follows_its_interface(net):
    pe1, pe2 = net["pe1"], net["pe2"]
    pe1.ip("link set a1 down")
    await_state(pe1, "port", "down", "interface a1 is down")
    assert await_state(pe2, "port", "down", "attachment circuit is down")["remote"]["status"] == 6
    pe1.ip("link set a1 name other")
    await_state(pe1, "port", "down", "interface a1 does not exist")
    assert "PROMISC" not in pe1.ip_json("link show other")[0]["flags"]
    pe1.ip("link set other name a1", "link set a1 up")
    await_all_up(pe1, pe2)
    net["a1"].wait_ping("203.0.113.2")


@pytest.mark.parametrize("word", ["exclude", "include"])
def test_a_static_pseudowire_tells_its_status_in_band(net, word):
    pe1, pe2 = net["pe1"], net["pe2"]
    for node in pe1, pe2:
        node.waybill.configure("l2vpn manual type vpws", "member pseudowire manual",
                               f"control-word {word}")
    with net.link_between("pe1", "p").capture() as capture:
        pe1.ip("link set b1 down")
        await_state(pe2, "manual", "down", "the peer's attachment circuit is down")
        pe1.ip("link set b1 up")
        await_state(pe2, "manual")
        pe1.waybill.configure("l2vpn manual type vpws", "shutdown")
        await_state(pe2, "manual", "down", "the peer is not forwarding")
        pe1.waybill.configure("l2vpn manual type vpws", "no shutdown")
    fault = capture.packets("pw_oam.code == 6", "pw_oam.flags_a", "pw_oam.refresh-timer",
                            "mpls.label")
    assert {packet["pw_oam.flags_a"][0] for packet in fault} == {"0", "1"}
    assert int(fault[0]["pw_oam.refresh-timer"][0], 0) == 30
    assert fault[0]["mpls.label"][1:] == ["17"] + ["13"] * (word == "exclude")


def test_a_pseudowire_follows_its_lsp(net):
    pe1, p = net["pe1"], net["p"]
    p.waybill.configure("mpls ldp", "shutdown")
    await_state(pe1, "manual", "down", f"no LSP to {lsr(2)}/32 is up")
    p.waybill.configure("mpls ldp", "no shutdown")
    await_all_up(pe1, net["pe2"])
    crosses(net, "a", frame())


def test_a_pseudowire_rides_the_tunnel_that_it_names(net):
    pe1, p, pe2 = net["pe1"], net["p"], net["pe2"]
    for node, links in (p, ["pe1", "pe2"]), (pe2, ["p"]), (pe1, ["p"]):
        node.waybill.configure("router rsvp", *(f" interface {name}\n exit" for name in links))
    pe1.waybill.configure(
        "rsvp-path only", f" {p.address('pe1')} strict", f" {pe2.address('p')} strict",
        "rsvp-trunk t1", f" to {lsr(2)}", " primary path only", " primary no-cspf", " no auto-bind",
        "l2vpn port type vpws", " member pseudowire port", "  transport tunnel t1")
    assert await_state(pe1, "port")["transport"] == "tunnel t1"
    await_state(pe2, "port")
    label = pe1.waybill.json("show rsvp session")["sessions"][0]["outLabel"]
    crosses(net, "a", frame())
    assert p.waybill.json(f"show mpls table {label}")["entries"][0]["packets"]
    pe1.waybill.configure("rsvp-trunk t1", "shutdown")
    await_state(pe1, "port", "down", "tunnel t1 is not up")
    pe1.waybill.configure("l2vpn port type vpws", "member pseudowire port", "no transport tunnel")


def test_the_label_is_in_the_table_and_a_group_can_be_signalled_afresh(net):
    pe1, pe2 = net["pe1"], net["pe2"]
    pe1.waybill.configure("l2vpn port type vpws", "member pseudowire port", "group 5 name gold")
    label = wait_for(lambda: (end := await_state(pe2, "port")["remote"])["groupId"] == 5
                     and end["label"])
    await_state(pe1, "port")
    rows = pe1.waybill.json(f"show mpls table {label}")["entries"]
    assert [(row["fec"], row["state"]) for row in rows] == [("port", "up")]
    assert "pseudowire port" in pe1.waybill.cli(f"show mpls trace label {label}")
    assert len(pe1.waybill.json("show l2vpn group 5")["pseudowires"]) == 1
    other = pseudowire(pe1, "raw")["local"]["label"]
    pe1.waybill.cli("clear l2vpn group gold")
    wait_for(lambda: await_state(pe2, "port")["remote"]["label"] != label)
    assert pseudowire(pe1, "raw")["local"]["label"] == other


def test_an_interface_description_reaches_the_peer(net):
    text = 'rack "7", port 1'.ljust(80, "x")
    with net.link_between("pe1", "p").capture() as capture:
        net["pe1"].waybill.configure("l2vpn port type vpws", "member pseudowire port",
                                     f"interface-description {text}")
        wait_for(lambda: await_state(net["pe2"], "port")["remoteInterfaceDescription"] == text)
    assert capture.values("ldp", "ldp.msg.tlv.fec.vc.intparam.desc") == [text]
    await_state(net["pe1"], "port")


def test_typing_a_standby_does_not_disturb_the_line(net):
    pe1 = net["pe1"]
    before = pseudowire(pe1, "port")["transitions"]
    pe1.waybill.cli("configure terminal", "l2vpn port type vpws", "member pseudowire extra",
                    f"neighbor lsr-id {lsr(2)}", "pw-id 99")
    await_state(pe1, "extra", "down", "this one needs 'standby-for'")
    pe1.waybill.configure("l2vpn port type vpws", "no member pseudowire extra")
    assert pseudowire(pe1, "port")["transitions"] == before


def test_the_control_word_is_negotiated_again(net):
    pe1, pe2 = net["pe1"], net["pe2"]
    for setting, used in ("exclude", False), ("include", True):
        pe2.waybill.configure("l2vpn port type vpws", "member pseudowire port",
                              f"control-word {setting}")
        for node in pe1, pe2:
            wait_for(lambda: await_state(node, "port")["remote"]["controlWord"] == used)
        crosses(net, "a", frame())


def test_removal_leaves_the_interface_as_it_was(net):
    pe1 = net["pe1"]
    label = pseudowire(pe1, "port")["local"]["label"]
    pe1.waybill.configure("no l2vpn port type vpws")
    await_state(net["pe2"], "port", "down", "no remote label")
    assert pe1.waybill.json(f"show l2vpn atom binding local-label {label}") == {}
    assert "PROMISC" not in pe1.ip_json("link show a1")[0]["flags"]
    assert "clsact" not in pe1.run("tc", "qdisc", "show", "dev", "a1").stdout
    pe1.waybill.configure(services(1, net["pe2"]))
