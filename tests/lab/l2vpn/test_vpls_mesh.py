# SPDX-License-Identifier: GPL-2.0-or-later
"""Two customers, red and blue, on a full mesh of three PEs. Their sites have the same addresses."""

import time
from pathlib import Path

import pytest
from l2vpn_lab import (Tap, await_all_up, connect, drops, edges, frame, ldp, mac_bytes, macs,
                       pseudowire, retagged, service, site, tag, wire)
from waybill_lab import wait_for

NUMBERS = 1, 2, 3
TRUNK_VLANS = range(101, 141)


def mac(number):
    return f"02:00:00:00:00:{number:02x}"


def configuration(lab, number):
    """Red is signalled, and blue has static labels."""
    others = [other for other in NUMBERS if other != number]
    red = [wire(f"red-pe{other}", lab[f"pe{other}"]) for other in others]
    blue = [wire(f"blue-pe{other}", lab[f"pe{other}"],
                 f"static in-label {100 + other} out-label {100 + number}") for other in others]
    return (ldp(lab[f"pe{number}"])
            + service("red", "vpls", " vpn-id 100", f" member interface red{number}", *red)
            + service("blue", "vpls", f" member interface blue{number}", *blue))


@pytest.fixture(scope="module")
def net(module_lab):
    lab = module_lab
    pe1, pe2, pe3 = nodes = edges(lab, 3)
    connect(lab, pe1, pe2, bridge=True)
    connect(lab, pe1, pe3)
    connect(lab, pe2, pe3)
    for number, edge in enumerate(nodes, 1):
        for colour in "red", "blue":
            host = site(lab, edge, f"{colour}{number}", f"203.0.113.{number}/24")
            host.sysctl({"net.ipv6.conf.eth0.disable_ipv6": 1})
            host.ip(f"link set eth0 address {mac(number)} arp off")
    site(lab, pe1, "trunk").sysctl({"net.ipv6.conf.eth0.disable_ipv6": 1})
    for number, edge in enumerate(nodes, 1):
        edge.waybill.start(configuration(lab, number))
    await_all_up(*nodes)
    return lab


@pytest.fixture
def taps(net):
    for number in NUMBERS:
        net[f"pe{number}"].waybill.cli("clear l2vpn mac")
    return {name: Tap(node) for name, node in net.nodes.items() if "eth0" in node.peers}


def copies(taps, origin, sent):
    """Where a frame arrives. Two broadcasts follow it, so that a late copy is counted too."""
    taps[origin].send(sent)
    colour = origin.rstrip("123")
    for sender in int(origin[-1]), int(origin[-1]) % 3 + 1:
        marker = frame(source=mac(sender))
        taps[f"{colour}{sender}"].send(marker)
        for number in set(NUMBERS) - {sender}:
            taps[f"{colour}{number}"].expect(marker)
    return {name: tap.count(sent) for name, tap in taps.items() if tap.count(sent)}


@pytest.mark.parametrize("colour", ["red", "blue"])
def test_a_flooded_frame_reaches_each_site_once(taps, colour):
    for number in NUMBERS:
        others = {f"{colour}{other}": 1 for other in NUMBERS if other != number}
        for to in "ff:ff:ff:ff:ff:ff", "01:80:c2:00:00:00", "33:33:00:00:00:01", mac(77):
            assert copies(taps, f"{colour}{number}", frame(to, mac(number))) == others


def test_known_unicast_takes_one_way(net, taps):
    copies(taps, "red2", frame(source=mac(2)))
    assert copies(taps, "red1", frame(mac(2), mac(1))) == {"red2": 1}
    assert macs(net["pe1"], "red") == {mac(1): "red1", mac(2): "red-pe2", mac(3): "red-pe3"}
    assert copies(taps, "red1", frame(mac(1), mac(11))) == {}
    assert drops(net["pe1"], "same-member") == 1
    assert f"{mac(2)}  red-pe2" in net["pe1"].waybill.cli(f"show l2vpn mac address {mac(2)}")


def test_customers_with_the_same_addresses_stay_apart(net, taps):
    copies(taps, "red2", frame(source=mac(50)))
    copies(taps, "blue3", frame(source=mac(50)))
    assert copies(taps, "red1", frame(mac(50), mac(1))) == {"red2": 1}
    assert copies(taps, "blue1", frame(mac(50), mac(1))) == {"blue3": 1}
    hosts = [net[f"{colour}{number}"] for colour in ("red", "blue") for number in (1, 3)]
    for host in hosts:
        host.ip("link set eth0 arp on")
    for colour, other in ("red", "blue"), ("blue", "red"):
        bystander = Tap(net[f"{other}3"])
        report = net[f"{colour}1"].iperf(net[f"{colour}3"], "203.0.113.3", "-n", "10M")
        assert report["end"]["sum_received"]["bytes"] > 5e6
        assert not any(len(each) > 1000 for each in bystander.read())
    for host in hosts:
        host.ip("link set eth0 arp off")


def test_an_address_that_moves_is_followed(net, taps):
    def moves():
        return net["pe1"].waybill.json("show l2vpn service red")["services"][0]["macs"]["moves"]

    before = moves()
    for name in "red2", "red3":
        copies(taps, name, frame(source=mac(60)))
        assert copies(taps, "red1", frame(mac(60), mac(1))) == {name: 1}
    assert moves() == before + 1


def test_a_silent_address_ages_out(net, taps):
    pe1 = net["pe1"]
    start = time.monotonic()
    copies(taps, "red2", frame(source=mac(61)))
    assert mac(61) in macs(pe1, "red")
    pe1.waybill.configure("l2vpn red type vpls", "mac ageing 2")
    wait_for(lambda: mac(61) not in macs(pe1, "red"))
    assert time.monotonic() - start > 1.9
    before = pseudowire(pe1, "red-pe3")["sent"]["packets"]
    taps["red1"].send(frame(mac(61), mac(1)))
    wait_for(lambda: pseudowire(pe1, "red-pe3")["sent"]["packets"] == before + 1)
    pe1.waybill.configure("l2vpn red type vpls", "no mac ageing")


@pytest.mark.parametrize("action, delivered", [("", 10), ("drop", 4)])
def test_an_instance_learns_no_more_than_its_limit(net, taps, action, delivered):
    pe1 = net["pe1"]
    pe1.waybill.configure("l2vpn red type vpls", f"mac limit 4 {action}")
    for colour in "red", "blue":
        sent = [frame(source=mac(100 + i)) for i in range(10)]
        taps[f"{colour}1"].send(*sent)
        last = frame(source=mac(100))
        taps[f"{colour}1"].send(last)
        taps[f"{colour}2"].expect(last)
        arrived = sum(taps[f"{colour}2"].count(each) for each in sent)
        assert (len(macs(pe1, colour)), arrived) == (
            (4, delivered) if colour == "red" else (10, 10))
    pe1.waybill.configure("l2vpn red type vpls", "no mac limit")


def test_withdrawn_addresses_are_forgotten_by_the_peers(net, taps):
    pe1, pe2 = net["pe1"], net["pe2"]
    for name, number in ("red1", 70), ("red1", 71), ("red3", 72):
        copies(taps, name, frame(source=mac(number)))
    with net.link_between("pe1", "pe2").capture() as capture:
        pe1.waybill.cli(f"clear l2vpn mac red address {mac(70)} withdraw")
        wait_for(lambda: mac(70) not in macs(pe2, "red"))
        assert {mac(71), mac(72)} <= set(macs(pe2, "red"))
        pe1.waybill.cli("clear l2vpn mac red withdraw")
        wait_for(lambda: set(macs(pe2, "red").values()) == {"red-pe1"})
    assert macs(pe1, "red") == {}
    assert capture.values("ldp.msg.type == 0x301", "ldp.msg.tlv.mac") == [mac(70)]
    capture.assert_well_formed("ldp.msg.type == 0x301")


def test_frames_that_no_bridge_may_pass_are_counted(net, taps):
    assert copies(taps, "red1", frame("01:80:c2:00:00:02", mac(1), kind=0x8809)) == {}
    assert copies(taps, "red1", frame(source="01:00:5e:00:00:01")) == {}
    assert [drops(net["pe1"], why) for why in ("link-protocol", "bad-source-mac")] == [1, 1]


def test_a_frame_near_the_mtu_is_carried_or_counted(net, taps):
    pe1 = net["pe1"]
    assert copies(taps, "red1", frame(source=mac(1), size=1500)) == {"red2": 1, "red3": 1}
    pe1.ip("link set pe3 mtu 1500")
    warning = wait_for(lambda: pseudowire(pe1, "red-pe3")["warning"])
    assert warning == "pe3 takes payloads of only 1478 bytes; raise its MTU by 22"
    assert copies(taps, "red1", frame(source=mac(1), size=1478)) == {"red2": 1, "red3": 1}
    assert copies(taps, "red1", frame(source=mac(1), size=1479)) == {"red2": 1}
    assert drops(pe1, "frame-too-big") == pseudowire(pe1, "red-pe3")["sent"]["drops"] == 1
    pe1.ip("link set pe3 mtu 9100")


def test_a_flood_reaches_many_circuits_each_with_its_own_tag(net, taps):
    pe1 = net["pe1"]
    pe1.waybill.configure("l2vpn red type vpls",
                          *(f"member interface trunk vlan {vlan}" for vlan in TRUNK_VLANS))
    sent = frame(source=mac(2), tags=tag(5))
    assert copies(taps, "red2", sent) == {"red1": 1, "red3": 1, "trunk": len(TRUNK_VLANS)}
    for vlan in TRUNK_VLANS:
        taps["trunk"].expect(retagged(sent, b"", tag(vlan)))
    answer = frame(mac(2), mac(80), tag(140) + tag(5))
    taps["trunk"].send(answer)
    taps["red2"].expect(retagged(answer, tag(140), b""))
    assert macs(pe1, "red")[mac(80)] == "trunk vlan 140"
    pe1.waybill.configure("l2vpn red type vpls",
                          *(f"no member interface trunk vlan {vlan}" for vlan in TRUNK_VLANS))
    assert mac(80) not in macs(pe1, "red")


def test_a_bridge_works_on_through_a_restart_of_nsmd(net, taps):
    pe1 = net["pe1"]
    copies(taps, "red2", frame(source=mac(2)))
    pe1.waybill.restart("nsmd")

    def taken_over():
        sent = frame(source=mac(90))
        taps["red1"].send(sent)
        taps["red3"].expect(sent)
        answer = frame(mac(90), mac(3))
        taps["red3"].send(answer)
        taps["red1"].expect(answer)
        return pseudowire(pe1, "red-pe3")["state"] == "up"
    wait_for(taken_over, interval=0.01)
    assert copies(taps, "red1", frame(source=mac(90))) == {"red2": 1, "red3": 1}
    assert macs(pe1, "red")[mac(90)] == "red1"
    assert not any(each[6:12] == mac_bytes(pe1.mac("red1")) for each in taps["red1"].read())


def test_the_example_is_one_lan(lab):
    lab.load(Path(__file__).parents[3] / "examples/vpls.yaml")
    for name in "h2", "h3":
        lab["h1"].wait_ping(lab[name].address(), "-s", 1472)
    assert macs(lab["pe1"])[lab["h3"].mac("eth0")] == "to-pe3"
