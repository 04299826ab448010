# SPDX-License-Identifier: GPL-2.0-or-later
"""IETF MEGs: BFD, misconnection, fault reports, locks, loopback, ping and traceroute."""

import os
import signal
import time

import pytest

from meg_lab import (BFD, await_point, build, cut, edit, ietf, load, point, refused, routers_of,
                     run, seen, wire)
from tp_lab import EAST, WEST, await_tunnel, drops, refusals_missed, shown_tunnel, tunnel
from waybill_lab import wait_for

PING = "ping mpls-tp meg work me main timeout 10 interval 0"


@pytest.fixture(scope="module")
def net(module_lab):
    build(module_lab)
    return module_lab


def await_quick(node, meg):
    wait_for(lambda: await_point(node, meg, "up")["bfd"]["detectionTimeMs"] == 1500)


def test_bfd_finds_a_failure_of_one_direction_and_tells_the_far_end(net):
    with net.link_between("r1", "r2").capture() as capture:
        r1, _, r3 = load(net, {"r1": ietf("work", BFD), "r3": ietf("work", BFD)})
        for node in r1, r3:
            await_quick(node, "work")
        with cut(net.link_between("r2", "r3")):
            assert await_point(r3, "work", "down", "loss-of-continuity")["bfd"]["failures"] == 1
            await_point(r1, "work", "degraded", "remote-defect")
            await_tunnel(r3, "work", "down", "its MEG reports a defect")
        await_quick(r3, "work")
        r1.waybill.restart("oamd")
        await_quick(r1, "work")
        edit(r1, "work", "no bfd")
        assert "turned its check off" in await_point(r3, "work", "starting")["reason"]
    assert point(r3, "work")["bfd"]["failures"] == 1
    assert seen(capture, "pwach.channel_type == 0x23", "mpls.label", "bfd.mep.type",
                "bfd.mep.global.id", "bfd.mep.node.id", "bfd.mep.tunnel.no", "bfd.mep.lsp.no") == {
        ("1000/13", 1, 1, "198.51.100.1", 1, 1), ("1501/13", 1, 1, "198.51.100.3", 1, 1)}
    assert {("1501/13", 1, 1, 1000000), ("1000/13", 3, 0, 100000), ("1000/13", 0, 7, 1000000)} <= (
        seen(capture, "pwach.channel_type == 0x22", "mpls.label", "bfd.sta", "bfd.diag",
             "bfd.desired_min_tx_interval"))
    capture.assert_well_formed("mpls")
    assert net["west"].tcp_rate(net["east"], f"{EAST}.2") > 1e6


def test_a_stall_of_oamd_is_no_loss_of_continuity(net):
    """r1 waits 1.5 s for a packet, and r3 waits 25 s."""
    r1, _, r3 = load(net, {"r1": ietf("work", "bfd min-tx 100 min-rx 100 multiplier 255"),
                           "r3": ietf("work", BFD)})
    await_quick(r1, "work")
    os.kill(pid := r1.waybill.pid("oamd"), signal.SIGSTOP)
    time.sleep(1.7)
    os.kill(pid, signal.SIGCONT)
    assert [point(node, "work")["bfd"]["failures"] for node in (r1, r3)] == [0, 0]


def test_a_cross_connected_label_is_a_misconnection_and_its_traffic_is_blocked(net):
    r1, r2, r3 = route = routers_of(net)
    megs = ietf("work", BFD) + ietf("other", BFD)
    load(net, {node.name: tunnel(node, 2, "other", route) + megs * (node is not r2)
               for node in route})
    await_quick(r3, "other")
    net["west"].wait_ping(f"{EAST}.2")

    def swap_to(label):
        r2.waybill.configure("mpls-tp tunnel 1 source 1 198.51.100.1 destination 1 198.51.100.3",
                             f"forward-path ilm-entry 1000 r1 swap {label} r3")

    swap_to(2001)
    wait_for(lambda: point(r3, "other")["bfd"]["heardMep"] == "1::198.51.100.1::1::1")
    found = point(r3, "other")
    assert found["state"] == "down" and "misconnection" in found["defects"] and found["blocked"]
    await_tunnel(r3, "other", "down")
    before = drops(r3, "blocked")
    with net["east"].capture("eth0", "icmp") as capture:
        net["west"].ping(f"{EAST}.2", count=5, timeout=0.1)
        wait_for(lambda: drops(r3, "blocked") == before + 5)
    assert not capture.packets("icmp")
    wait_for(lambda: "connectivity" in point(r1, "other")["bfd"]["remoteDiagnostic"])
    wait_for(lambda: point(r3, "other")["alarm"] == "misconnection")
    swap_to(1001)
    assert not await_point(r3, "other", "up")["blocked"]
    net["west"].wait_ping(f"{EAST}.2")


def test_a_section_reports_its_failure_and_its_lock_to_the_layers_above(net):
    def section(peer, *settings):
        return ietf("link", BFD, *settings, kind="section", path=peer)

    r1, r2, r3 = load(net, {
        "r1": section("r2") + wire("r1"),
        "r2": section("r1", "fault-management refresh 2",
                      "remote-mep global-id 1 node-id 198.51.100.1 interface 1"),
        "r3": ietf("work", "fault-management") + wire("r3")
        + ietf("wire", "fault-management", kind="pseudowire")})
    await_quick(r2, "link")
    net["site1"].wait_ping("10.9.0.3")
    assert net["site1"].tcp_rate(net["site3"], "10.9.0.3") > 1e6
    with net.link_between("r2", "r3").capture() as capture:
        with cut(net.link_between("r1", "r2")):
            found = await_point(r3, "work", "down", "ais", "link-down")
            assert found["ais"]["origin"] == "1::198.51.100.2::1"
            await_point(r3, "wire", "down", "ais", "path-down")
        await_point(r3, "work", "up")
        edit(r1, "link", "lock")
        await_point(r2, "link", "down", "locked-by-peer")
        await_point(r3, "work", "down", "lock-report")
    before = drops(r1, "blocked")
    wait_for(lambda: not net["west"].ping(f"{EAST}.2", timeout=0.1)
             and drops(r1, "blocked") > before)
    assert point(r1, "link")["bfd"]["state"] == "up"
    assert seen(capture, "mplstp_fm", "mpls.label", "mplstp_oam.message.type", "mplstp_oam.flag_l",
                "mplstp_oam.flag_r", "mplstp_oam.refresh.timer", "mplstp_oam.node_id",
                "mplstp_oam.if_num", "mplstp_oam.global_id") == {
        ("1001/13", kind, link_down, removed, 2, "198.51.100.2", 1, 1)
        for kind, link_down, removed in ((1, 1, 0), (1, 1, 1), (2, 0, 0))}
    capture.assert_well_formed("mplstp_fm")
    edit(r2, "link", "lock", "loopback")
    wait_for(lambda: run(r1, "ping mpls-tp meg link me main count 1 timeout 1")[1]["replies"][0][
        "result"] == "looped back intact")


def test_a_locked_tunnel_passes_only_oam_and_can_be_looped(net):
    r1, r2, r3 = load(net, {name: ietf("work") for name in ("r1", "r2", "r3")})
    net["west"].wait_ping(f"{EAST}.2")
    with net.link_between("r1", "r2").capture() as capture:
        edit(r1, "work", "lock")
        await_point(r3, "work", "down", "locked-by-peer")
    assert seen(capture, "mplstp_lock", "mplstp_lock.version", "mplstp_lock.refresh-timer",
                "bfd.mep.node.id") == {(0x10, 1, "198.51.100.1")}
    wait_for(lambda: not net["west"].ping(f"{EAST}.2", timeout=0.2))
    assert run(r1, f"{PING} count 1")[1]["replies"][0]["returnCode"] == 3

    def looped():
        status, answer = run(r1, f"{PING} count 1 size 1400")
        return not status and answer["replies"][0]["result"] == "looped back intact"

    edit(r2, "work", "loopback")
    wait_for(looped)
    edit(r2, "work", "no loopback")
    wait_for(lambda: not looped())
    edit(r3, "work", "lock", "loopback")
    wait_for(looped)
    edit(r3, "work", "no loopback", "no lock")
    edit(r1, "work", "no lock")
    await_point(r3, "work", "up")
    net["west"].wait_ping(f"{EAST}.2")
    edit(r3, "work", "shutdown")
    await_tunnel(r3, "work", "down")


def test_ping_and_traceroute_need_no_ip(net):
    r1, _, r3 = load(net, {name: ietf("work") for name in ("r1", "r2", "r3")})
    for node in routers_of(net):
        await_point(node, "work", "up")
    with net.link_between("r1", "r2").capture() as capture:
        status, answer = run(r1, f"{PING} count 2 size 500")
        assert (status, answer["fromTarget"], answer["replies"][0]["size"]) == (0, 2, 500)
        assert ("1 198.51.100.2: label switched" in (
            text := r1.waybill.cli("traceroute mpls-tp meg work me main timeout 10"))
            and "interface 1 to 2, label 1001" in text and "1 198.51.100.3: egress" in text), text
    status, answer = run(r3, "traceroute mpls-tp meg work me main timeout 10")
    assert [(hop["from"], hop["returnCode"], hop.get("labels")) for hop in answer["hops"]] == [
        ("1 198.51.100.2", 8, [1501]), ("1 198.51.100.1", 3, None)]
    assert seen(capture, "mpls_echo.msg_type == 1", "pwach.channel_type", "mpls_echo.reply_mode",
                "mpls_echo.tlv.fec.type", "mpls_echo.lspping.tlv.src.nid",
                "mpls_echo.lspping.tlv.dst.nid", "mpls_echo.lspping.tlv.tunnel.no") == {
        (0x25, 4, 22, "198.51.100.1", "198.51.100.3", 1)}
    assert not capture.packets("mpls && ip")
    capture.assert_well_formed("mpls")
    r3.waybill.configure("mpls-tp tunnel 1 source 1 198.51.100.1 destination 1 198.51.100.3",
                         "lsp-number 2")
    wait_for(lambda: run(r1, f"{PING} count 1")[1]["replies"][0]["returnCode"] == 4)


def test_ping_and_traceroute_can_go_in_udp(net):
    """r2 has no address, and r1 no route to the others'."""
    r1, _, r3 = load(net, {name: ietf("work") for name in ("r1", "r2", "r3")})
    for node in routers_of(net):
        await_point(node, "work", "up")
    with net.link_between("r1", "r2").capture() as capture:
        for form in "ip", "ip-channel":
            options = f"encapsulation {form} source {WEST}.1"
            assert run(r1, f"{PING} count 1 {options}")[1]["fromTarget"] == 1
            hops = run(r1, f"traceroute mpls-tp meg work me main timeout 10 {options}")[1]["hops"]
            assert [(hop["from"], hop["returnCode"], hop.get("labels")) for hop in hops] == [
                ("1 198.51.100.2", 8, [1001]), ("1 198.51.100.3", 3, None)]
    assert seen(capture, "mpls_echo.msg_type == 1", "mpls.label", "mpls_echo.reply_mode", "ip.dst",
                "mpls_echo.tlv.fec.type") == {
        (1000, 2, "127.0.0.1", 22), ("1000/13", 4, "127.0.0.1", 22)}
    assert seen(capture, "mpls_echo.return_code == 8", "mpls.label", "ip.dst",
                "mpls_echo.tlv.dd_map.addr_type") == {
        (labels, f"{WEST}.1", 2) for labels in (1501, "1501/13")}
    capture.assert_well_formed("mpls")
    net["r2"].ip("address add 192.0.2.9/30 dev r3")
    r3.ip("address add 192.0.2.10/30 dev r2")
    net["r2"].waybill.configure("mpls-tp tunnel 1 source 1 198.51.100.1 destination 1 198.51.100.3",
                                "forward-path ilm-entry 1000 r1 swap 1001 r3 next-hop 192.0.2.10")
    with net.link_between("r1", "r2").capture() as capture:
        wait_for(lambda: "next hop 192.0.2.10, label 1001" in r1.waybill.cli(
            f"traceroute mpls-tp meg work me main timeout 10 {options}"))
    load(net, {name: ietf("work") for name in ("r1", "r2", "r3")})
    net["r2"].ip("address del 192.0.2.9/30 dev r3")
    r3.ip("address del 192.0.2.10/30 dev r2")
    field = "mpls_echo.tlv.dd_map"
    assert (1, "192.0.2.10") in seen(capture, f"{field}.ds_ip", f"{field}.addr_type",
                                     f"{field}.int_ip")
    r3.waybill.configure("mpls-tp tunnel 1 source 1 198.51.100.1 destination 1 198.51.100.3",
                         "lsp-number 2")
    wait_for(lambda: run(r1, f"{PING} count 1 encapsulation ip")[1]["replies"][0][
        "returnCode"] == 4)
    assert "needs an 'encapsulation'" in refused(r1, f"{PING} source {WEST}.1")
    assert "only answers" in refused(net["r2"], "measure mpls-tp delay meg work me main")


def test_a_point_can_hold_its_state_and_wait_to_be_verified(net):
    wary = ietf("work", f"{BFD} verify-first", "hold-up 50", "hold-off 50")
    r1, _, r3 = load(net, {"r1": ietf("work"), "r3": wary})
    await_point(r3, "work", "down", "unverified")
    await_tunnel(r3, "work", "down", "its MEG reports a defect")
    edit(r1, "work", BFD)
    await_point(r3, "work", "down", "hold-up")
    edit(r3, "work", "no hold-up")
    await_quick(r3, "work")
    with cut(net.link_between("r2", "r3")):
        await_point(r3, "work", "degraded", "loss-of-continuity")
        await_tunnel(r3, "work")
        edit(r3, "work", "no hold-off")
        await_tunnel(r3, "work", "down")


def test_a_switching_point_holds_the_identities_of_the_ends(net):
    r1, r2, r3 = routers_of(net)

    def segment(name, labels, way, ends):
        return (f" member pseudowire {name}\n  static in-label {labels}\n"
                f"  transport mpls-tp {way}\n  identity agi 1:9 saii {ends[0]} taii {ends[1]}\n")

    ends = "1:198.51.100.1:10", "1:198.51.100.3:30"
    line, meg = "l2vpn line type vpws\n", ietf("wire", kind="pseudowire")
    site = f"{line} member interface site\n"
    tunnels = {node: tunnel(node, 2, "west", [r1, r2]) + tunnel(node, 3, "east", [r2, r3])
               for node in (r1, r2, r3)}
    load(net, {"r1": tunnels[r1] + site + segment("wire", "71 out-label 72", "west", ends) + meg,
               "r2": tunnels[r2] + line + segment("wire", "72 out-label 71", "west", ends[::-1])
               + segment("onward", "74 out-label 73", "east", ends) + meg,
               "r3": tunnels[r3] + site + segment("wire", "73 out-label 74", "east", ends[::-1])
               + meg})
    net["site1"].wait_ping("10.9.0.3")
    for node in r1, r2, r3:
        await_point(node, "wire", "up")
    hops = run(r1, "traceroute mpls-tp meg wire me main timeout 10")[1]["hops"]
    assert [(hop["returnCode"], hop.get("labels")) for hop in hops] == [(8, None), (3, None)]
    r2.waybill.configure(line + segment("wire", "72 out-label 71", "west",
                                        (ends[1], "1:198.51.100.1:11")))
    wait_for(lambda: run(r1, "ping mpls-tp meg wire me main count 1 ttl 1 timeout 10")[1][
        "replies"][0]["returnCode"] == 4)


def test_static_pseudowires_tell_in_band_which_one_stands_by(net):
    route = r1, r2, r3 = routers_of(net)

    def spare(near, far):
        return ("mpls-tp standby-same-transport\nmpls-tp pw-status budget 1\n"
                "l2vpn line type vpws\n member pseudowire spare\n  transport mpls-tp other\n"
                f"  static in-label 8{near} out-label 8{far}\n  standby-for wire\n")

    load(net, {node.name: tunnel(node, 2, "other", route) + lines for node, lines in (
        (r1, wire("r1") + spare(1, 3)), (r2, ""), (r3, wire("r3") + spare(3, 1)))})
    net["site1"].wait_ping("10.9.0.3")
    wait_for(lambda: r3.waybill.json("show l2vpn pseudowire spare")["pseudowires"][0]["remote"][
        "status"] == 0x20)
    r1.waybill.configure("l2vpn line type vpws", "member pseudowire wire", "shutdown")
    net["site1"].wait_ping("10.9.0.3")
    before = shown_tunnel(r3, "other")["entries"][1]["packets"]
    assert net["site1"].ping("10.9.0.3", timeout=10)
    assert shown_tunnel(r3, "other")["entries"][1]["packets"] > before
    member = "l2vpn line type vpws\nmember pseudowire spare\n"
    assert not refusals_missed(r1, [
        (member + "no transport mpls-tp", "must both ride MPLS-TP"),
        (member + "pw-status refresh 1", "exceeds 'mpls-tp pw-status budget 1'")])


@pytest.mark.parametrize("control_word", ["include", "exclude"])
def test_a_pseudowire_has_its_own_meg(net, control_word):
    r1, _, r3 = load(net, {name: wire(name, f"control-word {control_word}")
                           + ietf("wire", BFD, kind="pseudowire") for name in ("r1", "r3")})
    with net.link_between("r1", "r2").capture() as capture:
        await_quick(r3, "wire")
        assert not run(r1, "ping mpls-tp meg wire me main count 1 timeout 10")[0]
        capture.wait_for("bfd.mep.ac.id == 10")
    assert not run(r1, "ping mpls pseudowire wire count 1 timeout 10")[0]
    labels = "1000/73" + "/13" * (control_word == "exclude")
    assert seen(capture, "bfd.mep.ac.id == 10", "mpls.label", "bfd.mep.type", "bfd.mep.node.id",
                "bfd.mep.agi.len") == {(labels, 2, "198.51.100.1", 8)}
    assert seen(capture, "mpls_echo.msg_type == 1", "mpls_echo.lspping.tlv.pw.src.ac.id",
                "mpls_echo.lspping.tlv.pw.dst.ac.id") == {(10, 30)}
    net["site1"].wait_ping("10.9.0.3")
    if control_word == "include":
        r3.waybill.restart("nsmd")
        wait_for(lambda: r3.waybill.json("show l2vpn pseudowire")["pseudowires"][0][
            "state"] == "up")
        assert await_point(r1, "wire", "up")["bfd"]["ups"] == 1
    edit(r3, "wire", "lock", "loopback", "no bfd")
    wait_for(lambda: "its MEG has it locked" in r3.waybill.cli("show l2vpn pseudowire wire"))
    assert not net["site1"].ping("10.9.0.3", timeout=0.2)
    assert run(r1, "ping mpls-tp meg wire me main count 1 timeout 10")[1]["replies"][0][
        "result"] == "looped back intact"
    r3.waybill.configure("ietf meg wire", "me main", "no loopback", "no lock", "exit", "no me main")
    edit(r1, "wire", "no bfd")
    net["site1"].wait_ping("10.9.0.3")


def test_a_tunnel_of_one_direction_is_checked_at_its_end(net):
    r1, r2, r3 = route = routers_of(net)
    load(net, {node.name: tunnel(node, 2, "out", route, "unidirectional")
               + ietf("out", BFD) * (node is not r2) for node in route})
    await_quick(r3, "out")
    with cut(net.link_between("r1", "r2")):
        await_point(r3, "out", "down", "loss-of-continuity")
    await_point(r3, "out", "up")
