# SPDX-License-Identifier: GPL-2.0-or-later
"""Customer sites that speak a routing protocol, have two PEs, or share a PE with another VPN.

pe1 has static LSPs to pe2 and pe3, to both of which the router ce is attached.
"""

import os
import signal
import socket

import pytest
from bgp_lab import speaker, vrf, vrf_routes
from waybill_lab import Stream, wait_for

SITE = "172.16.0.1"
# The customer's protocol on a PE. What Waybill exports, BIRD learns from the kernel.
BIRD = """router id 198.51.100.{n};
protocol device {{ }}
protocol kernel {{
    kernel table 100;
    learn;
    ipv4 {{ import all; export where source = RTS_BGP; }};
}}
protocol bgp {{
    local 10.0.{n}.1 port 1179 as 65000;
    neighbor 10.0.{n}.2 as 65009;
    connect delay time 1;
    connect retry time 1;
    error wait time 1, 2;
    ipv4 {{ import all; export where source = RTS_INHERIT; }};
}}
"""
CUSTOMER = f"""router bgp 65009
 no bgp ebgp-requires-policy
 neighbor 10.0.2.1 remote-as 65000
 neighbor 10.0.2.1 passive
 neighbor 10.0.3.1 remote-as 65000
 neighbor 10.0.3.1 passive
 address-family ipv4 unicast
  network {SITE}/32
"""


def lsp(n, via):
    return f"mpls ftn 198.51.100.{n}/32 {via} implicit-null\n"


@pytest.fixture(scope="module")
def net(module_lab):
    lab = module_lab
    pe1, ce = lab.router("pe1", "198.51.100.1/32"), lab.router("ce", f"{SITE}/32")
    for name, subnet in ("red", 1), ("blue", 4), ("hub", 5):
        lab.link(lab.host(name), "eth0", [f"10.0.{subnet}.2/24", f"2001:db8:{subnet}::2/64"],
                 pe1, name, [f"10.0.{subnet}.1/24", f"2001:db8:{subnet}::1/64"])
        lab[name].route(f"default via 10.0.{subnet}.1", f"default via 2001:db8:{subnet}::1")
    config = "mpls enable-all-interfaces\n"
    for n in 2, 3:
        pe = lab.router(f"pe{n}", f"198.51.100.{n}/32")
        lab.link(pe1, pe.name, f"192.0.{n}.1/24", pe, "core", f"192.0.{n}.2/24", mtu=1600)
        lab.link(pe, "red", f"10.0.{n}.1/24", ce, pe.name, f"10.0.{n}.2/24")
        pe1.route(f"{pe.router_id} via 192.0.{n}.2")
        pe.route(f"{pe1.router_id} via 192.0.{n}.1")
        pe.waybill.start(config + lsp(1, f"192.0.{n}.1")
                         + speaker([pe1.router_id], ["ipv4 vpn"], source=pe.router_id)
                         + vrf("red", f"65000:{n}", "red")
                         + " redistribute kernel table 100\n export kernel table 100\n")
        pe.bird.start(BIRD.format(n=n))
    ce.frr.start(CUSTOMER)
    pe1.waybill.start(config + lsp(2, "192.0.2.2") + lsp(3, "192.0.3.2")
                      + speaker(["198.51.100.2", "198.51.100.3"], ["ipv4 vpn"],
                                source=pe1.router_id)
                      + vrf("red", "65000:1", "red") + vrf("blue", "65000:4", "blue", 4)
                      + vrf("hub", "65000:5", "hub", 5))
    wait_for(lambda: len(next_hops(pe1)) == 2, "both PEs to announce the site")
    lab["red"].wait_ping(SITE)
    return lab


def next_hops(pe):
    return pe.waybill.json(f"show mpls ftn {SITE}/32 vrf red")["entries"][0]["nextHops"]


def exported(pe):
    return {route["dst"] for route in pe.ip_json("route show table all proto 202")}


def test_the_customer_learns_the_far_site_and_loses_it_with_the_lsp(net):
    pe2, ce = net["pe2"], net["ce"]

    def gateways():
        return {hop["ip"] for path in ce.frr.json("show bgp ipv4 10.0.1.0/24").get("paths", [])
                for hop in path["nexthops"]}

    wait_for(lambda: gateways() == {"10.0.2.1", "10.0.3.1"})
    assert exported(pe2) == {"10.0.1.0/24"}
    assert net["red"].tcp_rate(ce, SITE) > 1e6
    pe2.waybill.configure("no mpls ftn 198.51.100.1/32")
    wait_for(lambda: gateways() == {"10.0.3.1"})
    pe2.waybill.configure(lsp(1, "192.0.2.1"))
    wait_for(lambda: gateways() == {"10.0.2.1", "10.0.3.1"})


def test_exported_routes_outlive_nsmd_and_leftovers_do_not(net):
    pe2 = net["pe2"]
    pe2.route("blackhole 10.0.99.0/24 table 101 proto 202 metric 16777215")
    with Stream(net["ce"], net["red"], "10.0.1.2"):
        os.kill(pe2.waybill.pid("nsmd"), signal.SIGKILL)
        wait_for(lambda: len(routes := exported(pe2)) < 2 and [routes], "the sweep")
        assert exported(pe2) == {"10.0.1.0/24"}


def spread(net):
    """Sends 100 flows to the site, and returns the PEs that carried any."""
    def counts():
        return {name: net[name].waybill.json(f"show mpls ftn {SITE}/32 vrf red")["entries"][0][
            "packets"] for name in ("pe2", "pe3")}

    before = counts()
    with net["red"].entered(), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for port in range(20000, 20100):
            sender.sendto(b"flow", (SITE, port))
    wait_for(lambda: sum(counts().values()) >= sum(before.values()) + 100, "the flows")
    return {name for name, count in counts().items() if count > before[name] + 10}


def test_a_site_with_two_pes_is_reached_by_one_or_by_both(net):
    pe1 = net["pe1"]
    assert spread(net) == {"pe2"}
    pe1.waybill.configure("vrf red", " maximum-paths 2")
    wait_for(lambda: not any(hop["backup"] for hop in next_hops(pe1)))
    assert spread(net) == {"pe2", "pe3"}
    pe1.waybill.configure("vrf red", " no maximum-paths")
    wait_for(lambda: any(hop["backup"] for hop in next_hops(pe1)))
    with Stream(net["red"], net["ce"], SITE):
        pe1.waybill.configure("no mpls ftn 198.51.100.2/32")
    assert spread(net) == {"pe3"}
    pe1.waybill.configure(lsp(2, "192.0.2.2"))


def test_a_site_that_loses_one_attachment_is_reached_by_the_other(net):
    net.link_between("pe2", "ce").down()
    wait_for(lambda: len(next_hops(net["pe1"])) == 1, "the withdrawal")
    net["red"].wait_ping(SITE)


def test_vrfs_of_one_pe_import_from_each_other_by_their_targets(net):
    pe1, red, blue, hub = (net[name] for name in ("pe1", "red", "blue", "hub"))
    assert "10.0.5.0/24" not in vrf_routes(pe1, "red")
    pe1.waybill.configure("vrf red", " route-target import 65000:5",
                          "vrf blue", " route-target import 65000:5",
                          "vrf hub", " route-target import 65000:1", " route-target import 65000:4")
    for spoke in red, blue:
        spoke.wait_ping("10.0.5.2")
        spoke.wait_ping("2001:db8:5::2")
    assert red.tcp_rate(hub, "10.0.5.2") > 1e6
    assert vrf_routes(pe1, "red")["10.0.5.0/24"]["fromVrf"] == "hub"
    assert "looked up again in VRF hub" in pe1.waybill.cli("show mpls trace ip 10.0.5.2 vrf red")
    assert not red.ping("10.0.4.2", timeout=0.5), "the spokes stay apart"
    assert not red.ping("10.0.5.1", timeout=0.5), "the PE's address is the hub's alone"
    assert pe1.waybill.json("show mpls audit")["consistent"]
    pe1.waybill.configure("no vrf hub")
    wait_for(lambda: "10.0.5.0/24" not in vrf_routes(pe1, "red"))


def test_no_exported_route_is_left(net):
    pe2, pe3 = net["pe2"], net["pe3"]
    assert exported(pe2) and exported(pe3)
    pe2.waybill.configure("vrf red", " no export kernel table")
    pe3.waybill.stop()
    assert not exported(pe2) and not exported(pe3)
