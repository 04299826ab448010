# SPDX-License-Identifier: GPL-2.0-or-later
"""Ping, traceroute and BFD for RSVP trunks and neighbours."""

import pytest
from oam_lab import (PATIENT, PROFILE, black_hole, chain, corrupted, hops, labels_dropped, probe,
                     sessions, wait_quick, wait_reachable, wait_session)
from waybill_lab import wait_for

TRUNKS = """
rsvp-path long
 192.0.2.6 strict
 192.0.2.10 strict
rsvp-path direct
 192.0.2.102 strict
rsvp-path six
 2001:db8:1::2 strict
 2001:db8:2::2 strict
rsvp-trunk t1
 to 198.51.100.3
 primary path long
 primary no-cspf
 primary retry-timer 2
 secondary path direct
 secondary no-cspf
 secondary standby
rsvp-trunk t6
 to 2001:db8::3
 from 2001:db8::1
 primary path six
 primary no-cspf
rsvp-trunk idle
"""
LONG, DIRECT = [("192.0.2.6", 8), ("192.0.2.10", 3)], [("192.0.2.102", 3)]


@pytest.fixture
def net(lab):
    """A trunk from r1 over r2 to r3, with a standby on a direct link."""
    r1, r2, r3 = chain(lab, 3)
    lab.link(r1, "direct", "192.0.2.101/30", r3, "direct", "192.0.2.102/30")
    r3.route("198.51.100.1/32 via 192.0.2.101")
    for router in r3, r2, r1:
        router.waybill.start("router rsvp\n no hello\n" + "".join(
            f" interface {name}\n exit\n" for name in router.peers) + "exit\n"
            + TRUNKS * (router is r1))
    wait_path(r1, LONG)
    return lab


def wait_path(router, path):
    wait_for(lambda: hops(probe(router, "traceroute mpls rsvp t1 timeout 0.5 ttl 2")[1]) == path,
             f"the path {path}")


def first_label(router):
    return probe(router, f"traceroute mpls rsvp t1 {PATIENT}")[1]["hops"][0]["downstreams"][0][
        "labels"][0]


def test_trunks_of_both_families_are_pinged_and_traced(net):
    r1 = net["r1"]
    wait_reachable(r1, "rsvp t6")
    with net.link_between("r1", "r2").capture() as capture:
        assert "3 sent, 3 answered, 3 by the egress" in r1.waybill.cli(
            f"ping mpls rsvp t1 count 3 interval 0 {PATIENT}")
        status, answer = probe(r1, f"traceroute mpls rsvp t6 {PATIENT}")
    assert (status, hops(answer)) == (0, [("2001:db8:1::2", 8), ("2001:db8:2::2", 3)])
    assert answer["hops"][1]["downstreams"][0]["protocol"] == "rsvp"
    capture.assert_well_formed("mpls-echo")
    assert set(capture.values("mpls-echo", "mpls_echo.tlv.fec.rsvp_ipv4_ep")) == {"198.51.100.3"}
    assert set(capture.values("mpls-echo", "mpls_echo.tlv.fec.rsvp_ipv6_ep")) == {"2001:db8::3"}
    with corrupted(net["r2"], first_label(r1), lambda word: 0):
        status, answer = probe(r1, f"traceroute mpls rsvp t1 {PATIENT}")
    assert (status, hops(answer)) == (1, [("192.0.2.6", 11)])
    for name, reason in ("idle", "'idle' is down"), ("t9", "there is no RSVP trunk 't9'"):
        assert reason in r1.waybill.shell(f"ping mpls rsvp {name}", check=False).stderr


def test_a_failed_neighbour_moves_the_trunk_to_its_secondary(net):
    r1, r2 = net["r1"], net["r2"]
    r1.waybill.configure(PROFILE, "rsvp interface east")
    r2.waybill.configure(PROFILE, "rsvp interface west")
    assert "rsvp" in wait_quick(r1, peer="192.0.2.6")["clients"]
    wait_quick(r2, peer="192.0.2.5")
    with black_hole(net.link_between("r1", "r2")):
        wait_path(r1, DIRECT)
        wait_for(lambda: "192.0.2.5 on west is lost: BFD failed" in r2.waybill.output())
    wait_path(r1, LONG)
    r1.waybill.configure("no rsvp-trunk t1", "no rsvp-trunk t6")
    wait_for(lambda: not sessions(r1) and not sessions(r2), "BFD to end with the last LSP")


def test_a_broken_primary_is_given_up_also_when_it_is_signalled_again(net):
    r1 = net["r1"]
    net["r3"].waybill.configure(PROFILE, "lsp egress 198.51.100.1")
    r1.waybill.configure(PROFILE, "lsp rsvp t1")
    wait_quick(r1, name="t1")
    with labels_dropped(net.link_between("r1", "r2")):
        wait_path(r1, DIRECT)
        wait_quick(r1, name="t1")
        assert "BFD for t1 failed" in r1.waybill.output()
        wait_for(lambda: not wait_session(r1, name="t1")["ups"], "the primary's next try")
        wait_path(r1, DIRECT)
    wait_path(r1, LONG)
    wait_quick(r1, name="t1")
