# SPDX-License-Identifier: GPL-2.0-or-later
"""OSPF with two areas, a LAN and an unnumbered link.

Area 1: router 1 reaches 2 over an unnumbered link, and 2 shares a LAN with the border router 3.
Area 0: 3 to 4. Router 5 is a second, dearer border router between 1 and 4.
"""

import pytest

from te_lab import build, link_of, path, router_id, routers_on, start_igp, te_config, wait_path

BACKBONE = {(3, "to4"), (3, "lo"), (4, "to3"), (4, "to5"), (4, "lo"), (5, "to4"), (5, "lo")}


def editor(number):
    def edit(interface, line):
        if line == "ip ospf area 0" and (number, interface) not in BACKBONE:
            return "ip ospf area 1"
        if line.endswith("point-to-point") and (number, interface) in ((2, "to3"), (3, "to2")):
            return "ip ospf network broadcast" + "\nip ospf priority 0" * (number == 2)
        if line.endswith("dead-interval 10") and (number, interface) in ((2, "to3"), (3, "to2")):
            return "ip ospf dead-interval 6"
        if line.endswith("point-to-point") and (number, interface) == (1, "to5"):
            return line + "\nip ospf cost 100"
        return line
    return edit


@pytest.fixture(scope="module")
def routers(module_lab):
    nodes = build(module_lab, [(2, 3), (3, 4), (4, 5), (1, 5)])
    module_lab.link(nodes[1], "to2", f"{router_id(1)}/32", nodes[2], "to1", f"{router_id(2)}/32")
    for number, node in nodes.items():
        start_igp(node, "ospf", editor(number))
    for number in 1, 2, 3:
        nodes[number].waybill.start(te_config(nodes[number], "ospf", to3="srlg duct"))
    wait_path(nodes[1], 4, "bandwidth 100m", [2, 3])
    return nodes


def test_the_path_ends_at_the_cheapest_border_router(routers):
    answer = path(routers[1], 4)
    far_end = routers[2].ip_json("link show dev to1")[0]["ifindex"]
    assert answer["interArea"] and answer["cost"] == 20
    assert answer["hops"] == [
        {"address": router_id(2), "interfaceId": far_end, "type": "strict", "router": router_id(2)},
        {"address": "10.2.3.3", "type": "strict", "router": router_id(3)},
        {"address": router_id(4), "type": "loose"}]
    assert link_of(routers[1], 1, 2)["remoteId"] == far_end


def test_another_border_router_takes_over(routers):
    wait_path(routers[1], 4, "exclude-srlg duct", [5])
    assert routers_on(routers[1], 4, f"via {router_id(5)}") == [5]
    assert routers_on(routers[1], 4, "hop-limit 3") == [5]


def test_the_border_router_expands_the_rest(routers):
    wait_path(routers[3], 4, "bandwidth 100m", [4])
    assert not path(routers[3], 4)["interArea"]


def test_a_path_within_an_area_stays_in_it(routers):
    assert routers_on(routers[1], 3, f"via {router_id(4)}") == "explicit-hop"
    assert routers_on(routers[1], 99) == "unknown-address"
