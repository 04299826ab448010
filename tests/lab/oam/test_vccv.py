# SPDX-License-Identifier: GPL-2.0-or-later
"""Ping and BFD in the control channels of pseudowires between r1 and r3."""

import struct

import pytest
from oam_lab import (PATIENT, PROFILE, Wire, chain, corrupted, entry, ldp_config, probe, sessions,
                     udp_packet, udp_socket, wait_quick, wait_reachable)
from waybill_lab import wait_for

# The lines of each pseudowire; {n} is the router's own number, and {m} its peer's.
WIRES = {
    "plain": "pw-id 1",
    "bare": "pw-id 2\ncontrol-word exclude\npw-status disable",
    "named": "generalized agi 65000:3 saii {n} taii {m}\nflow-label both",
    "six": "pw-id 4\nneighbor address 2001:db8::{m}",
    "manual": "static in-label 5{n} out-label 5{m}\nno vccv cv-type bfd-raw",
    "narrow": "pw-id 6",
}


@pytest.fixture(scope="module")
def net(module_lab):
    r1, r2, r3 = chain(module_lab, 3)
    for n, m, router in (1, 3, r1), (2, 2, r2), (3, 1, r3):
        config = ldp_config(router, *router.peers, families=("ipv4", "ipv6"))
        for name, lines in WIRES.items() if n != m else ():
            router.ip(f"link add {name} up type veth peer name {name}-ce", f"link set {name}-ce up")
            config += (f"l2vpn {name} type vpws\nmember interface {name}\n"
                       f"member pseudowire {name}\nneighbor lsr-id 198.51.100.{m}\n"
                       + lines.format(n=n, m=m) + "\n")
        if router is r3:
            config += "no vccv cc-type control-word\nno vccv cc-type router-alert\n"
        router.waybill.start(config)
    for name in WIRES:
        wait_reachable(r1, f"pseudowire {name}")
    return module_lab


def vccv(router, name):
    return [each for each in router.waybill.json("show l2vpn vccv")["pseudowires"]
            if each["name"] == name][0]


def state(router, name):
    wire = router.waybill.json(f"show l2vpn pseudowire {name}")["pseudowires"][0]
    return wire.get("reason", wire["state"])


@pytest.mark.parametrize("name", list(WIRES)[:-1])
def test_each_channel_type_reaches_the_far_end(net, name):
    for cc_type in (2, 3) if name == "bare" else (1, 2, 3):
        for mode in "control-channel", "udp":
            status, answer = probe(net["r1"], f"ping mpls pseudowire {name} count 1 {PATIENT} "
                                   f"cc-type {cc_type} reply-mode {mode}")
            assert (status, answer["replies"][0]["returnCode"]) == (0, 3)


def test_tshark_reads_the_three_types(net):
    with net.link_between("r1", "r2").capture("mpls") as capture:
        net["r1"].waybill.cli(*(f"ping mpls pseudowire {what} count 1 {PATIENT}" for what in (
            "plain", "plain cc-type 2", "plain cc-type 3", "six", "named", "bare")))
    capture.assert_well_formed("mpls-echo")
    requests = capture.packets("mpls_echo.msg_type == 1", "mpls.label", "mpls.ttl",
                               "pwach.channel_type", "mpls_echo.tlv.fec.type")
    assert [(each["mpls.label"][1] == "1", each["mpls.ttl"][1:], *each["pwach.channel_type"],
             *each["mpls_echo.tlv.fec.type"]) for each in requests] == [
        (False, ["255"], "0x0021", "10"), (True, ["255", "255"], "0x0021", "10"),
        (False, ["1"], "0x0021", "10"), (False, ["255"], "0x0057", "24"),
        (False, ["255", "1"], "0x0021", "11"), (True, ["255", "255"], "10")]
    assert capture.values("mpls_echo.msg_type == 2", "mpls_echo.return_code") == ["3"] * 6


def test_only_what_both_ends_offer_is_used(net):
    before = vccv(net["r3"], "narrow")
    assert vccv(net["r1"], "narrow")["ccTypes"] == before["ccTypes"] == ["ttl-expiry"]
    assert vccv(net["r1"], "bare")["cvTypes"] == ["lsp-ping", "bfd-udp"]
    result = net["r1"].waybill.shell("ping mpls pseudowire narrow cc-type 1", check=False)
    assert "have not agreed on that control channel type" in result.stderr
    net["r1"].waybill.cli(f"ping mpls pseudowire narrow count 2 interval 0 {PATIENT}")
    assert vccv(net["r3"], "narrow") == before | {"sent": before["sent"] + 2,
                                                  "received": before["received"] + 2}


def test_the_fec_must_be_that_of_the_label_and_the_channel_agreed(net):
    bindings = net["r1"].waybill.json("show l2vpn atom binding")
    wire = Wire(net["r2"], "east", net["r3"], "west")

    def send(label_of, pw_id, sender=1):
        fec = struct.pack("!4H8BI2H", 1, 20, 10, 14, 198, 51, 100, sender, 198, 51, 100, 3,
                          pw_id, 5, 0)
        request = struct.pack("!HH4B6I", 1, 0, 1, 2, 0, 0, *[0] * 6) + fec
        wire.send([(bindings[f"198.51.100.3: {label_of}"]["remoteLabel"], 255)],
                  b"\x10\0\0\x21" + udp_packet("192.0.2.9", "127.0.0.1", (5000, 3503), request))

    with wire.socket, udp_socket(net["r2"], "192.0.2.9", 5000) as listener:
        for arguments, code in ((1, 1), 3), ((1, 2), 10), ((1, 9), 4), ((1, 1, 7), 4):
            send(*arguments)
            assert listener.recv(2000)[6] == code
        send(6, 6)
        wait_for(lambda: vccv(net["r3"], "narrow")["discarded"] == 1)


def test_bfd_takes_pseudowires_out_of_service_and_back(net):
    r1, r3 = net["r1"], net["r3"]
    with net.link_between("r1", "r2").capture("mpls") as capture:
        for router in r1, r3:
            router.waybill.configure(PROFILE, "pseudowire all")
        for router in r1, r3:
            wait_quick(router, len(WIRES), type="pseudowire")
    capture.assert_well_formed("bfd")
    assert {(*each["pwach.channel_type"], *each["ip.ttl"]) for each in capture.packets(
        "bfd", "pwach.channel_type", "ip.ttl")} == {("0x0007",), ("0x0021", "255"), ("255",)}
    with corrupted(net["r2"], entry(r1, "198.51.100.3/32")["nextHops"][0]["outLabels"][0],
                   lambda word: 0):
        for router in r1, r3:
            for name in set(WIRES) - {"six"}:
                wait_for(lambda: "BFD over the pseudowire has failed" in state(router, name))
        assert (state(r1, "six"), sessions(r1, name="six")[0]["failures"]) == ("up", 0)
    wait_for(lambda: all(state(router, name) == "up" for router in (r1, r3) for name in WIRES))
