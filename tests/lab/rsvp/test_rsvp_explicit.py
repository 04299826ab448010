# SPDX-License-Identifier: GPL-2.0-or-later
"""Trunks on explicit paths, with no routing protocol.

    h1 - pe1 - p - pe2 - h2
            \\_ q _/

Only the way back has IP routes, so whatever reaches h2 has crossed an LSP.
"""

import os
import signal

from rsvp_support import (EXAMPLE, H2, assert_decodes, interface, labels, no_packet_lost, route_of,
                          rsvp, rsvpd_killed, session, sessions, statistics, switched)
from waybill_lab import wait_for

H2_V6 = "2001:db8:b::10"
TOPOLOGY = """
hosts:
  h1: {gateway: 203.0.113.1 2001:db8:a::1}
  h2: {gateway: 203.0.113.129 2001:db8:b::1}
routers:
  pe1: {loopback: 198.51.100.1 2001:db8::1}
  p: {loopback: 198.51.100.2, routes: [203.0.113.0/25 via 192.0.2.1]}
  q: {loopback: 198.51.100.4}
  pe2:
    loopback: 198.51.100.3 2001:db8::3
    routes: [203.0.113.0/25 via 192.0.2.5, 192.0.2.0/24 via 192.0.2.5]
links:
  - {h1 eth0: 203.0.113.10/25 2001:db8:a::10/64, pe1 eth0: 203.0.113.1/25 2001:db8:a::1/64}
  - {pe1 eth1: 192.0.2.1/30 2001:db8:1::1/64, p eth0: 192.0.2.2/30 2001:db8:1::2/64, bridge: true}
  - {p eth1: 192.0.2.5/30 2001:db8:2::1/64, pe2 eth1: 192.0.2.6/30 2001:db8:2::2/64, bridge: true}
  - {pe1 eth2: 192.0.2.9/30, q eth0: 192.0.2.10/30}
  - {q eth1: 192.0.2.13/30, pe2 eth2: 192.0.2.14/30}
  - {pe2 eth0: 203.0.113.129/25 2001:db8:b::1/64, h2 eth0: 203.0.113.138/25 2001:db8:b::10/64}
"""


def start(lab, extra="", settings=""):
    lab.load(TOPOLOGY)
    lab["pe2"].waybill.start(rsvp("eth1", "eth2", settings=settings))
    for name in "p", "q":
        lab[name].waybill.start(rsvp("eth0", "eth1; bandwidth 100m", settings=settings))
    lab["pe1"].waybill.start(EXAMPLE + rsvp("eth2", settings=settings) + extra)
    return lab["pe1"], lab["p"], lab["pe2"]


def test_the_documented_example_carries_tcp_and_leaves_nothing_behind(lab):
    pe1, p, pe2 = start(lab, "rsvp-trunk t1\n shutdown")
    capture = lab.link_between("pe1", "p").capture("ip proto 46")
    assert not lab["h1"].ping(H2, timeout=0.3)
    pe1.waybill.configure("rsvp-trunk t1", "no shutdown")
    head, middle, tail = (session(node, "t1") for node in (pe1, p, pe2))
    assert [row["role"] for row in (head, middle, tail)] == ["ingress", "transit", "egress"]
    assert (head["outLabel"], middle["outLabel"], tail["inLabel"]) == (middle["inLabel"], 3, 3)
    assert {(row["ingress"], row["egress"], row["protection"], row["reason"])
            for row in (head, middle, tail)} == {("198.51.100.1", "198.51.100.3", "none", None)}
    assert route_of(head) == ["192.0.2.2", "192.0.2.6"]
    assert lab["h1"].tcp_rate(lab["h2"], H2) > 1e6
    assert switched(p) > 100
    assert interface(pe1, "eth1")["reserved"] == interface(p, "eth1")["reserved"] == 10_000_000
    for command in ("", "session", "session detail", "trunk", "trunk t1", "path", "interface",
                    "interface eth1", "neighbor", "statistics", "names"):
        assert pe1.waybill.cli(f"show rsvp {command}").strip()
    assert "192.0.2.2 strict, 192.0.2.6 strict" in pe1.waybill.cli("show rsvp trunk t1")

    pe1.waybill.configure("no rsvp-trunk t1")
    wait_for(lambda: not sessions(pe2) and not sessions(p) and not labels(p), "the teardown")
    wait_for(lambda: not interface(p, "eth1")["reserved"], "the bandwidth to be given back")
    assert not pe1.waybill.json("show mpls ftn")["entries"]
    assert not pe1.waybill.json("show mpls tunnels")["tunnels"]
    capture.stop()
    assert_decodes(capture)
    path = capture.packets("rsvp.msg == 1", "ip.dst", "ip.opt.ra", "rsvp.session_attribute.name",
                           "rsvp.tspec.token_bucket_rate", "rsvp.label_request.l3pid")[0]
    assert list(path.values()) == [["198.51.100.3"], ["0"], ["t1"], ["1.25e+06"], ["0x0800"]]
    assert capture.values("rsvp.msg == 2", "rsvp.label.label")[0] == str(middle["inLabel"])
    assert capture.packets("rsvp.msg == 5") and capture.packets("rsvp.msg == 20")


def test_changes_of_bandwidth_and_path_lose_no_packet(lab):
    pe1, p, _ = start(lab, "rsvp-trunk t1\n primary bandwidth 60m")
    first = session(pe1, "t1")
    with no_packet_lost(lab["h1"], H2):
        # Together the two LSPs would not fit p's link.
        pe1.waybill.configure("rsvp-trunk t1", "primary bandwidth 90m")
        assert session(pe1, "t1", bandwidth=90_000_000)["lspId"] != first["lspId"]
        wait_for(lambda: len(sessions(p)) == 1, "the old LSP to go")
        assert interface(p, "eth1")["reserved"] == 90_000_000
        pe1.waybill.configure("rsvp-trunk t1", "primary bandwidth 200m")
        stuck = session(pe1, "t1", makeBeforeBreak="failed")
        assert stuck["bandwidth"] == 90_000_000 and "192.0.2.2" in stuck["makeBeforeBreakReason"]
        pe1.waybill.configure("rsvp-trunk t1", "primary bandwidth 5m", "primary path around")
        session(pe1, "t1", nextHop="192.0.2.10")
        wait_for(lambda: not sessions(p) and switched(lab["q"]) > 20, "the traffic to move")


def test_a_standby_takes_over_and_the_primary_takes_the_traffic_back(lab):
    pe1, p, _ = start(lab, "rsvp-trunk t1\n no-cspf\n secondary path around\n secondary standby")
    session(pe1, "t1", type="secondary", active=False)
    session(pe1, "t1", type="primary", active=True)
    lab["pe2"].route("203.0.113.0/25 via 192.0.2.13")
    lab["q"].route("203.0.113.0/25 via 192.0.2.9")
    lab.link_between("p", "pe2").down()
    session(pe1, "t1", type="secondary", active=True)
    assert "192.0.2.2" in session(pe1, "t1", type="primary", state="down")["reason"]
    assert lab["h1"].tcp_rate(lab["h2"], H2) > 1e6
    lab.link_between("p", "pe2").up()
    session(pe1, "t1", type="primary", active=True)
    lab["h1"].wait_ping(H2)
    assert switched(p)


def test_state_times_out_when_a_neighbour_is_killed(lab):
    pe1, p, pe2 = start(lab, settings="hello off; refresh-time 1; keep-multiplier 2")
    session(pe1, "t1")
    wait_for(lambda: statistics(pe2)["received"]["srefresh"] > 1, "summary refreshes")
    with rsvpd_killed(p):
        wait_for(lambda: statistics(pe2)["pathTimeouts"] and not sessions(pe2), "the Path's end")
        assert "expired" in session(pe1, "t1", state="down")["reason"]
        assert statistics(pe1)["resvTimeouts"]
        wait_for(lambda: not labels(p), "nsmd to remove the label")
        wait_for(lambda: not interface(pe1, "eth1")["reserved"], "the bandwidth to be given back")
    session(pe1, "t1")
    lab["h1"].wait_ping(H2)


def test_lsps_outlive_nsmd_and_come_back_after_rsvpd(lab):
    pe1, p, _ = start(lab, settings="hello-interval 1; hello-timeout 20")
    before = session(pe1, "t1")
    for node in p, pe1:
        node.waybill.restart("nsmd")
        wait_for(lambda: interface(node, "eth1").get("reserved") == 10_000_000, "the ledger")
    lab["h1"].wait_ping(H2)
    after = session(pe1, "t1")
    assert (after["lspId"], after["transitions"]) == (before["lspId"], 1)
    os.kill(p.waybill.pid("rsvpd"), signal.SIGKILL)
    session(pe1, "t1", lspId=lambda now: now != before["lspId"])
    lab["h1"].wait_ping(H2)


def test_an_authenticated_reliable_ipv6_trunk(lab):
    pe1, p, pe2 = start(lab, settings="reliable-delivery on; egress-label explicit-null")
    for node, name in (pe1, "eth1"), (p, "eth0"):
        node.waybill.configure(rsvp(f"{name}; authentication key hunter2"))
    assert "hunter2" not in pe1.waybill.cli("show running-config")
    pe2.route("2001:db8:a::/64 via 2001:db8:2::1")
    p.route("2001:db8:a::/64 via 2001:db8:1::1", "2001:db8::3 via 2001:db8:2::2")
    capture = lab.link_between("pe1", "p").capture("ip6")
    pe1.waybill.configure("rsvp-path six", "2001:db8:1::2", "rsvp-trunk t6", "to 2001:db8::3",
                          "path six", "no-cspf", "adspec", "record-labels",
                          "map-route 2001:db8:b::/64")
    assert route_of(session(pe1, "t6", mtu=1500)) == ["2001:db8:1::2", "2001:db8:2::2"]
    assert session(p, "t6")["outLabel"] == 2
    assert lab["h1"].tcp_rate(lab["h2"], H2_V6) > 1e6
    capture.stop()
    # tshark 4.0 has no field for an IPv6 sender, and no summary for an IPv6 session.
    assert set(capture.values("rsvp", "_ws.expert.message")) <= {
        "Trying to fetch an IPv4 address with length 16", "Unknown session type"}
    assert not capture.packets("rsvp && !rsvp.integrity")
    assert capture.values("rsvp.msg == 1", "ipv6.opt.router_alert")[0] == "1"
    assert capture.packets("rsvp.msgid_ack")
    # p's kernel has a route to the egress, and yet has not forwarded the Path itself.
    assert {row["address"] for row in pe2.waybill.json("show rsvp neighbor")["neighbors"]} == {
        "192.0.2.5", "2001:db8:2::1"}


def test_an_unnumbered_link(lab):
    pe1, p, pe2 = start(lab, "rsvp-trunk t1\n shutdown")
    p.ip("address del 192.0.2.5/30 dev eth1", "route add 198.51.100.3 dev eth1")
    pe2.ip("address del 192.0.2.6/30 dev eth1", "route add 198.51.100.2 dev eth1",
           "route replace 203.0.113.0/25 via 198.51.100.2 dev eth1 onlink")
    capture = lab.link_between("p", "pe2").capture("ip proto 46")
    pe1.waybill.configure("rsvp-path short", "no 192.0.2.6", "198.51.100.3",
                          "rsvp-trunk t1", "no shutdown")
    assert session(pe1, "t1")["recordedRoute"][1] == {
        "address": "198.51.100.3", "interfaceId": pe2.ip_json("link show dev eth1")[0]["ifindex"]}
    assert lab["h1"].tcp_rate(lab["h2"], H2) > 1e6
    capture.stop()
    assert_decodes(capture)
    assert capture.values("rsvp.msg == 1", "rsvp.ifid_tlv.ipv4_address")[0] == "198.51.100.2"


def test_bandwidth_follows_the_traffic_of_an_entry_that_rides_the_trunk(lab):
    pe1, p, _ = start(lab, """
        rsvp-trunk t1
         no map-route 203.0.113.0/24
         auto-bandwidth sample-interval 1 adjust-interval 1 minimum 100k maximum 2m
        mpls ftn 203.0.113.128/25 via 198.51.100.3/32""")
    session(pe1, "t1", bandwidth=100_000)
    lab["h1"].wait_ping(H2)
    ping = lab["h1"].spawn("ping", "-nq", "-f", "-s", 1400, H2)
    session(pe1, "t1", bandwidth=2_000_000)
    ping.kill()
    assert pe1.waybill.json("show mpls tunnels")["tunnels"][0]["bytes"] > 250_000
    wait_for(lambda: interface(p, "eth1")["reserved"] == 100_000, "the reservation to shrink")


def test_pseudowires_ride_a_named_trunk_or_the_best_one(lab):
    pe1, p, pe2 = start(lab, "rsvp-trunk t2\n to 198.51.100.3\n path around\n no-cspf\n metric 2")
    hosts = [lab.host(name) for name in ("a", "b")]
    for number, (host, edge, peer) in enumerate(zip(hosts, (pe1, pe2), (pe2, pe1)), 1):
        lab.link(host, "eth0", f"10.9.0.{number}/24", edge, "eth9", None, mtu=1400)
        edge.waybill.configure("l2vpn line type vpws", "member interface eth9",
                               "member pseudowire pw", f"neighbor lsr-id {peer.router_id}",
                               "static in-label 100000 out-label 100000")
    pe2.waybill.configure("rsvp-path back", "192.0.2.5", "192.0.2.1",
                          "rsvp-trunk back", "to 198.51.100.1", "path back", "no-cspf")
    for name in "t1", "t2":
        session(pe1, name)
    hosts[0].wait_ping("10.9.0.2")
    assert hosts[0].tcp_rate(hosts[1], "10.9.0.2") > 1e6
    carried = {row["name"]: row["bytes"]
               for row in pe1.waybill.json("show mpls tunnels")["tunnels"]}
    assert carried["t1"] > 100_000 and not carried["t2"] and not switched(lab["q"])
    pe1.waybill.configure("l2vpn line type vpws", "member pseudowire pw", "transport tunnel t2")
    hosts[0].wait_ping("10.9.0.2")
    assert switched(lab["q"])
    with no_packet_lost(hosts[0], "10.9.0.2"):
        pe1.waybill.configure("rsvp-trunk t2", "path short")
        wait_for(lambda: not sessions(lab["q"]), "the trunk to move")


def test_class_types_have_their_own_bandwidth(lab):
    pe1, p, pe2 = start(lab, "no rsvp-trunk t1")
    for node in pe1, p, pe2:
        node.waybill.configure("mpls class-type data 0", "mpls class-type voice 1",
                               "mpls te-class 0 data 7", "mpls te-class 1 voice 4",
                               "mpls te-class 2 voice 0")
    p.waybill.configure(rsvp("eth1; bandwidth-constraint voice 30m"),
                        "interface eth0", "mpls label-space 5")
    capture = lab.link_between("pe1", "p").capture("ip proto 46")

    def add(name, priority, *lines):
        pe1.waybill.configure(f"rsvp-trunk {name}", "to 198.51.100.3", "path short", "no-cspf",
                              f"setup-priority {priority}", f"hold-priority {priority}", *lines)
        session(pe1, name)

    add("bulk", 7, "bandwidth 50m", "diffserv e-lsp")
    add("calls", 4, "class-type voice", "bandwidth 30m", "soft-preemption", "traffic guaranteed")
    add("alarms", 0, "class-type voice", "bandwidth 10m", "diffserv l-lsp ef",
        "map-route 203.0.113.128/25 ef")
    session(p, "calls", softPreempted=True)
    assert session(pe1, "bulk")["transitions"] == 1
    wait_for(lambda: [row["unreserved"] for row in interface(p, "eth1")["teClasses"]]
             == [40_000_000, 20_000_000, 20_000_000], "the ledger")
    lab["h1"].wait_ping(H2, "-Q", 46 << 2)
    assert not lab["h1"].ping(H2, timeout=0.3)
    assert [(row["class"], row["labelSpace"]) for row in labels(p) if row["packets"]] == [("ef", 5)]
    capture.stop()
    assert_decodes(capture)
    assert set(capture.values("rsvp.msg == 1", "rsvp.dste.classtype")) == {"1"}
    assert capture.packets("rsvp.error.error_code == 34 && rsvp.error_value == 1")
    assert "46" in capture.values("rsvp.msg == 1", "rsvp.diffserv.phbid.dscp")
    assert "own address" in p.waybill.configure(rsvp(settings="neighbor 192.0.2.2"),
                                                check=False).stderr


def test_a_narrow_link_gets_paths_in_fragments_and_no_packet_too_large(lab):
    """The routes go on far beyond the egress, only to make the Paths long."""
    pe1, p, pe2 = start(lab)
    lab["q"].ip("link set eth1 mtu 576")
    pe2.ip("link set eth2 mtu 576")
    captures = [lab["q"].capture("eth1", "ip proto 46"), p.capture("eth1", "ip6")]
    pe1.waybill.configure(
        "rsvp-path around", *(f"198.18.0.{number}" for number in range(1, 90)),
        "rsvp-trunk t1", "primary path around", "adspec",
        "rsvp-path six", "2001:db8:1::2", "2001:db8:2::2",
        *(f"2001:db8:f::{number}" for number in range(1, 90)),
        "rsvp-trunk t6", "to 2001:db8::3", "path six", "no-cspf")
    session(pe1, "t6")
    session(pe1, "t1", nextHop="192.0.2.10", mtu=576)
    wait_for(lambda: "mtu = 572" in lab["h1"].run(
        "ping", "-c1", "-W1", "-Mdo", "-s1000", H2, check=False).stdout, "the ingress to refuse")
    assert lab["h1"].tcp_rate(lab["h2"], H2) > 1e6
    for capture, version in zip(captures, ("ip", "ipv6")):
        capture.stop()
        assert capture.packets(f"rsvp.msg == 1 && {version}.fragment.count == 2")
    assert_decodes(captures[0])


def test_bgp_and_services_are_let_onto_a_trunk_separately(lab):
    pe1, p, pe2 = start(lab, "mpls ftn 198.18.1.0/24 via 198.51.100.3/32 100")
    pe1.route("198.51.100.3/32 via 192.0.2.2")
    p.route("198.51.100.3/32 via 192.0.2.6", "198.51.100.1/32 via 192.0.2.1")
    pe2.route("198.51.100.1/32 via 192.0.2.5")
    for node, peer, more in (pe1, pe2, ""), (pe2, pe1, "network 203.0.113.128/25"):
        node.waybill.configure(
            "router bgp 65000", f"neighbor {peer.router_id} remote-as 65000",
            f"neighbor {peer.router_id} update-source {node.router_id}",
            "address-family ipv4 labeled-unicast", f"neighbor {peer.router_id} activate", more)

    def riders():
        return {entry["owner"] for entry in pe1.waybill.json("show mpls ftn")["entries"]
                if entry["state"] == "up"} - {"rsvp"}

    for lines, wanted in ((), {"static", "bgp"}), (("bgp-transport off",), {"static"}), (
            ("bgp-transport on", "no auto-bind"), {"bgp"}), (("no bgp-transport",), set()):
        pe1.waybill.configure("rsvp-trunk t1", *lines)
        wait_for(lambda: riders() == wanted, f"{wanted} to ride the trunk", 60)
