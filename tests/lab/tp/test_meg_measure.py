# SPDX-License-Identifier: GPL-2.0-or-later
"""Loss and delay measurement, through a relay that drops and delays what r1 sends to r2."""

import socket

import pytest

from meg_lab import (Relay, await_point, build, edit, ietf, load, point, refused, routers_of, run,
                     seen, split, watching, wire)
from tp_lab import EAST, tunnel
from waybill_lab import wait_for

SENT, DROPPED, SIZE = 60, 7, 100
DELAY_MS = 80


@pytest.fixture(scope="module")
def net(module_lab):
    build(module_lab)
    module_lab.relay = Relay(module_lab.link_between("r1", "r2"))
    for name in "site1", "site3":
        module_lab[name].sysctl({"net.ipv6.conf.all.disable_ipv6": 1})
    yield module_lab
    module_lab.relay.stop()


def is_datagram(frame):
    return frame.endswith(b"x" * SIZE)


def send_and_lose(net, sender="west", receiver="east", address=f"{EAST}.2"):
    """Returns once all that was not dropped has arrived."""
    net.relay.drops, net.relay.to_drop = is_datagram, DROPPED
    with net[receiver].entered():
        into = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    with net[sender].entered():
        out = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    with into, out:
        into.bind((address, 7000))
        into.settimeout(30)
        for _ in range(SENT):
            out.sendto(b"x" * SIZE, (address, 7000))
        for _ in range(SENT - DROPPED):
            into.recv(200)


def settled(node, meg, key="loss"):
    """A measurement's totals, after a whole exchange that began later than this call."""
    start = wait_for(lambda: point(node, meg)[key])
    count = start.get("queries", start["intervals"])
    return wait_for(lambda: (found := point(node, meg)[key])["intervals"] > count + 1 and found)


def counts(direction):
    return direction["sent"], direction["received"], direction["lost"]


def test_loss_is_exactly_what_the_link_dropped_on_each_layer(net):
    loss = "loss-measurement interval 50"
    with net.link_between("r1", "r2").capture() as capture:
        r1, r2, r3 = load(net, {
            "r1": ietf("work") + ietf("link", kind="section", path="r2"),
            "r2": ietf("link", kind="section", path="r1"), "r3": ietf("work")})
        net["west"].wait_ping(f"{EAST}.2")
        edit(r1, "work", loss)
        edit(r1, "link", f"{loss} octets 32-bit")
        edit(r3, "work", loss)
        for node, meg in (r1, "work"), (r1, "link"), (r3, "work"):
            settled(node, meg)
        send_and_lose(net)
        found = settled(r1, "work")
    assert counts(found["outward"]) == (SENT, SENT - DROPPED, DROPPED)
    assert counts(found["back"]) == (0, 0, 0) and found["outward"]["perSecond"] > 0
    assert counts(settled(r3, "work")["back"]) == (SENT, SENT - DROPPED, DROPPED)
    # The section's clients are the tunnel's data and its OAM, which may overtake a query.
    wait_for(lambda: settled(r1, "link")["outward"]["lost"] == DROPPED * (4 + 28 + SIZE))
    assert seen(capture, "mplspmdlm", "mpls.label", "mpls_pm.flags.r", "mpls_pm.ctrl.code",
                "mpls_pm.dflags.x", "mpls_pm.dflags.b", "mpls_pm.otf") == {
        (label, response, response, wide, 1 - wide, 3) for response in (0, 1)
        for label, wide in (("1000/13", 1), ("1501/13", 1), (13, 0))}
    last = capture.packets("mpls.label == 1501 && mpls_pm.flags.r == 1", "mpls_pm.counter3",
                           "mpls_pm.counter4")[-1]
    assert int(last["mpls_pm.counter3"][0]) - int(last["mpls_pm.counter4"][0]) == DROPPED
    capture.assert_well_formed("mplspmdlm")
    assert "being measured already" in refused(r1, "measure mpls-tp loss meg work me main")


def test_loss_on_a_pseudowire_and_in_one_direction(net):
    r1, _, r3 = load(net, {name: wire(name) + ietf("wire", kind="pseudowire") + ietf("work")
                           for name in ("r1", "r3")})
    net["site1"].wait_ping("10.9.0.3")
    edit(r1, "wire", "loss-measurement interval 50")
    edit(r1, "work", "loss-measurement interval 50 one-way octets")
    settled(r1, "wire")
    settled(r3, "work", "oneWayLoss")
    send_and_lose(net, "site1", "site3", "10.9.0.3")
    wait_for(lambda: settled(r1, "wire")["outward"]["lost"] == DROPPED)
    wait_for(lambda: settled(r3, "work", "oneWayLoss")["lost"] == DROPPED * (8 + 14 + 28 + SIZE))


def test_the_two_directions_may_be_different_tunnels(net):
    route = routers_of(net)
    r1, _, _ = load(net, {
        node.name: tunnel(node, 2, "out", route, "associated")
        + tunnel(node, 3, "back", route[::-1], "associated")
        + "mpls-tp associate fwd-tunnel out rev-tunnel back\n" + ietf("out") for node in route})
    r1.waybill.configure(f"mpls-tp map-route {EAST}.0/24 out")
    edit(r1, "out", "loss-measurement interval 50")
    settled(r1, "out")
    send_and_lose(net)
    assert counts(settled(r1, "out")["outward"]) == (SENT, SENT - DROPPED, DROPPED)


def test_inferred_loss_counts_its_own_messages(net):
    r1, _, r3 = load(net, {name: ietf("work") for name in ("r1", "r3")})
    await_point(r3, "work", "up")
    edit(r1, "work", "loss-measurement interval 20 inferred")
    settled(r1, "work")
    net.relay.drops, net.relay.to_drop = lambda frame: split(frame)[1] == 0x0b, DROPPED
    wait_for(lambda: not net.relay.to_drop)
    found = settled(r1, "work")
    assert (found["outward"]["lost"], found["back"]["lost"]) == (DROPPED, 0)
    edit(r1, "work", "no loss-measurement")
    assert "0 packets sent, 0 lost" in r1.waybill.cli(
        "measure mpls-tp loss meg work me main duration 1 interval 200")


def measure_delay(net, start, *options):
    """The least delays of a run in which the relay holds r1's frames back."""
    net.relay.delay = DELAY_MS / 1000
    try:
        status, answer = run(net["r1"], " ".join([
            f"measure mpls-tp delay meg work {start} duration 1 interval 50", *options]))
    finally:
        net.relay.delay = 0
    assert not status, answer
    return {key: answer[key]["minimumMs"] for key in ("twoWay", "roundTrip", "outward", "back")
            if key in answer}


def assert_follows_the_relay(least):
    assert DELAY_MS <= least["outward"] <= least["twoWay"] < least["roundTrip"]
    assert 0 < least["back"] < least["outward"]


def test_delay_follows_the_relay(net):
    r1, _, r3 = load(net, {name: ietf("work") for name in ("r1", "r3")})
    await_point(r3, "work", "up")
    edit(r1, "work", "delay-measurement interval 20")
    wait_for(lambda: 0 < point(r1, "work")["delay"]["twoWay"]["minimumMs"] < DELAY_MS / 4)
    edit(r1, "work", "no delay-measurement")
    with net.link_between("r1", "r2").capture() as capture:
        assert_follows_the_relay(measure_delay(net, "me main", "synchronized"))
        assert_follows_the_relay(measure_delay(net, "me main", "synchronized ntp"))
    assert seen(capture, "mplspmdm && mpls_pm.flags.r == 1", "mpls_pm.flags.t", "mpls_pm.qtf",
                "mpls_pm.rtf", "mpls_pm.rptf") == {(1, 3, 3, 3), (1, 2, 2, 3)}
    query = capture.packets("mpls_pm.qtf == 3", "frame.time_epoch", "mpls_pm.timestamp1.ptp")[0]
    # TAI is at most 37 s ahead.
    assert abs(float(query["mpls_pm.timestamp1.ptp"][0]) - float(query["frame.time_epoch"][0])) < 60
    capture.assert_well_formed("mplspmdm")
    measure_delay(net, "me main", "one-way")
    assert wait_for(lambda: point(r3, "work")["oneWayDelay"])["maximumMs"] >= DELAY_MS


def test_y1731_measures_the_same(net):
    r1, _, r3 = load(net, {"r1": watching("work", "mep 1"), "r3": watching("work", "mep 3")},
                     itu=True)
    net["west"].wait_ping(f"{EAST}.2")
    with net.link_between("r1", "r2").capture() as capture:
        edit(r1, "work", "loss-measurement interval 50", name="mep 1")
        settled(r1, "work")
        send_and_lose(net)
        assert counts(settled(r1, "work")["outward"]) == (SENT, SENT - DROPPED, DROPPED)
        assert_follows_the_relay(measure_delay(net, "mep 1", "synchronized"))
        measure_delay(net, "mep 1", "one-way")
    assert wait_for(lambda: point(r3, "work")["oneWayDelay"])["maximumMs"] >= DELAY_MS
    assert seen(capture, "cfm", "cfm.opcode", "cfm.md.level", "cfm.first.tlv.offset") == {
        (43, 7, 12), (42, 7, 12), (47, 7, 32), (46, 7, 32), (45, 7, 16)}
    last = capture.packets("cfm.opcode == 42", "cfm.lmm.lmr.txfcf", "cfm.lmm.lmr.rxfcf")[-1]
    assert int(last["cfm.lmm.lmr.txfcf"][0], 16) - int(last["cfm.lmm.lmr.rxfcf"][0], 16) == DROPPED
    capture.assert_well_formed("cfm")
