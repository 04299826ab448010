# SPDX-License-Identifier: GPL-2.0-or-later
"""Two customers with the same addresses. Where the kernel has VRF devices, pe2 uses them."""

import socket

import pytest

from forwarding_lab import drops, transfer, udp_socket
from waybill_lab import wait_for

FAR, FAR_V6 = "10.2.0.2", "2001:db8:2::2"
CUSTOMERS = {"red": 901, "blue": 902}


def edge_config(other, next_hop, label):
    lines = ["interface core", "mpls enable",
             f"mpls ftn 198.51.100.{other}/32 {next_hop} {label}"]
    for name, vpn in CUSTOMERS.items():
        lines += [f"vrf {name}", f"interface to-{name}", "exit", f"mpls lsp {vpn} pop vrf {name}"]
        lines += [f"mpls ftn {prefix} vrf {name} via 198.51.100.{other}/32 {vpn}"
                  for prefix in (f"10.{other}.0.0/24", f"2001:db8:{other}::/64")]
    return "\n".join(lines)


@pytest.fixture(scope="module")
def vpn(module_lab):
    lab = module_lab
    p = lab.router("p")
    for side in 1, 2:
        pe = lab.router(f"pe{side}", f"198.51.100.{side}/32")
        lab.link(pe, "core", f"192.0.2.{4 * side + 1}/30",
                 p, f"to{side}", f"192.0.2.{4 * side + 2}/30", bridge=True)
        pe.route(f"default via 192.0.2.{4 * side + 2}")
        for name in CUSTOMERS:
            host = lab.host(f"{name}{side}")
            lab.link(host, "eth0", f"10.{side}.0.2/24 2001:db8:{side}::2/64",
                     pe, f"to-{name}", None)
            if side == 2 and pe.run("ip", "link", "add", name, "up", "type", "vrf", "table",
                                    CUSTOMERS[name], check=False).returncode == 0:
                pe.ip(f"link set to-{name} master {name}")
            pe.bring_up(f"to-{name}", f"10.{side}.0.1/24 2001:db8:{side}::1/64")
            host.route(f"default via 10.{side}.0.1", f"default via 2001:db8:{side}::1")
        pe.waybill.start(edge_config(3 - side, f"192.0.2.{4 * side + 2}", 103 - side))
    p.route("default via 192.0.2.5")
    p.waybill.start("mpls enable-all-interfaces\n"
                    "mpls lsp 101 192.0.2.5 implicit-null\nmpls lsp 102 192.0.2.9 implicit-null")
    for name in CUSTOMERS:
        for target in FAR, FAR_V6:
            lab[f"{name}1"].wait_ping(target)
    return lab


@pytest.mark.parametrize("target", [FAR, FAR_V6])
def test_each_customer_reaches_only_its_own_site(vpn, target):
    with udp_socket(vpn["red2"], target, 7000) as red, \
            udp_socket(vpn["blue2"], target, 7000) as blue:
        for name in "red", "blue", "red":
            with udp_socket(vpn[f"{name}1"], "::" if ":" in target else "") as sender:
                sender.sendto(name.encode(), (target, 7000))
        assert [red.recv(9), red.recv(9), blue.recv(9)] == [b"red", b"red", b"blue"]


@pytest.mark.parametrize("name, target", [("red", FAR), ("blue", FAR_V6)])
def test_bulk_tcp_runs_under_two_labels(vpn, name, target):
    with vpn.link_between("pe1", "p").capture("mpls 102", limit=50) as capture:
        transfer(vpn[f"{name}1"], vpn[f"{name}2"], target)
    assert set(capture.values("tcp", "mpls.label")) == {"102", str(CUSTOMERS[name])}
    assert "mtu 1492" in vpn[f"{name}1"].ip(f"route get {target}")


def test_a_vrf_interface_may_switch_labels_too(vpn):
    vpn["pe1"].waybill.configure("interface to-blue", "mpls enable")
    assert vpn["blue1"].ping(FAR)
    transfer(vpn["blue1"], vpn["blue2"], FAR)


def test_the_ingress_fragments(vpn):
    assert vpn["blue1"].ping(FAR, "-s", 1472, "-M", "dont")


def test_traceroute_stays_in_the_vpn_although_the_core_has_a_default_route(vpn):
    output = vpn["blue1"].run("traceroute", "-n", "-e", "-q1", "-N1", "-w10", "-m5", FAR).stdout
    assert [" ".join(line.split()[1:-2]) for line in output.splitlines()[1:]] == [
        "10.1.0.1", "192.0.2.6 <MPLS:L=102,E=0,S=0,T=1/L=902,E=0,S=1,T=1>",
        "192.0.2.9 <MPLS:L=902,E=0,S=1,T=1>", FAR]


def test_only_the_vrfs_own_addresses_are_local(vpn):
    pe1, red = vpn["pe1"], vpn["red1"]
    missed = drops(pe1, "no-route")
    pe1.ip("address add 10.9.0.1/32 dev to-red")
    with udp_socket(pe1, "", 7000) as receiver, udp_socket(red) as sender:
        def delivered():
            for target in "198.51.100.1", "192.0.2.5", "10.9.0.1":
                sender.sendto(target.encode(), (target, 7000))
            try:
                return receiver.recv(20)
            except socket.timeout:
                return None

        receiver.settimeout(0.5)
        assert wait_for(delivered, "the new address") == b"10.9.0.1"
    assert drops(pe1, "no-route") >= missed + 2


def test_without_a_transport_lsp_nothing_leaks_and_plain_ip_goes_on(vpn):
    pe1 = vpn["pe1"]
    missed = drops(pe1, "no-route") + drops(pe1, "next-hop-down") + drops(pe1, "discard")
    pe1.waybill.configure("no mpls ftn 198.51.100.2/32")
    with vpn.link_between("pe1", "p").capture() as capture:
        assert not vpn["red1"].ping(FAR, timeout=0.2)
        pe1.ping("198.51.100.2", timeout=0.2)
        capture.wait_for("ip.dst == 198.51.100.2 && !mpls")
    assert not capture.packets(f"ip.dst == {FAR}")
    assert drops(pe1, "no-route") + drops(pe1, "next-hop-down") + drops(pe1, "discard") > missed
