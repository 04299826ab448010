# SPDX-License-Identifier: GPL-2.0-or-later
"""Loop-free alternates, LDP over RSVP-TE, and an LDP link that a tunnel protects."""

import pytest

from ldp_support import join, ldp_config, local_label, route_via, router, wait_lsp
from waybill_lab import Stream, wait_for
from waybill_lab.routing import IGPS

NEAR, FAR = "203.0.113.0/25", "203.0.113.128/25"
FAR_HOST = "203.0.113.130"
EXTERNAL = "198.18.0.0/24"
SLOW_SPF = {
    "ospf": ["router ospf", "timers throttle spf 600000 600000 600000"],
    "isis": ["router isis lab", "spf-delay-ietf init-delay 60000 short-delay 60000 "
             "long-delay 60000 holddown 60000 time-to-learn 60000"],
}


def network(lab, pairs):
    """Router n is 10.0.0.n. The first has a host in NEAR, and the last one in FAR. Labels can be
    captured on the first link."""
    r = {n: router(lab, f"r{n}", n) for n in sorted({*sum(pairs, ())})}
    for a, b in pairs:
        join(lab, r[a], r[b], bridge=not lab.links)
    for name, edge, base in ("h1", r[min(r)], 0), ("h2", r[max(r)], 128):
        lab.link(lab.host(name), "eth0", f"203.0.113.{base + 2}/25",
                 edge, "site", f"203.0.113.{base + 1}/25")
        lab[name].route(f"default via 203.0.113.{base + 1}")
    return r


def detour(node, prefix=FAR, **wanted):
    def shown():
        row = node.waybill.json(f"show mpls ldp fast-reroute {prefix}")["prefixes"][0]
        assert {"installed": True, **wanted}.items() <= row.items(), row
        return row
    return wait_for(shown, f"{wanted} for {prefix} on {node.name}")


def tunnel_to(node, neighbour):
    rows = node.waybill.json("show mpls ldp tunneling")["neighbors"]
    return {row["neighborId"]: row.get("tunnel") for row in rows}[neighbour.router_id]


def stacks_of_tcp(lab):
    """The label stacks with which bulk TCP to the far host crosses the first link."""
    with lab.links[0].capture(limit=300) as capture:
        assert lab["h1"].tcp_rate(lab["h2"], FAR_HOST) > 1e5
    return {tuple(packet["mpls.label"])
            for packet in capture.packets(f"tcp and ip.dst == {FAR_HOST}", "mpls.label")}


def trunk(to, *hops, name="t"):
    return "\n".join([f"rsvp-path {name}", *hops, f"rsvp-trunk {name}", f"to {to.router_id}",
                      f"primary path {name}", "primary no-cspf", "exit", ""])


def rsvp(node):
    return "router rsvp\n" + "".join(f"interface {name}\n" for name in node.peers
                                     if name != "site") + "exit\nexit\n"


@pytest.mark.parametrize("igp", ["ospf", "isis"])
def test_an_alternate_carries_traffic_before_the_igp_does(lab, igp):
    """1 reaches 4 through 2, with 3 as the alternate. The way back is through 3. Behind 4 there
    is also an external route of OSPF, or an IPv6 prefix of IS-IS."""
    r = network(lab, [(1, 3), (1, 2), (2, 4), (3, 4)])
    cost = {"ospf": "ip ospf cost", "isis": "isis metric"}[igp]
    families, other = {"ospf": ((4,), EXTERNAL), "isis": ((4, 6), "fd00::4/128")}[igp]
    r[4].route(f"{EXTERNAL} via {FAR_HOST}")
    for number, node in r.items():
        dear = {1: ["interface to-r3", f"{cost} 15"], 4: ["interface to-r2", f"{cost} 100"]}
        dear[4] += ["router ospf", "redistribute kernel"] * (igp == "ospf")
        node.frr.start("\n".join([f"ip router-id {node.router_id}", *IGPS[igp](node),
                                  *dear.get(number, [])]))
        node.waybill.start(ldp_config(node, families, general="fast-reroute" * (number == 1),
                                      family="ttl-security disable")
                           + f"mpls te\nigp {igp}" * (number == 1))
    label = local_label(r[3].waybill, FAR)
    detour(r[1], state="protected", neighborId="10.0.0.3", interface="to-r3", protects="node",
           label=label)
    assert "10.1.2.2" in r[1].waybill.cli(f"show mpls ftn {FAR}")
    other_label = local_label(r[3].waybill, other)
    detour(r[1], other, state="protected", interface="to-r3", protects="node", label=other_label)
    wait_lsp([r[2], r[3]], FAR, other)
    lab["h1"].wait_ping(FAR_HOST)

    # The IGP knows nothing of a lost session, so the repair lasts.
    def set_ldp(line):
        r[2].waybill.configure("mpls ldp", *(f"address-family ipv{version}\ninterface to-r1\n{line}"
                                             for version in families))

    set_ldp("shutdown")
    detour(r[1], state="repaired")
    assert stacks_of_tcp(lab) == {(label,)}
    with Stream(lab["h1"], lab["h2"], FAR_HOST):
        set_ldp("no shutdown")
        detour(r[1], state="protected")

    area = {"ospf": "0.0.0.0", "isis": "level-2"}[igp]
    r[1].waybill.configure("mpls te", f"alternates exclude-area {area}")
    detour(r[1], state="unprotected", reason="no neighbour is loop-free")
    r[1].waybill.configure("mpls te", f"no alternates exclude-area {area}")
    detour(r[1], state="protected")

    r[1].frr.configure(*SLOW_SPF[igp])
    r[1].ip("link set to-r2 down")
    detour(r[1], state="repaired", label=label)
    detour(r[1], other, state="repaired", label=other_label)
    assert lab["h1"].ping(FAR_HOST, count=3, timeout=5)
    assert not r[1].has_route(FAR)


def test_ldp_rides_a_tunnel_to_the_border_router(lab):
    """2 runs no LDP. 3 and the dearer 4 are the borders of area 1, which has only LDP, and 5."""
    r = network(lab, [(1, 2), (2, 3), (3, 5), (2, 4), (4, 5)])
    for number, node in r.items():
        lines, interface = [], None
        for line in IGPS["ospf"](node):
            interface = line.split()[1] if line.startswith("interface ") else interface
            lines.append(line.replace("area 0", "area 1") if number == 5 or interface == "to-r5"
                         else line)
        dear = {4: "to-r5", 5: "to-r4"}
        lines += [f"interface {dear[number]}", "ip ospf cost 100"] if number in dear else []
        node.frr.start("\n".join(lines))
    for number in 1, 5:
        lab.link(lab.host(f"c{number}"), "eth0", f"192.0.2.{number}/24", r[number], "line", None)
    line = "l2vpn line type vpws\nmember interface line\nmember pseudowire p\npw-id 1\n"
    r[2].waybill.start(rsvp(r[2]))
    r[5].waybill.start(ldp_config(r[5]) + line + "neighbor lsr-id 10.0.0.1")
    r[4].waybill.start("router rsvp\ninterface to-r2\n" + ldp_config(
        r[4], interfaces=["to-r5"], family="neighbor 10.0.0.1 targeted interval 1"))
    for near, far, hops, links in ((1, 3, ("10.1.1.2", "10.1.2.2"), []),
                                   (3, 1, ("10.1.2.1", "10.1.1.1"), ["to-r5"])):
        r[near].waybill.start(
            f"router rsvp\ninterface to-r2\n{trunk(r[far], *hops)}mpls te\nigp ospf\n"
            + ldp_config(r[near], general=f"neighbor 10.0.0.{far} tunneling", interfaces=links,
                         family=f"neighbor 10.0.0.{far} targeted interval 1")
            + (line + "neighbor lsr-id 10.0.0.5") * (near == 1))
    r[1].waybill.configure(trunk(r[4], "10.1.1.2", "10.1.4.2", name="spare"), "mpls ldp",
                           "neighbor 10.0.0.4 tunneling", "address-family ipv4",
                           "neighbor 10.0.0.4 targeted interval 1")
    label = local_label(r[3].waybill, FAR)
    detour(r[1], state="tunneled", tunnel="t", neighborId="10.0.0.3", label=label)
    detour(r[3], NEAR, state="tunneled")
    lab["h1"].wait_ping(FAR_HOST)
    outer = str(r[1].waybill.json("show rsvp session name t")["sessions"][0]["outLabel"])
    assert stacks_of_tcp(lab) == {(outer, label)}

    lab["c1"].wait_ping("192.0.2.5")
    with lab.links[0].capture() as capture:
        assert lab["c1"].ping("192.0.2.5", timeout=10)
    assert (outer, local_label(r[3].waybill, "10.0.0.5/32")) in {
        tuple(packet["mpls.label"][:2]) for packet in capture.packets("mpls", "mpls.label")
        if len(packet["mpls.label"]) == 3}
    r[1].waybill.cli(f"ping mpls ldp {FAR} count 1 timeout 10")

    with Stream(lab["h1"], lab["h2"], FAR_HOST):
        r[1].waybill.configure("rsvp-trunk t", "primary bandwidth 1m")
        wait_for(lambda: [row["outLabel"] != int(outer) for row in r[1].waybill.json(
            "show rsvp session name t")["sessions"] if row["role"] == "ingress"] == [True],
            "make-before-break")
        r[1].waybill.restart("nsmd")
        detour(r[1], state="tunneled")

    refused = r[1].waybill.configure("mpls ldp", "neighbor 10.0.0.3 tunneling lsp u", check=False)
    assert "there is no rsvp-trunk or rsvp-bypass u" in refused.stdout + refused.stderr
    for lines, excluded in ((["no auto-bind"], True), (["ldp-tunneling on"], False),
                            (["auto-bind", "ldp-tunneling off"], True)):
        r[1].waybill.configure("rsvp-trunk t", *lines)
        wait_for(lambda: (tunnel_to(r[1], r[3]) != "t") == excluded, f"the effect of {lines}")
    r[1].waybill.configure("mpls ldp", "neighbor 10.0.0.3 tunneling lsp t")
    detour(r[1], state="tunneled", tunnel="t")

    r[3].ip("link set to-r2 down", "link set to-r5 down")
    label = local_label(r[4].waybill, FAR)
    detour(r[1], state="tunneled", tunnel="spare", neighborId="10.0.0.4", label=label)
    lab["h1"].wait_ping(FAR_HOST)
    outer = str(r[1].waybill.json("show rsvp session name spare")["sessions"][0]["outLabel"])
    assert stacks_of_tcp(lab) == {(outer, label)}


def test_a_tunnel_protects_an_ldp_link(lab):
    """The LSP is 1, 3, 4, with static routes. 2 has no route to the hosts, and no LDP."""
    r = network(lab, [(1, 2), (2, 3), (1, 3), (3, 4)])
    for node, neighbour, *targets in ((1, 3, r[3], FAR), (2, 1, r[1]), (2, 3, r[3]),
                                      (3, 1, r[1], NEAR), (3, 4, r[4], FAR), (4, 3, r[3], NEAR)):
        route_via(r[node], r[neighbour], *targets)
    r[1].route("10.0.0.3/32 via 10.1.1.2 metric 100")
    r[2].waybill.start(rsvp(r[2]))
    r[4].waybill.start(ldp_config(r[4]))
    r[3].waybill.start(rsvp(r[3]) + ldp_config(r[3], general="session protection"))
    r[1].waybill.start(rsvp(r[1]) + "rsvp-path around\n10.1.1.2 strict\n10.1.2.2 strict\n"
                       "rsvp-bypass around\nto 10.0.0.3\npath around\nno-cspf\nexit\n"
                       + ldp_config(r[1], general="session protection",
                                    interfaces=["to-r3\nfast-reroute tunnel around"]))
    label = detour(r[1], state="protected", type="bypass", tunnel="around")["label"]
    lab["h1"].wait_ping(FAR_HOST)
    wait_for(lambda: len(r[1].waybill.json("show mpls ldp discovery")["adjacencies"]) == 2,
             "the targeted adjacency")
    outer = str(r[1].waybill.json("show rsvp session name around")["sessions"][0]["outLabel"])
    with lab.links[0].capture() as capture:
        r[1].ip("link set to-r3 down")
        detour(r[1], state="repaired")
        with Stream(lab["h1"], lab["h2"], FAR_HOST):
            assert not r[1].has_route(FAR)
    assert capture.values(f"udp and ip.dst == {FAR_HOST}", "mpls.label")[:2] == [outer, label]
