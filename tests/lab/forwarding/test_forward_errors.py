# SPDX-License-Identifier: GPL-2.0-or-later
"""Packets that are too big or too old: fragments, ICMP errors, and their rate limit."""

import contextlib
import re
import time

import pytest

from forwarding_lab import (H1, H1_V6, H2, H2_V6, drops, labelled_frame, packet_socket, start_chain,
                            transfer, udp_socket)
from waybill_lab import wait_for

pytestmark = pytest.mark.sanitized


@pytest.fixture(scope="module")
def started(module_lab):
    return start_chain(module_lab)


@pytest.fixture
def chain(started):
    for name in "h1", "h2", "pe1", "pe2":
        started[name].run("sh", "-c", "ip route flush cache; ip -6 route flush cache")
    return started


@contextlib.contextmanager
def mpls_mtu(node, interface, mtu):
    node.waybill.configure(f"interface {interface}", f"mpls mtu {mtu}")
    yield
    node.waybill.configure(f"interface {interface}", "no mpls mtu")


def set_mtus(link, first, second):
    """The bridge in a link carries whatever its ends send."""
    if link.bridge:
        wires, port = link.bridge
        wires.ip(*(f"link set {port[:-1]}{end} mtu 9500" for end in "ab"))
    for (node, interface), mtu in zip(link.ends, (first, second)):
        node.ip(f"link set {interface} mtu {mtu}")


def reported_mtu(node, target, size):
    """What the first error says about a ping that may not be fragmented."""
    payload = size - (48 if ":" in target else 28)
    output = node.run("ping", "-c1", "-W10", "-M", "do", "-s", payload, target, check=False)
    return int(re.search(r"mtu ?= ?(\d+)", output.stdout + output.stderr)[1])


def trace(node, target):
    output = node.run("traceroute", "-n", "-e", "-q1", "-N1", "-w10", "-m5", target).stdout
    return [" ".join(line.split()[1:-2]) for line in output.splitlines()[1:]]


def test_the_ingress_allows_for_its_labels(chain):
    h1 = chain["h1"]
    with chain.link_between("pe1", "p").capture("mpls") as capture:
        assert h1.ping(H2, "-s", 1472, "-M", "dont")
    assert capture.packets("mpls", "mpls.label", "ip.len") == [
        {"mpls.label": ["100"], "ip.len": [size]} for size in ("1492", "28")]
    assert h1.ping(H2, "-s", 1468, "-M", "do")
    assert reported_mtu(h1, H2, 1500) == 1496
    assert reported_mtu(h1, H2_V6, 1500) == 1492


def test_a_transit_router_fragments_under_the_whole_stack(chain):
    data = bytes(range(256)) * 5
    with mpls_mtu(chain["p"], "east", 600), udp_socket(chain["h2"], H2, 7000) as receiver, \
            udp_socket(chain["h1"]) as sender, \
            chain.link_between("p", "pe2").capture("mpls") as capture:
        sender.setsockopt(0, 10, 0)  # IP_MTU_DISCOVER: never set DF
        sender.sendto(data, (H2, 7000))
        assert receiver.recv(2000) == data
    assert capture.packets("mpls", "mpls.label", "ip.len") == [
        {"mpls.label": ["101"], "ip.len": [size]} for size in ("596", "596", "156")]
    capture.assert_well_formed("mpls")


def test_tcp_finds_the_mtu_of_a_narrow_core_link(chain):
    too_big = drops(chain["p"], "too-big")
    with mpls_mtu(chain["p"], "east", 1400):
        for target in H2, H2_V6:
            transfer(chain["h1"], chain["h2"], target)
            assert "mtu 1396" in chain["h1"].ip(f"route get {target}")
    assert drops(chain["p"], "too-big") > too_big


def test_mpls_mtu_makes_room_without_changing_the_ip_mtu(chain):
    """The far ends take the larger frames, as a NIC with room to spare would."""
    links = chain.link_between("pe1", "p"), chain.link_between("p", "pe2")
    for link in links:
        set_mtus(link, 1500, 1600)
    with mpls_mtu(chain["pe1"], "core", 1508), mpls_mtu(chain["p"], "east", 1508):
        for source, target, size in (H1, H2, 1472), (H1_V6, H2_V6, 1452):
            with udp_socket(chain["h2"], target, 7000) as receiver, \
                    udp_socket(chain["h1"], source) as sender:
                sender.sendto(bytes(size), (target, 7000))
                assert len(receiver.recv(2000)) == size
            assert "mtu" not in chain["h1"].ip(f"route get {target}")
        assert chain["pe1"].ip_json("link show core")[0]["mtu"] == 1500
    for link in links:
        set_mtus(link, 1500, 1500)


def test_traceroute_shows_the_stack_at_a_router_with_no_route_back(chain):
    with chain["h1"].capture("eth0", "icmp or icmp6") as capture:
        assert trace(chain["h1"], H2) == [
            "10.1.0.1", "192.0.2.2 <MPLS:L=100,E=0,S=1,T=1>", "192.0.2.6", H2]
        assert trace(chain["h1"], H2_V6) == [
            "2001:db8:1::1", "2001:db8:f::5 <MPLS:L=106,E=0,S=0,T=1/L=2,E=0,S=1,T=1>",
            "2001:db8:f::6", H2_V6]
    assert capture.packets("icmp.mpls.label", "icmp.mpls.label", "icmp.ext.checksum.status") == [
        {"icmp.mpls.label": stack, "icmp.ext.checksum.status": ["1"]}
        for stack in (["100"], ["106", "2"])]
    capture.assert_well_formed("icmp.type == 11 || icmpv6.type == 3")


def test_a_router_with_a_route_answers_directly(chain):
    chain["p"].route("10.1.0.0/24 via 192.0.2.1")
    with chain.link_between("p", "pe2").capture() as capture:
        assert trace(chain["h1"], H2)[1] == "192.0.2.2 <MPLS:L=100,E=0,S=1,T=1>"
    chain["p"].ip("route del 10.1.0.0/24")
    assert capture.packets("udp") and not capture.packets("icmp && ip.src == 192.0.2.2")


def test_a_flood_of_expiring_packets_is_counted_and_mostly_unanswered(chain):
    p, count = chain["p"], 50000
    expired = drops(p, "ttl-expired")
    frame = labelled_frame(p.mac("west"), [(100, 0, 1)], H1, H2)
    with packet_socket(chain["pe1"], "core") as wire, \
            chain["h1"].capture("eth0", "icmp") as capture:
        start = time.monotonic()
        for _ in range(count):
            wire.send(frame)
        allowed = 100 + 100 * (time.monotonic() - start) + 2
        wait_for(lambda: drops(p, "ttl-expired") > expired + count // 2, "the count")
        capture.wait_for("icmp.type == 11")
    assert len(capture.packets("icmp.type == 11")) <= allowed
    assert chain["h1"].ping(H2)


def test_jumbo_frames(chain):
    for link in chain.links:
        set_mtus(link, *[9100 if link.bridge else 9000] * 2)
    for name in "pe1", "pe2":
        wait_for(lambda: chain[name].ip("route show table 8847").count("mtu 9096"), "the new MTU")
    for target, size in (H2, 8972), (H2_V6, 8952):
        assert chain["h1"].ping(target, "-s", size, "-M", "do")
    transfer(chain["h1"], chain["h2"], H2)
    with mpls_mtu(chain["p"], "east", 4000):
        assert chain["h1"].ping(H2, "-s", 8000, "-M", "dont")
        assert reported_mtu(chain["h1"], H2_V6, 9000) == 3996
