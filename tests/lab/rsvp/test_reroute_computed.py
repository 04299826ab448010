# SPDX-License-Identifier: GPL-2.0-or-later
"""Computed bypasses and detours on examples/fast-reroute.yaml, with FRR's ospfd.

Two trunks follow the upper way, to addresses that OSPF does not know, so that only an LSP can
carry their datagrams. A pseudowire rides one of them.
"""

import contextlib
from pathlib import Path

import pytest

from rsvp_support import assert_decodes, labels, session, sessions
from waybill_lab import Stream, wait_for

ROUTERS = "pe1", "p1", "p2", "pe2", "p3", "p4"
TRUNKS = {"voice": "10.9.0.1", "detoured": "10.9.0.2"}
CUSTOMER = "10.8.0.2"
HEAD = """
rsvp-trunk voice
 retry-timer 1
 no map-route 203.0.113.128/25
 map-route 10.9.0.1/32
rsvp-trunk detoured
 to 198.51.100.4
 retry-timer 1
 primary path upper
 primary no-cspf
 primary fast-reroute protection one-to-one
 map-route 10.9.0.2/32
"""
WIRE = """
l2vpn line type vpws
 mtu 1400
 member interface site
 member pseudowire wire
  neighbor lsr-id {}
  static in-label 100 out-label 100
  transport tunnel {}
"""


@pytest.fixture(scope="module")
def net(module_lab):
    lab = module_lab.load(Path(__file__).parents[3] / "examples/fast-reroute.yaml")
    lab["h2"].bring_up("lo", [f"{address}/32" for address in TRUNKS.values()])
    lab["pe2"].route("10.9.0.0/24 via 203.0.113.138")
    for number, edge in (1, lab["pe1"]), (2, lab["pe2"]):
        customer = lab.host(f"c{number}")
        lab.link(customer, "eth0", f"10.8.0.{number}/24", edge, "site", None, mtu=1400)
    # A router that is cut off hears no PathTear, and keeps its state until that times out.
    for name in ROUTERS:
        lab[name].waybill.configure("router rsvp", "refresh-time 4")
    lab["pe1"].waybill.configure(HEAD, WIRE.format("198.51.100.4", "voice"))
    lab["pe2"].waybill.configure("rsvp-path lower", "192.0.2.29", "192.0.2.21", "192.0.2.13",
                                 "rsvp-trunk back", "to 198.51.100.1", "path lower", "no-cspf",
                                 WIRE.format("198.51.100.1", "back"))
    return lab


def own_rows(node):
    return node.waybill.json("show rsvp fast-reroute")["lsps"]


def wait_protected(net, protects, egress_label):
    """Until each router has one LSP of each trunk, with the backup that it should have."""
    def settled():
        for name, kind in ("pe1", protects), ("p1", protects), ("p2", "link"):
            rows = own_rows(net[name])
            if [(row["localProtection"], row.get("protects")) for row in rows] != [
                    ("available", kind)] * len(TRUNKS):
                return False
        popped = [row["outLabel"] == 3 for row in rows]
        return popped == [egress_label == "implicit-null"] * len(TRUNKS)
    wait_for(settled, f"{protects} protection", 120)


def arrange(net, protects="node", egress_label="implicit-null", detours="sender-template"):
    for name in ROUTERS:
        net[name].waybill.configure("router rsvp", f"egress-label {egress_label}",
                                    f"detour-identification {detours}")
    negation = "" if protects == "node" else "no "
    net["pe1"].waybill.configure(*(f"rsvp-trunk {name}\n{negation}primary fast-reroute "
                                   "node-protection" for name in TRUNKS))
    wait_protected(net, protects, egress_label)
    net["c1"].wait_ping(CUSTOMER)
    for address in TRUNKS.values():
        net["h1"].wait_ping(address)


@contextlib.contextmanager
def streams(net, outages=0):
    with contextlib.ExitStack() as stack:
        running = [stack.enter_context(Stream(net[sender], net[receiver], address, 0.005, outages))
                   for sender, receiver, address in [("c1", "c2", CUSTOMER), *(
                       ("h1", "h2", address) for address in TRUNKS.values())]]
        yield
        for stream in running:
            stream.wait_flowing()


def wait_repaired(net, plr):
    wait_for(lambda: {row["name"] for row in own_rows(net[plr])
                      if row["localProtection"] == "in-use"} == set(TRUNKS), f"the repair at {plr}")
    for name in TRUNKS:
        session(net["pe1"], name, protection="in-use")


def wait_home(net):
    for name in TRUNKS:
        session(net["pe1"], name, protection=lambda state: state != "in-use")
    wait_for(lambda: all(row["protection"] != "in-use" for row in sessions(net["p1"])),
             "the old LSPs to go")


@pytest.mark.parametrize("protects, egress_label, detours", [
    ("link", "implicit-null", "sender-template"), ("link", "allocate", "path-specific"),
    ("node", "allocate", "sender-template"), ("node", "implicit-null", "path-specific")])
def test_a_failure_is_repaired_and_reverted(net, protects, egress_label, detours):
    arrange(net, protects, egress_label, detours)
    links = [net.link_between("p2", other)
             for other in (["p1"] if protects == "link" else ["p1", "pe2", "p4"])]
    before = [session(net["pe1"], name)["lspId"] for name in TRUNKS]
    with streams(net, outages=1):
        for link in links:
            link.down()
        wait_repaired(net, "p1")
    assert [session(net["pe1"], name)["lspId"] for name in TRUNKS] == before
    for address in TRUNKS.values():
        net["h1"].wait_ping(address)
    with streams(net):
        for link in links:
            link.up()
        wait_home(net)


def test_path_specific_detours_merge(net):
    arrange(net)
    upstream = net["pe1"].capture("p1", "ip proto 46")
    with upstream, net.link_between("p3", "p4").capture("ip proto 46") as capture:
        arrange(net, detours="path-specific")
        # tshark's own field for a PLR has its bytes reversed.
        wait_for(lambda: "PLR ID 2: 198.51.100." in capture.tshark("-Y", "rsvp.path", "-O", "rsvp"),
                 "a Path with both detours")
    assert_decodes(capture)
    last = upstream.packets("rsvp.resv", "rsvp.rro.flags.local_avail", "rsvp.rro.flags.node")[-1]
    assert ["".join(flags) for flags in last.values()] == ["111100", "110000"]
    rows = [row for row in sessions(net["p3"]) if row.get("detour")]
    assert sorted("mergedInto" in row for row in rows) == [False, True]


def test_a_second_failure_is_repaired_too(net):
    arrange(net, "link")
    first, second = net.link_between("pe1", "p1"), net.link_between("p2", "pe2")
    net["pe1"].waybill.cli("ping mpls rsvp voice count 1 timeout 20")
    with streams(net, outages=2):
        first.down()
        wait_repaired(net, "pe1")
        net["pe1"].waybill.cli("ping mpls rsvp voice count 1 timeout 20")
        second.down()
        wait_repaired(net, "p2")
    net["h1"].wait_ping(TRUNKS["detoured"])
    assert net["h1"].tcp_rate(net["h2"], TRUNKS["detoured"]) > 1e5
    with streams(net):
        first.up()
        second.up()
        wait_home(net)


def test_nothing_is_left_without_the_trunks(net):
    arrange(net)
    for edge in "pe1", "pe2":
        net[edge].waybill.configure("no l2vpn line type vpws")
    net["pe1"].waybill.configure(*(f"no rsvp-trunk {name}" for name in TRUNKS))
    net["pe2"].waybill.configure("no rsvp-trunk back")
    for node in map(net.__getitem__, ROUTERS):
        wait_for(lambda: not (sessions(node) or labels(node)
                              or node.waybill.json("show rsvp bypass")["bypasses"]),
                 f"{node.name} to empty")
