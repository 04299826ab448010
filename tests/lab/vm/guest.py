# SPDX-License-Identifier: GPL-2.0-or-later
"""Tests that need the kernel's own MPLS or VRF devices. test_vm.py runs them inside QEMU."""

import os
from pathlib import Path

from waybill_lab import wait_for

H1, H2 = "10.1.0.2", "10.2.0.2"


def ldp(router, interfaces):
    return "\n".join([
        "mpls ldp", f" router-id {router.router_id}", " address-family ipv4",
        f"  discovery transport-address {router.router_id}",
        *(f"  interface {name}\n  exit" for name in interfaces), " exit-address-family", "exit"])


def chain(lab, *names):
    """h1, the routers and h2 in a row, joined east to west, with static routes."""
    routers = [lab.router(name, f"198.51.100.{i + 1}/32") for i, name in enumerate(names)]
    h1, h2 = lab.host("h1"), lab.host("h2")
    lab.link(h1, "eth0", f"{H1}/24", routers[0], "west", "10.1.0.1/24")
    lab.link(h2, "eth0", f"{H2}/24", routers[-1], "east", "10.2.0.1/24")
    h1.route("default via 10.1.0.1")
    h2.route("default via 10.2.0.1")
    for i, (west, east) in enumerate(zip(routers, routers[1:])):
        near, far = f"192.0.2.{4 * i + 1}", f"192.0.2.{4 * i + 2}"
        lab.link(west, "east", f"{near}/30", east, "west", f"{far}/30")
        west.route(*(f"{to} via {far}" for to in
                     ["10.2.0.0/24", *(router.router_id for router in routers[i + 1:])]))
        east.route(*(f"{to} via {near}" for to in
                     ["10.1.0.0/24", *(router.router_id for router in routers[:i + 1])]))
    return h1, h2, routers


def test_tcp_crosses_a_chain_of_both_back_ends_and_frr(lab):
    assert os.uname().release.startswith("6.1.")
    h1, h2, (a, b, frr, d, e) = chain(lab, "a", "b", "frr", "d", "e")
    frr.sysctl({"net.mpls.platform_labels": 100000, "net.mpls.conf.west.input": 1,
                "net.mpls.conf.east.input": 1})
    frr.frr.start(ldp(frr, ["west", "east"]))
    a.waybill.start("mpls forwarder afmpls\n" + ldp(a, ["east"]))
    b.waybill.start(ldp(b, ["west", "east"]))
    d.waybill.start("mpls forwarder afmpls\n" + ldp(d, ["west", "east"]))
    e.waybill.start(ldp(e, ["west"]))

    def labelled(router, prefix):
        (entry,) = router.waybill.json(f"show mpls ftn {prefix}")["entries"]
        return entry["state"] == "up" and entry["nextHops"][0]["outLabels"]

    for router, prefix in (a, "10.2.0.0/24"), (b, "10.2.0.0/24"), (e, "10.1.0.0/24"), (
            d, "10.1.0.0/24"):
        wait_for(lambda: router.waybill.json(f"show mpls ftn {prefix}")["entries"]
                 and labelled(router, prefix), f"a label on {router.name}", 180)
    # From here on, only labels get a packet through the middle.
    for router in b, frr, d:
        router.ip("rule add iif west to 10.2.0.0/24 priority 1 blackhole",
                  "rule add iif east to 10.1.0.0/24 priority 1 blackhole")
    h1.wait_ping(H2, timeout=120)
    for options in (), ("-R",):
        assert h1.iperf(h2, H2, "-n", "2M", "-w", "128K", *options)[
            "end"]["sum_received"]["bytes"] > 1 << 20
    for router in a, b, d, e:
        assert router.waybill.json("show mpls forwarder")["out"]["packets"] > 20, router
        assert router.waybill.json("show mpls audit")["differences"] == [], router
    assert [router.waybill.json("show mpls forwarder")["backEnd"] for router in (a, b, d, e)] == [
        "afmpls", "bpf", "afmpls", "bpf"]


def test_the_kernel_back_end_repairs_a_trunk_and_keeps_to_its_mtu(lab):
    h1, h2, (a, b, c) = chain(lab, "a", "b", "c")
    lab.link(b, "spare", "192.0.2.9/30", c, "spare", "192.0.2.10/30")
    c.route("10.1.0.0/24 via 192.0.2.9 metric 9")
    a.ip("route del 10.2.0.0/24")
    b.ip("link set east mtu 1400")
    tunnel = "rsvp-path p\n{}\nrsvp-{}\nto 198.51.100.3\npath p\nno-cspf\nretry-timer 1\n"
    rsvp = "mpls forwarder afmpls\nrouter rsvp\nhello off\negress-label allocate\n"
    c.waybill.start(rsvp + "interface west\ninterface spare")
    b.waybill.start(rsvp + "interface west\ninterface east\ninterface spare\n"
                    + tunnel.format("192.0.2.10", "bypass b"))
    a.waybill.start(rsvp + "interface east\n" + tunnel.format("192.0.2.2\n192.0.2.6", "trunk t")
                    + "adspec\nprimary fast-reroute protection facility\nmap-route 10.2.0.0/24")

    def wait_protection(state):
        wait_for(lambda: state in [row["protection"] for row in a.waybill.json(
            "show rsvp session name t")["sessions"]], f"protection to be {state}", 180)

    wait_protection("available")
    h1.wait_ping(H2, timeout=120)
    assert "mtu = 1396" in h1.run("ping", "-c1", "-W30", "-Mdo", "-s1400", H2, check=False).stdout
    c.ip("link set west down")
    wait_protection("in-use")
    h1.wait_ping(H2, timeout=120)
    assert h1.iperf(h2, H2, "-n", "1M", "-w", "128K")["end"]["sum_received"]["bytes"] > 1 << 19


def kernel_state(router):
    with router.entered():
        settings = {str(path): path.read_text() for path in Path("/proc/sys/net/mpls").rglob("*")
                    if path.is_file()}
    return (settings, router.ip("rule show", "route show table all"),
            router.run("ip", "-6", "rule").stdout, router.run("ip", "-M", "route").stdout)


def test_the_kernel_back_end_takes_static_lsps_and_leaves_nothing(lab):
    a, b = lab.router("a"), lab.router("b", "10.9.0.1/32 10.8.0.1/32 2001:db8:9::1/128")
    lab.link(a, "eth0", "192.0.2.1/30 2001:db8::1/64", b, "eth0", "192.0.2.2/30 2001:db8::2/64")
    lab.link(a, "eth1", "192.0.2.5/30", b, "eth1", "192.0.2.6/30")
    b.waybill.start("mpls enable-all-interfaces\ninterface eth0\n mpls forwarder-mode native\n"
                    + "".join(f"mpls lsp {label} pop\n" for label in (100, 101, 102, 103)))
    before = kernel_state(a)
    a.waybill.start("""mpls forwarder afmpls
        interface eth0
         mpls enable
        mpls ftn 10.9.0.0/16 192.0.2.2 100
        mpls ftn 10.9.0.0/16 192.0.2.6 101 backup
        mpls ftn 10.8.0.0/16 via 10.9.0.0/16 102
        mpls ftn 2001:db8:9::/48 192.0.2.2 103
        mpls lsp 500000 192.0.2.2 100
        mpls lsp 500000 192.0.2.6 101
        mpls lsp 16 pop
        mpls lsp 1048575 pop""")

    def popped():
        return {row["inLabel"]: row["packets"]
                for row in b.waybill.json("show mpls table")["entries"]}

    def reaches(target, *labels):
        a.wait_ping(target)
        old = popped()
        assert a.ping(target, timeout=10)
        assert [label for label, count in popped().items() if count > old[label]] == list(labels)

    reaches("10.8.0.1", 100, 102)
    reaches("2001:db8:9::1", 103)
    assert a.run("ip", "-M", "route", "show", "500000").stdout.count("nexthop") == 2
    assert "label table ends" in a.waybill.cli("show mpls table 1048575")
    refused = a.waybill.configure("mpls lsp 17 192.0.2.2 18 weight 2", check=False)
    assert "no weights" in refused.stdout + refused.stderr

    b.waybill.configure("mpls ftn 192.0.2.1/32 192.0.2.1 16/0")
    reaches("10.9.0.1", 100)
    assert a.waybill.json("show mpls forwarder")["in"]["packets"] > 0
    b.waybill.configure("no mpls ftn 192.0.2.1/32")
    a.route("10.9.0.1/32 via 192.0.2.2")
    wait_for(lambda: "throw 10.9.0.1" in a.ip("route show table all"), "a hole")
    reaches("10.9.0.1")

    a.waybill.configure("mpls forwarder bpf")
    assert not a.run("ip", "-M", "route").stdout
    reaches("10.8.0.1", 100, 102)
    a.waybill.configure("mpls forwarder afmpls")
    a.waybill.restart("nsmd")
    b.ip("link set eth0 down")
    reaches("10.8.0.1", 101, 102)
    b.ip("link set eth0 up")
    a.ip("route del 10.9.0.1/32")
    a.waybill.stop()
    wait_for(lambda: kernel_state(a) == before, "the kernel to be as it was")


def test_vrf_devices_bring_their_interfaces_and_keep_customers_apart(lab):
    pe1, pe2 = lab.router("pe1"), lab.router("pe2")
    lab.link(pe1, "core", "192.0.2.1/30", pe2, "core", "192.0.2.2/30")
    for pe, site, far, peer in (pe1, 1, 2, "192.0.2.2"), (pe2, 2, 1, "192.0.2.1"):
        lines = ["interface core", " mpls enable", "exit"]
        for table, name in (101, "red"), (102, "blue"):
            host = lab.host(f"{name}{site}")
            lab.link(pe, f"to-{name}", None, host, "eth0", f"10.{site}.0.2/24")
            pe.ip(f"link add {name} up type vrf table {table}", f"link set to-{name} master {name}",
                  f"address add 10.{site}.0.1/24 dev to-{name}")
            host.route(f"default via 10.{site}.0.1")
            lines += [f"vrf {name}", "exit", f"mpls lsp {table} pop vrf {name}",
                      f"mpls ftn 10.{far}.0.0/24 vrf {name} {peer} {table}"]
        pe.waybill.start("\n".join(lines))
    lab["red2"].ip("address add 10.2.0.3/24 dev eth0")
    lab["blue1"].wait_ping(H2)
    lab["red1"].wait_ping("10.2.0.3")
    assert not lab["blue1"].ping("10.2.0.3")
    assert lab["blue1"].iperf(lab["blue2"], H2, "-n", "2M", "-w", "128K")[
        "end"]["sum_received"]["bytes"] > 1 << 20


def test_tcp_crosses_a_vpls_between_vlan_devices(lab):
    """Such devices keep the outer tag apart from the frame, and leave segmenting to the PE."""
    pe1, pe2 = lab.router("pe1"), lab.router("pe2")
    lab.link(pe1, "core", "192.0.2.1/30", pe2, "core", "192.0.2.2/30", mtu=1600)
    for site, pe in enumerate([pe1, pe2], 1):
        host = lab.host(f"h{site}")
        lab.link(pe, "trunk", None, host, "eth0", None, mtu=1504)
        host.ip(f"link add outer link eth0 up type vlan id {10 * site}",
                "link add inner link outer mtu 1500 up type vlan id 5",
                f"address add 10.1.0.{site}/24 dev outer",
                f"address add 10.2.0.{site}/24 dev inner")
        pe.waybill.start("interface core\n mpls enable\nl2vpn office type vpls\n"
                         f" member interface trunk vlan {10 * site}\n member pseudowire only\n"
                         f"  neighbor address 192.0.2.{3 - site}\n"
                         "  static in-label 16 out-label 16")
    for target in H1, H2:
        lab["h1"].wait_ping(target)
        report = lab["h1"].iperf(lab["h2"], target, "-n", "2M", "-w", "128K")
        assert report["end"]["sum_received"]["bytes"] > 1 << 20
    assert len(pe1.waybill.json("show l2vpn mac")["macs"]) == 2
