# SPDX-License-Identifier: GPL-2.0-or-later
"""Sessions with a scripted peer, which also replays other vendors' messages."""

import json
import struct
import subprocess

import pytest
from bgp_lab import neighbor, routes, speaker, wait_established
from bgp_peer import (EMPTY_PATH, KEEPALIVE, LABELLED4, LOCAL_PREF, NOTIFICATION, OPEN, ORIGIN,
                      UPDATE, VPNV4, VPNV6, Peer, attribute, reach, target, update, vpn_route)
from waybill_lab import wait_for

pytestmark = pytest.mark.sanitized

FAMILIES = "ipv4 vpn", "ipv6 vpn", "ipv4 labeled-unicast"
HERE, THERE = "192.0.2.1", "192.0.2.2"
ROUTE = reach(THERE, vpn_route(1, "10.1.0.0/16", 100))
GOOD = update(ROUTE, ORIGIN, EMPTY_PATH, LOCAL_PREF, target(1))


@pytest.fixture(scope="module")
def net(module_lab):
    module_lab.link(module_lab.router("r"), "eth0", f"{HERE}/24",
                    module_lab.router("peer"), "eth0", f"{THERE}/24")
    module_lab["r"].waybill.start()
    return module_lab


@pytest.fixture
def router(net):
    net["r"].waybill.configure(speaker([THERE], FAMILIES), f"neighbor {THERE} passive")
    yield net["r"]
    net["r"].waybill.configure("no router bgp")


def test_a_malformed_update_withdraws_its_routes_and_leaves_the_session_up(net, router):
    malformed = [update(ROUTE, attribute(0x40, 1, b"\7"), EMPTY_PATH),
                 update(ROUTE, ORIGIN, attribute(0x40, 2, b"\2\5\0\0")),
                 update(ROUTE, ORIGIN, EMPTY_PATH, attribute(0xc0, 16, bytes(7))),
                 update(ROUTE, EMPTY_PATH)]
    with Peer(net["peer"], THERE, HERE).establish() as peer:
        for bad in malformed:
            peer.send(GOOD)
            wait_for(lambda: routes(router, "ipv4 vpn"))
            peer.send(bad)
            wait_for(lambda: not routes(router, "ipv4 vpn"))
        state = neighbor(router, THERE)
        assert (state["state"], state["sessions"], state["treatedAsWithdraw"]) == (
            "Established", 1, len(malformed))
        peer.send(update(ROUTE, ROUTE, ORIGIN, EMPTY_PATH))
        assert peer.expect(NOTIFICATION) == b"\3\1"


def test_too_many_routes_end_the_session_until_it_is_cleared(net, router):
    router.waybill.configure("router bgp 65000", " address-family ipv4 vpn",
                             f"  neighbor {THERE} maximum-prefix 1")
    with Peer(net["peer"], THERE, HERE).establish() as peer:
        peer.send(GOOD + update(reach(THERE, vpn_route(1, "10.2.0.0/16", 100)), ORIGIN, EMPTY_PATH))
        assert peer.expect(NOTIFICATION) == struct.pack("!BBHBI", 6, 1, *VPNV4, 1)
    assert "maximum-prefix" in neighbor(router, THERE)["reason"]
    router.waybill.cli(f"clear bgp {THERE}")
    with Peer(net["peer"], THERE, HERE).establish():
        wait_established(router, THERE)


def test_it_lives_beside_another_daemon(net, router):
    router.waybill.configure("router bgp 65000", f" bgp listen address {HERE}",
                             " bgp listen port 1179")
    assert router.run("ss", "-Hltn").stdout.split()[3::5] == [f"{HERE}:1179"]
    with Peer(net["peer"], THERE, HERE, 1179).establish():
        wait_established(router, THERE)


def test_stopping_says_goodbye(net, router):
    with Peer(net["peer"], THERE, HERE).establish() as peer:
        router.waybill.stop()
        assert peer.expect(NOTIFICATION) == b"\6\2"
    router.waybill.start("router bgp 65000")


def test_bfd_ends_the_session(net, router):
    other = net["peer"]
    bfd = "bfd\n profile quick\n  transmit-interval 200\n  receive-interval 200\n"
    router.waybill.configure(bfd, "router bgp 65000", f" neighbor {THERE} bfd profile quick")
    other.waybill.start(bfd + speaker([HERE], FAMILIES) + f"neighbor {HERE} bfd profile quick")
    wait_established(router, THERE)
    wait_for(lambda: router.waybill.json("show bfd sessions")["sessions"][0]["state"] == "up")
    other.ip("address flush dev eth0")
    wait_for(lambda: "BFD down" in neighbor(router, THERE)["lastError"], timeout=30)
    other.waybill.stop()
    other.bring_up("eth0", f"{THERE}/24")


@pytest.mark.parametrize("text, complaint", [
    ("router bgp 23456", "23456"),
    ("router bgp 1\n address-family ipv4 vpn\n  neighbor 192.0.2.9 activate", "remote-as"),
    (speaker({THERE: 2}, FAMILIES, clients=True), "our own AS"),
    ("router bgp 1\n address-family ipv4 vpn\n  network 10.0.0.0/8", "labeled-unicast"),
    ("vrf a\n rd 65536:65536", "65535"),
    ("vrf a\n rd 1:4294967296", "4294967295"),
    ("vrf a\n rd 1:1\nvrf b\n rd 1:1", "another VRF"),
])
def test_bad_configuration_is_refused(net, text, complaint):
    result = net["r"].waybill.configure(text, check=False)
    assert result.returncode and complaint in result.stderr


def captured(path):
    """Each BGP message of a capture, as bytes and as tshark's fields."""
    packets = json.loads(subprocess.run(
        ["tshark", "-r", path, "-Y", "bgp", "-T", "json", "-x", "--no-duplicate-keys"],
        check=True, capture_output=True).stdout)
    for layers in (packet["_source"]["layers"] for packet in packets):
        several = isinstance(layers["bgp"], list)
        for raw, fields in zip(*((layers["bgp_raw"], layers["bgp"]) if several
                                 else ([layers["bgp_raw"]], [layers["bgp"]]))):
            yield bytes.fromhex(raw[0]), fields


def values(fields, name):
    for key, value in fields.items() if isinstance(fields, dict) else enumerate(fields):
        if key == name:
            yield from value if isinstance(value, list) else [value]
        elif isinstance(value, (dict, list)):
            yield from values(value, name)


def replay_open(net, router, data, fields):
    number = next(values(fields, "bgp.cap.4as"), fields["bgp.open.myas"])
    router.waybill.configure("router bgp 65000", f" neighbor {THERE} remote-as {number}")
    with Peer(net["peer"], THERE, HERE) as peer:
        peer.send(data)
        peer.expect(OPEN)
        kind, body = peer.receive()
    if {"4", "128"} & set(values(fields, "bgp.cap.mp.safi")):
        assert kind == KEEPALIVE
    else:
        assert (kind, body[:2]) == (NOTIFICATION, b"\2\7"), "it has none of our families"


def announced(fields):
    """The addresses that tshark sees announced, with one label and an IPv4 next hop."""
    name = "bgp.update.path_attribute.mp_reach_nlri"
    if (not {"4", "128"} & set(values(fields, f"{name}.safi"))
            or any(values(fields, f"{name}.next_hop.ipv6"))
            or any("," in stack for stack in values(fields, "bgp.label_stack"))):
        return set()
    return set(values(fields, "bgp.mp_reach_nlri_ipv4_prefix"))


def replay_updates(net, router, updates, as4):
    """Withdrawals go first, so that every announced route is there at the end."""
    total = neighbor(router, THERE)["messagesReceived"]["update"] + len(updates)
    with Peer(net["peer"], THERE, HERE).establish((VPNV4, VPNV6, LABELLED4), as4=as4) as peer:
        peer.send(b"".join(sorted(updates, key=lambda data: bool(announced(updates[data])))))
        wait_for(lambda: neighbor(router, THERE)["messagesReceived"]["update"] == total)
        state = neighbor(router, THERE)
        taken = {*routes(router, "ipv4 vpn"), *routes(router, "ipv4 labeled-unicast")}
    assert (state["state"], state["treatedAsWithdraw"], state["attributesDiscarded"]) == (
        "Established", 0, 0)
    assert {prefix.split("/")[0] for prefix in taken} == set().union(
        *map(announced, updates.values()))
    return len(taken)


def is_two_byte(fields):
    return any(values(fields, "bgp.update.path_attribute.as_path_segment.as2"))


def test_captured_messages_decode(net, router, shared):
    messages = dict(item for path in sorted(shared.glob("captures/bgp-*"))
                    for item in captured(path))
    assert sum(replay_updates(net, router, {
        data: fields for data, fields in messages.items()
        if data[18] == UPDATE and is_two_byte(fields) != as4}, as4) for as4 in (True, False)) > 10
    for data, fields in messages.items():
        if data[18] == OPEN:
            replay_open(net, router, data, fields)
