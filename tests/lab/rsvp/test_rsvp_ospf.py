# SPDX-License-Identifier: GPL-2.0-or-later
"""The six routers of examples/rsvp-te.yaml, with FRR's ospfd. Each test undoes its changes."""

from pathlib import Path

import pytest

from rsvp_support import (H2, assert_decodes, interface, no_packet_lost, route_of, rsvp,
                          rsvpd_killed, session, sessions, statistics, switched)
from waybill_lab import wait_for

EXTERNAL = "198.18.0.0/24"
BY_P1 = ["192.0.2.2", "192.0.2.6"]
BY_P3 = ["192.0.2.10", "192.0.2.14", "192.0.2.18"]
BY_P4 = ["192.0.2.10", "192.0.2.22", "192.0.2.26", "192.0.2.18"]


def along(hops):
    return lambda recorded: [hop["address"] for hop in recorded or ()] == hops


def settle_on(pe1, hops):
    """Has the trunk look for a better path until it has this one."""
    def arrived():
        pe1.waybill.cli("resignal rsvp all")
        return any(row["state"] == "up" and route_of(row) == hops for row in sessions(pe1))
    wait_for(arrived, f"the trunk to follow {hops}", 120, interval=0.5)


def wait_for_way_by_p4(pe1):
    wait_for(lambda: pe1.waybill.json("show mpls te path 198.51.100.6 bandwidth 1g")["found"],
             "the links of p4", 120)


@pytest.fixture(scope="module")
def network(module_lab):
    module_lab.load(Path(__file__).parents[3] / "examples/rsvp-te.yaml")
    wait_for_way_by_p4(module_lab["pe1"])
    return module_lab


@pytest.fixture
def net(network):
    settle_on(network["pe1"], BY_P3)
    wait_for(lambda: not sessions(network["p4"]) and len(sessions(network["p2"], "transit")) == 1,
             "earlier LSPs to go")
    network["h1"].wait_ping(H2)
    return network


def test_tcp_follows_a_constrained_path_that_is_not_the_igps(net):
    assert net["pe1"].ip_json("route show 203.0.113.128/25")[0]["gateway"] == "192.0.2.2"
    assert session(net["pe1"], "video")["computed"]
    assert net["h1"].tcp_rate(net["h2"], H2) > 1e6
    assert switched(net["p2"]) > 100 and switched(net["p3"]) > 100
    assert not sessions(net["p1"])
    assert interface(net["p2"], "p3")["reserved"] == 80_000_000


def test_a_bandwidth_change_loses_no_packet(net):
    pe1 = net["pe1"]
    capture = net.link_between("pe1", "p2").capture("ip proto 46")
    with no_packet_lost(net["h1"], H2):
        for bandwidth in 100, 80:
            pe1.waybill.configure("rsvp-trunk video", f"bandwidth {bandwidth}m")
            assert route_of(session(pe1, "video", bandwidth=bandwidth * 10**6)) == BY_P3
            wait_for(lambda: len(sessions(net["p3"])) == 1, "the old LSP to go")
    capture.stop()
    assert_decodes(capture)
    assert any(len(resv["rsvp.label.label"]) == 2
               for resv in capture.packets("rsvp.msg == 2", "rsvp.label.label"))


def test_a_stronger_lsp_preempts_a_weaker_one_which_finds_another_way(net):
    capture = net.link_between("pe1", "p2").capture("ip proto 46")
    net["p2"].waybill.configure("rsvp-trunk urgent", "no shutdown")
    assert route_of(session(net["p2"], "urgent")) == ["192.0.2.14"]
    session(net["pe1"], "video", recordedRoute=along(BY_P4))
    assert net["h1"].tcp_rate(net["h2"], H2) > 1e6
    assert switched(net["p4"]) > 100
    assert interface(net["p2"], "p3")["reserved"] == 60_000_000
    net["p2"].waybill.configure("rsvp-trunk urgent", "shutdown")
    capture.stop()
    assert_decodes(capture)
    assert capture.packets("rsvp.msg == 3 && rsvp.error.error_code == 2 && rsvp.error_value == 5")
    assert capture.packets("rsvp.msg == 6")


def test_no_path_names_the_constraint(net):
    net["pe1"].waybill.configure("rsvp-trunk huge", "to 198.51.100.6", "bandwidth 20g")
    session(net["pe1"], "huge", state="down", reason=lambda text: text.startswith("CSPF")
            and "bandwidth" in text)
    net["pe1"].waybill.configure("no rsvp-trunk huge")


def test_a_shortcut_takes_over_the_routes_behind_the_egress(net):
    pe1 = net["pe1"]
    net["pe2"].route(f"{EXTERNAL} via {H2}")
    net["pe2"].frr.configure("router ospf", "redistribute kernel")
    wait_for(lambda: pe1.waybill.json(f"show mpls te alternates {EXTERNAL}")["routes"], EXTERNAL)
    pe1.waybill.configure("rsvp-trunk video", "no map-route 203.0.113.128/25", "igp-shortcut")

    def taken():
        return {entry["prefix"] for entry in pe1.waybill.json("show mpls ftn")["entries"]
                if entry["state"] == "up"}

    wait_for(lambda: {"203.0.113.128/25", "198.51.100.6/32"} <= taken(), "the shortcuts")
    assert not {"198.51.100.2/32", "198.51.100.3/32", "203.0.113.0/25", EXTERNAL} & taken()
    pe1.waybill.configure("mpls te", "shortcut-externals")
    wait_for(lambda: EXTERNAL in taken(), "the external route")
    before = switched(net["p3"])
    assert net["h1"].tcp_rate(net["h2"], H2) > 1e6
    assert switched(net["p3"]) > before + 100
    pe1.waybill.configure("rsvp-trunk video", "map-route 203.0.113.128/25", "no igp-shortcut")
    wait_for(lambda: taken() == {"203.0.113.128/25"}, "the shortcuts to go")


def test_state_times_out_after_a_neighbour_is_killed(net):
    pe1, p1, pe2 = net["pe1"], net["p1"], net["pe2"]
    p1.waybill.configure(rsvp(settings="refresh-time 1"))
    pe2.waybill.configure(rsvp("p1; hello off"))
    pe1.waybill.configure("rsvp-trunk small", "to 198.51.100.6", "bandwidth 1m")
    session(pe1, "small", recordedRoute=along(BY_P1))
    with rsvpd_killed(p1):
        wait_for(lambda: statistics(pe2)["pathTimeouts"], "the Path to expire at the egress")
        session(pe1, "small", transitions=lambda count: count >= 2, state=lambda _: True)
        wait_for(lambda: not interface(pe1, "p1")["reserved"], "the bandwidth to be given back")
        assert session(pe1, "video")["state"] == "up"
    session(pe1, "small")
    pe1.waybill.configure("no rsvp-trunk small")


def test_a_link_is_drained_without_loss(net):
    with no_packet_lost(net["h1"], H2):
        net["p2"].waybill.configure(rsvp("p3; graceful-shutdown"))
        session(net["pe1"], "video", recordedRoute=along(BY_P4))
        wait_for(lambda: not interface(net["p2"], "p3")["reserved"], "the link to be empty")
    net["p2"].waybill.configure(rsvp("p3; no graceful-shutdown"))
