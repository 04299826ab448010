# SPDX-License-Identifier: GPL-2.0-or-later
"""Restarts on the way of an LSP that is on its bypass, in test_reroute_configured's network."""

import os
import signal

import pytest

from rsvp_support import H2, rsvp, rsvpd_killed, session, sessions
from test_reroute_configured import BYPASS, TOPOLOGY, TRUNK, set_carrier, wait_home
from waybill_lab import Stream, wait_for

SETTINGS = "graceful-restart; hello-interval 1; egress-label allocate; refresh-time 5"
ROUTERS = "r1", "r2", "r3", "r4"


@pytest.fixture(scope="module")
def net(module_lab):
    lab = module_lab.load(TOPOLOGY)
    for name, extra in ("r4", ""), ("r3", ""), ("r2", BYPASS), ("r1", TRUNK):
        core = [peer for peer in lab[name].peers if peer.startswith("r")]
        lab[name].waybill.start(rsvp(*core, settings=SETTINGS) + extra)
    wait_home(lab)
    lab["h1"].wait_ping(H2)
    return lab


def entries(net):
    return {(name, row["inLabel"], row["state"], row["stale"],
             str([hop["outLabels"] for hop in row.get("nextHops", [])]))
            for name in ROUTERS for row in net[name].waybill.json("show mpls table")["entries"]}


def wait_recovered(net, before):
    def is_as_before():
        assert entries(net) == before
        return True

    for name in ROUTERS:
        wait_for(lambda: sessions(net[name]), f"the LSPs of {name}")
    wait_for(is_as_before, "the same entries")
    session(net["r1"], "t1", protection="in-use")
    session(net["r2"], "t1", protection="in-use", bypass="b1")


def kill(net, daemon, *names):
    before = {name: net[name].waybill.pid(daemon) for name in names}
    for pid in before.values():
        os.kill(pid, signal.SIGKILL)
    for name, pid in before.items():
        wait_for(lambda: net[name].waybill.pid(daemon) not in (0, pid), f"a new {daemon}")


def test_a_repair_outlasts_every_restart(net):
    """The link fails while the point of local repair has no rsvpd."""
    lsp_id = session(net["r1"], "t1")["lspId"]
    with rsvpd_killed(net["r2"]):
        set_carrier(net, "down")
        net["h1"].wait_ping(H2)
    with Stream(net["h1"], net["h2"], H2, gap=0.01):
        session(net["r2"], "t1", protection="in-use")
        session(net["r3"], "t1", mergedInto="198.51.100.1")
        before = entries(net)
        for daemon, *names in (("nsmd", "r2"), ("rsvpd", "r2"), ("rsvpd", "r3"),
                               ("rsvpd", *ROUTERS)):
            kill(net, daemon, *names)
            wait_recovered(net, before)
        session(net["r3"], "t1", mergedInto="198.51.100.1")
        assert session(net["r1"], "t1", protection="in-use")["lspId"] == lsp_id
        set_carrier(net, "up")
        wait_home(net)
