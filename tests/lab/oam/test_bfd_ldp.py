# SPDX-License-Identifier: GPL-2.0-or-later
"""BFD for LDP's adjacencies, and over LDP and static LSPs."""

import os
import signal
import struct
import time

import pytest
from oam_lab import (PATIENT, PROFILE, Wire, black_hole, chain, corrupted, entry, ldp_config, probe,
                     sessions, udp_packet, wait_quick, wait_session)
from waybill_lab import holds, wait_for

FEC, FEC6, STATIC = "198.51.100.3/32", "2001:db8::3/128", "203.0.113.0/24"
BOTH = ("ipv4", "ipv6")


def adjacencies(router):
    return sorted((each["addressFamily"], each.get("interface", "targeted"))
                  for each in router.waybill.json("show mpls ldp discovery").get("adjacencies", []))


def operational(router):
    return [each["neighborId"] for each in
            router.waybill.json("show mpls ldp neighbor").get("neighbors", [])
            if each["state"] == "OPERATIONAL"]


def test_a_failed_link_ends_its_adjacencies_and_not_the_session(lab):
    r1, r2 = chain(lab, 2)
    lab.link(r1, "spare", "192.0.2.101/30 2001:db8:9::1/64",
             r2, "spare", "192.0.2.102/30 2001:db8:9::2/64")
    for router, name in (r1, "east"), (r2, "west"):
        router.waybill.start(ldp_config(router, name, "spare", families=BOTH) + PROFILE
                             + f"ldp interface {name}\nldp interface spare ipv4")
    wait_for(lambda: operational(r1) and len(adjacencies(r1)) == 4, "LDP")
    wait_for(lambda: sum("ldp" in each["clients"] and each["state"] == "up"
                         for each in sessions(r1, detectionTimeMs=500)) == 3, "BFD")
    assert [each["peer"] for each in sessions(r1, interface="spare")] == ["192.0.2.102"]
    with black_hole(lab.link_between("r1", "r2")):
        wait_for(lambda: adjacencies(r1) == [("ipv4", "spare"), ("ipv6", "spare")], timeout=30)
        assert operational(r1) == ["198.51.100.2"]
    wait_for(lambda: len(adjacencies(r1)) == 4, "the adjacencies to come back")


def test_a_targeted_session_ends_with_its_multihop_bfd(lab):
    r1, _, r3 = chain(lab, 3)
    for router, other in (r1, r3), (r3, r1):
        router.waybill.start(ldp_config(router, extra=f"  neighbor {other.router_id} targeted")
                             + PROFILE + "ldp targeted all")
    wait_for(lambda: operational(r1), "LDP")
    wait_quick(r1, type="multihop", peer="198.51.100.3", local="198.51.100.1", clients=["ldp"])
    with black_hole(lab.link_between("r1", "r2")):
        wait_for(lambda: not operational(r1), "the session to end", timeout=30)
        assert "BFD failed" in r1.waybill.output()


@pytest.fixture(scope="module")
def net(module_lab):
    r1, r2, r3 = chain(module_lab, 3)
    r3.ip("address add 203.0.113.1/24 dev lo")
    r1.waybill.start(ldp_config(r1, "east", families=BOTH) + f"mpls ftn {STATIC} 192.0.2.6 100\n"
                     + PROFILE + f"lsp ldp {FEC}\nlsp ldp {FEC6}\nlsp static all")
    r2.waybill.start(ldp_config(r2, "west", "east", families=BOTH) + "mpls lsp 100 192.0.2.10 200")
    r3.waybill.start(ldp_config(r3, "west", families=BOTH) + "mpls lsp 200 pop")
    wait_session(r1, name=STATIC, reason="the egress 192.0.2.10 starts no session")
    assert entry(r1, STATIC)["state"] == "up"
    r3.waybill.configure(PROFILE, "lsp egress all")
    wait_quick(r1, 3, type="lsp-ingress")
    wait_quick(r3, 3, type="lsp-egress")
    return module_lab


def test_tshark_reads_both_directions(net):
    with net.link_between("r1", "r2").capture() as capture:
        capture.wait_for("bfd && mpls.label == 100")
    capture.assert_well_formed("bfd")
    out = capture.packets("bfd && mpls.label == 100", "ip.ttl", "udp.dstport", "ip.dst", "mpls.exp")
    assert (out[0]["ip.ttl"], out[0]["udp.dstport"], out[0]["mpls.exp"]) == (["1"], ["3784"], ["6"])
    assert out[0]["ip.dst"][0].startswith("127.")
    assert set(capture.values("bfd && ip.dst == 198.51.100.1", "udp.dstport")) == {"4784"}


@pytest.mark.parametrize("prefix, owner", [(STATIC, "static"), (FEC, "ldp"), (FEC6, "ldp")])
def test_a_broken_lsp_is_out_of_service_until_it_works_again(net, prefix, owner):
    r1 = net["r1"]
    label = entry(r1, prefix, owner)["nextHops"][0]["outLabels"][0]
    with corrupted(net["r2"], label, lambda word: 0):
        wait_for(lambda: entry(r1, prefix, owner)["reason"] == "BFD over the LSP has failed")
        assert [each["name"] for each in sessions(r1, failed=True)] == [prefix]
        status, answer = probe(r1, f"traceroute mpls {owner} {prefix} {PATIENT}")
        assert (status, answer["hops"][-1]["returnCode"]) == (1, 11)
        if owner == "ldp":
            assert r1.ping(prefix.split("/")[0], "-I", r1.address("lo", 6 if ":" in prefix else 4))
    wait_for(lambda: entry(r1, prefix, owner)["state"] == "up", "the LSP to come back")
    wait_quick(r1, 3)


def test_neither_a_flood_of_pings_nor_a_stopped_nsmd_disturbs_it(net):
    r1, r3 = net["r1"], net["r3"]
    before = [each["failures"] for each in sessions(r1)]
    request = struct.pack("!HH4B6I", 1, 0, 1, 1, 0, 0, *[0] * 6) + bytes.fromhex(
        "0001000c00010005c633640320000000")
    wire, start = Wire(net["r2"], "east", r3, "west"), time.monotonic()
    with wire.socket:
        while time.monotonic() < start + 1.5:
            wire.send([(200, 255)], udp_packet("192.0.2.9", "127.0.0.1", (9, 3503), request))
    seconds, counters = time.monotonic() - start, r3.waybill.json("show mpls echo-responder")
    assert counters["rateLimited"] > 0 and counters["requests"] < 1000 * seconds + 200
    assert r3.waybill.json("show mpls forwarder")["drops"]["oam"] > 0
    stopped = [router.waybill.pid("nsmd") for router in (r1, r3)]
    for pid in stopped:
        os.kill(pid, signal.SIGSTOP)
    try:
        assert holds(lambda: len(sessions(r1, state="up")) == 3, 1)
    finally:
        for pid in stopped:
            os.kill(pid, signal.SIGCONT)
    assert [each["failures"] for each in sessions(r1)] == before


def test_restarts_cause_no_failure(net):
    r1, r3 = net["r1"], net["r3"]
    before = {each["discriminator"]: each["failures"] for each in sessions(r1, name=STATIC)}
    r1.waybill.restart("nsmd")
    wait_for(lambda: entry(r1, STATIC)["state"] == "up")
    r3.waybill.restart("oamd")
    wait_quick(r3, name=STATIC)
    assert {each["discriminator"]: each["failures"] for each in sessions(r1, name=STATIC)} == before


def test_all_means_ldps_host_addresses(net):
    net["r1"].route("10.9.0.0/16 via 192.0.2.6")
    net["r2"].ip("address add 10.9.0.1/16 dev lo")
    wait_for(lambda: probe(net["r1"], "ping mpls ldp 10.9.0.0/16 count 1")[0] == 0)
    net["r1"].waybill.configure("bfd", "lsp ldp all")
    wait_for(lambda: {each["name"] for each in sessions(net["r1"])}
             == {STATIC, FEC, FEC6, "198.51.100.2/32", "2001:db8::2/128"})
    net["r1"].waybill.configure("bfd", "no lsp ldp all")


def test_removing_the_lines_ends_the_sessions_at_both_ends(net):
    net["r1"].waybill.configure("bfd", "no lsp static all", f"no lsp ldp {FEC}",
                                f"no lsp ldp {FEC6}")
    wait_for(lambda: not sessions(net["r1"]))
    wait_for(lambda: {(each["state"], each["failed"]) for each in sessions(net["r3"])}
             == {("down", False)})
    assert entry(net["r1"], STATIC)["state"] == "up"
    net["r3"].waybill.configure("no bfd")
    assert not sessions(net["r3"])
