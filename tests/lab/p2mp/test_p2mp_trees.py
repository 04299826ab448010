# SPDX-License-Identifier: GPL-2.0-or-later
"""The routers of examples/p2mp.yaml, with FRR's ospfd. Each test undoes its changes."""

import contextlib
import json
import os
import signal
from pathlib import Path

import pytest

from waybill_lab import Flow, Receiver, Source, wait_for

ROOT, CORE, WEST, EAST = (f"198.51.100.{n}" for n in range(1, 5))
ROUTERS = ["root", "core", "west", "east"]
CAMERA = "203.0.113.10"
GROUP, LDP_GROUP = "232.1.1.1", "232.2.2.2"
TREE = "rsvp-trunk tv p2mp"
JOIN = f"multicast join {ROOT} lsp-id 7"
BY_EAST = "rsvp-path by-east\n192.0.2.2\n192.0.2.10\n192.0.2.13\n"


def leaves(root):
    return {row["egress"]: row for row in root.waybill.json("show rsvp session detail")["sessions"]
            if "p2mpId" in row}


def routes(root):
    """The last hop of each leaf that is up and has stopped moving."""
    return {leaf: row["recordedRoute"][-1]["address"] for leaf, row in leaves(root).items()
            if row["state"] == "up" and "makeBeforeBreak" not in row}


def sub_lsps(router):
    return [row for row in router.waybill.json("show rsvp session")["sessions"] if "p2mpId" in row]


def ldp_trees(router):
    return router.waybill.json("show mpls ldp multicast")["trees"]


def follows(router, upstream):
    return all(tree["state"] == "up" and tree["upstream"] == upstream and "nextUpstream" not in tree
               for tree in ldp_trees(router))


def copies(router):
    entries = router.waybill.json("show mpls table")["entries"]
    return sum(len(entry["nextHops"]) for entry in entries if entry["action"] == "replicate")


def drops(router, reason):
    return router.waybill.json("show mpls forwarder")["drops"][reason]


def settle(net):
    """Both trees take the shortest ways, and nothing is left of any other."""
    root = net["root"]

    def shortest():
        now = routes(root)
        if len(now) == 2 and now != {WEST: "192.0.2.6", EAST: "192.0.2.10"}:
            root.waybill.cli("resignal rsvp trunk tv")
            return False
        return len(now) == 2 and len(sub_lsps(net["core"])) == 2
    wait_for(shortest, "the RSVP tree", 120, interval=0.3)
    wait_for(lambda: follows(net["west"], CORE) and follows(net["east"], CORE), "the LDP tree", 120)


@pytest.fixture(scope="module")
def network(module_lab):
    text = (Path(__file__).parents[3] / "examples/p2mp.yaml").read_text()
    for line, more in (("router rsvp", "graceful-restart recovery-time 30000"),
                       ("mpls ldp", "graceful-restart")):
        text = text.replace(f"      {line}\n", f"      {line}\n       {more}\n")
    return module_lab.load(text)


@pytest.fixture
def net(network):
    settle(network)
    return network


def ends(net, group=GROUP):
    return Source(net["camera"], group), Receiver(net["h1"], group), Receiver(net["h2"], group)


@contextlib.contextmanager
def streaming(source, *receivers, **allowed):
    """From before the block until after it."""
    source.reach(*receivers)
    with Flow(source, receivers, 0.002, **allowed) as flow:
        yield
        flow.wait_flowing()


@pytest.mark.parametrize("group", [GROUP, LDP_GROUP])
def test_a_packet_crosses_the_shared_link_once_and_reaches_each_leaf_once(net, group):
    source, west, east = ends(net, group)
    source.reach(west, east)
    first = source.next
    with net.link_between("root", "core").capture("mpls") as shared, \
            net["h1"].capture("eth0", f"dst {group}") as delivered:
        for _ in range(20):
            source.send()
        source.assert_complete(first, [west, east])
    assert shared.values(f"ip.dst == {group}", "mpls.ttl") == ["31"] * 20
    mac = "01:00:5e:" + ":".join(f"{int(part):02x}" for part in group.split(".")[1:])
    wanted = {"eth.dst": [mac], "ip.ttl": ["29"]}
    assert delivered.packets("udp", *wanted) == [wanted] * 20
    # Its fragments fill the links already, and so are cut again to take a label.
    source.assert_delivered([west, east], count=5, size=4000)


def test_tshark_decodes_the_rsvp_messages_and_a_link_is_reserved_once(net):
    root = net["root"]
    with net.link_between("root", "core").capture("ip proto 46") as capture:
        root.waybill.cli(f"clear rsvp session name tv to {WEST}")
        capture.wait_for("rsvp.msg == 2")
    capture.assert_well_formed("rsvp")
    row = leaves(root)[WEST]
    fields = ("rsvp.session.p2mp_id", "rsvp.template_filter.sub_group_id",
              "rsvp.s2l_sub_lsp.destination_ipv4_address")
    wanted = dict(zip(fields, ([str(row["p2mpId"])], [str(row["subGroupId"])], [WEST])))
    for kind in 5, 1, 2:
        assert wanted in capture.packets(f"rsvp.msg == {kind}", *fields)
    settle(net)
    assert root.waybill.json("show rsvp interface core")["interfaces"][0]["reserved"] == 10 ** 7


@pytest.mark.parametrize("group, router, leave, join", [
    (GROUP, "root", f"{TREE}\nno leaf {WEST}", f"{TREE}\nleaf {WEST}"),
    (LDP_GROUP, "west", f"mpls ldp\nno {JOIN}", f"mpls ldp\n{JOIN}"),
], ids=["rsvp", "ldp"])
def test_a_leaf_leaves_and_joins_with_no_loss_at_the_other(net, group, router, leave, join):
    source, west, east = ends(net, group)
    with streaming(source, east):
        net[router].waybill.configure(leave)
        wait_for(lambda: copies(net["core"]) == 3, "core to drop the branch")
    source.assert_delivered([east], others=[west])
    with streaming(source, east):
        net[router].waybill.configure(join)
        first = source.next
        wait_for(lambda: west.numbers(first), "the leaf to join")
    source.assert_delivered([west, east])


def test_a_leaf_moves_behind_a_bud_and_the_tree_is_rebuilt_with_no_loss(net):
    root = net["root"]
    source, west, east = ends(net)
    with streaming(source, west, east, duplicates=True):
        root.waybill.configure(BY_EAST, TREE, f"leaf {WEST} path by-east no-cspf")
        wait_for(lambda: routes(root).get(WEST) == "192.0.2.13" and len(sub_lsps(net["west"])) == 1,
                 "the leaf to move")
    source.assert_delivered([west, east])
    before = leaves(root)[EAST]["lspId"]
    with streaming(source, west, east):
        root.waybill.configure(TREE, "bandwidth 20m")
        wait_for(lambda: {row["lspId"] for row in sub_lsps(net["core"])}.isdisjoint([before]),
                 "the old LSP to go")
    assert [row["bandwidth"] for row in sub_lsps(net["core"])] == [2 * 10 ** 7] * 2
    root.waybill.configure(TREE, "bandwidth 10m", f"leaf {WEST}", "no rsvp-path by-east")


def protection(router):
    return [row["localProtection"] for row in router.waybill.json("show rsvp fast-reroute")["lsps"]]


@pytest.mark.parametrize("computed", [False, True], ids=["stays", "moves"])
def test_a_link_failure_is_repaired(net, computed):
    root, core = net["root"], net["core"]
    source, west, east = ends(net)
    root.waybill.configure("rsvp-path direct\n192.0.2.2\n192.0.2.6", TREE,
                           "primary fast-reroute protection facility",
                           f"leaf {WEST}" + " path direct no-cspf" * (not computed))
    wait_for(lambda: len(sub_lsps(core)) == 2 and protection(core) == ["available"] * 2,
             "the bypasses", 60)
    source.assert_delivered([west, east])
    first = source.next
    with streaming(source, east):
        core.ip("link set west down")
        if computed:
            wait_for(lambda: routes(root).get(WEST) == "192.0.2.13" and
                     len(sub_lsps(net["west"])) == 1, "the leaf to leave the bypass")
        else:
            wait_for(lambda: "in-use" in protection(core) and
                     len(sub_lsps(net["west"])) == 2, "the Path to come through the bypass")
    source.assert_delivered([west, east])
    # A datagram leaves every 2 ms.
    assert len(set(range(first, source.next)) - set(west.numbers())) <= 25
    core.ip("link set west up")
    root.waybill.configure(TREE, "no primary fast-reroute", f"leaf {WEST}", "no rsvp-path direct")


def test_a_re_merge_is_detected(net):
    root = net["root"]
    source, west, east = ends(net)
    with net.link_between("west", "east").capture("ip proto 46") as capture:
        root.waybill.configure(BY_EAST, TREE, "leaf 192.0.2.13 path by-east no-cspf")
        errors = capture.wait_for("rsvp.msg == 3", "rsvp.error.error_code", "rsvp.error_value",
                                  "rsvp.s2l_sub_lsp.destination_ipv4_address")
    assert list(errors[0].values()) == [["24"], ["25"], ["192.0.2.13", WEST]]
    wait_for(lambda: "the tree re-merges, at 192.0.2.13" in leaves(root)["192.0.2.13"]["reason"])
    source.assert_delivered([west, east])
    root.waybill.configure(TREE, "no leaf 192.0.2.13", "no rsvp-path by-east")


def test_an_ldp_leaf_changes_its_upstream_before_it_leaves_the_old_one(net):
    source, west, east = ends(net, LDP_GROUP)
    net["west"].route(f"{CORE}/32 via 192.0.2.5", f"{EAST}/32 via 192.0.2.14")
    with net.link_between("west", "east").capture("tcp port 646") as capture:
        net["west"].route(f"{ROOT}/32 via 192.0.2.14")
        wait_for(lambda: follows(net["west"], EAST), "the new upstream")
        capture.wait_for("ldp.msg.tlv.status.data == 0x40")
    capture.assert_well_formed("ldp")
    mapping, = capture.packets("ldp.msg.type == 0x400 && ldp.msg.tlv.fec.type == 6",
                               "ldp.msg.tlv.ldp_p2mp.ipv4_rtnodeaddr",
                               "ldp.msg.tlv.ldp_p2mp.opvalue", "ldp.msg.tlv.type")
    assert list(mapping.values())[:2] == [[ROOT], ["01000400000007"]]
    assert "0x096f" in mapping["ldp.msg.tlv.type"]
    assert ldp_trees(net["east"])[0]["role"] == "bud"
    source.assert_delivered([west, east])
    net["west"].ip(*(f"route del {router}/32 metric 0" for router in (ROOT, CORE, EAST)))


def test_an_ldp_leaf_falls_back_on_its_standby(net):
    source, west, east = ends(net, LDP_GROUP)
    for name in "west", "east":
        net[name].waybill.configure("mpls ldp", "fast-reroute", "multicast fast-reroute")
    wait_for(lambda: [ldp_trees(net[name])[0].get("standbyUpstream") for name in ("west", "east")]
             == [EAST, WEST] and ldp_trees(net["east"])[0]["role"] == "bud", "the standbys", 60)
    source.assert_delivered([west, east])
    first = source.next
    with streaming(source, east):
        net["core"].ip("link set west down")
        wait_for(lambda: follows(net["west"], EAST), "the standby to take over")
    source.assert_delivered([west, east])
    assert len(set(range(first, source.next)) - set(west.numbers())) <= 100
    net["core"].ip("link set west up")
    for name in "west", "east":
        net[name].waybill.configure("mpls ldp", "no fast-reroute", "no multicast fast-reroute")


def test_an_in_band_tree_takes_its_source_and_group_from_the_signalling(net):
    group = "232.3.3.3"
    lines = [f"mpls multicast deliver {group} eth0", "mpls ldp",
             f"multicast join {ROOT} source {CAMERA} group {group}"]
    source, west, east = ends(net, group)
    net["west"].waybill.configure(*lines)
    source.assert_delivered([west], others=[east])
    net["camera"].ip("address replace 203.0.113.11/26 dev eth0")
    stranger = Source(net["camera"], group, "203.0.113.11")
    stranger.next = 10 ** 6
    stranger.send()
    source.assert_delivered([west])
    net["west"].waybill.configure(f"no {lines[0]}", lines[1], f"no {lines[2]}")
    wait_for(lambda: len(net["root"].waybill.json("show mpls multicast")["groups"]) == 2)


def test_a_leaf_delivers_only_what_it_is_told_to(net):
    router = net["west"]
    source, west, east = ends(net)
    line = f"mpls multicast deliver {GROUP} eth0"
    before = drops(router, "no-receiver")
    router.waybill.configure(f"no {line}", f"{line} root {CORE}", f"{line} source 203.0.113.11")
    source.assert_delivered([east], others=[west])
    assert drops(router, "no-receiver") >= before + 20
    router.waybill.configure(f"{line} source {CAMERA} root {ROOT}", f"{line} source {CAMERA}",
                             f"mpls multicast deliver {GROUP} east")
    with net.link_between("west", "east").capture(f"dst {GROUP}") as second:
        source.assert_delivered([west, east])
    assert len(second.packets("udp")) > 20
    router.waybill.configure(f"no {line} root {CORE}", f"no {line} source 203.0.113.11",
                             f"no {line} source {CAMERA} root {ROOT}", f"no {line} source {CAMERA}",
                             f"no mpls multicast deliver {GROUP} east", line)


def test_the_root_leaves_a_packet_to_the_kernel_too_and_heeds_its_ttl(net):
    source, west, east = ends(net)
    source.assert_delivered([west, east, Receiver(net["root"], GROUP)])
    for ttl, router in (1, "root"), (2, "core"), (3, "west"):
        before = drops(net[router], "ttl-expired")
        Source(net["camera"], GROUP, ttl=ttl).send()
        wait_for(lambda: drops(net[router], "ttl-expired") > before, f"expiry at {router}", 10)


@pytest.mark.parametrize("tree", ["rsvp tv", "ldp lsp-id 7"])
def test_ping_lists_the_leaves_that_answer(net, tree):
    command = f"ping mpls p2mp {tree} timeout 1"

    def answers(options):
        result = net["root"].waybill.shell(f"{command} {options} json", check=False)
        rows = json.loads(result.stdout)["replies"]
        return [(row["from"], row["returnCode"]) for row in rows if "from" in row]
    with net.link_between("root", "core").capture("mpls") as capture:
        assert answers(f"leaf {EAST} jitter 50") == [("192.0.2.10", 3)]
    capture.assert_well_formed("mpls-echo")
    kind = "17" if "rsvp" in tree else "19"
    assert capture.values("mpls-echo", "mpls_echo.tlv.fec.type") == [kind]
    assert answers("ttl 1") == [("192.0.2.2", 8)]
    text = net["root"].waybill.cli(command)
    assert "leaves that answered: 2" in text and "192.0.2.6        1 of 1" in text


def ldp_labels(net):
    return [tree.get("inLabel") for name in ROUTERS for tree in ldp_trees(net[name])]


def await_graceful(router):
    """Every neighbour offers graceful restart, and none is in the middle of one."""
    shell = router.waybill
    wait_for(lambda: shell.json("show rsvp")["gracefulRestart"]["state"] == "ready")
    wait_for(lambda: all(row.get("gracefulRestart") in ("capable", "recovering")
                         for row in shell.json("show rsvp neighbor")["neighbors"]))
    wait_for(lambda: not any(branch["stale"] for tree in ldp_trees(router)
                             for branch in tree["branches"]))


def crash(router):
    before = {daemon: router.waybill.pid(daemon) for daemon in ("rsvpd", "ldpd", "nsmd")}
    for pid in before.values():
        os.kill(pid, signal.SIGKILL)
    wait_for(lambda: all(router.waybill.pid(name) not in (0, pid) for name, pid in before.items()))


def restart(router):
    router.waybill.restart()


@pytest.mark.parametrize("events", [{"root": crash, "west": restart}, {"core": crash}],
                         ids=["ends", "branch"])
def test_trees_lose_nothing_while_daemons_restart(net, events):
    labels = ldp_labels(net)
    for each in ROUTERS:
        await_graceful(net[each])
    with streaming(*ends(net)), streaming(*ends(net, LDP_GROUP)):
        for name, event in events.items():
            event(net[name])
        for each in *events, *ROUTERS:
            await_graceful(net[each])
        settle(net)
    assert ldp_labels(net) == labels
    for name in events:
        wait_for(lambda: net[name].waybill.json("show mpls audit")["consistent"])


@pytest.mark.parametrize("lines, error", [
    ("rsvp-trunk tv\nto 198.51.100.9", "has the name tv already"),
    (f"rsvp-trunk other p2mp\nmap-group {GROUP} from eth0", "another tree carries this group"),
    (f"{TREE}\nmap-group {LDP_GROUP} from eth0", "another tree carries this group"),
    (f"{TREE}\nmap-group 224.0.0.5 from eth0", "stay on their link"),
    (f"{TREE}\nleaf 224.1.1.1", "not a routable unicast address"),
    ("mpls multicast deliver 10.1.1.1 eth0", "a group lies in 224.0.0.0/4"),
    ("mpls forwarder afmpls", "cannot copy packets"),
])
def test_bad_configuration_is_refused(network, lines, error):
    result = network["root"].waybill.configure(lines, check=False)
    assert result.returncode == 1
    assert error in result.stdout + result.stderr


def test_removing_the_trees_leaves_nothing(net):
    net["root"].waybill.configure(f"no {TREE}", "mpls ldp", "no multicast")
    for name in "west", "east":
        net[name].waybill.configure("mpls ldp", f"no {JOIN}")
    for name in ROUTERS:
        router = net[name]
        wait_for(lambda: not sub_lsps(router) and not ldp_trees(router) and not copies(router))
    assert net["root"].waybill.json("show mpls multicast")["groups"] == []
    assert "ALLMULTI" not in net["root"].ip_json("link show eth0")[0]["flags"]
