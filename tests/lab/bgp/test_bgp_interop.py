# SPDX-License-Identifier: GPL-2.0-or-later
"""VPN routes to and from FRR's bgpd and GoBGP."""

import json

import pytest
from bgp_lab import DAEMON, neighbor, routes, speaker, vrf, vrf_routes, wait_established
from waybill_lab import wait_for

FAMILIES = "ipv4 vpn", "ipv6 vpn"
FRR = """
route-map target permit 10
 set extcommunity rt 65000:1
router bgp {number}
 bgp router-id 192.0.2.2
 bgp graceful-restart
 no bgp ebgp-requires-policy
 no bgp default ipv4-unicast
 no bgp network import-check
 neighbor 192.0.2.1 remote-as {remote}
 neighbor 192.0.2.1 password sesame
 neighbor 192.0.2.1 timers connect 1
 address-family ipv4 vpn
  neighbor 192.0.2.1 activate
  network 10.9.0.0/20 rd 192.0.2.2:9 label 904 route-map target
 exit-address-family
 address-family ipv6 vpn
  neighbor 192.0.2.1 activate
  network 2001:db8:9::/48 rd 192.0.2.2:9 label 906 route-map target
 exit-address-family
"""
GOBGP = """
[global.config]
as = 65000
router-id = "192.0.2.2"
[[neighbors]]
[neighbors.config]
neighbor-address = "192.0.2.1"
peer-as = 65000
[[neighbors.afi-safis]]
config.afi-safi-name = "l3vpn-ipv4-unicast"
[[neighbors.afi-safis]]
config.afi-safi-name = "l3vpn-ipv6-unicast"
"""


@pytest.fixture
def pair(lab):
    pe, other = lab.router("pe"), lab.router("other")
    lab.link(pe, "eth1", "192.0.2.1/30 2001:db8::1/64", other, "eth1",
             "192.0.2.2/30 2001:db8::2/64")
    lab.link(pe, "eth0", "10.0.1.1/24 2001:db8:1::1/64", lab.host("ce"), "eth0", "10.0.1.10/24")
    return pe, other


def own_label(pe):
    return wait_for(lambda: pe.waybill.json("show bgp vrfs")["vrfs"][0]["label"])


def expect_imports(pe):
    for prefix, label in ("10.9.0.0/20", 904), ("2001:db8:9::/48", 906):
        route = wait_for(lambda: vrf_routes(pe, "red")[prefix], prefix)
        assert (route["rd"], route["label"]) == ("192.0.2.2:9", label)
    wait_for(lambda: vrf_routes(pe, "red")["10.9.0.0/20"]["installed"])


def frr_path(frr, family, prefix):
    return frr.json(f"show bgp {family} {prefix}")["4200000001:7"]["paths"][0]


@pytest.mark.parametrize("ours, theirs", [(65000, 65000), (4200000001, 4200000002)])
def test_frr(pair, ours, theirs):
    pe, other = pair
    pe.waybill.start(speaker({"192.0.2.2": theirs}, FAMILIES, ours)
                     + "neighbor 192.0.2.2 password sesame\n" + vrf("red", "4200000001:7", "eth0"))
    other.frr.start(FRR.format(number=theirs, remote=ours))
    expect_imports(pe)
    as_path = routes(pe, "ipv4 vpn")["10.9.0.0/20"]["asPath"]
    assert as_path == ("" if ours == theirs else str(theirs))
    for family, prefix in zip(FAMILIES, ("10.0.1.0/24", "2001:db8:1::/64")):
        path = wait_for(lambda: frr_path(other.frr, family, prefix), f"{prefix} in FRR")
        assert path["remoteLabel"] == own_label(pe)
        assert path["extendedCommunity"]["string"] == "RT:65000:1"
        assert path["aspath"]["string"] == ("Local" if ours == theirs else str(ours))

    pe.waybill.cli("clear bgp 192.0.2.2 soft in")
    other.frr.cli("clear bgp ipv4 vpn 192.0.2.1 soft in")
    wait_for(lambda: neighbor(pe, "192.0.2.2")["messagesReceived"]["routeRefresh"])
    pe.waybill.restart(DAEMON)
    assert frr_path(other.frr, "ipv4 vpn", "10.0.1.0/24")["remoteLabel"] == own_label(pe)
    expect_imports(pe)
    pe.ip("link set eth0 down")
    wait_for(lambda: "10.0.1.0" not in other.frr.cli("show bgp ipv4 vpn"), "the withdrawal")

    pe.waybill.configure(f"router bgp {ours}", " neighbor 192.0.2.2 password other",
                         " neighbor 192.0.2.2 timers connect 1")
    wait_for(lambda: "same password" in neighbor(pe, "192.0.2.2")["reason"])


def test_gobgp(pair):
    pe, other = pair
    pe.waybill.start(speaker(["192.0.2.2"], FAMILIES) + vrf("red", "65000:7", "eth0"))
    config = other.new_file("gobgpd", ".toml")
    config.write_text(GOBGP)
    other.spawn("gobgpd", "-f", config, "--pprof-disable", "--api-hosts", "127.0.0.1:50051")

    def rib(family, *words):
        return other.run("gobgp", "-j", "global", "rib", "-a", family, *words).stdout

    wait_established(pe, "192.0.2.2")
    for family, prefix, label, hop in (("vpnv4", "10.9.0.0/20", 904, "192.0.2.2"),
                                       ("vpnv6", "2001:db8:9::/48", 906, "2001:db8::2")):
        rib(family, "add", prefix, "label", label, "rd", "192.0.2.2:9", "rt", "65000:1",
            "nexthop", hop)
    expect_imports(pe)
    for family, prefix in ("vpnv4", "10.0.1.0/24"), ("vpnv6", "2001:db8:1::/64"):
        path = wait_for(lambda: json.loads(rib(family))[f"65000:7:{prefix}"][0], prefix)
        assert path["nlri"]["labels"] == [own_label(pe)]
        attributes = {attribute["type"]: attribute for attribute in path["attrs"]}
        assert attributes[14]["nexthop"] == "192.0.2.1"
        assert attributes[16]["value"][0]["value"] == "65000:1"
    rib("vpnv4", "del", "10.9.0.0/20", "label", 904, "rd", "192.0.2.2:9")
    wait_for(lambda: "10.9.0.0/20" not in vrf_routes(pe, "red"), "the withdrawal")
