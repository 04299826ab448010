# SPDX-License-Identifier: GPL-2.0-or-later
"""LSPs, tunnels and pseudowires that only SET makes, and the requests that are refused."""

import pytest

from snmp_lab import (ACTIVE, CE2, CREATE_AND_GO, CREATE_AND_WAIT, DESTROY, FAILING, H2,
                      NOT_IN_SERVICE, NOT_READY, P, PE1, PE2, await_agent, await_trap, await_value,
                      build, core, error_of, ifindex, managed, number, octets, put, row)
from waybill_lab import wait_for

NONE = "1.0"
TUNNEL = f"5.1.{number(PE1)}.{number(PE2)}"
SECONDARY = f"5.2.{number(PE1)}.{number(PE2)}"


@pytest.fixture(scope="module")
def routers(module_lab, shared):
    pe1, p, pe2 = build(module_lab)
    return [managed(node, shared, "snmp writable\n" + core(node.router_id, *interfaces))
            for node, interfaces in ((pe1, ["east"]), (p, ["west", "east"]), (pe2, ["west"]))]


@pytest.fixture
def net(module_lab, routers):
    """Each test must destroy all that it makes, and a refused SET must leave nothing."""
    def configurations():
        return [snmp.node.waybill.cli("show running-config") for snmp in routers]
    before = configurations()
    yield module_lab
    assert configurations() == before


def address(text):
    return "x", octets(text)


def out_segment(snmp, interface, next_hop, label):
    return row("mplsOutSegment", "1.2", Interface=ifindex(snmp.node, interface), TopLabel=label,
               NextHopAddrType=1, NextHopAddr=address(next_hop), RowStatus=CREATE_AND_GO)


def rule(action, pointer, first="203.0.113.129", last="203.0.113.135"):
    """By default the prefixes .129/32, .130/31 with h2, and .132/30."""
    return row("mplsFTN", 1, DestAddrMin=address(first), DestAddrMax=address(last),
               ActionType=action, ActionPointer=("o", pointer), RowStatus=CREATE_AND_GO)


def resource(index):
    return "o", f"mplsTunnelResourceMaxRate.{index}"


def ftn_prefixes(snmp, owner):
    return [entry["prefix"] for entry in snmp.node.waybill.json("show mpls ftn")["entries"]
            if entry["owner"] == owner]


def status(prefix, index, value):
    return row(prefix, index, RowStatus=value)


def test_an_lsp_carries_traffic(net, routers):
    pe1, p, pe2 = routers
    head, swap, pop = f"1.3.{NONE}.1.2", "1.3.1.1.1.2", f"1.3.1.1.{NONE}"
    assert not net["h1"].ping(H2, timeout=0.2)
    put(pe2, row("mplsInSegment", "1.1", Label=200, TrafficParamPtr=resource(2),
                 RowStatus=CREATE_AND_GO), status("mplsTunnelResource", 2, CREATE_AND_GO),
        status("mplsXC", pop, CREATE_AND_GO))

    put(p, status("mplsInSegment", "1.1", CREATE_AND_WAIT))
    assert p.get("mplsInSegmentRowStatus.1.1") == str(NOT_READY)
    assert p.get("mplsInSegmentLabel.1.1").startswith("No Such Instance")
    assert error_of(p, status("mplsInSegment", "1.1", ACTIVE))[0] == "inconsistentValue"
    put(p, row("mplsInSegment", "1.1", Label=100))
    assert p.get("mplsInSegmentRowStatus.1.1") == str(NOT_IN_SERVICE)
    put(p, out_segment(p, "east", "192.0.2.6", 200), status("mplsXC", swap, CREATE_AND_GO),
        row("mplsXC", 0, NotificationsEnable=1))
    assert p.get(f"mplsXCOperStatus.{swap}") == "6"
    put(p, status("mplsInSegment", "1.1", ACTIVE))
    await_trap(p, "mplsXCUp", {f"mplsXCOperStatus.{swap}": "1"})

    put(pe1, out_segment(pe1, "east", "192.0.2.2", 100), status("mplsXC", head, CREATE_AND_GO),
        rule(1, f"mplsXCLspId.{head}"))
    net["h1"].wait_ping(H2)
    assert net["h1"].tcp_rate(net["h2"], H2) > 0
    for snmp, counter in [
        (p, "mplsInSegmentPerfHCOctets.1.1"), (pe1, "mplsFTNPerfMatchedOctets.0.1"),
        (pe1, "mplsOutSegmentPerfHCOctets.1.2"), (pe2, "mplsInSegmentPerfHCOctets.1.1"),
    ]:
        wait_for(lambda: int(snmp.get(counter)) > 10000, counter)
    assert list(p.walk("mplsInSegmentLabel").values()).count("100") == 1
    assert ftn_prefixes(pe1, "static") == ["203.0.113.129/32", "203.0.113.130/31",
                                           "203.0.113.132/30"]
    assert sum(index.endswith(".1") for index in pe1.walk("mplsFTNMapRowStatus")) == 1
    counted = int(p.get("mplsInSegmentPerfHCOctets.1.1"))

    p.node.waybill.restart("agentxd")
    await_agent(p)
    assert error_of(p, row("mplsInSegment", "1.1", Label=101))[0] == "inconsistentValue"
    put(p, row("mplsXC", swap, AdminStatus=2))
    await_trap(p, "mplsXCDown", {f"mplsXCOperStatus.{swap}": "2"})
    assert not net["h1"].ping(H2, timeout=0.2)
    assert int(p.get("mplsInSegmentPerfHCOctets.1.1")) >= counted
    put(p, row("mplsXC", swap, AdminStatus=1))
    net["h1"].wait_ping(H2)

    put(pe1, status("mplsXC", head, NOT_IN_SERVICE),
        row("mplsLabelStack", "1.4.1", Label=77, RowStatus=CREATE_AND_GO))
    put(pe1, row("mplsXC", head, LabelStackIndex=("x", "04"), RowStatus=ACTIVE))
    entry, = pe1.node.waybill.json("show mpls ftn 203.0.113.130/31")["entries"]
    assert entry["nextHops"][0]["outLabels"] == [100, 77]

    put(pe1, status("mplsFTN", 1, DESTROY), status("mplsXC", head, DESTROY),
        status("mplsOutSegment", "1.2", DESTROY), status("mplsLabelStack", "1.4.1", DESTROY))
    for snmp, xc in (p, swap), (pe2, pop):
        for prefix, index in ("mplsInSegment", "1.1"), ("mplsOutSegment", "1.2"), ("mplsXC", xc):
            put(snmp, status(prefix, index, DESTROY))
    put(pe2, status("mplsTunnelResource", 2, DESTROY))
    p.node.waybill.configure("no snmp traps cross-connects")
    assert not net["h1"].ping(H2, timeout=0.2)


def make_tunnel(pe1):
    put(pe1, row("mplsTunnelResource", 2, MeanRate=5000, MaxRate=8000, MaxBurstSize=3000,
                 MeanBurstSize=9, ExBurstSize=9, Frequency=2, Weight=9, RowStatus=CREATE_AND_GO))
    for hop, text in (1, "192.0.2.2"), (2, "192.0.2.6"):
        put(pe1, status("mplsTunnelHop", f"3.1.{hop}", CREATE_AND_WAIT))
        put(pe1, row("mplsTunnelHop", f"3.1.{hop}", IpAddr=address(text),
                     PathOptionName=("s", "here to there"), RowStatus=ACTIVE))
    put(pe1, status("mplsTunnel", TUNNEL, CREATE_AND_WAIT))
    put(pe1, row("mplsTunnel", TUNNEL, Name=("s", "my tunnel"), Descr=("s", "no shutdown ! é"),
                 SetupPrio=4, HoldingPrio=3, HopTableIndex=3, ExcludeAnyAffinity=0x80000001,
                 ResourcePointer=resource(2)))
    put(pe1, status("mplsTunnel", TUNNEL, ACTIVE))
    await_value(pe1, f"mplsTunnelOperStatus.{TUNNEL}", 1)


def destroy_tunnel(pe1):
    put(pe1, status("mplsTunnel", TUNNEL, DESTROY), status("mplsTunnelResource", 2, DESTROY),
        *(status("mplsTunnelHop", f"3.1.{hop}", DESTROY) for hop in (1, 2)))


def test_a_tunnel_carries_traffic(net, routers):
    pe1, p, _ = routers
    make_tunnel(pe1)
    session, = p.node.waybill.json("show rsvp session detail")["sessions"]
    assert {"name": "my_tunnel", "bandwidth": 5000000, "setupPriority": 4, "holdPriority": 3,
            "excludeAny": 0x80000001, "peakRate": 8000000, "burstSize": 3000
            }.items() <= session.items()
    wait_for(lambda: [list(p.walk(f"mplsTunnelResource{column}").values()) for column in
                      ("MeanRate", "MaxRate", "MaxBurstSize")] == [["5000"], ["8000"], ["3000"]])
    put(pe1, rule(2, f"mplsTunnelName.{TUNNEL}"))
    net["h1"].wait_ping(H2)
    assert net["h1"].tcp_rate(net["h2"], H2) > 0
    wait_for(lambda: int(pe1.get(f"mplsTunnelPerfHCBytes.{TUNNEL}")) > 10000)
    assert p.node.waybill.json("show rsvp session")["sessions"][0]["lspId"] == session["lspId"]
    assert len(ftn_prefixes(pe1, "rsvp")) == 3

    for refused in (row("mplsTunnelResource", 2, MeanRate=1),
                    row("mplsTunnel", TUNNEL, SetupPrio=7),
                    status("mplsTunnelResource", 2, NOT_IN_SERVICE),
                    status("mplsTunnelResource", 2, DESTROY),
                    status("mplsTunnel", TUNNEL, CREATE_AND_WAIT)):
        assert error_of(pe1, refused)[0] == "inconsistentValue"
    put(pe1, row("mplsTunnel", SECONDARY, HopTableIndex=3, RowStatus=CREATE_AND_GO),
        row("mplsTunnel", TUNNEL, AdminStatus=2))
    await_value(pe1, f"mplsTunnelOperStatus.{SECONDARY}", 1)
    await_value(pe1, f"mplsTunnelOperStatus.{TUNNEL}", 2)
    net["h1"].wait_ping(H2)

    def counted():
        return [int(pe1.get(f"mplsTunnelPerfHCBytes.{index}")) for index in (TUNNEL, SECONDARY)]
    before = wait_for(lambda: net["h1"].ping(H2) and counted()[1] and counted())
    assert before[0] > 10000
    put(pe1, status("mplsFTN", 1, DESTROY))
    wait_for(lambda: not ftn_prefixes(pe1, "rsvp"))
    pe1.node.waybill.restart("agentxd")
    await_agent(pe1)
    assert all(now >= was for now, was in zip(counted(), before))
    put(pe1, status("mplsTunnel", SECONDARY, DESTROY))
    destroy_tunnel(pe1)
    wait_for(lambda: not p.node.waybill.json("show rsvp session")["sessions"])


def wire(peer, kind=5, index=9, **columns):
    return row("pw", index, Type=kind, PeerAddr=address(peer), RowStatus=CREATE_AND_GO, **columns)


def port(snmp, **columns):
    return row("pwEnet", "9.1", PortIfIndex=ifindex(snmp.node, "port"), RowStatus=CREATE_AND_GO,
               **columns)


@pytest.mark.parametrize("ends", [
    [{"Owner": 2, "ID": 70, "CwPreference": 1, "LocalGroupID": 4}] * 2,
    [{"Owner": 1, "InboundLabel": 700 + side, "OutboundLabel": 701 - side} for side in (0, 1)],
    [{"Owner": 3, "GroupAttachmentID": ("x", "0000fde800000001"),
      "LocalAttachmentID": ("x", f"00000001c633640100000{side}01"),
      "RemoteAttachmentID": ("x", f"00000001c633640100000{1 - side}01")} for side in (0, 1)],
], ids=["fec128", "manual", "fec129"])
def test_a_pseudowire_carries_traffic(net, routers, ends):
    pe1, _, pe2 = routers
    put(pe1, wire(PE2, **ends[0]), port(pe1), row("pw", 0, DeletedNotifEnable=1))
    put(pe2, wire(PE1, **ends[1]))
    put(pe2, port(pe2))
    net["ce1"].wait_ping(CE2)
    assert net["ce1"].tcp_rate(net["ce2"], CE2) > 0
    await_value(pe1, "pwOperStatus.9", 1)
    assert pe1.get("pwCwStatus.9") == ("5" if "CwPreference" in ends[0] else "6")
    assert pe1.get("pwRemoteGroupID.9") == str(ends[1].get("LocalGroupID", 0))
    put(pe1, row("pw", 9, AdminStatus=2))
    assert not net["ce1"].ping(CE2, timeout=0.2)
    deleted = len(pe1.traps("pwDeleted"))
    for snmp in pe1, pe2:
        put(snmp, status("pw", 9, DESTROY))
    wait_for(lambda: pe1.traps("pwDeleted")[deleted]["pwID.9"] == str(ends[0].get("ID", 0)))
    pe1.node.waybill.configure("no snmp traps pseudowire-deletions")


def test_two_pseudowires_are_stitched_and_edited(net, routers):
    pe1, p, pe2 = routers
    put(pe1, wire(P, Owner=2, ID=1, LocalIfMtu=1400, LocalIfString=1), port(pe1),
        row("pwMpls", 9, Ttl=7))
    put(pe2, wire(P, Owner=2, ID=2, LocalIfMtu=1400), port(pe2))
    put(p, wire(PE1, Owner=2, ID=1, AttachedPwIndex=8))
    for refused in wire(PE2, index=8, Owner=2, ID=2), wire(PE2, 4, 8, Owner=2, AttachedPwIndex=9):
        assert error_of(p, refused)[0] == "inconsistentValue"
    put(p, wire(PE2, index=8, Owner=2, ID=2, AttachedPwIndex=9))
    net["ce1"].wait_ping(CE2)
    circuit, = pe1.node.waybill.json("show l2vpn")["services"][0]["interfaces"]
    await_value(p, "pwRemoteIfString.9", circuit["name"])
    with net.link_between("pe1", "p").capture("mpls") as capture:
        assert net["ce1"].ping(CE2, timeout=20)
    label = pe1.node.waybill.json("show l2vpn pseudowire")["pseudowires"][0]["remote"]["label"]
    mac = pe1.node.ip_json("link show dev east")[0]["address"]
    assert set(capture.values(f"eth.src == {mac} && mpls.label == {label}", "mpls.ttl")) == {"7"}
    assert net["ce1"].tcp_rate(net["ce2"], CE2) > 0

    assert error_of(pe1, row("pw", 9, LocalIfMtu=1300))[0] == "inconsistentValue"
    put(pe1, row("pw", 9, AdminStatus=2))
    put(pe1, row("pw", 9, LocalIfMtu=1300, AdminStatus=1))
    put(pe1, row("pw", 9, Name=("s", "renamed"), OamEnable=2))
    shown, = pe1.node.waybill.json("show l2vpn pseudowire renamed")["pseudowires"]
    assert (shown["configured"]["mtu"], shown["configured"]["vccvChannels"]) == (1300, 0)
    put(p, status("pw", 8, DESTROY))
    for snmp in routers:
        put(snmp, status("pw", 9, DESTROY))


def test_other_types_and_peers_become_their_commands(net, routers):
    pe1 = routers[0]
    for rows, line in [
        (wire(PE2, 7, Owner=2, ID=1), "vc type ppp"),
        (wire(PE2, 17, Owner=2, ID=1, CwPreference=1, AttachedPwIndex=8), "vc type satop-e1"),
        (wire("2001:db8::3", Owner=1, PeerAddrType=2, InboundLabel=700, OutboundLabel=701),
         "neighbor address 2001:db8::3"),
    ]:
        put(pe1, rows)
        assert line in pe1.node.waybill.cli("show running-config")
        put(pe1, status("pw", 9, DESTROY))


def test_a_tagged_pseudowire_rides_a_tunnel(net, routers):
    pe1, _, pe2 = routers
    make_tunnel(pe1)
    over_tunnel = row("pwMpls", 9, MplsType=("x", "80"), OutboundTunnelIndex=5)
    assert error_of(pe2, wire(PE1, Owner=2, ID=1), over_tunnel)[0] == "inconsistentValue"
    put(pe1, wire(PE2, 4, Owner=2, ID=1), port(pe1, PortVlan=7, PwVlan=7), over_tunnel)
    put(pe2, wire(PE1, 4, Owner=2, ID=1), port(pe2, PortVlan=7))
    await_value(pe1, "pwOperStatus.9", 1)
    service, = pe1.node.waybill.json("show l2vpn")["services"]
    assert service["interfaces"][0]["name"] == "port vlan 7"
    assert service["pseudowires"][0]["transport"] == "tunnel my_tunnel"
    put(pe1, row("pwMplsOutboundTunnel", 9, LclLSR=address(PE1), PeerLSR=address(PE2)))
    for refused in (status("pwEnet", "9.1", DESTROY), status("mplsTunnel", TUNNEL, DESTROY),
                    row("pwMplsOutboundTunnel", 9, PeerLSR=address(P))):
        assert error_of(pe1, refused)[0] == "inconsistentValue"
    for snmp in pe1, pe2:
        put(snmp, status("pw", 9, DESTROY))
    destroy_tunnel(pe1)


def test_a_refusal_has_the_right_error_and_changes_nothing(net, routers):
    pe1 = routers[0]
    pe1.node.waybill.configure("mpls lsp 300 pop")
    good = row("mplsTunnelResource", 7, RowStatus=CREATE_AND_GO) + row("pw", 0, NotifRate=5)
    pop = status("mplsXC", f"1.1.1.1.{NONE}", CREATE_AND_GO)
    raw = wire(PE2, Owner=2, ID=1)

    def segment(**columns):
        return row("mplsInSegment", "1.1", **columns)
    for request, error, blamed in [
        (segment(Label=("s", "x")), "wrongType", "mplsInSegmentLabel"),
        (segment(Label=("u", 3)), "wrongValue", "mplsInSegmentLabel"),
        (segment(NPop=2), "wrongValue", "mplsInSegmentNPop"),
        (segment(RowStatus=NOT_READY), "wrongValue", "mplsInSegmentRowStatus"),
        (segment(Label=100), "inconsistentName", "mplsInSegmentLabel"),
        (segment(Owner=("i", 3)), "notWritable", "mplsInSegmentOwner"),
        (segment(RowStatus=CREATE_AND_GO), "inconsistentValue", "mplsInSegmentRowStatus"),
        (segment(Label=100, Interface=9999, RowStatus=CREATE_AND_GO), "inconsistentValue",
         "mplsInSegmentRowStatus"),
        (segment(Label=300, RowStatus=CREATE_AND_GO) + pop, "inconsistentValue", "mplsXCRowStatus"),
        (status("mplsInSegment", NONE, CREATE_AND_WAIT), "noCreation", "mplsInSegmentRowStatus"),
        (row("mplsOutSegment", "1.1", NextHopAddr=("x", "00")), "wrongLength",
         "mplsOutSegmentNextHopAddr"),
        (rule(1, f"mplsXCLspId.1.1.{NONE}.1.1", "203.0.113.200"), "inconsistentValue",
         "mplsFTNRowStatus"),
        (row("mplsTunnelResource", 8, MeanRate=1, RowStatus=CREATE_AND_GO) +
         segment(Label=100, TrafficParamPtr=resource(8), RowStatus=CREATE_AND_GO),
         "inconsistentValue", "mplsInSegmentRowStatus"),
        (row("mplsTunnelResource", 7, Weight=256), "wrongValue", "mplsTunnelResourceWeight"),
        (wire(PE2, 6, Owner=2, ID=1), "wrongValue", "pwType"),
        (wire(PE2, 17, Owner=2, ID=1), "inconsistentValue", "pwRowStatus"),
        (raw + row("pw", 9, LocalCapabAdvert=("x", "20")), "wrongValue", "pwLocalCapabAdvert"),
        (raw + row("pwMpls", 9, MplsType=("x", "00")), "wrongValue", "pwMplsMplsType"),
        (row("mplsFTN", 1, SourceAddrMin=address(P)), "notWritable", "mplsFTNSourceAddrMin"),
        (row("mplsTunnel", TUNNEL, Descr=("s", "x\nno router rsvp")), "wrongValue",
         "mplsTunnelDescr"),
        (row("mplsTunnel", TUNNEL, HopTableIndex=8, RowStatus=CREATE_AND_GO), "inconsistentValue",
         "mplsTunnelRowStatus"),
        (raw + port(pe1, PortVlan=7), "inconsistentValue", "pwEnetRowStatus"),
        (raw + port(pe1, PwIfIndex=1), "wrongValue", "pwEnetPwIfIndex"),
        (port(pe1), "inconsistentName", "pwEnetRowStatus"),
        (row("mplsTunnel", TUNNEL, SetupPrio=1, HoldingPrio=5, RowStatus=CREATE_AND_GO),
         "inconsistentValue", "mplsTunnelRowStatus"),
    ]:
        assert error_of(pe1, good, request) == (error, blamed), request
    assert "the setup priority cannot be" in pe1.node.waybill.json("show snmp")["lastRefusal"]
    pe1.node.waybill.configure("no mpls lsp 300")


def test_a_set_is_undone_when_another_agent_fails(net, routers):
    pe1 = routers[0]
    applied = pe1.node.waybill.json("show snmp")["sets"]
    error_of(pe1, row("mplsInSegment", "1.1", Label=100, RowStatus=CREATE_AND_GO),
             status("mplsXC", f"1.1.1.1.{NONE}", CREATE_AND_GO), row("pw", 0, NotifRate=5),
             [f"{FAILING}.0", "i", 1])
    assert pe1.node.waybill.json("show snmp")["sets"] == applied + 1
