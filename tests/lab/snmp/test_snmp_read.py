# SPDX-License-Identifier: GPL-2.0-or-later
"""Walks, counters and notifications of a router with LDP, TE, pseudowires and a VRF."""

import os
import re
import signal

import pytest

from snmp_lab import (CE2, H2, P, PE1, PE2, await_agent, await_trap, await_value, build, core,
                      error_of, ifindex, managed, number, put, row)
from waybill_lab import holds, wait_for
from waybill_lab.metrics import samples
from waybill_lab.snmp import PLAIN, parse

ROOTS = ["mplsLsrStdMIB", "mplsFTNStdMIB", "mplsTeStdMIB", "mplsLdpStdMIB", "mplsL3VpnMIB",
         "pwStdMIB", "pwMplsStdMIB", "pwEnetStdMIB"]
UNCOUNTED = ["mplsInterfacePerfOutFragmentedPkts", "mplsL3VpnIllLblRcvThrsh",
             "mplsL3VpnVrfSecIllegalLblVltns", "mplsL3VpnVrfSecDiscontinuityTime"]
ENDS = f"{number(PE1)}.{number(PE2)}"
PEER = f"{PE1}.0.0.1.{P}.0.0"


def wires(peer, *lines):
    return "\n".join([
        "l2vpn line type vpws", "member interface port", "member pseudowire line-pw",
        f"neighbor lsr-id {peer}", "pw-id 7", *lines, "end",
        "l2vpn other type vpls", "member pseudowire other-pw", f"neighbor lsr-id {peer}",
        "generalized agi 65000:1 saii 1 taii 1", "end", ""])


PE1_CONFIG = core(PE1, "east") + wires(PE2, "transport tunnel t1") + f"""
mpls te
 link {PE1} 192.0.2.1 {P} 192.0.2.2
  bandwidth 1g
 link {P} 192.0.2.5 {PE2} 192.0.2.6
  bandwidth 1g
end
rsvp-path far
 192.0.2.6 loose
rsvp-trunk t1
 description To the "far" end
 to {PE2}
 primary path far
 primary bandwidth 10m
 map-route 203.0.113.128/25
end
mpls lsp 100 192.0.2.2 200/300
mpls lsp 101 pop
mpls ftn 2001:db8::/32 dscp 46 192.0.2.2 400
vrf red
 rd 65000:2
 route-target both 65000:2
 route-target import 65000:3
 interface red0
 redistribute connected
end
router bgp 65000
end
"""


@pytest.fixture(scope="module")
def net(module_lab, shared):
    lab = module_lab
    pe1, p, pe2 = build(lab)
    lab.link(lab.host("red"), "eth0", "10.9.0.2/24", pe1, "red0", "10.9.0.1/24")
    pe2.waybill.start(core(PE2, "west") + wires(PE1))
    lab.transit = managed(p, shared, core(P, "west", "east"))
    lab.snmp = managed(pe1, shared, PE1_CONFIG)
    settle(lab)
    # A change to these settings drops the snapshots from before the lab had settled.
    for node in pe1, p:
        node.waybill.configure("snmp traps limit 1000 1")
    return lab


def settle(lab):
    wait_for(lambda: all(wire["state"] == "up" for wire in
                         lab["pe1"].waybill.json("show l2vpn pseudowire")["pseudowires"]))
    lab["h1"].wait_ping(H2)
    lab["ce1"].wait_ping(CE2)


def only(rows, **wanted):
    """The index and the columns of the one row with these values."""
    found = [(index, each) for index, each in rows.items() if wanted.items() <= each.items()]
    assert len(found) == 1, rows
    return found[0]


@pytest.mark.parametrize("root", ROOTS)
def test_a_walk_is_in_order_and_fits_the_mib(net, root):
    walk = net.snmp.client("snmpwalk", "-OXs", root)
    assert not re.search("Wrong Type|No Such|not increasing", walk.stdout + walk.stderr)
    names = re.findall(r"^(\w+[\[.].*?) = ", walk.stdout, re.M)
    # An index that does not fit its definition is printed as plain numbers.
    assert len(names) > 5 and all(re.fullmatch(r"\w+(\.0|\[.*\])", name) for name in names), names
    # Rows come and go meanwhile, such as at each quarter of an hour.
    wait_for(lambda: list(parse(net.snmp.client("snmpwalk", PLAIN, root).stdout)) ==
             list(net.snmp.walk(root)), "a bulk walk to give the same instances")


def mandatory_objects(text):
    """Those of a module's own groups that its read-only compliance statement demands."""
    text = re.sub("--.*", "", text)
    groups = re.search(r"ReadOnlyCompliance\s+MODULE-COMPLIANCE.*?"
                       r"MODULE\s+MANDATORY-GROUPS\s*{(.*?)}", text, re.S)[1]
    for group in re.findall(r"\w+", groups):
        if found := re.search(rf"\b{group}\s+OBJECT-GROUP\s+OBJECTS\s*{{(.*?)}}", text, re.S):
            yield from re.findall(r"\w+", found[1])


def test_every_mandatory_object_is_served(net, shared):
    missing = set()
    for module in "MPLS-LSR MPLS-FTN MPLS-TE MPLS-LDP MPLS-L3VPN PW PW-MPLS PW-ENET".split():
        names = list(mandatory_objects((shared / f"mibs/{module}-STD-MIB.txt").read_text()))
        assert len(names) > 5
        answer = net.snmp.client("snmpget", PLAIN, "-Ir", *(f"{name}.0" for name in names))
        found = parse(answer.stdout)
        assert len(found) == len(set(names))
        missing |= {name for name, value in found.items() if value.startswith("No Such Object")}
    assert missing == {f"{name}.0" for name in UNCOUNTED}


def test_segments_agree_with_the_shell(net):
    def agree(snmp):
        entries = snmp.node.waybill.json("show mpls table")["entries"]
        ins, outs = snmp.rows("mplsInSegmentTable"), snmp.rows("mplsOutSegmentTable")
        assert len(ins) == len(entries) > 2
        for entry in entries:
            index, found = only(ins, mplsInSegmentLabel=str(entry["inLabel"]))
            assert found["mplsInSegmentOwner"] == {"ldp": "4", "rsvp": "6"}.get(entry["owner"], "2")
            for hop in entry["nextHops"]:
                leg, out = only(outs, mplsOutSegmentXCIndex=found["mplsInSegmentXCIndex"])
                assert out["mplsOutSegmentTopLabel"] == str([*hop["outLabels"], 0][0])
                assert snmp.get(f"ifName.{out['mplsOutSegmentInterface']}") == hop["interface"]
                assert snmp.get(f"mplsXCOperStatus.{index}.{index}.{leg}") == "1"
        return True
    for snmp in net.snmp, net.transit:
        wait_for(lambda: agree(snmp))
    assert list(net.snmp.walk("mplsLabelStackLabel").values()) == ["300"]
    east = ifindex(net["pe1"], "east")
    assert net.snmp.get(f"mplsInterfaceAvailableBandwidth.{east}") == "990000"


def test_a_tunnel_has_its_hops_and_counts_its_traffic(net):
    snmp = net.snmp
    index, tunnel = only(snmp.rows("mplsTunnelTable"), mplsTunnelName="t1")
    assert index == f"1.1.{ENDS}"
    assert (tunnel["mplsTunnelRole"], tunnel["mplsTunnelOperStatus"]) == ("1", "1")
    assert tunnel["mplsTunnelDescr"] == 'To the "far" end'
    assert snmp.get(tunnel["mplsTunnelResourcePointer"]) == "10000"
    assert snmp.get(tunnel["mplsTunnelXCPointer"]) == "00 00"

    def hops(column, pointer):
        found = snmp.walk(f"mplsTunnel{column}IpAddr.{tunnel[f'mplsTunnel{pointer}TableIndex']}")
        return [".".join(str(byte) for byte in bytes.fromhex(hop)) for hop in found.values()]
    session = net["pe1"].waybill.json("show rsvp session name t1 detail")["sessions"][0]
    assert hops("Hop", "Hop") == ["192.0.2.6"]
    assert hops("CHop", "CHop") == ["192.0.2.2", "192.0.2.6"]
    assert hops("ARHop", "ARHop") == [hop["address"] for hop in session["recordedRoute"]] != []
    transit = net.transit.rows("mplsTunnelTable")[f"1.{session['lspId']}.{ENDS}"]
    assert transit["mplsTunnelRole"] == "2"
    assert "C0 00 02 06" in net.transit.walk(
        f"mplsTunnelHopIpAddr.{transit['mplsTunnelHopTableIndex']}").values()
    assert [snmp.get(f"mplsTunnel{name}.0") for name in
            ("Configured", "Active", "IndexNext", "HopListIndexNext", "ResourceIndexNext")
            ] == ["1", "1", "2", "1", "1"]

    rule, _ = only(snmp.rows("mplsFTNTable"), mplsFTNDescr="rsvp 203.0.113.128/25",
                   mplsFTNActionPointer=f"mplsTunnelName.{index}")
    assert net["h1"].tcp_rate(net["h2"], H2) > 0
    wait_for(lambda: int(snmp.get(f"mplsFTNPerfMatchedOctets.0.{rule}")) == net["pe1"].waybill.json(
        "show mpls ftn 203.0.113.128/25")["entries"][0]["bytes"] > 10000)
    wait_for(lambda: int(snmp.get(f"mplsTunnelPerfHCBytes.{index}")) > 10000)
    segment, _ = only(net.transit.rows("mplsInSegmentTable"),
                      mplsInSegmentLabel=str(session["outLabel"]))
    counters = [f"mplsInSegmentPerfPackets.{segment}",
                f"mplsOutSegmentPerfPackets.7{segment[1:]}.0"]
    before = [int(net.transit.get(counter)) for counter in counters]
    assert net["h1"].ping(H2, timeout=20)
    assert all(int(net.transit.get(counter)) > was for counter, was in zip(counters, before))
    stamp = f"mplsFTNPerfDiscontinuityTime.0.{rule}"
    earlier = int(snmp.get(stamp))
    net["pe1"].waybill.cli("clear mpls counters")
    wait_for(lambda: int(snmp.get(stamp)) > earlier)
    assert len({snmp.get(stamp) for _ in range(5)}) == 1


def test_pseudowires_agree_with_the_shell(net):
    snmp, shown = net.snmp, net["pe1"].waybill.json("show l2vpn pseudowire line-pw")
    index, wire = only(snmp.rows("pwTable", "pwMplsOutboundTable"), pwName="line-pw")
    assert {"pwType": "5", "pwOwner": "2", "pwID": "7", "pwOperStatus": "1", "pwCwStatus": "5",
            "pwInboundLabel": str(shown["pseudowires"][0]["local"]["label"]),
            "pwOutboundLabel": str(shown["pseudowires"][0]["remote"]["label"]),
            "pwMplsOutboundTunnelIndex": "1"}.items() <= wire.items()
    assert snmp.get(f"pwEnetPortIfIndex.{index}.1") == str(ifindex(net["pe1"], "port"))
    assert snmp.get(f"pwPeerMappingPwIndex.1.4.{PE2}.5.7") == index
    assert len(snmp.walk("pwGenFecIndexMappingPwIndex")) == 1
    before = int(snmp.get(f"pwPerfCurrentOutHCPackets.{index}"))
    wait_for(lambda: net["ce1"].ping(CE2) and
             int(snmp.get(f"pwPerfCurrentOutHCPackets.{index}")) not in (0, before))


def test_a_pseudowire_names_its_lsp(net):
    snmp = net.snmp
    index, wire = only(snmp.rows("pwTable", "pwMplsOutboundTable", "pwMplsInboundTable"),
                       pwName="other-pw")
    for direction, column in (1, "pwMplsOutboundLsrXcIndex"), (2, "pwMplsInboundXcIndex"):
        octets = bytes.fromhex(wire[column])
        xc = ".".join(map(str, [len(octets), *octets]))
        assert snmp.get(f"pwMplsNonTeMappingPwIndex.{direction}.{xc}.0.{index}") == index
        assert list(snmp.walk(f"mplsXCOperStatus.{xc}").values()) == ["1"]


def test_frames_that_are_too_long_are_counted(net):
    snmp, pe1 = net.snmp, net["pe1"]
    index, _ = only(snmp.rows("pwTable"), pwName="line-pw")
    for interface, mtu, sender, address, counter in [
        ("east", 1600, "ce1", CE2, f"mplsTunnelPerfErrors.1.1.{ENDS}"),
        ("port", 1500, "ce2", "10.0.0.1", f"pwEnetStatsIllegalLength.{index}"),
    ]:
        before = int(snmp.get(counter))
        pe1.ip(f"link set {interface} mtu 1400")
        wait_for(lambda: net[sender].run("ping", "-c1", "-W0.1", "-s1450", address, check=False)
                 and int(snmp.get(counter)) > before, counter)
        pe1.ip(f"link set {interface} mtu {mtu}")


def test_ldp_and_vrfs_agree_with_the_shell(net):
    snmp = net.snmp
    assert snmp.walk("mplsLdpSessionState") == {f"mplsLdpSessionState.{PE1}.0.0.1.{peer}.0.0": "5"
                                                for peer in (P, PE2)}
    assert list(snmp.walk("mplsLdpHelloAdjacencyType").values()) == ["1", "2"]
    assert len(snmp.rows("mplsFecTable")) == len(
        net["pe1"].waybill.json("show mpls ldp binding detail"))
    segments = {index.removeprefix(f"{PEER}.") for index in snmp.rows("mplsOutSegmentLdpLspTable")}
    assert segments and segments <= snmp.rows("mplsOutSegmentTable").keys()
    red = "3.114.101.100"
    assert snmp.get(f"mplsL3VpnVrfRD.{red}") == "65000:2"
    assert {(index[-1], each["mplsL3VpnVrfRT"]) for index, each in
            snmp.rows("mplsL3VpnVrfRTTable").items()} == {("3", "65000:2"), ("1", "65000:3")}
    route = f"{red}.1.4.10.9.0.0.24.2.0.0.0.0"
    assert snmp.get(f"mplsL3VpnVrfRteInetCidrProto.{route}") == "2"
    assert wait_for(lambda: int(snmp.get(f"mplsL3VpnVrfRteInetCidrAge.{route}"))) < 3600
    statistics, = snmp.rows("mplsLdpEntityStatsTable").values()
    assert int(statistics["mplsLdpEntityStatsSessionAttempts"]) == sum(
        int(count) for name, count in statistics.items() if "Rejected" in name)
    for verb, counter in ("add", "Added"), ("delete", "Deleted"):
        before = int(snmp.get(f"mplsL3VpnVrfPerfRoutes{counter}.{red}"))
        net["pe1"].ip(f"address {verb} 10.9.1.1/24 dev red0")
        wait_for(lambda: int(snmp.get(f"mplsL3VpnVrfPerfRoutes{counter}.{red}")) > before)
    assert 0 < int(snmp.get(f"mplsL3VpnVrfCreationTime.{red}")) < int(snmp.get("sysUpTime.0"))


def test_set_is_off_and_the_shells_rows_are_not_the_managers(net):
    enable = row("mplsXC", 0, NotificationsEnable=1)
    assert error_of(net.snmp, enable)[0] == "notWritable"
    assert "snmp writable" in net["pe1"].waybill.json("show snmp")["lastRefusal"]
    net["pe1"].waybill.configure("snmp writable")
    for refused, error in (row("mplsTunnel", f"1.1.{ENDS}", AdminStatus=2), "notWritable"), \
            (row("mplsTunnel", f"1.9.{ENDS}", RowStatus=5), "inconsistentValue"), \
            (row("pw", 9, Type=5, Owner=2, PeerAddr=("x", "c6336403"), RowStatus=5) +
             row("pwMplsOutboundTunnel", 9, Index=1, PeerLSR=("x", "c6336402")),
             "inconsistentValue"), \
            (row("pw", 1, RowStatus=6), "notWritable"), \
            (row("pw", 1, RowStatus=5), "inconsistentValue"), \
            (row("mplsLdpEntity", f"{PE1}.0.0.1", AdminStatus=2), "notWritable"):
        assert error_of(net.snmp, refused)[0] == error
    net["pe1"].waybill.configure("no snmp writable")


def test_a_link_failure_sends_the_notifications_that_are_enabled(net):
    snmp, pe1 = net.snmp, net["pe1"]
    assert not any(map(snmp.traps, ("mplsXCUp", "mplsTunnelUp", "pwUp")))
    pe1.waybill.configure("snmp writable", "snmp traps vrfs")
    put(snmp, row("mplsXC", 0, NotificationsEnable=1), row("mplsTunnel", 0, NotificationEnable=1),
        row("pw", 0, UpDownNotifEnable=1))
    pe1.waybill.cli("resignal rsvp trunk t1")
    await_trap(snmp, "mplsTunnelRerouted", {f"mplsTunnelOperStatus.1.1.{ENDS}": "1"})
    segment, _ = only(snmp.rows("mplsInSegmentTable"), mplsInSegmentLabel="100")
    xc, = snmp.walk(f"mplsXCOperStatus.{segment}")
    steady, _ = only(snmp.rows("mplsInSegmentTable"), mplsInSegmentLabel="101")
    wire, _ = only(snmp.rows("pwTable"), pwName="line-pw")
    for state, word, value, session in ("down", "Down", "2", "1"), ("up", "Up", "1", "5"):
        net["p"].ip(f"link set west {state}")
        net["red"].ip(f"link set eth0 {state}")
        if state == "up":
            net["p"].route(f"{PE1} via 192.0.2.1", "203.0.113.0/25 via 192.0.2.1")
        await_trap(snmp, f"mplsXC{word}", {xc: value})
        await_trap(snmp, f"mplsTunnel{word}", {f"mplsTunnelOperStatus.1.1.{ENDS}": value})
        await_trap(snmp, f"pw{word}", {f"pwOperStatus.{wire}": value})
        await_trap(snmp, f"mplsLdpSession{word}", {f"mplsLdpSessionState.{PEER}": session})
        await_trap(snmp, f"mplsL3VpnVrf{word}", {"mplsL3VpnVrfOperStatus.3.114.101.100": value})
        await_value(snmp, xc, value)
    assert int(snmp.get(f"mplsInSegmentPerfDiscontinuityTime.{segment}")) > 1 + int(
        snmp.get(f"mplsInSegmentPerfDiscontinuityTime.{steady}"))
    settle(net)


def test_a_remote_status_that_lapses_is_notified(net):
    snmp, pe1, p = net.snmp, net["pe1"], net["p"]
    pe1.waybill.configure("snmp traps pseudowire-status")
    for node, kind, peer, hop in (pe1, "vpls", P, "192.0.2.2"), (p, "vpws", PE1, "192.0.2.1"):
        node.waybill.configure(f"l2vpn quiet type {kind}", "member pseudowire quiet",
                               f"neighbor lsr-id {peer}", "static in-label 700 out-label 700",
                               f"transport next-hop {hop}", "pw-status refresh 2")
    wire, _ = wait_for(lambda: only(snmp.rows("pwTable"), pwName="quiet"))
    wait_for(lambda: "00" not in snmp.get(f"pwRemoteStatus.{wire}"), "the peer's fault")
    os.kill(silent := p.waybill.pid("nsmd"), signal.SIGSTOP)
    try:
        await_trap(snmp, "mib-2.88.2.0.1", {"mib-2.88.2.1.1.0": "pseudowire status lapsed",
                                            "mib-2.88.2.1.4.0": f"pwRemoteStatus.{wire}",
                                            "mib-2.88.2.1.5.0": "0"})
    finally:
        os.kill(silent, signal.SIGCONT)
    for node, kind in (pe1, "vpls"), (p, "vpws"):
        node.waybill.configure(f"no l2vpn quiet type {kind}")


def test_an_ipv6_lsp_has_rows_and_notifications(net):
    snmp, pe1, p = net.snmp, net["pe1"], net["p"]
    pe1.ip("address add 2001:db8:1::1/64 dev east nodad")
    p.ip("address add 2001:db8:1::2/64 dev west nodad")
    pe1.waybill.configure("snmp traps tunnels", "rsvp-trunk six", "from 2001:db8:1::1",
                          "to 2001:db8:1::2", "no-cspf")

    def row_at(agent):
        return only(agent.rows("mplsTunnelTable"), mplsTunnelName="six", mplsTunnelOperStatus="1")
    head, tunnel = wait_for(lambda: row_at(snmp))
    tail, _ = wait_for(lambda: row_at(net.transit))
    ends = head.split(".")[2:]
    assert ends == tail.split(".")[2:] and len({end for end in ends if int(end) >> 28 == 15}) == 2
    hops = snmp.walk(f"mplsTunnelARHopAddrType.{tunnel['mplsTunnelARHopTableIndex']}")
    assert set(hops.values()) == {"2"}
    await_trap(snmp, "mplsTunnelUp", {f"mplsTunnelOperStatus.{head}": "1"})
    pe1.waybill.configure("no rsvp-trunk six")


def test_a_hung_daemon_costs_only_its_own_rows(net):
    snmp, waybill = net.snmp, net["pe1"].waybill
    waybill.configure("metrics listen 127.0.0.1 9646")
    hung = waybill.pid("bgpd-l2vpn")
    os.kill(hung, signal.SIGSTOP)
    try:
        assert samples(net["pe1"])['daemon_up{daemon="bgpd-l2vpn"}'] == 0
        assert "bgpd-l2vpn" in waybill.json("show snmp")["slowDaemons"]
        assert "line-pw" in snmp.walk("pwName").values() and snmp.walk("mplsL3VpnMIB")
        assert waybill.output().count("bgpd-l2vpn does not answer") == 1
    finally:
        os.kill(hung, signal.SIGCONT)
    wait_for(lambda: samples(net["pe1"])['daemon_up{daemon="bgpd-l2vpn"}'])
    waybill.configure("no metrics listen")


@pytest.mark.parametrize("limit, name, make", [
    ("limit 2 300", "mplsXCUp", "mpls lsp 5{0:02} pop"),
    ("pseudowire-rate 1", "pwUp", "l2vpn s{0} type vpls\nmember pseudowire w{0}\nneighbor lsr-id "
     f"{P}\nstatic in-label 6{{0:02}} out-label 16\ntransport next-hop 192.0.2.2\nend"),
    ("tunnel-rate 1", "mplsTunnelUp", f"rsvp-trunk many{{0}}\nto {P}\nno-cspf\nend"),
], ids=["module", "pseudowires", "tunnels"])
def test_notifications_are_limited(net, limit, name, make):
    waybill = net["pe1"].waybill
    waybill.configure("snmp traps cross-connects", "snmp traps pseudowires", "snmp traps tunnels",
                      f"snmp traps {limit}")

    def counts():
        shown = waybill.json("show snmp")
        return shown["notifications"], shown["suppressedNotifications"]
    before = counts()
    waybill.configure(*(make.format(each) for each in range(30)))
    wait_for(lambda: sum(counts()) >= sum(before) + 30)
    assert counts()[1] >= before[1] + 20
    waybill.configure(f"no snmp traps {limit}")


def test_indexes_outlast_restarts_and_the_agent_follows_snmpd(net):
    snmp, waybill = net.snmp, net["pe1"].waybill
    # A restarted rsvpd numbers its trunks anew, and would give this one another tunnel ID.
    waybill.configure(f"rsvp-trunk gone\nto {P}\nshutdown", f"rsvp-trunk kept\nto {P}\nshutdown")
    waybill.configure("no rsvp-trunk gone")

    def indexes():
        return [snmp.walk(column) for column in ("pwName", "mplsTunnelName")], \
            {name: value for name, value in snmp.walk("mplsInSegmentLabel").items()
             if value == "100"}, \
            {name: value for name, value in snmp.walk("mplsFTNDescr").items() if "static" in value}
    before = wait_for(lambda: "kept" in snmp.walk("mplsTunnelName").values() and indexes())
    for daemon in "rsvpd", "nsmd", "agentxd":
        waybill.restart(daemon)
    await_agent(snmp)
    wait_for(lambda: indexes() == before)

    snmp.stop()
    wait_for(lambda: "snmpd does not answer" in waybill.json("show snmp")["reason"])
    snmp.start()
    await_agent(snmp)
    waybill.configure("no agentx")
    wait_for(lambda: snmp.get("pwIndexNext.0").startswith("No Such Object"))
    assert holds(lambda: snmp.get("pwIndexNext.0").startswith("No Such Object"), 2.5)
    waybill.configure(f"agentx socket {snmp.socket}")
    await_agent(snmp)
