# SPDX-License-Identifier: GPL-2.0-or-later
"""A topology in the configuration, with rsvpd as the client: 1-2-4 is cheaper than 1-3-4."""

import json
import subprocess

import pytest

from te_lab import MEGA, NAMES, address, build, link_of, path, router_id, routers_on
from waybill_lab import wait_for

LINKS = {(1, 2): 10, (2, 4): 10, (1, 3): 20, (3, 4): 20}
TOPOLOGY = "mpls te\n" + "".join(
    f" link {router_id(a)} {address(a, b)} {router_id(b)} {address(b, a)}\n"
    f"  metric {metric}\n  bandwidth 100m\n" for (a, b), metric in LINKS.items())
CHEAP, DEAR = ([router_id(n) for n in numbers] for numbers in ((1, 2, 4), (1, 3, 4)))
ODD_NAME = 'a"];b\\'


@pytest.fixture(scope="module")
def routers(module_lab):
    nodes = build(module_lab, list(LINKS))
    for node in nodes.values():
        node.waybill.start(NAMES + TOPOLOGY + "router rsvp\n" + "".join(
            f" interface {name}\n  bandwidth 1g\n" for name in node.peers))
    return nodes


@pytest.fixture
def head(routers):
    yield routers[1]
    names = {row["name"] for row in routers[1].waybill.json("show rsvp session")["sessions"]}
    routers[1].waybill.configure(*(f"no rsvp-trunk {name}" for name in names))
    wait_for(lambda: lsps(routers[1]) == {}, "the LSPs to go")
    assert link_of(routers[1], 2, 4)["leastAvailable"] == 100 * MEGA


def trunk(name, bandwidth):
    return f"rsvp-trunk {name}\n to {router_id(4)}\n primary bandwidth {bandwidth}"


def session(node, name):
    return next((row for row in node.waybill.json("show rsvp session")["sessions"]
                 if row["name"] == name), {})


def lsps(node):
    return {row["name"]: row["path"] for row in node.waybill.json("show mpls te lsps")["lsps"]}


def wait_up(node, name):
    wait_for(lambda: session(node, name)["state"] == "up", f"{name} to come up")


def test_lsps_that_are_asked_for_together_do_not_overbook(head):
    head.waybill.configure(trunk("a", "60m"), trunk("b", "60m"))
    wait_up(head, "a")
    wait_up(head, "b")
    assert sorted(lsps(head).values()) == [CHEAP, DEAR]

    head.waybill.configure(trunk("c", "50m"))
    wait_for(lambda: f"from {router_id(2)} to {router_id(4)} has 40m left"
             in session(head, "c")["reason"], "the reason")
    head.waybill.configure("no rsvp-trunk a")
    wait_up(head, "c")


def test_a_restarted_cspfd_learns_the_lsps_again(head):
    head.waybill.configure(trunk("a", "60m"))
    wait_up(head, "a")
    head.waybill.restart("cspfd")
    wait_for(lambda: lsps(head) == {"a": CHEAP}, "the replay")
    assert routers_on(head, 4, "bandwidth 41m") == [3, 4]
    assert session(head, "a")["state"] == "up"


def test_graphviz_reads_the_picture(head):
    head.waybill.configure(trunk(ODD_NAME, "85m"))
    wait_up(head, ODD_NAME)
    picture = json.loads(subprocess.run(
        ["dot", "-Tdot_json"], input=head.waybill.cli("show mpls te topology dot"), text=True,
        stdout=subprocess.PIPE, check=True).stdout)
    names = [node["name"] for node in picture["objects"]]
    edges = [(names[edge["tail"]], names[edge["head"]], edge["label"]) for edge in picture["edges"]]
    assert sorted(names) == [router_id(n) for n in (1, 2, 3, 4)] and len(edges) == 10
    assert (router_id(2), router_id(4), "85m/100m") in edges
    assert (router_id(4), router_id(2), "0/100m") in edges
    assert [edge[:2] for edge in edges if edge[2].startswith('a"')] == list(zip(CHEAP, CHEAP[1:]))


def test_the_head_end_goes_around_a_link_that_refuses(head, routers):
    routers[2].waybill.configure("router rsvp", "interface to4", "reservable-bandwidth 10m")
    head.waybill.configure(trunk("a", "20m"))
    wait_up(head, "a")
    assert lsps(head) == {"a": DEAR}
    assert link_of(head, 2, 4)["state"] == "refused"
    assert path(head, 4, f"bandwidth 20m exclude-router {router_id(3)}")["cause"] == "refused"


def test_addresses_of_both_families_can_be_destinations(routers):
    node = routers[3].waybill
    node.configure("mpls te", f"link {router_id(1)} 2001:db8::1 {router_id(4)} 2001:db8::4",
                   "metric 1", f"prefix 2001:db8:4::/128 at {router_id(4)}")
    answer = node.json(f"show mpls te path 2001:db8:4:: from {router_id(1)}")
    assert [hop["address"] for hop in answer["hops"]] == ["2001:db8::4"]
    assert routers_on(routers[3], 4, f"from {router_id(1)}") == [2, 4]


def test_the_tables_are_readable(routers):
    cli = routers[2].waybill.cli
    assert cli(f"show mpls te topology {router_id(3)}").splitlines()[2].split() == [
        router_id(3), router_id(4), address(3, 4), "up", "20", "20", "100m", "100m"]
    assert "100m 100m 100m" in cli(f"show mpls te topology {router_id(3)} detail")
    assert cli(f"show mpls te path {router_id(3)} hop-limit 2") == (
        "Not found: no path fits the hop limit of 2 routers.\n")


@pytest.mark.parametrize("commands, message", [
    (["configure", "mpls te", "igp ospf"], "not both"),
    (["configure", "mpls te", "link 1.1.1.1 10.0.0.1 1.1.1.1 10.0.0.2"], "different routers"),
    (["configure", "mpls te", "link 1.1.1.1 10.0.0.1 2.2.2.2 2001:db8::2"], "one family"),
    (["show mpls te path 1.1.1.1 exclude-any red,green"], "no admin-group 'green'"),
    (["show mpls te path 1.1.1.1 via 1.1.1.2,,1.1.1.3"], "'' is not an address"),
    (["show mpls te path 1.1.1.1 via " + ",".join(["1.1.1.2"] * 65)], "at most 64"),
    (["show mpls te topology 1.1.1.1"], "not in the TE database"),
])
def test_bad_input_is_named(routers, commands, message):
    result = routers[4].waybill.shell(*commands, check=False)
    assert result.returncode and message in result.stderr
