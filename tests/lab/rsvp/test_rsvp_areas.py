# SPDX-License-Identifier: GPL-2.0-or-later
"""A trunk across two OSPF areas. The border router computes the way to the loose hop.

    area 1    |  area 0
    head - border - near - tail
                \\_ far _/
"""

from rsvp_support import route_of, rsvp, session, sessions, switched
from waybill_lab import Stream, wait_for
from waybill_lab.routing import ospf

TOPOLOGY = """
routers:
  head: {loopback: 198.51.100.1}
  border: {loopback: 198.51.100.2}
  near: {loopback: 198.51.100.3}
  far: {loopback: 198.51.100.4}
  tail: {loopback: 198.51.100.5}
links:
  - {head border: 192.0.2.1/30, border head: 192.0.2.2/30}
  - {border near: 192.0.2.5/30, near border: 192.0.2.6/30}
  - {near tail: 192.0.2.9/30, tail near: 192.0.2.10/30}
  - {border far: 192.0.2.13/30, far border: 192.0.2.14/30}
  - {far tail: 192.0.2.17/30, tail far: 192.0.2.18/30}
"""
TAIL = "198.51.100.5"
BY_NEAR = ["192.0.2.2", "192.0.2.6", "192.0.2.10"]
BY_FAR = ["192.0.2.2", "192.0.2.14", "192.0.2.18"]


def start(node):
    lines, interface = [], None
    for line in ospf(node):
        interface = line.split()[1] if line.startswith("interface ") else interface
        if line == "ip ospf area 0" and "head" in (node.name, interface):
            line = "ip ospf area 1"
        elif line == "ip ospf area 0" and interface == "far":
            line = f"ip ospf cost 100\n{line}"
        lines.append(line)
    node.frr.start("\n".join(lines))
    links = (f"{name}; bandwidth {'1g' if 'near' not in (name, node.name) else '100m'}"
             for name in node.peers)
    node.waybill.start("mpls te\n igp ospf\n" + rsvp(*links, settings="cspf-on-loose-hop"))


def has_path(node, bandwidth):
    return node.waybill.json(f"show mpls te path {TAIL} bandwidth {bandwidth}")["found"]


def follows(head, hops):
    return session(head, "t1",
                   recordedRoute=lambda now: [hop["address"] for hop in now or ()] == hops)


def test_the_border_router_expands_by_the_constraints_and_skips_what_is_shut_down(lab):
    lab.load(TOPOLOGY)
    head, border, near, far, tail = (lab[name] for name in "head border near far tail".split())
    for node in head, border, near, far, tail:
        start(node)
    wait_for(lambda: has_path(head, "1m") and has_path(border, "500m") and border.waybill.json(
        f"show mpls te path {TAIL} via {near.router_id} hop-limit 3")["found"], "both areas", 120)
    head.waybill.configure("rsvp-trunk t1", f"to {TAIL}", "bandwidth 500m", f"map-route {TAIL}/32")
    row = follows(head, BY_FAR)
    assert [hop["type"] for hop in row["explicitRoute"]] == ["strict", "loose"] and row["computed"]
    head.wait_ping(TAIL)
    assert head.tcp_rate(tail, TAIL) > 1e6 and switched(far) > 100

    with Stream(head, tail, TAIL):
        head.waybill.configure("rsvp-trunk t1", "bandwidth 10m")
        follows(head, BY_NEAR)
        wait_for(lambda: not sessions(far), "the old LSP to go")
        near.waybill.configure(rsvp("tail; graceful-shutdown"))
        follows(head, BY_FAR)
        wait_for(lambda: not sessions(near), "the link to be drained")
        # With both ways announced, the LSP stays: neither is taken as a last resort.
        far.waybill.configure(rsvp("tail; graceful-shutdown"))
        stuck = session(head, "t1", makeBeforeBreak="failed")
        assert route_of(stuck) == BY_FAR and "192.0.2.2 " in stuck["makeBeforeBreakReason"]
