# SPDX-License-Identifier: GPL-2.0-or-later
"""The PCEP client against a scripted PCE. Whatever reaches h2 has crossed an LSP.

    pce    p
      \\   / \\
    h1 - pe1 - pe2 - h2
"""

import contextlib

import pytest

from rsvp_support import H2, interface, rsvp, session, sessions, switched
from scripted_pce import (ADMIN, CREATED, DELEGATE, ERROR, INITIATE, REMOVE, REPORT, REQUEST, SYNC,
                          TE_METRIC, UPDATE, Pce, bandwidth, ero)
from waybill_lab import Stream, wait_for

pytestmark = pytest.mark.sanitized

TOPOLOGY = """
hosts:
  h1: {gateway: 203.0.113.1}
  h2: {gateway: 203.0.113.129}
  pce: {}
routers:
  pe1: {loopback: 198.51.100.1}
  p: {loopback: 198.51.100.2}
  pe2: {loopback: 198.51.100.3, routes: [203.0.113.0/25 via 192.0.2.9]}
links:
  - {h1 eth0: 203.0.113.10/25, pe1 eth0: 203.0.113.1/25}
  - {pe1 eth1: 192.0.2.1/30, p eth0: 192.0.2.2/30}
  - {p eth1: 192.0.2.5/30, pe2 eth1: 192.0.2.6/30}
  - {pe1 eth2: 192.0.2.9/30, pe2 eth2: 192.0.2.10/30}
  - {pe1 mgmt: 192.0.2.97/29, pce eth0: 192.0.2.99/29, bridge: true}
  - {pe2 eth0: 203.0.113.129/25, h2 eth0: 203.0.113.138/25}
"""
PE1, P, PE2 = (f"198.51.100.{number}" for number in (1, 2, 3))
BY_P, DIRECT = ["192.0.2.2", "192.0.2.6"], ["192.0.2.10"]
LINKS = [(PE1, P, BY_P[0], 10, 1e9), (P, PE2, BY_P[1], 10, 1e9), (PE1, PE2, DIRECT[0], 50, 1e9)]
DOWN, ACTIVE = 0, 2
CONFIG = f"""
pcep
 pce 192.0.2.99 port 4189
 management-interface mgmt
 report
 pce-initiated
exit
rsvp-trunk t1
 to {PE2}
 bandwidth 10m
 pce-computation
 pce-control
 map-route 203.0.113.128/25
exit
"""


@pytest.fixture(scope="module")
def net(module_lab):
    lab = module_lab
    lab.load(TOPOLOGY)
    lab["pe2"].waybill.start(rsvp("eth1", "eth2"))
    lab["p"].waybill.start(rsvp("eth0", "eth1; bandwidth 100m"))
    lab["pe1"].waybill.start(rsvp("eth1", "eth2") + CONFIG)
    return lab


@pytest.fixture
def connect(net):
    """Starts a PCE, and returns it once it has been synchronised."""
    started = []

    def start(passwords=None):
        started.append(Pce(net["pce"], "192.0.2.99", LINKS, passwords))
        net["pe1"].waybill.configure("pcep", "no shutdown")
        started[-1].wait(REPORT, plsp_id=0)
        return started[-1]

    net["pe1"].waybill.configure("pcep", "shutdown")
    yield start
    for pce in started:
        pce.close()


def test_computation_delegation_and_updates(net, connect):
    pe1, h1, h2 = net["pe1"], net["h1"], net["h2"]
    capture = net.link_between("pe1", "pce").capture("tcp port 4189")
    pce = connect()
    first = pce.wait(REPORT, name="t1", state=ACTIVE, flags=ADMIN | DELEGATE)
    assert first.ero == first.rro == BY_P and first.bandwidth == 10e6
    assert pce.wait(REQUEST).flags == ADMIN and session(pe1, "t1")["cost"] == 20
    assert h1.tcp_rate(h2, H2) > 1e6 and switched(net["p"]) > 100

    with Stream(h1, h2, H2):
        moved = pce.wait(REPORT, srp_id=pce.change_link(PE1, P, first, metric=100))
        assert moved.rro == DIRECT and moved.plsp_id == first.plsp_id
        pce.wait(REPORT, lsp_id=first.lsp_id, flags=REMOVE | DELEGATE, srp_id=0)
        wait_for(lambda: not sessions(net["p"]), "the old LSP to go")

        # The PCE thinks p's link ten times as wide as it is.
        srp_id = pce.order(UPDATE, first.plsp_id, ero(BY_P), bandwidth(500e6))
        assert pce.wait(ERROR, srp_id=srp_id).lsp_error == 8
        kept = pce.wait(REPORT, srp_id=srp_id)
        assert (kept.lsp_id, kept.state, kept.lsp_error) == (moved.lsp_id, ACTIVE, 8)

    pce.graph.edges[PE1, P]["up"] = False
    pce.wait(REPORT, state=DOWN, srp_id=pce.change_link(PE1, PE2, kept, capacity=1e6))
    assert "PCE" in session(pe1, "t1", state="down")["reason"]
    pce.wait(REPORT, state=ACTIVE, srp_id=pce.change_link(PE1, PE2, kept, capacity=1e9))
    assert pe1.waybill.json("show pcep")["managementNetwork"]
    assert "t1" in pe1.waybill.cli("show pcep lsp") and "up" in pe1.waybill.cli("show pcep")
    pe1.waybill.configure("pcep", "shutdown")
    capture.wait_for("pcep.msg == 7")
    capture.stop()
    capture.assert_well_formed("pcep")
    assert set(capture.values("pcep", "pcep.msg")) == {"1", "2", "3", "4", "6", "7", "10", "11"}
    assert " 2 4 32 9 5 6 6" in " ".join(["", *capture.values("pcep.msg == 3", "pcep.object")])
    assert set(capture.values("pcep", "pcep.tlv.symbolic-path-name")) == {"t1"}
    assert set(capture.values("pcep", "pcep.tlv.lsp-error-code")) == {"8"}


def test_the_pce_computes_from_the_reported_constraints(net, connect):
    waybill = net["pe1"].waybill
    waybill.configure("mpls admin-group red 3", "rsvp-trunk t2", f"to {PE2}", "exclude-any red",
                      "pce-computation", "pce-control")
    pce = connect()
    report = pce.wait(REPORT, name="t2", state=ACTIVE, flags=ADMIN | DELEGATE, rro=BY_P)

    def route_after(**attributes):
        return pce.wait(REPORT, srp_id=pce.change_link(PE1, P, report, **attributes)).rro
    pce.profile.srlgs, pce.profile.hops = {7}, 1
    assert route_after(colours=1 << 3) == DIRECT
    assert route_after(colours=1 << 4, te_metric=100) == BY_P
    assert route_after(srlgs={7}) == DIRECT
    pce.profile.objective = TE_METRIC
    assert route_after(srlgs=set()) == DIRECT
    waybill.configure("no rsvp-trunk t2", "no mpls admin-group red")


def test_the_session_is_signed_with_tcp_md5(net, connect):
    waybill = net["pe1"].waybill

    def wrongly_signed():
        return net["pce"].run("nstat", "-asz", "TcpExtTCPMD5Failure").stdout.split()[2] != "0"
    with contextlib.closing(Pce(net["pce"], "192.0.2.99", LINKS, {"192.0.2.97": "right"})) as pce:
        waybill.configure("pcep", "password wrong", "no shutdown")
        wait_for(wrongly_signed, "the PCE's kernel to drop the SYN")
        assert waybill.json("show pcep")["state"] == "down" and not pce.connection
        waybill.configure("pcep", "shutdown", "password right", "source-port 4189")
    pce = connect({"192.0.2.97": "right"})
    assert pce.connection.getpeername() == ("192.0.2.97", 4189)
    assert waybill.json("show pcep")["tcpMd5"] and "right" not in waybill.output()
    waybill.configure("pcep", "shutdown", "no password", "no source-port")


def test_lsps_outlast_the_pce_also_those_that_it_created(net, connect):
    pe1 = net["pe1"]
    capture = net.link_between("pe1", "pce").capture("tcp port 4189")
    pce = connect()
    session(pe1, "t1")
    made = pce.wait(REPORT, srp_id=pce.initiate("made", PE2, BY_P, 20e6))
    assert (made.name, made.flags, made.rro) == ("made", ADMIN | DELEGATE | CREATED, BY_P)
    before = {(row["name"], row["lspId"]) for row in sessions(pe1, "up")}
    with Stream(net["h1"], net["h2"], H2):
        pce.close()
        wait_for(lambda: pe1.waybill.json("show pcep")["state"] == "down", "the loss")
        pce = connect()
    assert {(each.name, each.lsp_id) for each in pce.messages
            if each.flags & SYNC and each.flags & DELEGATE} == before
    assert pce.wait(REPORT, name="made").plsp_id == made.plsp_id
    assert session(net["p"], "made")["reservedBandwidth"] == 20_000_000
    pce.wait(REPORT, srp_id=pce.order(INITIATE, made.plsp_id, remove=True))
    pe1.waybill.configure("no rsvp-trunk t1")
    wait_for(lambda: not sessions(net["pe2"]) and not interface(net["p"], "eth1")["reserved"],
             "the teardown")
    capture.stop()
    capture.assert_well_formed("pcep")
    assert capture.packets("pcep.msg == 12")
