# SPDX-License-Identifier: GPL-2.0-or-later
"""Ethernet services that BGP signals or discovers. One P router joins the PEs, and reflects."""

import socket

import pytest
from bgp_lab import DAEMON, neighbor, no_loss, speaker, wait_established, wait_restarted
from waybill_lab import wait_for

FAMILY = ["l2vpn vpls"]
REFLECTOR = "198.51.100.9"
EXABGP = """
process log {{
    run /bin/sh -c "/bin/cat >{log}; true";
    encoder json;
}}
neighbor 192.0.2.1 {{
    router-id 192.0.2.2;
    local-address 192.0.2.2;
    local-as 65000;
    peer-as 65000;
    family {{ l2vpn vpls; }}
    api {{ processes [ log ]; receive {{ parsed; update; }} }}
    l2vpn {{
        vpls site {{
            rd 192.0.2.2:1;
            endpoint 5;
            base 50000;
            offset 2;
            size 10;
            next-hop 192.0.2.2;
            origin igp;
            extended-community [ target:65000:1 l2info:19:0:1500:0 ];
        }}
    }}
}}
"""


def ldp(*interfaces):
    return ("mpls ldp\n address-family ipv4\n  discovery hello interval 1\n"
            "  discovery targeted-hello interval 1\n"
            + "".join(f"  interface {name}\n" for name in interfaces))


def service(number, *lines, kind="vpls", protocol="bgp"):
    return "\n".join([f"l2vpn campus type {kind}", " member interface eth0",
                      f" signaling {protocol}", f"  rd 65000:{number}",
                      "  route-target both 65000:1", *lines, ""])


@pytest.fixture(scope="module")
def star(module_lab):
    lab = module_lab
    p = lab.router("p", REFLECTOR)
    for n in range(1, 5):
        pe = lab.router(f"pe{n}", f"198.51.100.{n}")
        lab.link(pe, "eth1", f"10.0.{n}.1/30", p, pe.name, f"10.0.{n}.2/30", n == 1, mtu=1600)
        lab.link(lab.host(f"h{n}"), "eth0", f"203.0.113.{n}/24", pe, "eth0", None)
        pe.route(*(f"198.51.100.{far} via 10.0.{n}.2" for far in (1, 2, 3, 4, 9) if far != n))
        p.route(f"{pe.router_id} via 10.0.{n}.1")
        pe.waybill.start(ldp("eth1") + speaker([REFLECTOR], FAMILY, source=pe.router_id))
    p.waybill.start(ldp(*p.peers) + speaker([pe.router_id for pe in p.peers.values()], FAMILY,
                                            source=REFLECTOR, clients=True))
    return lab


@pytest.fixture
def net(star):
    yield star
    for n in range(1, 5):
        shell = star[f"pe{n}"].waybill
        shell.configure(*(f"no {line}" for line in shell.cli("show running-config").splitlines()
                          if line.startswith("l2vpn ")))
        star[f"h{n}"].ip("neigh flush all")
    wait_for(lambda: not star["p"].waybill.json("show bgp l2vpn vpls")["routes"])


def wires(node):
    return {wire["name"]: wire
            for wire in node.waybill.json("show l2vpn pseudowire")["pseudowires"]}


def wait_wires(node, *names):
    wait_for(lambda: {name: wire["state"] for name, wire in wires(node).items()}
             == {f"campus:{name}": "up" for name in names}, f"{names} on {node.name}")


def blocks(node):
    return {block["offset"]: block["labelBase"]
            for block in node.waybill.json("show bgp l2vpn services")["services"][0]["blocks"]}


def test_a_vpls_forms_and_grows_with_no_peer_listed(net):
    pe1, h1 = net["pe1"], net["h1"]
    for n in 1, 2, 3:
        net[f"pe{n}"].waybill.configure(service(n, f"ve-id {n}"))
    for near, far in (1, 2), (1, 3), (2, 3):
        net[f"h{near}"].wait_ping(f"203.0.113.{far}")
    assert h1.tcp_rate(net["h3"], "203.0.113.3") > 1e6
    assert list(blocks(pe1)) == [1]

    with net.link_between("pe1", "p").capture() as capture:
        net["pe4"].waybill.configure(service(4, "ve-id 20"))
        wait_wires(pe1, "ve2", "ve3", "ve20")
        h1.wait_ping("203.0.113.4")
    assert sorted(blocks(pe1)) == sorted(blocks(net["pe4"])) == [1, 17]
    wire = wires(pe1)["campus:ve20"]
    assert wire["local"]["label"] == blocks(pe1)[17] + 20 - 17
    assert wire["remote"]["label"] == blocks(net["pe4"])[1] + 1 - 1
    capture.assert_well_formed("bgp")
    fields = ("bgp.vplsbgp.ce_id", "bgp.vplsbgp.labelblock.offset", "bgp.vplsbgp.labelblock.size",
              "bgp.ext_com_l2.encaps_type", "bgp.ext_com_l2.l2_mtu")
    assert [capture.values("ip.src == 198.51.100.1", field) for field in fields] == [
        ["1"], ["17"], ["8"], ["19"], ["1500"]]
    pe1.waybill.cli("ping mpls pseudowire campus:ve20 count 1")

    sessions = neighbor(net["p"], pe1.router_id)["sessions"]
    with no_loss(h1, "203.0.113.4"):
        pe1.waybill.restart(DAEMON)
        wait_for(lambda: neighbor(net["p"], pe1.router_id)["sessions"] > sessions)
        wait_restarted(pe1)

    net["pe4"].waybill.configure("no l2vpn campus type vpls")
    wait_wires(pe1, "ve2", "ve3")
    assert list(blocks(pe1)) == [1]


def test_a_vpws_follows_the_far_circuit(net):
    for near, far in (1, 2), (2, 1):
        net[f"pe{near}"].waybill.configure(
            service(near, f"ve-id {near}", f"remote-ve-id {far}", "control-word", kind="vpws"))
    net["h1"].wait_ping("203.0.113.2")
    assert net["h1"].tcp_rate(net["h2"], "203.0.113.2") > 1e6
    assert wires(net["pe1"])["campus:ve2"]["local"]["controlWord"]
    with net.link_between("pe1", "p").capture() as capture:
        net["pe1"].waybill.cli("ping mpls pseudowire campus:ve2 count 1")
    assert capture.values("mpls_echo.msg_type == 1", "mpls_echo.tlv.fec.type") == ["8"]
    net["h2"].ip("link set eth0 down")
    wait_for(lambda: "peer's attachment circuit" in wires(net["pe1"])["campus:ve2"]["reason"])
    net["h2"].ip("link set eth0 up")
    net["h1"].wait_ping("203.0.113.2")


@pytest.mark.parametrize("kind, members", [("vpls", (1, 2, 3)), ("vpws", (1, 2))])
def test_ldp_signals_what_bgp_discovers(net, kind, members):
    with net.link_between("pe1", "p").capture() as capture:
        for n in members:
            net[f"pe{n}"].waybill.configure(
                service(n, "bgp-ad", "vpls-id 65000:77", kind=kind, protocol="ldp"))
        wait_wires(net["pe1"], *(f"198.51.100.{n}" for n in members[1:]))
    capture.assert_well_formed("bgp || ldp")
    assert capture.values("ip.src == 198.51.100.1", "bgp.ad.pe_addr") == ["198.51.100.1"]
    assert set(capture.values("ldp", "ldp.msg.tlv.fec.gen.agi.value")) == {"0000fde80000004d"}
    net["h1"].wait_ping(f"203.0.113.{members[-1]}")
    assert net["h1"].tcp_rate(net["h2"], "203.0.113.2") > 1e6
    net["pe2"].waybill.configure(f"l2vpn campus type {kind}", " no signaling ldp")
    wait_wires(net["pe1"], *(f"198.51.100.{n}" for n in members[2:]))


@pytest.mark.sanitized
def test_exabgp_and_the_labels_on_the_wire(lab):
    pe, other, host = lab.router("pe"), lab.host("exa"), lab.host("h")
    link = lab.link(pe, "eth1", "192.0.2.1/30", other, "eth1", "192.0.2.2/30", bridge=True)
    lab.link(host, "eth0", "203.0.113.1/24", pe, "eth0", None)
    pe.waybill.start("interface eth1\n mpls enable\n" + speaker(["192.0.2.2"], FAMILY)
                     + service(1, "ve-id 3"))
    log, config = other.new_file("heard", ".json"), other.new_file("exabgp", ".conf")
    log.touch()
    config.write_text(EXABGP.format(log=log))
    other.spawn("env", "exabgp.daemon.user=root", "exabgp.daemon.drop=false",
                "exabgp.api.cli=false", "exabgp", config)
    wait_established(pe, "192.0.2.2")
    wait_wires(pe, "ve5")
    base = blocks(pe)[1]
    wait_for(lambda: f'"rd": "65000:1", "endpoint": 3, "base": {base}, "offset": 1, "size": 8'
             in log.read_text(), "our block in ExaBGP")
    assert "l2info:19:0:1500:0" in log.read_text() and "target:65000:1" in log.read_text()

    with link.capture() as capture:
        host.ping("203.0.113.5", timeout=0.1)
        capture.wait_for("mpls", "mpls.label")
    assert set(capture.values("mpls", "mpls.label")) == {str(50000 + 3 - 2)}
    site = bytes.fromhex("ffffffffffff 020000000005 88b6") + bytes(46)
    with other.entered(), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as raw:
        raw.sendto(bytes.fromhex(pe.mac("eth1").replace(":", "") + "020000000002 8847")
                   + ((base + 5 - 1) << 12 | 0x140).to_bytes(4, "big") + site, ("eth1", 0))
    wait_for(lambda: {"02:00:00:00:00:05": "campus:ve5"}.items() <= {
        row["mac"]: row["member"] for row in pe.waybill.json("show l2vpn mac")["macs"]}.items())
