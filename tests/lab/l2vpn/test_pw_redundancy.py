# SPDX-License-Identifier: GPL-2.0-or-later
"""Spokes, standby pseudowires and stitching. pe4 is an access node, joined to pe1 and pe2."""

import pytest
from l2vpn_lab import (Tap, await_all_up, await_state, connect, edges, frame, ldp, macs, pseudowire,
                       service, site, wire)
from waybill_lab import wait_for

pytestmark = pytest.mark.sanitized

NEAR, FAR = "02:00:00:00:00:04", "02:00:00:00:00:03"


def office(pe1, pe2, pe3, access):
    def mesh(*peers):
        return [wire(f"mesh-{peer.name}", peer, "pw-id 1") for peer in peers]
    return {
        pe1: [*mesh(pe2, pe3), wire("spoke", access, "pw-id 11", "spoke")],
        pe2: [*mesh(pe1, pe3), wire("spoke", access, "pw-id 12", "spoke")],
        pe3: [*mesh(pe1, pe2), " member interface far"],
        access: [wire("main", pe1, "pw-id 11", "spoke"), " member interface near",
                 wire("spare", pe2, "pw-id 12", "standby-for main")]}


def homed(pe1, pe2, access):
    return {
        pe1: [wire("homed", access, "pw-id 21"), " member interface left"],
        pe2: [wire("homed", access, "pw-id 22"), " member interface right"],
        access: [wire("first", pe1, "pw-id 21"), " member interface single",
                 wire("second", pe2, "pw-id 22", "standby-for first")]}


def stitched(pe2, pe3, access):
    return {
        access: [wire("end", pe2, "pw-id 31", "flow-label both"), " member interface west"],
        pe2: [wire("seg1", access, "pw-id 31"), wire("seg2", pe3, "generalized saii 2 taii 3")],
        pe3: [wire("end", pe2, "generalized saii 3 taii 2", "flow-label both"),
              " member interface east"]}


@pytest.fixture(scope="module")
def net(module_lab):
    lab = module_lab
    pe1, pe2, pe3, access = nodes = edges(lab, 4)
    for a, b in (pe1, pe2), (pe1, pe3), (pe2, pe3), (access, pe1), (access, pe2):
        connect(lab, a, b)
    for edge, name in ((access, "near"), (pe3, "far"), (access, "single"), (pe1, "left"),
                       (pe2, "right")):
        site(lab, edge, name).sysctl({"net.ipv6.conf.eth0.disable_ipv6": 1})
    site(lab, access, "west", "203.0.113.1/24")
    site(lab, pe3, "east", "203.0.113.2/24")
    plans = [("office", "vpls", office(*nodes)), ("homed", "vpws", homed(pe1, pe2, access)),
             ("long", "vpws", stitched(pe2, pe3, access))]
    for node in nodes:
        node.waybill.start(ldp(node) + "".join(
            service(name, kind, *plan[node]) for name, kind, plan in plans if node in plan))
    return lab


@pytest.fixture(autouse=True)
def settled(net):
    await_all_up(*(net[f"pe{number}"] for number in (1, 2, 3, 4)))


def passes(near, far, sent):
    near.send(sent)
    far.expect(sent)
    return sent


def test_a_spoke_fails_over_and_the_mesh_forgets_its_addresses(net):
    pe3, access, near, far = net["pe3"], net["pe4"], Tap(net["near"]), Tap(net["far"])

    def withdrawals():
        return pe3.waybill.json("show l2vpn service office")["services"][0]["macs"][
            "withdrawalsReceived"]

    def only_far_speaks(way):
        """The near site stays silent, so nothing but a withdrawal can redirect its frames."""
        wait_for(lambda: NEAR not in macs(pe3))
        await_state(net[way], "spoke")
        wait_for(lambda: withdrawals() > before)
        first = passes(far, near, frame(NEAR, FAR))
        passes(near, far, frame(FAR, NEAR))
        wait_for(lambda: passes(near, far, frame(FAR, NEAR)) and macs(pe3)[NEAR] == f"mesh-{way}")
        assert near.count(first) == 1

    await_state(access, "spare", "standby", "it stands by while main forwards")
    assert await_state(net["pe2"], "spoke", "standby")["remote"]["status"] == 0x20
    await_state(net["pe1"], "spoke")
    wait_for(lambda: passes(near, far, frame(source=NEAR)) and macs(pe3)[NEAR] == "mesh-pe1")

    before = withdrawals()
    access.ip("link set pe1 down")
    await_state(access, "spare")
    only_far_speaks("pe2")

    before = withdrawals()
    access.ip("link set pe1 up")
    access.route(f"{net['pe1'].router_id} via {net['pe1'].address('pe4')}")
    await_state(access, "spare", "standby")
    only_far_speaks("pe1")


def test_a_line_moves_to_its_standby_and_back(net):
    single, left, right = (Tap(net[name]) for name in ("single", "left", "right"))
    for command, chosen, used, unused in (("up", "pe1", left, right), ("down", "pe2", right, left),
                                          ("up", "pe1", left, right)):
        net["left"].ip(f"link set eth0 {command}")
        await_state(net["pe4"], "second", "up" if command == "down" else "standby")
        await_state(net[chosen], "homed")
        if command == "up":
            used = left = Tap(net["left"])
            stray = frame()
            unused.send(stray)
        sent = passes(single, used, frame())
        passes(used, single, frame())
        assert not single.count(stray)
        assert command == "down" or not unused.count(sent)


def test_stitched_segments_carry_tcp_and_pass_on_what_the_ends_say(net):
    access, switch, pe3 = net["pe4"], net["pe2"], net["pe3"]
    assert pseudowire(access, "end")["remote"]["flowLabel"] == "both"
    net["west"].wait_ping("203.0.113.2")
    assert net["west"].iperf(net["east"], "203.0.113.2", "-n", "5M")["end"]["sum_received"]["bytes"]
    assert pseudowire(switch, "seg1")["received"]["packets"] > 1000

    pe3.ip("link set east down")
    await_state(access, "end", "down", "the peer's attachment circuit is down")
    await_state(switch, "seg1", "down", "the other segment, seg2, is down")
    pe3.ip("link set east up")
    pe3.waybill.configure("l2vpn long type vpws", "mtu 1400")
    await_state(access, "end", "down", "MTU mismatch: 1500 here, 1400 at the peer")
    pe3.waybill.configure("l2vpn long type vpws", "no mtu", "member pseudowire end",
                          "control-word exclude")
    assert not await_state(access, "end")["local"]["controlWord"]
    net["west"].wait_ping("203.0.113.2")
    pe3.waybill.configure("l2vpn long type vpws", "member pseudowire end", "control-word include")
    switch.waybill.cli("clear mpls ldp neighbor")
    wait_for(lambda: await_state(access, "end")["local"]["controlWord"])
    net["west"].wait_ping("203.0.113.2")
