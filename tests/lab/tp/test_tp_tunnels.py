# SPDX-License-Identifier: GPL-2.0-or-later
"""Static MPLS-TP tunnels from r1 over r2 to r3, which a second link joins directly."""

import socket
import struct

import pytest

from tp_lab import (EAST, WEST, await_tunnel, basics, drops, host, join, refusals_missed, replace,
                    shown_tunnel, tunnel)
from waybill_lab import wait_for

GROUP = "01:00:5e:90:00:00"
WORK = "mpls-tp tunnel 1 source 1 198.51.100.1 destination 1 198.51.100.3\n"
OTHER = "mpls-tp tunnel 9 source 1 198.51.100.1 destination 1 198.51.100.3\n"
THROUGH = "mpls-tp tunnel 9 source 1 198.51.100.8 destination 1 198.51.100.9\n"


@pytest.fixture(scope="module")
def net(module_lab):
    routers = r1, r2, r3 = [module_lab.router(f"r{number}") for number in (1, 2, 3)]
    join(module_lab, r1, r2, bridge=True)
    join(module_lab, r2, r3)
    join(module_lab, r3, r1)
    host(module_lab, r1, "west", WEST)
    host(module_lab, r3, "east", EAST)
    for router, name, address in (r1, "site1", "10.9.0.1/24"), (r3, "site3", "10.9.0.3/24"):
        module_lab.link(module_lab.host(name), "eth0", address, router, "site", None)
    for router in routers:
        router.waybill.start(basics(router))
    return module_lab


def routers_of(net):
    return [net["r1"], net["r2"], net["r3"]]


def mapped(node, name):
    return {"r1": f"mpls-tp map-route {EAST}.0/24 {name}\n",
            "r3": f"mpls-tp map-route {WEST}.0/24 {name}\n"}.get(node.name, "")


def co_routed(net, itu=False):
    route = routers_of(net)
    for node in route:
        replace(node, basics(node) + tunnel(node, 1, "work", route, itu=itu) + mapped(node, "work"))
    return route


def labelled(node, interface, to, label):
    """Sends a labelled frame that holds no IP packet."""
    with node.entered(), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as raw:
        raw.sendto(bytes.fromhex(f"{to}:02:00:00:00:00:01:88:47".replace(":", ""))
                   + struct.pack("!I", label << 12 | 0x140) + bytes(46), (interface, 0))


def packets(node, name):
    return [each["packets"] for each in shown_tunnel(node, name)["entries"]]


@pytest.mark.parametrize("itu", [False, True])
def test_a_co_routed_tunnel_carries_ip_over_links_without_addresses(net, itu):
    r1, r2, r3 = co_routed(net, itu)
    expected = [[count + 3 for count in packets(node, "work")] for node in (r1, r2, r3)]
    with net.link_between("r1", "r2").capture("mpls") as capture:
        assert net["west"].ping(f"{EAST}.2", count=3)
        capture.wait_for("icmp.type == 0 && icmp.seq == 3")
    assert capture.values("icmp", "mpls.label") == ["1000", "1501"] * 3
    assert set(capture.values("icmp", "eth.dst")) == {GROUP}
    capture.assert_well_formed()
    assert [packets(node, "work") for node in (r1, r2, r3)] == expected
    assert [shown_tunnel(node, "work")["role"] for node in (r1, r2, r3)] == [
        "ingress", "transit", "egress"]
    assert shown_tunnel(r2, "work")["source"] == f"{'GB ACME' if itu else 1} 198.51.100.1"
    assert net["west"].tcp_rate(net["east"], f"{EAST}.2") > 1e6


def test_tunnels_are_shown_and_traced(net):
    r1, r2, _ = co_routed(net)
    assert len(r2.waybill.json("show mpls-tp tunnel role transit")["tunnels"]) == 1
    assert not r2.waybill.json("show mpls-tp tunnel role ingress")["tunnels"]
    assert "198.51.100.3" in r2.waybill.cli("show mpls-tp tunnel")
    assert "GB ACME 198.51.100.2" in r2.waybill.cli("show mpls-tp")
    path = r1.waybill.json(f"show mpls trace ip {EAST}.2")["paths"][0]
    assert (path["interface"], path["labels"]) == ("r2", [1000])
    running = r2.waybill.cli("show running-config")
    assert " forward-path ilm-entry 1000 r1 swap 1001 r3\n" in running
    replace(r2, running)
    assert r2.waybill.cli("show running-config") == running
    assert GROUP in r2.ip("maddress show dev r1")


def test_an_associated_pair_takes_two_routes_and_carries_a_pseudowire(net):
    r1, r2, r3 = routers_of(net)
    for node in r1, r2, r3:
        ends = mapped(node, "out") + (
            "mpls-tp associate fwd-tunnel out rev-tunnel back\n"
            "l2vpn line type vpws\n member interface site\n member pseudowire wire\n"
            "  static in-label 77 out-label 77\n  transport mpls-tp out\n")
        replace(node, basics(node) + tunnel(node, 2, "out", [r1, r2, r3], "associated")
                + tunnel(node, 3, "back", [r3, r1], "associated") + ends * (node is not r2))
    net["west"].wait_ping(f"{EAST}.2")
    net["site1"].wait_ping("10.9.0.3")
    assert net["site1"].tcp_rate(net["site3"], "10.9.0.3") > 1e6
    assert shown_tunnel(r1, "out")["associatedWith"] == "back"
    assert packets(r2, "out") > [100] and packets(r1, "back") > [100]

    net.link_between("r1", "r3").down()
    await_tunnel(r1, "out", "down", "interface r3 is down")
    wait_for(lambda: "tunnel out is down" in r1.waybill.cli("show l2vpn pseudowire wire"))
    wait_for(lambda: r1.waybill.json("show mpls ftn")["entries"][0]["state"] == "down")
    net.link_between("r1", "r3").up()
    net["site1"].wait_ping("10.9.0.3")


def test_a_unidirectional_tunnel_may_name_its_neighbour(net):
    r1, r2, r3 = routers_of(net)
    for node in r1, r2, r3:
        replace(node, basics(node) + tunnel(node, 4, "out", [r1, r2, r3], "unidirectional")
                + tunnel(node, 5, "back", [r3, r1], "unidirectional")
                + mapped(node, "out" if node is r1 else "back"))
    r1.ip("address add 10.8.0.1/30 dev r2")
    r2.ip("address add 10.8.0.2/30 dev r1")
    for option, mac in (("mac ff:ff:ff:ff:ff:ff", "ff:ff:ff:ff:ff:ff"),
                        (f"mac {r2.mac('r1')}", r2.mac("r1")), ("next-hop 10.8.0.2", r2.mac("r1"))):
        r1.waybill.configure(WORK.replace("tunnel 1", "tunnel 4"),
                             f"forward-path nhlfe-entry 4000 r2 {option}")
        await_tunnel(r1, "out")
        with net.link_between("r1", "r2").capture("mpls") as capture:
            net["west"].wait_ping(f"{EAST}.2")
            assert capture.wait_for("icmp", "eth.dst")[0]["eth.dst"] == [mac]
    entry = WORK.replace("tunnel 1", "tunnel 4") + "forward-path nhlfe-entry 4000 r2 next-hop"
    r2.ip("address flush dev r1")
    r1.ip("address add 10.8.1.1/30 dev r2")
    for silent in "10.8.1.2", "10.8.2.2 no-wait":
        r1.waybill.configure(f"{entry} {silent}")
        await_tunnel(r1, "out", "down", f"{silent.split()[0]} does not answer ARP")
    r1.waybill.configure(f"{entry} 10.8.1.2 no-wait")
    await_tunnel(r1, "out")
    net["west"].wait_ping(f"{EAST}.2")
    r1.ip("address flush dev r2")


def test_a_label_counts_only_on_its_interface_and_for_this_station(net):
    r1, r2, r3 = co_routed(net)
    wrong, passed = drops(r2, "wrong-interface"), packets(r2, "work")[0]
    labelled(r1, "r2", "02:00:00:00:00:77", 1000)
    labelled(r3, "r2", GROUP, 1000)
    labelled(r1, "r2", "01:02:03:04:05:06", 1000)
    wait_for(lambda: drops(r2, "wrong-interface") == wrong + 1)
    wait_for(lambda: packets(r2, "work")[0] == passed + 1)


def test_shutdown_restart_and_removal(net):
    r1, r2, _ = route = co_routed(net)
    r2.waybill.configure(WORK, "shutdown")
    await_tunnel(r2, "work", "down", "shut down")
    assert not net["west"].ping(f"{EAST}.2", timeout=0.3)
    r2.waybill.configure(WORK, "no shutdown")
    r1.waybill.restart("nsmd")
    assert net["west"].ping(f"{EAST}.2", timeout=10)

    # A label may pass between the two kinds of static entry in one transaction.
    replace(r2, basics(r2) + "mpls lsp 1000 pop\n")
    assert [row["action"] for row in r2.waybill.json("show mpls table")["entries"]] == ["pop"]
    co_routed(net)
    assert net["west"].ping(f"{EAST}.2", timeout=10)
    for node in route:
        replace(node, "")
        assert not node.waybill.json("show mpls table")["entries"]
        assert not node.waybill.json("show mpls ftn")["entries"]
    assert GROUP not in r2.ip("maddress show dev r1")
    assert not r1.waybill.json("show mpls next-hops")["nextHops"]


def test_bandwidth_is_taken_from_rsvp_too(net):
    r1, _, _ = co_routed(net)
    r1.waybill.configure("router rsvp", "interface r2", "bandwidth 100m", "exit", "exit",
                         "mpls-tp bandwidth-class gold 30m", WORK,
                         "forward-path nhlfe-entry 1000 r2 bandwidth-class gold")
    assert r1.waybill.json("show mpls-tp")["interfaces"][0]["reserved"] == 30_000_000
    wait_for(lambda: "70000000" in r1.waybill.cli("show rsvp interface json"))


def pair(first, second):
    return f"mpls-tp associate fwd-tunnel {first} rev-tunnel {second}"


def one_way(name, number=9):
    return (OTHER.replace(" 9 ", f" {number} ") + f"tunnel-name {name}\ntunnel-mode associated\n"
            "forward-path nhlfe-entry 99 r2\n")


BACK = ("mpls-tp tunnel 8 source 1 198.51.100.3 destination 1 198.51.100.1\n"
        "tunnel-name back\ntunnel-mode associated\n")
POP = "forward-path ilm-entry 98 r3 pop\n"

REFUSALS = [
    ("mpls-tp global-id 1 node-id 0.0.0.0", "a node ID cannot be 0"),
    ("mpls-tp global-id 1 node-id 198.51.100.9", "passes through this node"),
    ("no mpls-tp global-id", "repeat the whole identity"),
    ("no mpls-tp global-id 2 node-id 198.51.100.1", "the configured global-id is 1"),
    ("no mpls-tp global-id 1 node-id 198.51.100.1", "needs this node's identity"),
    ("mpls-tp itut cc G1 icc ACME node-id 1", "two letters"),
    ("mpls-tp itut cc GB icc TOOLONG node-id 1", "1 to 6 of"),
    ("interface lo\nmpls-tp provider-interface 7", "loopback"),
    ("interface waybill0\nmpls-tp provider-interface 7", "no Ethernet link"),
    ("interface west\nmpls-tp provider-interface 1", "both have the ID 1"),
    ("interface west\nmpls-tp provider-interface 0", "4294967295"),
    ("interface west\nno mpls-tp provider-interface", "is no provider interface"),
    ("interface r2\nno mpls-tp provider-interface", "needs 'mpls-tp provider-interface' on r2"),
    ("l2vpn x type vpws\nmember interface r3", "cannot both switch labels"),
    ("mpls forwarder afmpls", "no transport profile"),
    (WORK.replace("100.3", "100.4"), "already has a tunnel 1"),
    (OTHER.replace("100.3", "100.1"), "the same node"),
    (OTHER.replace("destination 1", "destination GB ACME"), "both be IETF or both ITU-T"),
    (OTHER.replace("source 1", "source ACME"), "needs a country code"),
    (OTHER + "tunnel-name work", "both be named work"),
    (OTHER + "tunnel-name seventeen-letters", "at most 16 characters"),
    (OTHER + "no tunnel-name", "no name to remove"),
    ("no " + WORK, "needs an MPLS-TP tunnel named work"),
    (WORK + "tunnel-name other", "needs an MPLS-TP tunnel named work"),
    (WORK + "tunnel-mode unidirectional", "needs 'tunnel-mode bidirectional'"),
    (WORK + "reverse-path ilm-entry 1501 r3 pop", "the same interface"),
    (WORK + "forward-path ilm-entry 99 r3 pop", "both an nhlfe-entry and an ilm-entry"),
    (OTHER + POP, "starts at this node"),
    (OTHER + "forward-path nhlfe-entry 15 r2", "16"),
    (OTHER + "forward-path nhlfe-entry 99 lo", "provider-interface' on lo"),
    (OTHER + "forward-path nhlfe-entry 99 r2 mac 00:00:00:00:00:00", "reserved MAC"),
    (OTHER + "forward-path nhlfe-entry 99 r2 mac 01:80:c2:00:00:02", "reserved MAC"),
    (OTHER + "forward-path nhlfe-entry 99 r2 no-wait", "needs a 'next-hop'"),
    (OTHER + "forward-path nhlfe-entry 99 r2 mac 1:2", "XX:XX"),
    (OTHER + "forward-path nhlfe-entry 99 r2 bandwidth-class x", "bandwidth-class x"),
    ("mpls-tp bandwidth-class x 2m\ninterface r2\nmpls-tp provider-interface 1 bandwidth 1m\n"
     + OTHER + "forward-path nhlfe-entry 99 r2 bandwidth-class x", "reserve 2m on r2"),
    (THROUGH + "forward-path ilm-entry 99 r2 swap 98 r2", "the interface it came in on"),
    (THROUGH + "forward-path ilm-entry 1501 r2 swap 98 r3", "label 1501 is in use"),
    (THROUGH + "tunnel-name t\nmpls-tp map-route 10.0.0.0/8 t", "no direction that starts"),
    (THROUGH + "forward-path ilm-entry 99 r2 swap 98 r3\nno mpls-tp map-route 203.0.113.0/24\n"
     + WORK + "no forward-path nhlfe-entry\nno reverse-path ilm-entry\n"
     "mpls-tp global-id 1 node-id 7", "identity cannot change"),
    ("mpls lsp 1501 pop", "both MPLS-TP tunnel 1 and 'mpls lsp'"),
    ("l2vpn x type vpws\nmember pseudowire w\nstatic in-label 1501 out-label 99", "pseudowire"),
    ("l2vpn x type vpws\nmember pseudowire w\ntransport mpls-tp y", "tunnel named y"),
    (f"mpls ftn {EAST}.0/24 192.0.2.2 99", "both 'mpls ftn' and"),
    (one_way("out") + pair("out", "work"), "needs 'tunnel-mode associated'"),
    (one_way("out") + BACK + pair("out", "back"), "needs a forward-path entry"),
    (one_way("out") + one_way("too", 7) + pair("out", "too"), "opposite directions"),
    (one_way("out") + one_way("too", 7) + BACK + POP + pair("out", "back") + "\n"
     + pair("too", "back"), "associated with"),
    ("no " + pair("out", "back"), "no such entry"),
    ("no mpls-tp itut cc GB icc ACME node-id 198.51.100.1\nmpls-tp ring-tunnel 1", "identity"),
    ("mpls-tp ring-tunnel 1\ntunnel-mode associated", "cannot be associated"),
]


def test_a_refusal_gives_its_reason_and_changes_nothing(net):
    r1, _, _ = co_routed(net)
    assert not refusals_missed(r1, REFUSALS)
    assert net["west"].ping(f"{EAST}.2", timeout=10)
