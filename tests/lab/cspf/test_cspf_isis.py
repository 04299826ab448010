# SPDX-License-Identifier: GPL-2.0-or-later
"""A triangle with FRR's isisd, whose routers all have the same host name. 2 and 3 share a LAN."""

import pytest

from te_lab import (MEGA, address, build, link_of, path, routers_on, start_igp, te_config,
                    wait_link, wait_path)
from waybill_lab import wait_for


def editor(number):
    def edit(interface, line):
        on_lan = (number, interface) in ((2, "to3"), (3, "to2"))
        return "" if on_lan and line == "isis network point-to-point" else line
    return edit


@pytest.fixture(scope="module")
def routers(module_lab):
    nodes = build(module_lab, [(1, 2), (1, 3), (2, 3)])
    for number, node in nodes.items():
        start_igp(node, "isis", editor(number))
    nodes["before"] = nodes[2].frr.cli("show running-config")
    nodes[1].waybill.start(te_config(nodes[1], "isis", to3="admin-group red"))
    nodes[2].waybill.start(te_config(
        nodes[2], "isis", to1="te-metric 500\nadmin-group blue\nreservable-bandwidth 33333333",
        to3="reservable-bandwidth 20m"))
    nodes[3].waybill.start(te_config(nodes[3], "isis"))
    wait_path(nodes[1], 3, "exclude-any red bandwidth 20m", [2, 3])
    return nodes


def test_attributes_reach_the_other_routers(routers):
    wait_link(routers[1], 2, 1, state="up", teMetric=500, adminGroups=["blue"], area="level-2",
              bandwidth=100 * MEGA, localAddress=address(2, 1), remoteAddress=address(1, 2))
    assert link_of(routers[1], 2, 1)["unreserved"] == pytest.approx([33333333] * 8, rel=1e-5)
    assert routers[1].waybill.json("show mpls te status").items() >= {
        "state": "up", "feed": "isis", "routers": 3, "lspsRefused": 0}.items()


def test_constraints_pick_the_path(routers):
    wait_path(routers[1], 3, "", [3])
    wait_for(lambda: [hop["address"] for hop in path(routers[1], 3, "exclude-any red")["hops"]]
             == [address(2, 1), address(3, 2)], "the addresses on the LAN")
    wait_path(routers[1], 3, "exclude-any red bandwidth 21m", "bandwidth")
    assert routers_on(routers[1], 1, f"from {address(2, 1)} bandwidth 33333333") == [1]


def test_an_overloaded_router_carries_no_transit(routers):
    routers[2].frr.configure("router isis lab", "set-overload-bit")
    wait_path(routers[1], 3, "exclude-any red", "admin-groups")
    assert routers_on(routers[1], 2) == [2]
    routers[2].frr.configure("router isis lab", "no set-overload-bit")
    wait_path(routers[1], 3, "exclude-any red", [2, 3])


def test_a_link_without_rsvp_is_withdrawn(routers):
    routers[2].waybill.configure("router rsvp", "no interface to1")
    wait_link(routers[1], 2, 1, state="no-te")


def test_nothing_is_left_in_frr(routers):
    routers[2].waybill.configure("mpls te", "no igp")
    wait_for(lambda: routers[2].frr.cli("show running-config") == routers["before"], "FRR's own")
    wait_for(lambda: not path(routers[1], 3, "exclude-any red")["found"], "the LAN to go")
