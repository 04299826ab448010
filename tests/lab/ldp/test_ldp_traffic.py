# SPDX-License-Identifier: GPL-2.0-or-later
"""Customer traffic over LSPs that LDP signals, on routes from every kind of source."""

import socket
import struct

import pytest

from ldp_chain import FAR_HOST, SITE_1, SITE_2, chain, core, edges, static_routes, wait_both_ways
from ldp_support import (detail, in_use, join, ldp_config, local_label, router, start_frr_ldpd,
                         wait_lsp)
from waybill_lab import holds, wait_for

BIRD = """
router id {id};
protocol device {{ }}
protocol kernel {{ ipv4 {{ export all; }}; merge paths; }}
protocol ospf v2 {{
    ipv4 {{ }};
    area 0 {{
        interface "lo", "to-h*" {{ stub; }};
        interface "to-*" {{ type ptp; hello 1; dead 10; retransmit 2; }};
    }};
}}
"""


def stacks_of_tcp(lab, link, version=4):
    """Runs bulk TCP each way, and returns the label stacks of what went towards the far host."""
    target = FAR_HOST[version]
    lab["h1"].wait_ping(target)
    with link.capture(limit=100) as capture:
        for options in (), ("-R",):
            report = lab["h1"].iperf(lab["h2"], target, "-n", "24M", *options)
            assert report["end"]["sum_received"]["bytes"] > 1 << 20
    where = f"tcp && {'ip' if version == 4 else 'ipv6'}.dst == {target}"
    return {tuple(packet["mpls.label"]) for packet in capture.packets(where, "mpls.label")}


def assert_labelled(lab, link, version=4):
    expected = local_label(lab["p"].waybill, SITE_2[version == 6])
    assert stacks_of_tcp(lab, link, version) == {(expected,)}


@pytest.mark.parametrize("igp", ["ospf", "isis", "bird"])
def test_tcp_crosses_lsps_that_follow_an_igp(lab, igp):
    pe1, pe2 = edges(lab)
    p, link = core(lab, "p", 3)
    for node in pe1, p, pe2:
        if igp == "bird":
            node.bird.start(BIRD.format(id=node.router_id))
        else:
            node.start_igp(igp)
        node.waybill.start(ldp_config(node, (4, 6) if igp == "isis" else (4,)))
    wait_both_ways(lab)
    assert_labelled(lab, link)
    if igp == "isis":
        wait_both_ways(lab, 1)
        assert_labelled(lab, link, 6)
    pe2.ip("link set to-h2 down")
    wait_for(lambda: not pe1.waybill.json(f"show mpls ldp binding {SITE_2[0]}")["bindings"])


def test_an_lsp_ends_at_frr(lab):
    """FRR has no forwarder here, but as an egress that asks for implicit null it needs none."""
    pe1, pe2 = edges(lab)
    p, link = core(lab, "p", 3)
    static_routes(lab, p)
    start_frr_ldpd(pe2, ldp_config(pe2, (4, 6)))
    for node in pe1, p:
        node.waybill.start(ldp_config(node, (4, 6), "ordered-control"))
    wait_lsp([pe1, p], *SITE_2)
    for version in 4, 6:
        assert_labelled(lab, link, version)


def test_explicit_null_and_entropy_labels_with_gtsm(lab):
    pe1, p, pe2, link = chain(lab, families=(4, 6), family="label local advertise explicit-null",
                              general="neighbor 10.0.0.3 session holdtime 6\n"
                                      "dual-stack transport-connection prefer ipv4")
    wait_both_ways(lab, 1)
    for version, null in (4, "0"), (6, "2"):
        assert stacks_of_tcp(lab, lab.link_between("p", "pe2"), version) == {(null,)}
    with link.capture() as capture:
        capture.wait_for("mpls.label == 0 && ldp.msg.type == 0x201 && ip.ttl == 255")
    assert holds(lambda: detail(pe1.waybill, "10.0.0.3")["state"] == "OPERATIONAL", 7)
    assert detail(pe1.waybill, "10.0.0.3")["sessionCount"] == 1
    assert detail(pe1.waybill, "10.0.0.3")["minimumTtl"] == 255

    for node in pe1, pe2:
        node.waybill.configure("mpls ldp", "entropy-label")
    wait_for(lambda: "entropyLabelCapable" in pe1.waybill.cli(
        f"show mpls ldp binding {SITE_2[0]} active detail json"))
    assert {stack[:2] for stack in stacks_of_tcp(lab, link)} == {
        (local_label(p.waybill, SITE_2[0]), "7")}


def test_multipath_over_next_hop_objects(lab):
    pe1, pe2 = edges(lab)
    cores = [core(lab, "q", 4), core(lab, "p", 3)]
    for n, (p, _) in enumerate(cores, 1):
        static_routes(lab, p)
        pe1.ip(f"nexthop add id {n} via {p.address('to-pe1')} dev to-{p.name}")
    pe1.sysctl({"net.ipv4.nexthop_compat_mode": 0})
    pe1.ip("nexthop add id 9 group 1/2", f"route replace {SITE_2[0]} nhid 9")
    for name in "pe1", "p", "q", "pe2":
        lab[name].waybill.start(ldp_config(lab[name]))
    wait_both_ways(lab)
    wait_lsp([lab["q"]], SITE_2[0])
    wait_for(lambda: in_use(pe1.waybill, SITE_2[0]) == ["10.0.0.3", "10.0.0.4"])
    with cores[0][1].capture() as first, cores[1][1].capture() as second:
        lab["h1"].iperf(lab["h2"], FAR_HOST[4], "-P", 32, "-n", "1M", "-l", "8K", "-b", "1M")
    ports = [set(capture.values(f"ip.dst == {FAR_HOST[4]} && mpls.label == "
                                + local_label(p.waybill, SITE_2[0]), "tcp.srcport"))
             for capture, (p, _) in zip((first, second), cores)]
    assert ports[0] and ports[1] and not ports[0] & ports[1]
    pe1.ip("nexthop replace id 9 group 2")
    wait_for(lambda: in_use(pe1.waybill, SITE_2[0]) == ["10.0.0.3"])
    assert_labelled(lab, cores[1][1])


def test_unnumbered_parallel_links(lab):
    pe1, pe2 = edges(lab)
    p = router(lab, "p", 3)
    link = lab.link(pe1, "u1", None, p, "u1", None, bridge=True)
    lab.link(p, "u2", None, pe2, "u2", None)
    lab.link(p, "u3", None, pe2, "u3", None)

    def onlink(node, gateway, devices, *prefixes):
        hops = " ".join(f"nexthop via {gateway} dev {device} onlink" for device in devices)
        node.route(*(f"{prefix} {hops}" for prefix in (gateway, *prefixes)))

    onlink(pe1, "10.0.0.3", ["u1"], SITE_2[0])
    onlink(p, "10.0.0.1", ["u1"], SITE_1[0])
    onlink(p, "10.0.0.2", ["u2", "u3"], SITE_2[0])
    onlink(pe2, "10.0.0.3", ["u2", "u3"], SITE_1[0])
    for node in pe1, p, pe2:
        node.waybill.start(ldp_config(node))
    wait_both_ways(lab)
    wait_for(lambda: {"u2", "u3"} <= set(pe2.waybill.cli("show mpls ftn").split()), "both links")
    assert_labelled(lab, link)


def labelled_frame(sender, receiver, labels, ttl=64):
    """A datagram to the far host's discard port, under a stack of labels."""
    stack = b"".join(struct.pack("!I", int(value) << 12 | (n == len(labels)) << 8 | ttl)
                     for n, value in enumerate(labels, 1))
    header = struct.pack("!BBHIBBH4s4s", 0x45, 0, 28, 0, 64, 17, 0, socket.inet_aton("10.1.1.2"),
                         socket.inet_aton(FAR_HOST[4]))
    checksum = 0xffff - sum(struct.unpack("!10H", header)) % 0xffff
    macs = bytes.fromhex((receiver + sender).replace(":", ""))
    return (macs + b"\x88\x47" + stack + header[:10] + struct.pack("!H", checksum) + header[12:]
            + struct.pack("!HHHH", len(labels), 9, 8, 0))


def test_an_lsp_that_ends_early_passes_ip_and_leaks_no_inner_label(lab):
    pe1, p, pe2, link = chain(lab)
    pe2.waybill.configure("no mpls ldp")
    wait_for(lambda: not in_use(p.waybill, SITE_2[0]))
    outer = local_label(p.waybill, SITE_2[0])
    assert stacks_of_tcp(lab, link) == {(outer,)}
    with pe1.entered(), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as raw:
        raw.bind(("to-p", 0))
        with lab.link_between("p", "pe2").capture() as capture:
            for labels in [outer, 999], [outer]:
                raw.send(labelled_frame(pe1.mac("to-p"), p.mac("to-pe1"), labels))
            capture.wait_for("udp.dstport == 9")
    assert capture.packets("udp.dstport == 9 && !icmp", "udp.srcport", "mpls.label") == [
        {"udp.srcport": ["1"], "mpls.label": []}]


def test_a_flood_of_expiring_packets_leaves_the_sessions_alone(lab):
    """The flood outlasts the hellos' hold time, and the shell is answered meanwhile."""
    pe1, p, pe2, _ = chain(lab, general="discovery hello holdtime 4")
    frame = labelled_frame(pe1.mac("to-p"), p.mac("to-pe1"), [local_label(p.waybill, SITE_2[0])], 1)
    with pe1.entered(), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as raw:
        raw.bind(("to-p", 0))

        def flood_and_ask():
            for _ in range(20000):
                raw.send(frame)
            return in_use(p.waybill, SITE_2[0])

        assert holds(flood_and_ask, 5, interval=0)
    assert p.waybill.json("show mpls forwarder")["drops"]["ttl-expired"] > 10000
    for neighbour in pe1, pe2:
        assert detail(p.waybill, neighbour.router_id)["sessionCount"] == 1
    assert lab["h1"].ping(FAR_HOST[4])


def test_a_protected_session_survives_its_link(lab):
    pe1, pe2 = edges(lab)
    p, link = core(lab, "p", 3)
    direct = join(lab, pe1, pe2)
    static_routes(lab, p)
    for node, other, site in (pe1, pe2, SITE_2), (pe2, pe1, SITE_1):
        gateway = other.address(f"to-{node.name}")
        for prefix in other.router_id, site[0]:
            node.ip(f"route prepend {prefix} via {gateway}")
    for node in pe1, p, pe2:
        node.waybill.start(ldp_config(node, general="session protection", family=(
            "session holdtime 6\ndiscovery targeted-hello interval 1")))
    wait_for(lambda: len(detail(pe1.waybill, "10.0.0.2")["discoverySources"]["ipv4"]) == 2
             and len(detail(pe2.waybill, "10.0.0.1")["discoverySources"]["ipv4"]) == 2
             and in_use(pe1.waybill, SITE_2[0]) == ["10.0.0.2"])
    assert detail(pe1.waybill, "10.0.0.2")["minimumTtl"] == 255
    direct.down()
    wait_for(lambda: in_use(pe1.waybill, SITE_2[0]) == ["10.0.0.3"])
    with link.capture() as capture:
        assert holds(lambda: detail(pe1.waybill, "10.0.0.2")["state"] == "OPERATIONAL", 7)
    hellos = capture.packets("ldp.msg.tlv.hello.targeted == 1 && ip.dst == 10.0.0.2", "mpls.label")
    assert hellos and not any(hello["mpls.label"] for hello in hellos)
    session = detail(pe1.waybill, "10.0.0.2")
    assert (session["sessionCount"], session["minimumTtl"]) == (1, 0)
    assert_labelled(lab, link)


def test_restarts_recover_and_removal_leaves_nothing(lab):
    pe1, p, pe2, link = chain(lab)
    label = local_label(p.waybill, SITE_2[0])
    lab["h1"].wait_ping(FAR_HOST[4])
    report = lab["h1"].new_file("ping", ".txt")
    ping = lab["h1"].spawn("ping", "-nq", "-c", 200, "-i", 0.01, "-W", 5, FAR_HOST[4], log=report)
    p.waybill.restart("nsmd")
    wait_both_ways(lab)
    ping.wait()
    assert "200 received" in report.read_text()
    assert local_label(p.waybill, SITE_2[0]) == label
    assert detail(p.waybill, "10.0.0.1")["sessionCount"] == 1
    p.waybill.restart("ldpd")
    wait_both_ways(lab)
    assert_labelled(lab, link)
    p.waybill.configure("no mpls ldp")
    for table in "table", "ftn":
        wait_for(lambda: not p.waybill.json(f"show mpls {table}")["entries"], "an empty table")
    assert p.waybill.json("show mpls ldp status")["fecs"] == 0
    lab["h1"].wait_ping(FAR_HOST[4])
