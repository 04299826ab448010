# SPDX-License-Identifier: GPL-2.0-or-later
"""The L3VPN example: two customers with the same addresses, over LDP and a route reflector."""

import os
import signal
import socket
from pathlib import Path

import pytest
from bgp_lab import (DAEMON, entries, neighbor, no_loss, routes, vrf_routes, wait_established,
                     wait_restarted)
from waybill_lab import wait_for

EXAMPLE = Path(__file__).parents[3] / "examples/l3vpn.yaml"
FAR = "10.0.2.10"


@pytest.fixture(scope="module")
def loaded(module_lab):
    return module_lab.load(EXAMPLE)


@pytest.fixture
def net(loaded):
    for colour in "red", "blue":
        loaded[f"{colour}1"].wait_ping(FAR)
        loaded[f"{colour}1"].wait_ping("2001:db8:2::10")
    return loaded


def labels(node):
    return {vrf["name"]: vrf["label"] for vrf in node.waybill.json("show bgp vrfs")["vrfs"]}


@pytest.mark.parametrize("colour, address", [("red", FAR), ("blue", "2001:db8:2::10")])
def test_tcp_crosses_each_vpn(net, colour, address):
    assert net[f"{colour}1"].tcp_rate(net[f"{colour}2"], address) > 1e6


def test_the_wire_has_the_vrf_label_under_the_lsp_label(net):
    lsp = net["pe1"].waybill.json("show mpls ftn 198.51.100.3/32")["entries"][0]
    with net.link_between("pe1", "p").capture() as capture:
        assert net["blue1"].ping(FAR)
    assert capture.values("icmp.type == 8", "mpls.label") == [
        str(lsp["nextHops"][0]["outLabels"][0]), str(labels(net["pe2"])["blue"])]


def test_the_vpns_move_onto_an_rsvp_trunk(net):
    pe1 = net["pe1"].waybill
    for name, interfaces in ("pe1", ["eth1"]), ("p", ["eth0", "eth1"]), ("pe2", ["eth1"]):
        net[name].waybill.configure("router rsvp", *(f" interface {each}" for each in interfaces))
    with no_loss(net["red1"], FAR):
        pe1.configure("rsvp-trunk t1", " to 198.51.100.3", " primary no-cspf")
        wait_for(lambda: pe1.json("show rsvp session")["sessions"][0]["state"] == "up")
    with net.link_between("pe1", "p").capture() as capture:
        assert net["red1"].ping(FAR)
    assert capture.values("icmp.type == 8", "mpls.label") == [
        str(pe1.json("show rsvp session")["sessions"][0]["outLabel"]),
        str(labels(net["pe2"])["red"])]
    pe1.configure("no rsvp-trunk t1")


def test_tshark_reads_the_session_and_the_reflected_routes(net):
    with net.link_between("pe1", "p").capture() as capture:
        net["pe1"].waybill.cli("clear bgp 198.51.100.2")
        reflected = "ip.src == 198.51.100.2 && bgp.update.path_attribute.originator_id"
        capture.wait_for(f"{reflected} && bgp.update.path_attribute.mp_reach_nlri.afi == 2",
                         "frame.number")
    capture.assert_well_formed("bgp")
    assert set(capture.values("bgp", "bgp.notify.minor_error_cease")) <= {"4", "7"}
    assert set(capture.values(reflected, "bgp.update.path_attribute.originator_id")) == {
        "198.51.100.3"}
    assert set(capture.values(reflected, "bgp.path_attribute.cluster_id")) == {"198.51.100.2"}
    assert {"198.51.100.3:1", "198.51.100.3:2"} <= set(capture.values(reflected, "bgp.rd"))


@pytest.mark.parametrize("prefix, fec", [("10.0.2.0/24", "6"), ("2001:db8:2::/64", "7")])
def test_lsp_ping_reaches_the_vrf(net, prefix, fec):
    shell = net["pe1"].waybill
    with net.link_between("pe1", "p").capture() as capture:
        assert "192.0.2.6: egress" in shell.cli(f"ping mpls vpn {prefix} vrf blue count 1")
    capture.assert_well_formed("mpls_echo.msg_type")
    assert capture.values("mpls_echo.msg_type == 1", "mpls_echo.tlv.fec.type") == [fec]
    assert capture.values("mpls_echo.msg_type == 2", "mpls_echo.return_code") == ["3"]
    assert "no route" in shell.shell("ping mpls vpn 10.0.9.0/24 vrf blue", check=False).stderr


def udp_socket(node):
    with node.entered():
        opened = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    opened.bind(("", 7000))
    opened.settimeout(0.3)
    return opened


def heard(receiver):
    words = set()
    try:
        while True:
            words.add(receiver.recv(100))
    except TimeoutError:
        return words


def test_the_vpns_stay_apart_also_without_the_lsp(net):
    pe1 = net["pe1"]
    with udp_socket(net["red1"]) as red1, udp_socket(net["blue1"]) as blue1, \
            udp_socket(net["red2"]) as red2, udp_socket(net["blue2"]) as blue2:
        def send():
            red1.sendto(b"red", (FAR, 7000))
            blue1.sendto(b"blue", (FAR, 7000))

        send()
        assert (heard(red2), heard(blue2)) == ({b"red"}, {b"blue"})
        # A plain route to the customers' subnet must not attract their packets either.
        pe1.route("10.0.2.0/24 via 192.0.2.2")
        pe1.waybill.configure("mpls ldp", " shutdown")
        wait_for(lambda: all("no LSP to 198.51.100.3/32" in vrf_routes(pe1, name)[
            "10.0.2.0/24"]["reason"] for name in ("red", "blue")), "the LSP to go")
        with net.link_between("pe1", "p").capture() as capture:
            send()
            assert (heard(red2), heard(blue2)) == (set(), set())
        assert not capture.packets("udp.port == 7000", "frame.number")
    pe1.ip("route del 10.0.2.0/24")
    pe1.waybill.configure("mpls ldp", " no shutdown")


@pytest.mark.parametrize("name, killed", [("pe1", False), ("pe2", True), ("p", False)])
def test_restarting_the_daemon_loses_no_packet(net, name, killed):
    node = net[name]
    other, address = (net["pe1"], "198.51.100.2") if name == "p" else (net["p"], node.router_id)
    sessions, before = neighbor(other, address)["sessions"], labels(node)
    with no_loss(net["red1"], FAR):
        if killed:
            os.kill(node.waybill.pid(DAEMON), signal.SIGKILL)
        else:
            node.waybill.restart(DAEMON)
        wait_for(lambda: neighbor(other, address)["sessions"] > sessions, "a new session")
        wait_restarted(node)
        wait_for(lambda: all(family["endOfRib"] for family in neighbor(other, address)["families"]))
    assert labels(node) == before


def test_static_and_kernel_routes_lead_to_the_customer_router(net):
    pe1, pe2, red1 = net["pe1"], net["pe2"], net["red1"]
    net["red2"].ip("address add 172.16.1.1/32 dev lo", "address add 172.16.2.1/32 dev lo")
    pe2.waybill.configure(f"mpls ftn 172.16.1.0/24 vrf red {FAR} implicit-null",
                          "vrf red", " redistribute static", " redistribute kernel table 100")
    pe2.route("172.16.3.0/24 via 192.0.2.5 table 100",
              f"172.16.2.0/24 via {FAR} dev red table 100")
    red1.wait_ping("172.16.1.1")
    red1.wait_ping("172.16.2.1")
    assert "172.16.3.0/24" not in vrf_routes(pe2, "red"), "it leads out of the VRF"
    assert "172.16.2.0/24" not in vrf_routes(pe1, "blue")
    pe2.ip("route del 172.16.2.0/24 table 100")
    pe2.waybill.configure("no mpls ftn 172.16.1.0/24 vrf red")
    wait_for(lambda: not any(prefix.startswith("172.") for prefix in vrf_routes(pe1, "red")))


def test_the_views_show_the_routes(net):
    shell = net["pe1"].waybill.cli
    assert "ipv4-vpn 2/2" in shell("show bgp summary")
    assert "Established" in shell("show bgp neighbors 198.51.100.2")
    assert shell("show bgp ipv6 vpn rd 198.51.100.3:1").count("2001:db8:2::/64") == 1
    assert "10.0.2.0" not in shell("show bgp ipv4 vpn neighbor 198.51.100.2 advertised")
    assert shell("show bgp ipv4 vpn 10.0.2.0/24").count("198.51.100.3:") == 2
    assert "198.51.100.3" in shell("show bgp vrf red 10.0.2.0/24")


def test_removing_the_configuration_leaves_nothing(net):
    pe1, pe2 = net["pe1"], net["pe2"]
    pe1.waybill.configure("no vrf blue")
    wait_for(lambda: "10.0.1.0/24" not in vrf_routes(pe2, "blue"))
    wait_established(pe1, "198.51.100.2")
    assert net["red1"].ping(FAR)
    pe1.waybill.configure("no router bgp")
    wait_for(lambda: not entries(pe1, "table") and not entries(pe1, "ftn vrf red"))
    wait_for(lambda: list(routes(pe2, "ipv4 vpn")) == ["10.0.2.0/24"])
    assert ":179" not in pe1.run("ss", "-Hltn").stdout
