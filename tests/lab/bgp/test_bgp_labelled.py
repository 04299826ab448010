# SPDX-License-Identifier: GPL-2.0-or-later
"""Labelled unicast and 6PE over static LSPs, and VPNs across two autonomous systems.

h1 - pe1 - p - asbr ==== pe2 - h2        pe1, p and asbr are in AS 65000
"""

import pytest
from bgp_lab import entries, no_loss, routes, speaker, vrf, wait_restarted
from waybill_lab import wait_for

TOPOLOGY = """
hosts:
  h1: {gateway: 10.0.1.1 2001:db8:1::1}
  h2: {gateway: 10.0.2.1 2001:db8:2::1}
routers:
  pe1:
    loopback: 198.51.100.1
    routes: [198.51.100.3/32 via 192.0.2.2]
    waybill: |
      mpls enable-all-interfaces
      mpls ftn 198.51.100.3/32 192.0.2.2 103
  p:
    waybill: |
      mpls enable-all-interfaces
      mpls lsp 101 192.0.2.1 implicit-null
      mpls lsp 103 192.0.2.6 implicit-null
  asbr:
    loopback: 198.51.100.3
    routes: [198.51.100.1/32 via 192.0.2.5]
    waybill: |
      mpls enable-all-interfaces
      mpls ftn 198.51.100.1/32 192.0.2.5 101
  pe2:
    loopback: 198.51.100.4
    waybill: mpls enable-all-interfaces
links:
  - h1 eth0: 10.0.1.10/24 2001:db8:1::10/64
    pe1 eth0: 10.0.1.1/24 2001:db8:1::1/64
  - pe1 eth1: 192.0.2.1/30
    p eth0: 192.0.2.2/30
    bridge: true
  - p eth1: 192.0.2.5/30
    asbr eth0: 192.0.2.6/30
  - asbr eth1: 192.0.2.9/30
    pe2 eth1: 192.0.2.10/30
  - pe2 eth0: 10.0.2.1/24 2001:db8:2::1/64
    h2 eth0: 10.0.2.10/24 2001:db8:2::10/64
"""


@pytest.fixture(scope="module")
def loaded(module_lab):
    return module_lab.load(TOPOLOGY)


@pytest.fixture
def net(loaded):
    yield loaded
    for name in "pe1", "asbr", "pe2":
        node = loaded[name]
        node.waybill.configure("vrf red", "no vrf red", "no router bgp")
        wait_for(lambda: not entries(node, "table") and not entries(node, "ftn"))


def connect(net, family, pe1="", asbr="", pe2=""):
    """The further lines go into the address family."""
    net["pe1"].waybill.configure(speaker(["198.51.100.3"], [family], source="198.51.100.1"), pe1)
    net["asbr"].waybill.configure(
        speaker({"198.51.100.1": 65000, "192.0.2.10": 65001}, [family], source="198.51.100.3"),
        "neighbor 198.51.100.1 next-hop-self", asbr)
    net["pe2"].waybill.configure(speaker({"192.0.2.9": 65000}, [family], 65001), pe2)


def stack_of_a_ping(net, address):
    net["h1"].wait_ping(address)
    with net.link_between("pe1", "p").capture() as capture:
        assert net["h1"].ping(address)
    return [int(label) for label in
            capture.values("icmp.type == 8 || icmpv6.type == 128", "mpls.label")]


@pytest.mark.parametrize("version, prefix, address", [
    ("ipv4", "10.0.2.0/24", "10.0.2.10"), ("ipv6", "2001:db8:2::/64", "2001:db8:2::10")])
def test_labelled_routes_carry_traffic_over_a_core_without_them(net, version, prefix, address):
    family = f"{version} labeled-unicast"
    connect(net, family, pe1="redistribute connected", pe2=f"network {prefix}")
    stack = stack_of_a_ping(net, address)
    assert stack == [103, routes(net["asbr"], family)[prefix]["localLabel"]]
    assert routes(net["pe1"], family)[prefix]["nextHop"] == "198.51.100.3"
    assert net["h1"].tcp_rate(net["h2"], address) > 1e6
    source = net["pe1"].address("eth0", int(version[3]))
    net["pe1"].waybill.cli(f"ping mpls bgp {prefix} count 1 source {source}")


def test_a_border_router_swaps_vpn_labels_and_keeps_them_over_a_restart(net):
    """RFC 4364 section 10, option (b)."""
    connect(net, "ipv4 vpn", pe1=vrf("red", "65000:1", "eth0"), pe2=vrf("red", "65001:1", "eth0"))
    stack = stack_of_a_ping(net, "10.0.2.10")
    assert stack == [103, routes(net["asbr"], "ipv4 vpn")["10.0.2.0/24"]["localLabel"]]
    for name in "asbr", "pe1":
        with no_loss(net["h1"], "10.0.2.10"):
            net[name].waybill.restart()
            wait_restarted(net[name])
            wait_for(lambda: entries(net[name], "table"))


def test_a_vpn_rides_a_labelled_route_to_the_far_pe(net):
    """Option (c): the border router knows only the PEs' addresses."""
    connect(net, "ipv4 labeled-unicast", asbr="network 198.51.100.1/32",
            pe2="network 198.51.100.4/32")
    for near, far, ours, theirs in (("pe1", "pe2", 65000, 65001), ("pe2", "pe1", 65001, 65000)):
        address = net[far].router_id
        net[near].waybill.configure(
            speaker({address: theirs}, ["ipv4 vpn"], ours), f"neighbor {address} ebgp-multihop",
            f"neighbor {address} update-source {net[near].router_id}",
            vrf("red", f"{ours}:1", "eth0"))
    stack = stack_of_a_ping(net, "10.0.2.10")
    assert stack == [103, routes(net["pe1"], "ipv4 labeled-unicast")["198.51.100.4/32"]["label"],
                     routes(net["pe1"], "ipv4 vpn")["10.0.2.0/24"]["label"]]
