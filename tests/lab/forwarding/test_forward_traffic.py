# SPDX-License-Identifier: GPL-2.0-or-later
"""Customer traffic over static LSPs, with every interface's settings at their defaults."""

import os
import re
import signal
import socket

import pytest

from forwarding_lab import (H1, H2, H2_V6, drops, entry, labelled_frame, packet_socket, start_chain,
                            transfer, udp_socket, wait_up)
from waybill_lab import wait_for


@pytest.fixture(scope="module")
def chain(module_lab):
    return start_chain(module_lab)


@pytest.mark.parametrize("target, stack", [(H2, ["100"]), (H2_V6, ["106", "2"])])
@pytest.mark.parametrize("client", ["h1", "pe1"])
def test_bulk_tcp_is_labelled_both_ways(chain, client, target, stack):
    with chain.link_between("pe1", "p").capture("mpls", limit=200) as capture:
        transfer(chain[client], chain["h2"], target)
    capture.tshark_options = ["-o", "tcp.check_checksum:TRUE"]
    full = capture.packets("frame.len == 1514", "mpls.label", "tcp.checksum.status")
    assert full and all(packet == {"mpls.label": stack, "tcp.checksum.status": ["1"]}
                        for packet in full)


def test_eight_labels_are_pushed_and_popped(chain):
    inner = range(301, 308)
    chain["pe2"].waybill.configure(*(f"mpls lsp {label} pop" for label in inner))
    chain["pe1"].waybill.configure(
        f"mpls ftn 10.2.0.1/32 192.0.2.2 100/{'/'.join(map(str, inner))}")
    wait_up(chain["pe1"], "ftn 10.2.0.1/32")
    with chain.link_between("p", "pe2").capture("mpls", limit=20) as capture:
        transfer(chain["h1"], chain["pe2"], "10.2.0.1")
    stacks = capture.packets("ip.dst == 10.2.0.1", "mpls.label", "mpls.bottom")
    assert stacks[0] == {"mpls.label": ["101", *map(str, inner)], "mpls.bottom": list("00000001")}


def test_a_swap_keeps_the_traffic_class_and_the_egress_the_dscp(chain):
    with udp_socket(chain["h2"], H2, 7000) as receiver, udp_socket(chain["h1"]) as sender, \
            chain.link_between("p", "pe2").capture("mpls") as capture:
        receiver.setsockopt(socket.IPPROTO_IP, socket.IP_RECVTOS, 1)
        for dscp in 0, 10, 26, 46, 56:
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, dscp << 2)
            sender.sendto(b"class", (H2, 7000))
            assert receiver.recvmsg(100, 100)[1][0][2] == bytes([dscp << 2])
    assert capture.values("udp.dstport == 7000", "mpls.exp") == ["0", "1", "3", "5", "7"]


def test_the_ttl_models_show_or_hide_the_core(chain):
    def ttl_at_h1():
        return int(re.search(r"ttl=(\d+)", chain["h1"].run("ping", "-c1", H2).stdout)[1])

    assert ttl_at_h1() == 61
    for prefix, ttl in ("", 62), ("no ", 61):
        for name in "pe1", "p", "pe2":
            chain[name].waybill.configure(f"{prefix}mpls ttl-model pipe")
        assert ttl_at_h1() == ttl


def test_explicit_null_costs_no_ttl(chain):
    chain["pe1"].waybill.configure("mpls ftn 198.51.100.2/32 192.0.2.2 0")
    wait_up(chain["pe1"], "ftn 198.51.100.2/32")
    with udp_socket(chain["p"], "198.51.100.2", 7000) as receiver, \
            udp_socket(chain["pe1"]) as sender:
        receiver.setsockopt(socket.IPPROTO_IP, 12, 1)  # IP_RECVTTL
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 255)
        sender.sendto(b"gtsm", ("198.51.100.2", 7000))
        assert receiver.recvmsg(100, 100)[1][0][2][0] == 255
    assert entry(chain["pe1"], "ftn 198.51.100.2/32")["packets"] == 1


def test_control_packets_and_other_dscps_are_never_labelled(chain):
    pe1, target = chain["pe1"], "203.0.113.1"
    pe1.route("203.0.113.0/24 via 192.0.2.2")
    pe1.waybill.configure("mpls ftn 203.0.113.0/24 dscp 46 192.0.2.2 999")
    wait_for(lambda: "waybill0" in pe1.ip(f"route get {target}"), "the entry")

    def send(node, kind, protocol, port=0, dscp=46):
        with node.entered(), socket.socket(socket.AF_INET, kind, protocol) as sender:
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, dscp << 2)
            sender.sendto(bytes(32), (target, port))

    with chain.link_between("pe1", "p").capture() as capture:
        send(pe1, socket.SOCK_RAW, 46)
        send(chain["h1"], socket.SOCK_RAW, 46)
        send(pe1, socket.SOCK_RAW, 89)
        send(pe1, socket.SOCK_DGRAM, 0, 646)
        send(chain["h1"], socket.SOCK_DGRAM, 0, 7000, dscp=0)
        send(chain["h1"], socket.SOCK_DGRAM, 0, 7001)
        capture.wait_for("udp.dstport == 7001")
    sent = capture.packets(f"ip.dst == {target} && !icmp", "ip.proto", "ip.ttl", "mpls.label")
    assert [sum(packet.values(), []) for packet in sent] == [
        ["46", "64"], ["46", "63"], ["89", "64"], ["17", "64"], ["17", "63"], ["17", "63", "999"]]


def test_a_connected_ipv6_socket_moves_to_a_new_lsp(chain):
    pe1 = chain["pe1"]
    pe1.route("2001:db8:9::/64 via 2001:db8:1::2")
    with udp_socket(pe1, "::") as sender:
        sender.connect(("2001:db8:9::1", 9))
        sender.send(b"plain")
        pe1.waybill.configure("mpls ftn 2001:db8:9::/64 192.0.2.2 999")
        wait_for(lambda: sender.send(b"labelled") and entry(pe1, "ftn 2001:db8:9::/64")["packets"],
                 "the socket to use the LSP")


def test_flows_share_the_next_hops_by_weight(chain):
    chain["pe1"].waybill.configure("mpls ftn 10.3.0.0/24 192.0.2.2 400 entropy-label")
    chain["p"].waybill.configure("mpls lsp 400 192.0.2.6 401 weight 3",
                                 "mpls lsp 400 2001:db8:f::6 402")
    wait_up(chain["pe1"], "ftn 10.3.0.0/24")
    wait_up(chain["p"], "table 400")
    with udp_socket(chain["h1"]) as sender, \
            chain.link_between("p", "pe2").capture("mpls") as capture:
        for port in list(range(20000, 20400)) * 2:
            sender.sendto(b"flow", ("10.3.0.1", port))
        wait_for(lambda: len(capture.packets("ip.dst == 10.3.0.1")) == 800, "the packets")
    stacks = [each["mpls.label"] for each in capture.packets("ip.dst == 10.3.0.1", "mpls.label")]
    assert sorted(stacks[:400]) == sorted(stacks[400:])
    assert {stack[1] for stack in stacks} == {"7"}
    assert 250 < sum(stack[0] == "401" for stack in stacks[:400]) < 350


def test_label_spaces_router_alerts_and_unknown_labels(chain):
    p = chain["p"]
    unknown = drops(p, "unknown-label")
    p.waybill.configure("mpls lsp 100 label-space 5 192.0.2.6 555",
                        "interface west", "mpls label-space 5")
    wait_up(p, "table 100 label-space 5")
    with packet_socket(chain["pe1"], "core") as wire, \
            chain.link_between("p", "pe2").capture("mpls") as capture:
        for stack in [(200, 0, 9)], [(1, 0, 9), (100, 0, 9)]:
            wire.send(labelled_frame(p.mac("west"), stack, H1, H2))
        assert capture.wait_for("udp", "mpls.label") == [{"mpls.label": ["1", "555"]}]
    p.waybill.configure("no mpls lsp 100 label-space 5", "interface west", "no mpls label-space")
    assert drops(p, "unknown-label") == unknown + 1


def test_counters_follow_the_packets(chain):
    def counts():
        found = [entry(chain["pe1"], "ftn 10.2.0.0/24"), entry(chain["p"], "table 100"),
                 entry(chain["pe2"], "table 101")]
        return [value for each in found for value in (each["packets"], each["bytes"])]

    before = counts()
    assert chain["h1"].ping(H2, "-s", 72, count=5)
    assert [now - then for now, then in zip(counts(), before)] == [5, 500, 5, 520, 5, 520]


def test_the_capture_sees_what_tcpdump_cannot(chain):
    p = chain["p"]
    path = p.new_file("forwarder", ".pcap")
    pinger = chain["h1"].spawn("ping", "-i", 0.05, H2)
    p.waybill.cli(f"monitor mpls capture {path} interface east count 8")
    pinger.kill()
    pinger.wait()
    seen = p.run("tshark", "-r", path, "-T", "fields", "-e", "mpls.label", "-e", "icmp.type")
    assert sorted(seen.stdout.splitlines()) == ["101\t8"] * 4 + ["200\t0"] * 4


def test_a_restart_of_nsmd_loses_no_packet(chain):
    def forwarded():
        return entry(chain["p"], "table 100")["packets"]

    def wait_for_traffic():
        start = wait_for(forwarded, "nsmd")
        wait_for(lambda: forwarded() > start + 50, "traffic")

    log = chain["h1"].new_file("ping", ".txt")
    pinger = chain["h1"].spawn("ping", "-n", "-i", 0.002, H2, log=log)
    wait_for_traffic()
    for name in "pe1", "p", "pe2":
        router = chain[name].waybill
        old = router.pid("nsmd")
        os.kill(old, signal.SIGKILL)
        wait_for(lambda: router.pid("nsmd") not in (0, old) and router.cli("show mpls table"),
                 "a new nsmd")
    wait_for_traffic()
    pinger.send_signal(signal.SIGINT)
    pinger.wait()
    answered = sorted(map(int, re.findall(r"icmp_seq=(\d+) ttl", log.read_text())))
    assert len(answered) > 100 and answered == list(range(1, len(answered) + 1))


def test_native_mode_reaches_any_far_end_and_then_bypasses_the_kernel(chain):
    """A veth takes a native redirect only while its far end has GRO or XDP."""
    wires, h1, h2 = chain["_wires"], chain["h1"], chain["h2"]
    for name in "pe1", "p", "pe2":
        for interface in chain[name].peers:
            chain[name].waybill.configure(f"interface {interface}", "mpls enable",
                                          "mpls forwarder-mode native")
        modes = chain[name].waybill.json("show mpls forwarder")["interfaces"]
        assert [each["mode"] for each in modes] == ["native", "native"]
    if tuple(map(int, re.findall(r"\d+", os.uname().release)[:2])) >= (6, 3):
        transfer(h1, h2, H2)
    for node, interface in ((h1, "eth0"), (h2, "eth0"),
                            *((wires, f"br{link}{end}") for link in (1, 2) for end in "ab")):
        node.run("ethtool", "-K", interface, "gro", "on")
    chain["pe1"].waybill.configure("mpls ftn 0.0.0.0/0 192.0.2.2 999")
    for offload in "on", "off":
        for host in h1, h2:
            host.run("ethtool", "-K", "eth0", "tx", offload)
        for target in H2, H2_V6:
            transfer(h1, h2, target)
    with chain["pe1"].capture("site", "icmp") as first, chain["pe2"].capture("core") as last:
        assert h1.ping(H2, count=3) and h1.ping("198.51.100.1")
    assert first.values("icmp.type == 8", "ip.dst") == ["198.51.100.1"]
    assert not last.packets("icmp")
    assert h1.ping(H2, "-s", 3000, "-M", "dont")
