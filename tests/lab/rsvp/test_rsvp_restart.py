# SPDX-License-Identifier: GPL-2.0-or-later
"""Graceful restart (RFC 3473, RFC 5063), under traffic that can only cross on LSPs, both ways.

    h1 - pe1 - p - pe2 - h2
"""

import contextlib
import os
import signal

import pytest

from rsvp_support import (H2, assert_decodes, interface, labels, no_packet_lost, rsvp, rsvpd_killed,
                          session, sessions)
from waybill_lab import wait_for

TOPOLOGY = """
hosts:
  h1: {gateway: 203.0.113.1}
  h2: {gateway: 203.0.113.129}
routers:
  pe1: {loopback: 198.51.100.1}
  p: {loopback: 198.51.100.2}
  pe2: {loopback: 198.51.100.3}
links:
  - {h1 eth0: 203.0.113.10/25, pe1 eth0: 203.0.113.1/25}
  - {pe1 eth1: 192.0.2.1/30, p eth0: 192.0.2.2/30, bridge: true}
  - {p eth1: 192.0.2.5/30, pe2 eth1: 192.0.2.6/30}
  - {pe2 eth0: 203.0.113.129/25, h2 eth0: 203.0.113.138/25}
"""
SETTINGS = "graceful-restart; hello-interval 1; hello-timeout 5; egress-label allocate"
ROUTERS = "pe1", "p", "pe2"


def trunk(name, to, hops, *lines):
    return "\n".join([f"rsvp-path {name}", *hops, f"rsvp-trunk {name}", f"to {to}", "no-cspf",
                      f"path {name}", "bandwidth 10m", *lines, "exit", ""])


@pytest.fixture(scope="module")
def net(module_lab):
    lab = module_lab
    lab.load(TOPOLOGY)
    lab["p"].waybill.start(rsvp("eth0", "eth1", settings=SETTINGS))
    lab["pe1"].waybill.start(rsvp("eth1", settings=SETTINGS) + trunk(
        "east", "198.51.100.3", ["192.0.2.2", "192.0.2.6"], "map-route 203.0.113.128/25"))
    lab["pe2"].waybill.start(rsvp("eth1", settings=SETTINGS) + trunk(
        "west", "198.51.100.1", ["192.0.2.5", "192.0.2.1"], "map-route 203.0.113.0/25",
        "style fixed-filter"))
    return lab


def neighbors(node):
    return node.waybill.json("show rsvp neighbor")["neighbors"]


def restart_state(node):
    return node.waybill.json("show rsvp")["gracefulRestart"]


def lsps(lab):
    return {(name, row["name"], row["state"], row["tunnelId"], row.get("lspId"), row["inLabel"],
             row["outLabel"]) for name in ROUTERS for row in sessions(lab[name])}


def settled(lab):
    for name in ROUTERS:
        session(lab[name], "east")
        session(lab[name], "west")
        wait_for(lambda: all(row["hello"] == "up" and row.get("gracefulRestart")
                             for row in neighbors(lab[name])), "hellos")
    return lsps(lab)


def wait_successor(node, old):
    wait_for(lambda: node.waybill.pid("rsvpd") not in (0, old), "a new rsvpd")
    wait_for(lambda: not node.waybill.shell("show rsvp", check=False).returncode, "its answer")


def test_a_killed_rsvpd_loses_no_packet_and_no_label(net):
    """pe1 is the head of one LSP and the tail of the other."""
    before = settled(net)
    capture = net.link_between("pe1", "p").capture("ip proto 46")
    with no_packet_lost(net["h1"], H2):
        for node in net["p"], net["pe1"]:
            old = node.waybill.pid("rsvpd")
            os.kill(old, signal.SIGKILL)
            wait_successor(node, old)
            assert settled(net) == before
            wait_for(lambda: restart_state(node)["state"] == "ready", "the end of the recovery")
            assert restart_state(node)["sweptEntries"] == 0
    assert net["h1"].tcp_rate(net["h2"], H2) > 1e6
    assert interface(net["p"], "eth0")["reserved"] == 10_000_000
    assert "Graceful restart" in net["p"].waybill.cli("show rsvp neighbor")
    assert "ready" in net["p"].waybill.cli("show rsvp")
    capture.stop()
    assert_decodes(capture)
    east = session(net["p"], "east")["inLabel"]
    assert set(capture.values("rsvp.msg == 1 && rsvp.recovery_label && ip.src == 198.51.100.1",
                              "rsvp.label.label")) == {str(east)}
    # A Path that the restarted router has from its memo may overtake the need for a RecoveryPath.
    for source, label in ("192.0.2.2", east), ("192.0.2.1", session(net["pe1"], "west")["inLabel"]):
        assert set(capture.values(f"rsvp.msg == 30 && ip.src == {source}",
                                  "rsvp.label.label")) <= {str(label)}
    assert set(capture.values("rsvp.msg == 20", "rsvp.restart_cap.restart_time")) == {"120000"}
    assert "120000" in capture.values("rsvp.msg == 20", "rsvp.restart_cap.recovery_time")


def test_neighbours_that_restart_together_keep_their_labels(net):
    before = settled(net)
    with no_packet_lost(net["h1"], H2):
        for names in ("p", "pe1"), ROUTERS:
            old = {name: net[name].waybill.pid("rsvpd") for name in names}
            with contextlib.ExitStack() as outage:
                for name in names:
                    outage.enter_context(rsvpd_killed(net[name]))
            for name in names:
                wait_successor(net[name], old[name])
            assert settled(net) == before


def test_restarting_every_daemon_loses_no_packet_and_no_label(net):
    before = settled(net)
    with no_packet_lost(net["h1"], H2):
        for name in "pe2", "p":
            net[name].waybill.restart()
            assert settled(net) == before


def test_what_changed_in_the_outage_is_corrected(net):
    pe1, p, pe2 = (net[name] for name in ROUTERS)
    pe1.waybill.configure("rsvp-trunk brief", "to 198.51.100.3", "no-cspf", "path east",
                          "bandwidth 1m")
    p.waybill.configure("router rsvp", "graceful-restart recovery-time 12000")
    session(pe1, "brief")
    settled(net)
    old = p.waybill.pid("rsvpd")
    with no_packet_lost(net["h1"], H2):
        with rsvpd_killed(p):
            wait_for(lambda: neighbors(pe1)[0]["gracefulRestart"] == "restarting", "the silence")
            pe1.waybill.configure("no rsvp-trunk brief", "rsvp-trunk east", "bandwidth 20m")
        wait_successor(p, old)
        assert len(labels(p)) >= 3
        session(pe1, "east", bandwidth=20_000_000)
        wait_for(lambda: len(labels(p)) == len(sessions(pe2)) == 2, "the sweep", 60)
        wait_for(lambda: interface(p, "eth1")["reserved"] == 20_000_000, "the bandwidth")


def test_a_router_that_never_returns_is_swept(net):
    pe1, p, pe2 = (net[name] for name in ROUTERS)
    p.waybill.configure("router rsvp", "graceful-restart restart-time 3000")
    for node in pe1, pe2:
        wait_for(lambda: neighbors(node)[0].get("restartTimeMs") == 3000, "the new time")
    with rsvpd_killed(p):
        wait_for(lambda: not labels(p), "nsmd's sweep")
        session(pe1, "east", state="down")
        wait_for(lambda: not sessions(pe2, "egress") and not labels(pe2), "the neighbour's sweep")
    wait_successor(p, 0)
    session(pe1, "east")
