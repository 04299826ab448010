# SPDX-License-Identifier: GPL-2.0-or-later
"""Graceful restart (RFC 3478), under numbered traffic that can only cross on LSPs."""

import contextlib
import os
import signal
import time

import pytest

from ldp_chain import FAR_HOST, SITE_1, SITE_2, core, edges, static_routes, wait_both_ways
from ldp_support import (detail, in_use, ldp_config, local_label, pair, remote_label, route_via,
                         start_frr_ldpd, wait_lsp, wait_up)
from waybill_lab import Stream, wait_for
from waybill_lab.stream import PORT

OLD, NEW = "192.0.2.0/24", "198.51.100.0/24"


def restart_state(node):
    return node.waybill.json("show mpls ldp graceful-restart")


def rows_of(node, table):
    """Those of prefixes; a pseudowire's label is listed too."""
    return [row for row in node.waybill.json(f"show mpls {table}")["entries"] if "stale" in row]


def entries(node):
    """Every label that the forwarder takes or sends."""
    return {row.get("inLabel") or row["prefix"]:
            (row.get("fec"), [hop["outLabels"] for hop in row["nextHops"]])
            for table in ("table", "ftn") for row in rows_of(node, table)}


def is_at_rest(node):
    state = restart_state(node)
    if state["state"] != "ready" or state["restartingNeighbors"]:
        return False
    rows = rows_of(node, "table")
    return rows and not any(row["stale"] for row in rows)


def kill_ldpd(node):
    old = node.waybill.pid("ldpd")
    os.kill(old, signal.SIGKILL)
    wait_for(lambda: node.waybill.pid("ldpd") not in (0, old), "a new ldpd", interval=0.05)


@contextlib.contextmanager
def ldpd_away(node):
    """The supervisor is paused, so that it starts no successor."""
    supervisor = node.waybill.pid("waybill")
    os.kill(supervisor, signal.SIGSTOP)
    try:
        os.kill(node.waybill.pid("ldpd"), signal.SIGKILL)
        yield
    finally:
        os.kill(supervisor, signal.SIGCONT)


def pseudowire(lab, node, peer, number):
    lab.link(lab.host(f"c{number}"), "eth0", f"203.0.113.{number}/24", node, "circuit", None)
    return (f"l2vpn wire type vpws\nmember interface circuit\nmember pseudowire wire\n"
            f"neighbor lsr-id {peer.router_id}\npw-id 1\n")


@pytest.fixture(scope="module")
def network(module_lab):
    """P forwards no IP. With explicit null, the last link has labels too. c1 and c2 are joined by a
    pseudowire."""
    lab = module_lab
    pe1, pe2 = edges(lab)
    p, _ = core(lab, "p", 3)
    static_routes(lab, p)
    p.sysctl({"net.ipv4.ip_forward": 0, "net.ipv6.conf.all.forwarding": 0})
    services = {pe1: pseudowire(lab, pe1, p, 1), p: pseudowire(lab, p, pe1, 2), pe2: ""}
    for node, service in services.items():
        node.waybill.start(ldp_config(node, (4, 6), "graceful-restart",
                                      "label local advertise explicit-null") + service)
    wait_whole(lab)
    for node in services:
        wait_lsp([node], *(f"{address}/{128 if ':' in address else 32}" for other in services
                           if other is not node for address in other.addresses["lo"]))
    for address in FAR_HOST.values():
        lab["h1"].wait_ping(address)
    return lab


def wait_at_rest(lab):
    for name in "pe1", "p", "pe2":
        wait_for(lambda: is_at_rest(lab[name]), f"the recovery of {name}")


def wait_whole(lab):
    wait_at_rest(lab)
    for version in 0, 1:
        wait_both_ways(lab, version)


@contextlib.contextmanager
def undisturbed(lab):
    """No datagram may be lost, and no label may change, in the tables or on the last link."""
    routers = [lab[name] for name in ("pe1", "p", "pe2")]
    before = [entries(node) for node in routers]
    with lab.link_between("p", "pe2").capture(f"udp port {PORT}") as unlabelled, \
            Stream(lab["h1"], lab["h2"], FAR_HOST[4]), Stream(lab["h1"], lab["h2"], FAR_HOST[6]), \
            Stream(lab["h2"], lab["h1"], lab["h1"].address("to-pe1")):
        yield
        wait_whole(lab)
    assert [entries(node) for node in routers] == before
    assert not unlabelled.packets("frame")


def test_killing_ldpd_at_the_head_in_transit_at_the_tail_and_everywhere(network):
    with undisturbed(network):
        for name in "pe1", "p", "pe2":
            kill_ldpd(network[name])
            wait_at_rest(network)
        with ldpd_away(network["pe1"]), ldpd_away(network["p"]), ldpd_away(network["pe2"]):
            pass
    network["c1"].wait_ping("203.0.113.2")


def test_waybill_restart(network):
    with undisturbed(network):
        for name in "pe2", "p", "pe1":
            network[name].waybill.restart()
        wait_for(lambda: network["pe1"].waybill.json(
            "show l2vpn pseudowire")["pseudowires"][0]["state"] == "up", "the pseudowire")
    network["c1"].wait_ping("203.0.113.2")


def test_what_changed_during_the_outage_is_corrected(network):
    pe1, p, pe2 = (network[name] for name in ("pe1", "p", "pe2"))
    for node, next_hop in (pe1, p), (p, pe2):
        route_via(node, next_hop, OLD)
    route_via(pe2, network["h2"], OLD)
    wait_lsp([pe1, p], OLD)
    label = local_label(p.waybill, SITE_2[0])
    with Stream(network["h1"], network["h2"], FAR_HOST[4]):
        with ldpd_away(p):
            wait_for(lambda: restart_state(pe1)["restartingNeighbors"])
            assert "10.0.0.3  reconnecting" in pe1.waybill.cli("show mpls ldp graceful-restart")
            p.ip(f"route delete {OLD}")
            for node, next_hop in (pe1, p), (p, pe2), (pe2, network["h2"]):
                route_via(node, next_hop, NEW)
            pe2.waybill.configure("mpls ldp", "address-family ipv4",
                                  "no label local advertise explicit-null")
            assert in_use(pe1.waybill, OLD) == ["10.0.0.3"]
        wait_whole(network)
        wait_lsp([pe1, p], NEW)
        wait_for(lambda: remote_label(pe1.waybill, OLD) is None)
        wait_for(lambda: not [row for row in p.waybill.json("show mpls ftn")["entries"]
                              if row["prefix"] == OLD])
        assert {row["neighborId"]: row["remoteLabel"] for row in p.waybill.json(
            f"show mpls ldp binding {SITE_2[0]}")["bindings"]}["10.0.0.2"] == "imp-null"
    assert local_label(p.waybill, SITE_2[0]) == label


def test_stopping_a_router_is_no_restart(network):
    network["pe1"].waybill.stop()
    wait_for(lambda: not in_use(network["p"].waybill, SITE_1[0]))
    assert "Shutdown" in detail(network["p"].waybill, "10.0.0.1")["lastError"]


def test_a_peer_that_never_returns_is_swept_on_time(lab):
    a, b = pair(lab)
    for node in a, b:
        node.waybill.start(ldp_config(node, general="graceful-restart reconnect-time 5"))
    wait_lsp([a], "10.0.0.2/32")
    wait_lsp([b], "10.0.0.1/32")
    began, swept = time.monotonic(), {}

    def both_swept():
        for node in a, b:
            if not node.waybill.json("show mpls ftn")["entries"]:
                swept.setdefault(node, time.monotonic() - began)
        return len(swept) == 2

    with ldpd_away(b):
        wait_for(both_swept, "the neighbour and nsmd to give up", timeout=14)
    assert min(swept.values()) >= 4.99


def test_frr_ignores_the_tlv_and_tshark_decodes_it(lab):
    ours, theirs = pair(lab, bridge=True)
    route_via(ours, theirs, OLD)
    with lab.links[0].capture("tcp port 646") as capture:
        ours.waybill.start(ldp_config(ours, general="graceful-restart reconnect-time 90"))
        start_frr_ldpd(theirs, ldp_config(theirs))
        wait_lsp([ours], "10.0.0.2/32")
        label = local_label(ours.waybill, OLD)
        kill_ldpd(ours)
        wait_up(ours.waybill, "10.0.0.2")
        wait_lsp([ours], "10.0.0.2/32")
        wait_for(lambda: remote_label(theirs.frr, OLD) == label, "FRR to get the same label")
    assert not detail(ours.waybill, "10.0.0.2")["gracefulRestart"]
    capture.assert_well_formed("ldp")
    fields = [f"ldp.msg.tlv.ft_sess.{name}" for name in ("flags", "reconn_to", "recovery_time")]
    offers = [[int(packet[field][0], 0) for field in fields]
              for packet in capture.packets(f"ip.src == 10.0.0.1 && {fields[0]}", *fields)]
    assert offers[0] == [1, 90000, 0]
    assert offers[-1][:2] == [1, 90000] and 0 < offers[-1][2] <= 120000
