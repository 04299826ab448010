# SPDX-License-Identifier: GPL-2.0-or-later
"""Ping and traceroute over four routers that have LDP and static LSPs in both families."""

import signal
import subprocess

import pytest
from oam_lab import (PATIENT, chain, corrupted, entry, hops, ldp_config, probe, swapping_to,
                     wait_reachable)
from waybill_lab import holds, wait_for

FEC, FEC6 = "198.51.100.4/32", "2001:db8::4/128"
STATIC, STATIC6 = "203.0.113.0/24", "2001:db8:ffff::/48"
PATH = {4: ["192.0.2.6", "192.0.2.10", "192.0.2.14"],
        6: ["2001:db8:1::2", "2001:db8:2::2", "2001:db8:3::2"]}
STATIC_LSPS = [
    f"mpls ftn {STATIC} 192.0.2.6 100\nmpls ftn {STATIC6} 2001:db8:1::2 106\n"
    "mpls ftn 203.0.114.0/24 192.0.2.6 100\n"
    f"mpls ftn 203.0.113.0/25 via {FEC} 300",
    "mpls lsp 100 192.0.2.10 200\nmpls lsp 106 2001:db8:2::2 206",
    "mpls lsp 200 192.0.2.14 300\nmpls lsp 206 2001:db8:3::2 explicit-null",
    "mpls lsp 300 pop"]


@pytest.fixture(scope="module")
def net(module_lab):
    routers = chain(module_lab, 4)
    routers[3].ip("address add 203.0.113.1/24 dev lo", "address add 2001:db8:ffff::1/48 dev lo")
    for router, static in zip(routers, STATIC_LSPS):
        router.waybill.start(ldp_config(router, *router.peers, families=("ipv4", "ipv6")) + static)
    for target in f"ldp {FEC}", f"ldp {FEC6}", f"static {STATIC}", f"static {STATIC6}":
        wait_reachable(routers[0], target)
    return module_lab


def label_at(router, prefix):
    """The label with which a router receives an LDP FEC."""
    return entry(router.peers["west"], prefix, "ldp")["nextHops"][0]["outLabels"][0]


@pytest.mark.parametrize("target, version", [(f"ldp {FEC}", 4), (f"ldp {FEC6}", 6),
                                             (f"static {STATIC}", 4), (f"static {STATIC6}", 6)])
def test_the_egress_answers_and_every_hop_is_named(net, target, version):
    status, answer = probe(net["r1"], f"ping mpls {target} interval 0 {PATIENT} count 3")
    assert (status, answer["sent"], answer["fromEgress"]) == (0, 3, 3)
    assert {reply["from"] for reply in answer["replies"]} == {PATH[version][-1]}
    for form in "ddmap", "dsmap":
        status, answer = probe(net["r1"], f"traceroute mpls {target} mapping {form} {PATIENT}")
        assert (status, hops(answer)) == (0, list(zip(PATH[version], (8, 8, 3))))
        assert [hop["downstreams"][0]["address"] for hop in answer["hops"][:3]] == PATH[version]
        assert answer["hops"][1]["downstreams"][0]["protocol"] == target.split()[0]


def test_a_trace_passes_through_the_lsp_that_carries_it(net):
    status, answer = probe(net["r1"], f"traceroute mpls static 203.0.113.0/25 {PATIENT}")
    assert (status, hops(answer)) == (0, list(zip(PATH[4], (8, 8, 3))))
    assert [hop["returnSubcode"] for hop in answer["hops"][1:]] == [2, 2, 1]


def test_tshark_reads_what_is_sent(net):
    r1, label = net["r1"], label_at(net["r2"], FEC)
    with net.link_between("r1", "r2").capture() as capture:
        r1.waybill.cli(f"ping mpls ldp {FEC} count 1 size 301 traffic-class 5 {PATIENT} "
                       "reply-mode router-alert destination 127.1.2.3",
                       f"ping mpls ldp {FEC6} count 1 {PATIENT} reply-mode router-alert",
                       *(f"traceroute mpls ldp {fec} mapping {form} {PATIENT}"
                         for fec in (FEC, FEC6) for form in ("ddmap", "dsmap")))
    capture.assert_well_formed("mpls-echo")
    fields = {"mpls.label": str(label), "mpls.exp": "5", "mpls.ttl": "255", "ip.ttl": "1",
              "ip.len": "301", "ip.src": "198.51.100.1", "ip.dst": "127.1.2.3", "ip.opt.ra": "0",
              "mpls_echo.tlv.fec.ldp_ipv4": "198.51.100.4", "mpls_echo.reply_mode": "3"}
    six = {"ipv6.dst": "::ffff:127.0.0.1", "ipv6.hlim": "1", "ipv6.opt.router_alert": "69",
           "mpls_echo.tlv.fec.ldp_ipv6": "2001:db8::4"}
    for family, wanted in ("ip", fields), ("ipv6", six):
        request = capture.packets(f"{family} && mpls_echo.msg_type == 1", *wanted)[0]
        assert request == {name: [value] for name, value in wanted.items()}
    assert capture.values("mpls_echo.msg_type == 2 && (ip.opt.ra || ipv6.opt.router_alert)",
                          "mpls_echo.return_code") == ["3", "3"]
    second = capture.packets("ip && mpls_echo.msg_type == 1 && mpls.ttl == 2",
                             "mpls_echo.tlv.dd_map.ds_ip", "mpls_echo.subtlv.label",
                             "mpls_echo.tlv.ds_map.ds_ip", "mpls_echo.tlv.ds_map.mp_label")
    expected = [PATH[4][1], str(label_at(net["r3"], FEC))]
    assert [sum(packet.values(), []) for packet in second] == [expected, expected]


def test_a_label_that_the_forwarder_has_lost_is_found(net):
    with corrupted(net["r3"], label_at(net["r3"], FEC), lambda word: 0):
        assert entry(net["r3"], label_at(net["r3"], FEC))["state"] == "up"
        status, answer = probe(net["r1"], f"ping mpls ldp {FEC} count 2 timeout 0.2 interval 0")
        assert (status, answer["sent"], answer["received"]) == (1, 2, 0)
        result = net["r1"].waybill.shell(f"traceroute mpls ldp {FEC} {PATIENT}", check=False)
    assert result.returncode == 1
    assert result.stderr == "% hop 2, 192.0.2.10, says: no label entry (code 11)\n"


def test_a_swap_to_the_label_of_another_fec_is_found(net):
    other = entry(net["r4"], "198.51.100.1/32", "ldp")["nextHops"][0]["outLabels"][0]
    with corrupted(net["r2"], label_at(net["r2"], FEC), swapping_to(other)):
        status, answer = probe(net["r1"], f"traceroute mpls ldp {FEC} {PATIENT}")
        assert answer["hops"][1]["downstreams"][0]["labels"] == [other]
        assert (status, hops(answer)) == (1, [(PATH[4][0], 8), (PATH[4][1], 10)])
        assert probe(net["r1"], f"ping mpls ldp {FEC} count 1 timeout 0.3")[0] == 1


def test_a_pop_before_the_egress_is_found(net):
    with corrupted(net["r2"], label_at(net["r2"], FEC), swapping_to(3)):
        status, answer = probe(net["r1"], f"ping mpls ldp {FEC} count 1 {PATIENT}")
    assert (status, answer["received"], answer["replies"][0]["from"]) == (1, 1, PATH[4][1])
    assert answer["replies"][0]["returnCode"] == 10


def test_a_static_lsp_to_a_router_without_the_prefix_fails(net):
    status, answer = probe(net["r1"], f"ping mpls static 203.0.114.0/24 count 1 {PATIENT}")
    assert (status, answer["replies"][0]["returnCode"]) == (1, 4)


def test_a_sweep_finds_the_narrowest_link(net):
    status, answer = probe(net["r1"], f"ping mpls ldp {FEC} sweep 1495 1600 {PATIENT}")
    assert (status, answer["largestSize"], answer["sent"]) == (0, 1496, 5)
    net["r2"].waybill.configure("interface east", " mpls mtu 1404")
    try:
        answer = wait_for(lambda: (found := probe(
            net["r1"], f"ping mpls ldp {FEC} sweep 1380 1500 step 10 timeout 0.4")[1])
            ["fromEgress"] == 3 and found)
    finally:
        net["r2"].waybill.configure("interface east", " no mpls mtu")
    assert (answer["largestSize"], answer["sent"]) == (1400, 6)


def test_a_silent_router_is_passed_over(net):
    net["r2"].waybill.configure("no mpls echo-responder")
    try:
        wait_for(lambda: hops(probe(net["r1"], f"traceroute mpls ldp {FEC} timeout 0.5")[1])
                 == [(None, None), (PATH[4][1], 8), (PATH[4][2], 3)], "a trace with a gap")
    finally:
        net["r2"].waybill.configure("mpls echo-responder")


def test_replies_print_as_they_come_and_ctrl_c_stops(net):
    def requests():
        return net["r4"].waybill.json("show mpls echo-responder")["requests"]

    command = [*net["r1"].waybill.shell_command, f"-cping mpls ldp {FEC} count 9999 interval 20"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as shell:
        assert shell.stdout.readline() == f"LSP ping to ldp {FEC} from 198.51.100.1\n"
        wait_for(lambda: "192.0.2.14: egress for the FEC (code 3/1)" in shell.stdout.readline())
        shell.send_signal(signal.SIGINT)
        assert "by the egress; round trip" in shell.stdout.readlines()[-1]
    assert shell.returncode == 0
    wait_for(lambda: (seen := requests()) and holds(lambda: requests() == seen, 0.3))


@pytest.mark.parametrize("command, reason", [
    ("ping mpls ldp 198.51.100.99/32", "this router has no such LSP"),
    (f"ping mpls static {FEC}", "this router has no such LSP"),
    (f"ping mpls static {STATIC} vrf red", "there is no such VRF"),
    (f"ping mpls ldp {FEC6} source 198.51.100.1", "the source must be an IPv6 address"),
    (f"ping mpls ldp {FEC} source 198.51.100.2", "198.51.100.2 is not an address of this router"),
    (f"ping mpls ldp {FEC} destination 10.0.0.1", "the destination must be in 127.0.0.0/8"),
    (f"ping mpls ldp {FEC} size 70", "has at least 85 bytes"),
    (f"ping mpls ldp {FEC} sweep 200 100", "the sweep ends below its start"),
    (f"ping mpls ldp {FEC} count 1 count 2", "'count' is not valid here"),
    (f"traceroute mpls ldp {FEC} ttl 1 {PATIENT}", "the egress was not reached"),
])
def test_a_command_that_cannot_succeed_says_why(net, command, reason):
    result = net["r1"].waybill.shell(command, check=False)
    assert (result.returncode, reason in result.stderr) == (1, True), result.stderr
