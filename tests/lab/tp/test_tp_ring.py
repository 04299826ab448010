# SPDX-License-Identifier: GPL-2.0-or-later
"""The ring of examples/tp-ring.yaml, with slower checks. Each test leaves it unwrapped."""

from pathlib import Path

import pytest

from tp_lab import EAST, WEST, await_checks, check, refusals_missed
from waybill_lab import wait_for

EXAMPLE = Path(__file__).parents[3] / "examples/tp-ring.yaml"
WORKING = [f"r{number}" for number in (1, 2, 3, 4)]


@pytest.fixture(scope="module")
def ring(module_lab):
    module_lab.load(EXAMPLE.read_text().replace(check(100), check(None))
                    .replace("wait-to-restore 10", "wait-to-restore 600"))
    await_checks(*(module_lab[name] for name in WORKING))
    # A node whose neighbour was slow to start has wrapped.
    for name in WORKING:
        module_lab[name].waybill.shell("clear ring-group g1 wait-to-restore", check=False)
    module_lab["west"].wait_ping(f"{EAST}.2")
    return module_lab


def sections(node):
    return node.waybill.json("show ring-group name g1")["groups"][0]["sections"]


def await_wrapped(ring, *expected):
    """Each is a node and its interface, as "r2 r3"."""
    def wrapped():
        found = {f"{name} {each['interface']}" for name in WORKING
                 for each in sections(ring[name]) if each["wrapped"]}
        assert found == set(expected)
        return True
    wait_for(wrapped, "the wraps")


def visits(ring):
    """The ring's nodes that a request and its reply pass, in order. Each hop lowers the TTL."""
    senders = {link["address"]: name for name, node in ring.nodes.items() if node.is_router
               for link in node.ip_json("link show")}
    with ring["_wires"].capture("any", "inbound") as capture:
        assert ring["west"].ping(f"{EAST}.2", timeout=10)
        capture.wait_for("icmp.type == 0 && mpls.label == 1504")
    hops = {(packet["icmp.type"][0], -int(packet["mpls.ttl"][0]), senders[packet["sll.src.eth"][0]])
            for packet in capture.packets("icmp", "icmp.type", "mpls.ttl", "sll.src.eth")}
    return ["-".join(name[1] for kind, _, name in sorted(hops) if kind == wanted and name < "r7")
            for wanted in ("8", "0")]


def unwrap(ring, *names):
    for node in (ring[name] for name in names):
        wait_for(lambda: all(each["signal"] == "ok" for each in sections(node)), "the repair")
        node.waybill.cli("clear ring-group g1 wait-to-restore")
    await_checks(*(ring[name] for name in WORKING))


def test_a_link_that_fails_in_one_direction_is_wrapped_on_both_sides(ring):
    link = ring.link_between("r2", "r3")
    assert visits(ring) == ["1-2-3-4", "4-3-2-1"]
    ring["r3"].waybill.configure("ietf meg links", "me r2", "fault-management")
    with ring.link_between("r3", "r4").capture("mpls") as capture:
        link.cut(ring["r3"])
        await_wrapped(ring, "r2 r3", "r3 r2")
        assert capture.wait_for("mplstp_fm", "mplstp_oam.flag_l")[0] == {"mplstp_oam.flag_l": ["0"]}
    assert visits(ring) == ["1-2-1-6-5-4-3-4", "4-3-4-5-6-1-2-1"]
    assert ring["west"].tcp_rate(ring["east"], f"{EAST}.2") > 1e6

    link.mend()
    wait_for(lambda: "restoreIn" in sections(ring["r2"])[1], "the wait to restore")
    assert "yes" in ring["r2"].waybill.cli("show ring-group")
    unwrap(ring, "r3")
    assert visits(ring) == ["1-2-1-6-5-4-3-2-3-4", "4-3-2-1"]
    unwrap(ring, "r2")
    await_wrapped(ring)
    assert visits(ring) == ["1-2-3-4", "4-3-2-1"]


def test_a_dead_node_is_wrapped_by_its_neighbours(ring):
    links = [ring.link_between("r1", "r2"), ring.link_between("r2", "r3")]
    for link in links:
        link.cut()
    await_wrapped(ring, "r1 r2", "r2 r1", "r2 r3", "r3 r2")
    assert visits(ring) == ["1-6-5-4-3-4", "4-3-4-5-6-1"]
    for link in links:
        link.mend()
    unwrap(ring, "r1", "r2", "r3")


def test_loss_of_carrier_wraps_and_the_wait_ends_by_itself(ring):
    link = ring.link_between("r3", "r4")
    link.down()
    await_wrapped(ring, "r3 r4", "r4 r3")
    assert ring["east"].ping(f"{WEST}.2", timeout=10)
    for name in "r3", "r4":
        ring[name].waybill.configure("ring-group g1", "wait-to-restore 1")
    link.up()
    await_wrapped(ring)
    ring["east"].wait_ping(f"{WEST}.2")


GROUP = "ring-group g1\n"
RING = "mpls-tp ring-tunnel 2\n"
REFUSALS = [
    (GROUP + "primary meg links mip 1", "IETF MEG"),
    (GROUP + "primary meg WORK mip 7", "needs mip 7"),
    (GROUP + "no primary meg RING mip 1", "not the group's primary"),
    (GROUP + "primary meg RING mip 1\nbackup meg WORK mip 1", "must not be a ring-tunnel"),
    ("ring-group g2\nprimary meg WORK mip 1", "already"),
    ("itut meg S\nservice-type section\nmep 1\nservice interface r6\n"
     + GROUP + "primary meg S mip 1", "needs mip 1"),
    (RING + "no reverse-path ilm-entry", "need a reverse-path entry"),
    (RING + "forward-path ilm-entry 2002 r6 swap 2001 r2\n"
     "reverse-path ilm-entry 2506 r2 swap 2501 r6", "must run against"),
    ("no " + RING, "ring"),
]


def test_refusals(ring):
    assert not refusals_missed(ring["r1"], REFUSALS)
    result = ring["r1"].waybill.shell("clear ring-group g1 wait-to-restore", check=False)
    assert result.returncode and "not waiting" in result.stderr
