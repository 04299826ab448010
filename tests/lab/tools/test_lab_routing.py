# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab code, with plain IP and other people's routing daemons."""

import socket

import pytest

from waybill_lab import LabError, wait_for

LINE = """
routers:
  r1: {loopback: 198.51.100.1 2001:db8::1, igp: IGP}
  r2: {loopback: 198.51.100.2 2001:db8::2, igp: IGP}
hosts:
  h1: {gateway: 203.0.113.1 2001:db8:1::1}
links:
  - h1 eth0: 203.0.113.10/24 2001:db8:1::10/64
    r1 eth0: 203.0.113.1/24 2001:db8:1::1/64
  - r1 eth1: 192.0.2.1/30
    r2 eth1: 192.0.2.2/30
    bridge: true
"""


@pytest.mark.parametrize("igp, protocol", [("ospf ospf6", "ospf"), ("isis", "isis")])
def test_frr_routes_both_families(lab, igp, protocol):
    lab.load(LINE.replace("IGP", igp))
    with lab.link_between("r1", "r2").capture(limit=500) as capture:
        lab["h1"].wait_ping("198.51.100.2")
        lab["h1"].wait_ping("2001:db8::2")
        capture.wait_for(protocol)
    capture.assert_well_formed(protocol)
    assert "198.51.100.2" in capture.values("icmp.type == 0", "ip.src")
    assert lab["r1"].frr.json("show ip route")["198.51.100.2/32"][0]["protocol"] == protocol
    assert lab["h1"].tcp_rate(lab["r2"], "198.51.100.2") > 0


def pair(lab, **options):
    a, b = lab.router("a", "198.51.100.1"), lab.router("b", "198.51.100.2")
    return a, b, lab.link(a, "eth0", "192.0.2.1/30", b, "eth0", "192.0.2.2/30", **options)


def test_bird_installs_routes(lab):
    a, b, _ = pair(lab)
    a.bird.start("""
        protocol device {}
        protocol kernel { ipv4 { export all; }; }
        protocol static { ipv4; route 198.51.100.2/32 via 192.0.2.2; }""")
    wait_for(lambda: a.has_route("198.51.100.2/32"))
    assert a.ping(b.router_id, count=3)
    assert "198.51.100.2/32" in a.bird.cli("show route")


def test_frr_ldp_session(lab):
    a, b, _ = pair(lab)
    for node in a, b:
        node.frr.start(f"mpls ldp\nrouter-id {node.router_id}\naddress-family ipv4\n"
                       f"discovery transport-address {node.address('eth0')}\n"
                       "discovery hello interval 1\ninterface eth0")
    wait_for(lambda: a.frr.json("show mpls ldp neighbor")["neighbors"][0]["state"] == "OPERATIONAL")
    with pytest.raises(LabError, match="no such thing"):
        a.frr.configure("no such thing")


def test_links_have_distinct_indexes_and_default_settings(lab):
    a, b, link = pair(lab)
    ends = [node.ip_json("link show eth0")[0] for node in (a, b)]
    assert ends[0]["ifindex"] != ends[1]["ifindex"]
    assert [end["mtu"] for end in ends] == [1500, 1500]
    assert "tcp-segmentation-offload: on" in a.run("ethtool", "-k", "eth0").stdout
    link.down()
    assert not a.ping("192.0.2.2")
    link.up()
    a.wait_ping("192.0.2.2")


def test_a_malformed_packet_is_noticed(lab):
    a, _, link = pair(lab, bridge=True)
    with link.capture("udp") as capture:
        with a.entered(), socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.sendto(b"\x00\x01\x01", ("192.0.2.2", 53))
        capture.wait_for("udp")
    with pytest.raises(LabError, match="malformed"):
        capture.assert_well_formed()
    with pytest.raises(LabError, match="no packet"):
        capture.assert_well_formed("ldp")
