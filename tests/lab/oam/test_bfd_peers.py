# SPDX-License-Identifier: GPL-2.0-or-later
"""BFD over IP: against FRR's bfdd and BIRD, and for the next hops of static LSPs."""

import os
import signal
import socket
import struct

import pytest
from oam_lab import (PROFILE, black_hole, chain, entry, sessions, udp_socket, wait_quick,
                     wait_session)
from waybill_lab import holds, wait_for

PREFIX = "203.0.113.0/24"
FRR_TIMERS = "  transmit-interval 100\n  receive-interval 100\n  detect-multiplier 5\n exit\n"


def bfd_ports(router):
    listed = router.run("ss", "-Hlun").stdout
    return sorted({port for port in (3784, 4784) if f":{port} " in listed})


def test_sessions_with_frr_come_up_fail_and_end(lab):
    r1, r2 = chain(lab, 2)
    link = lab.link_between("r1", "r2")
    r1.waybill.start()
    assert r1.run("ss", "-Hlun").stdout == ""
    r2.frr.start("bfd\n" + "".join(f" peer {peer}\n{FRR_TIMERS}" for peer in (
        "192.0.2.5", "2001:db8:1::1 local-address 2001:db8:1::2",
        "198.51.100.1 multihop local-address 198.51.100.2",
        "2001:db8::1 multihop local-address 2001:db8::2")), daemons=["bfdd"])

    def frr_states():
        return {(peer["status"], peer["remote-diagnostic"])
                for peer in r2.frr.json("show bfd peers")}

    with link.capture("udp") as capture:
        r1.waybill.configure(PROFILE, "peer 192.0.2.6", "peer 2001:db8:1::2",
                             "peer 198.51.100.2 multihop local-address 198.51.100.1",
                             "peer 2001:db8::2 multihop local-address 2001:db8::1")
        wait_quick(r1, 4)
        wait_for(lambda: frr_states() == {("up", "ok")}, "FRR's sessions")
    capture.assert_well_formed("bfd")
    ours = capture.packets("ip.src == 192.0.2.5 && !icmp", "ip.ttl", "udp.srcport", "udp.dstport",
                           "bfd.desired_min_tx_interval", "bfd.sta", "ip.dsfield.dscp")
    assert {(each["ip.ttl"][0], each["udp.dstport"][0], each["ip.dsfield.dscp"][0],
             int(each["udp.srcport"][0]) >= 49152)
            for each in ours} == {("255", "3784", "48", True)}
    assert {(each["bfd.sta"] == ["0x03"], each["bfd.desired_min_tx_interval"][0])
            for each in ours} == {(False, "1000000"), (True, "100000")}
    assert bfd_ports(r1) == [3784, 4784]

    with black_hole(link):
        lost = wait_session(r1, 4, state="down", failed=True)
        assert r1.ip_json("link show dev east")[0]["operstate"] == "UP"
    assert lost["diagnostic"] == "control detection time expired"
    assert lost["lastDetectionMs"] >= 500
    wait_quick(r1, 4)

    r2.frr.configure("bfd", " peer 192.0.2.5", "  shutdown")
    assert not wait_session(r1, state="down", reason="the peer has shut it down")["failed"]
    assert holds(lambda: sessions(r1, reason="the peer has shut it down"), 1)
    r1.waybill.configure("no bfd")
    assert r1.run("ss", "-Hlun").stdout == ""
    wait_for(lambda: ("up", "ok") not in frr_states(), "FRR to hear of it")


def test_a_port_that_another_daemon_holds_is_reported(lab):
    r1, r2 = chain(lab, 2)
    r2.waybill.start(PROFILE + "peer 192.0.2.5")
    with udp_socket(r1, "0.0.0.0", 3784):
        r1.waybill.start(PROFILE + "peer 192.0.2.6\npeer 10.9.9.9")
        wait_session(r1, reason="another daemon, such as FRR's bfdd or BIRD, holds UDP port 3784")
        assert "holds UDP port 3784" in r1.waybill.output()
        assert sessions(r2)[0]["received"] == 0
    wait_quick(r1)
    assert "no connected subnet" in sessions(r1, peer="10.9.9.9")[0]["reason"]
    assert r1.waybill.json("show bfd summary")["realTime"]
    threads = os.listdir(f"/proc/{r1.waybill.pid('oamd')}/task")
    assert [os.sched_getscheduler(each) for each in sorted(map(int, threads))].count(
        os.SCHED_FIFO) == len(threads) - 1 == min(2, len(os.sched_getaffinity(0)))


@pytest.mark.sanitized
def test_every_kind_of_authentication_works_with_bird(lab):
    kinds = ["simple", "keyed-md5", "meticulous-keyed-md5", "keyed-sha1", "meticulous-keyed-sha1"]
    r1, r2 = lab.router("r1"), lab.router("r2")
    for n in range(len(kinds)):
        lab.link(r1, f"eth{n}", f"10.0.{n}.1/24", r2, f"eth{n}", f"10.0.{n}.2/24")
    r2.bird.start("router id 10.0.0.2; protocol device {} protocol bfd {\n" + "".join(
        f'interface "eth{n}" {{ interval 100 ms; multiplier 5; '
        f'authentication {kind.replace("-", " ")}; password "s3cret{n}" {{ id 7; }}; }};\n'
        f"neighbor 10.0.{n}.1;\n" for n, kind in enumerate(kinds)) + "}")

    def peers(line):
        return "".join(f"peer 10.0.{n}.2\n {line.format(n=n, kind=kind)}\n"
                       for n, kind in enumerate(kinds))

    r1.waybill.start(PROFILE + peers("authentication {kind} key 7 wrong"))
    wait_session(r1, 5, reason="the peer uses another key or key ID")
    r1.waybill.configure("bfd", peers("authentication {kind} key 7 s3cret{n}"))
    wait_quick(r1, 5)
    wait_for(lambda: r2.bird.cli("show bfd sessions").count(" Up ") == 5, "BIRD's sessions")
    assert [each["authentication"] for each in sessions(r1)] == kinds
    assert "s3cret" not in r1.waybill.cli("show bfd sessions detail") + r1.waybill.output()
    for line, reason in [("authentication keyed-md5 key 1 " + "x" * 17, "only a key for SHA1"),
                         ("profile missing", "there is no such BFD profile")]:
        assert reason in r1.waybill.configure("bfd", "peer 10.0.0.2", line, check=False).stderr


def test_a_packet_from_beyond_the_link_is_discarded(lab):
    r1, r2 = chain(lab, 2)
    r1.waybill.start(PROFILE + "peer 192.0.2.6")
    wait_session(r1, reason="nothing was heard yet")
    down = struct.pack("!4B5I", 0x20, 0x40, 200, 24, 99, 0, 10**6, 10**6, 0)
    with udp_socket(r2, "192.0.2.6", 50000) as sender:
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 254)
        sender.sendto(down, ("192.0.2.5", 3784))
        wait_session(r1, state="down", reason="the peer's packets arrive with too low a TTL")
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 255)
        sender.sendto(down[:-1], ("192.0.2.5", 3784))
        sender.sendto(down, ("192.0.2.5", 3784))
        wait_session(r1, state="init", remoteDiscriminator=99)
    discarded = r1.waybill.json("show bfd summary")["discarded"]
    assert (discarded["ttl"], discarded["malformed"]) == (1, 1)


def test_traffic_leaves_a_next_hop_that_has_failed(lab):
    r1, r2 = chain(lab, 2)
    lab.link(r1, "spare", "192.0.2.101/30", r2, "spare", "192.0.2.102/30")
    r2.ip("address add 203.0.113.1/24 dev lo")
    r2.route("198.51.100.1/32 via 192.0.2.101")
    r2.waybill.start("mpls enable-all-interfaces\nmpls lsp 100 pop\n" + PROFILE + "peer 192.0.2.5")
    r1.waybill.start(f"mpls ftn {PREFIX} 192.0.2.6 100\nmpls ftn {PREFIX} 192.0.2.102 100 backup\n"
                     + PROFILE + "next-hops interface east")
    assert wait_quick(r1)["clients"] == ["nsmd"]

    def reasons():
        return [hop.get("reason") for hop in entry(r1, PREFIX)["nextHops"]
                if hop["address"] == "192.0.2.6"]

    os.kill(r1.waybill.pid("nsmd"), signal.SIGSTOP)
    try:
        assert holds(lambda: sessions(r2, state="up"), 1)
    finally:
        os.kill(r1.waybill.pid("nsmd"), signal.SIGCONT)
    r1.waybill.restart("nsmd")
    wait_for(lambda: reasons() == [None])
    assert (sessions(r2)[0]["ups"], sessions(r1)[0]["clients"]) == (1, ["nsmd"])

    failed = ["BFD with next hop 192.0.2.6 on east has failed"]
    with black_hole(lab.link_between("r1", "r2")):
        wait_for(lambda: reasons() == failed, "the next hop to fail")
        assert r1.tcp_rate(r2, "203.0.113.1", "-B", "198.51.100.1", "-b", "20M") > 0
        r1.waybill.restart("oamd")
        wait_session(r1, failed=True)
        assert reasons() == failed
    wait_for(lambda: reasons() == [None], "the next hop to come back")
    wait_quick(r2)
    r1.waybill.restart("oamd")
    wait_quick(r2, ups=3, failures=1)
