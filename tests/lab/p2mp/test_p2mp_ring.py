# SPDX-License-Identifier: GPL-2.0-or-later
"""A static MPLS-TP tree on the ring of examples/tp-ring-tree.yaml, with slower checks."""

from pathlib import Path

import pytest

from waybill_lab import Flow, Receiver, Source, wait_for

EXAMPLE = Path(__file__).parents[3] / "examples/tp-ring-tree.yaml"
GROUP = "232.1.1.1"
MEMBERS = ["r1", "r2", "r3"]
LEAVES = [2, 3, 6, 7, 8]
TUNNEL = "mpls-tp tunnel 1 source GB ACME 198.51.100.5 destination GB ACME 198.51.100.6\n"


def sections(node):
    return node.waybill.json("show ring-group name g1")["groups"][0]["sections"]


def await_wrapped(ring, *expected):
    wait_for(lambda: sorted(f"{name} {each['interface']}" for name in MEMBERS
                            for each in sections(ring[name]) if each["wrapped"]) == list(expected),
             f"the wraps {expected}")


def unwrap(ring, *names):
    for node in (ring[name] for name in names):
        wait_for(lambda: all(each["signal"] == "ok" for each in sections(node)), "the repair")
        node.waybill.shell("clear ring-group g1 wait-to-restore", check=False)


def settle(ring):
    wait_for(lambda: all(point["state"] == "up" for name in MEMBERS
                         for point in ring[name].waybill.json("show mpls-tp meg")["points"]))
    unwrap(ring, *MEMBERS)
    await_wrapped(ring)


@pytest.fixture(scope="module")
def network(module_lab):
    module_lab.load(EXAMPLE.read_text()
                    .replace("min-tx 100 min-rx 100", "min-tx 250 min-rx 250 multiplier 6")
                    .replace("wait-to-restore 10", "wait-to-restore 600"))
    return module_lab


@pytest.fixture
def ring(network):
    settle(network)
    return network


def ends(ring):
    return Source(ring["camera"], GROUP), {n: Receiver(ring[f"h{n}"], GROUP) for n in LEAVES}


def entries(node):
    return node.waybill.json("show mpls-tp tunnel name tv")["tunnels"][0]["entries"]


def test_each_leaf_gets_each_packet_once_while_a_link_is_wrapped_and_unwrapped(ring):
    source, leaves = ends(ring)
    link, everyone = ring.link_between("r2", "r3"), list(leaves.values())
    source.assert_delivered(everyone)
    first = source.next
    with Flow(source, [leaves[2], leaves[7], leaves[8]]):
        link.cut()
        await_wrapped(ring, "r2 r3", "r3 r2")
    source.assert_delivered(everyone)
    source.assert_complete(first, everyone, outages=1)
    link.mend()
    # Between the two, wrapped traffic comes back to r2, which has made its copies already.
    with Flow(source, everyone) as flow:
        for name, left in ("r3", ["r2 r3"]), ("r2", []):
            unwrap(ring, name)
            await_wrapped(ring, *left)
            flow.wait_flowing()


def test_the_other_leaves_outlast_a_dead_node(ring):
    source, leaves = ends(ring)
    links = [ring.link_between("r1", "r2"), ring.link_between("r2", "r3")]
    for link in links:
        link.cut()
    await_wrapped(ring, "r1 r2", "r2 r1", "r2 r3", "r3 r2")
    source.assert_delivered([leaves[3], leaves[6], leaves[7]], others=[leaves[2], leaves[8]])
    links[1].mend()
    unwrap(ring, "r3")
    wait_for(lambda: sections(ring["r2"])[1]["signal"] == "ok")
    ring["r2"].waybill.cli("clear ring-group g1 wait-to-restore")
    await_wrapped(ring, "r1 r2", "r2 r1")
    source.assert_delivered(list(leaves.values()))
    links[0].mend()


def test_the_tree_forwards_while_nsmd_restarts_and_a_branch_comes_and_goes(ring):
    source, leaves = ends(ring)
    bud = ring["r2"].waybill
    source.reach(*leaves.values())
    with Flow(source, list(leaves.values())) as flow:
        for router in bud, ring["r5"].waybill:
            router.restart("nsmd")
        flow.wait_flowing()
    assert [(row["action"], row.get("outInterface")) for row in entries(ring["r2"])] == [
        ("swap", "r3"), ("branch", "r8"), ("leaf", None)]
    with Flow(source, [leaves[3]]):
        bud.configure(TUNNEL, "no forward-path branch 1008 r8", "no forward-path leaf")
    source.assert_delivered([leaves[3]], others=[leaves[2], leaves[8]])
    with Flow(source, [leaves[3]]):
        bud.configure(TUNNEL, "forward-path branch 1008 r8", "forward-path leaf")
    sent = entries(ring["r5"])[0]["packets"]
    source.assert_delivered(list(leaves.values()))
    assert entries(ring["r5"])[0]["packets"] > sent + 20
    assert bud.json("show mpls audit")["differences"] == []


def test_a_branch_outlasts_the_link_of_the_tunnels_own_entry(ring):
    source, leaves = ends(ring)
    link = ring.link_between("r5", "r1")
    link.down()
    wait_for(lambda: ring["r5"].waybill.json("show mpls-tp tunnel")["tunnels"][0]["state"] != "up")
    source.assert_delivered([leaves[7]], others=[leaves[2]])
    link.up()


@pytest.mark.parametrize("router, lines, error", [
    ("r2", TUNNEL + "forward-path branch 99 r1", "a link of its own"),
    ("r2", TUNNEL + "forward-path branch 99 h2", "needs 'mpls-tp provider-interface' on h2"),
    ("r6", TUNNEL + "tunnel-mode bidirectional", "need 'tunnel-mode unidirectional'"),
    ("r6", TUNNEL + "no forward-path ilm-entry", "need a forward-path entry"),
    ("r5", TUNNEL + "forward-path leaf", "cannot be its leaf"),
    ("r5", f"rsvp-trunk other p2mp\nmap-group {GROUP} from camera", "another tree carries"),
    ("r2", "mpls-tp tree tv map-group 232.9.9.9 from h2", "no direction that starts"),
    ("r5", "itut meg M\nservice-type tunnel\nmep 1\nservice tunnel tv\n"
     "lps-group g\nprimary meg M mep 1", "only a ring protects"),
])
def test_bad_configuration_is_refused(network, router, lines, error):
    result = network[router].waybill.configure(lines, check=False)
    assert result.returncode == 1 and error in result.stderr
