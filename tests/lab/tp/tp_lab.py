# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of MPLS-TP tunnels and protection share. Links between routers have no IP."""

from waybill_lab import wait_for

CORE_MTU = 1600
WEST, EAST = "192.0.2", "203.0.113"  # the hosts' subnets


def node_id(node):
    """A router's name ends with its number."""
    return f"198.51.100.{node.name.lstrip('abcdefghijklmnopqrstuvwxyz')}"


def end(node, itu=False):
    return f"{'GB ACME' if itu else 1} {node_id(node)}"


def join(lab, a, b, bridge=False):
    """Each end is named after the other router."""
    return lab.link(a, b.name, None, b, a.name, None, bridge, CORE_MTU)


def host(lab, router, name, subnet):
    node = lab.host(name)
    lab.link(node, "eth0", f"{subnet}.2/24", router, name, f"{subnet}.1/24")
    node.route(f"default via {subnet}.1")
    return node


def basics(node):
    """Both identities, and a provider interface towards each router."""
    links = [name for name, peer in node.peers.items() if peer.is_router]
    return "\n".join([f"mpls-tp global-id 1 node-id {node_id(node)}",
                      f"mpls-tp itut cc GB icc ACME node-id {node_id(node)}",
                      *(f"interface {name}\n mpls-tp provider-interface {number}\nexit"
                        for number, name in enumerate(links, 1)), ""])


def entry(direction, node, route, label):
    """The label on a link is `label` plus the position of the router that sends it."""
    at = route.index(node)
    way_out = f"{label + at} {route[at + 1].name}" if node is not route[-1] else ""
    if at == 0:
        return f" {direction}-path nhlfe-entry {way_out}"
    return (f" {direction}-path ilm-entry {label + at - 1} {route[at - 1].name} "
            + (f"swap {way_out}" if way_out else "pop"))


def tunnel(node, number, name, route, mode="bidirectional", itu=False):
    """Tunnel N has the labels N000 on, and N500 on in reverse. Empty off its route."""
    if node not in route:
        return ""
    reverse = [entry("reverse", node, route[::-1], number * 1000 + 500)]
    return "\n".join([
        f"mpls-tp tunnel {number} source {end(route[0], itu)} destination {end(route[-1], itu)}",
        f" tunnel-name {name}", f" tunnel-mode {mode}",
        entry("forward", node, route, number * 1000),
        *(reverse if mode == "bidirectional" else []), "exit", ""])


def replace(node, text, check=True):
    path = node.new_file("replacement", ".conf")
    path.write_text(text)
    return node.waybill.shell(f"configure replace {path}", check=check)


def shown_tunnel(node, name):
    return node.waybill.json(f"show mpls-tp tunnel name {name}")["tunnels"][0]


def await_tunnel(node, name, state="up", reason=""):
    def reached():
        found = shown_tunnel(node, name)
        assert found["state"] == state and reason in found.get("reason", ""), found
        return found
    return wait_for(reached, f"tunnel {name} on {node.name} to be {state} {reason}")


def drops(node, reason):
    return node.waybill.json("show mpls forwarder")["drops"][reason]


def check(interval):
    """The default survives a stall of a second."""
    return f"bfd min-tx {interval} min-rx {interval}" if interval else (
        "bfd min-tx 250 min-rx 250 multiplier 6")


def meg(name, point, *lines, kind="tunnel"):
    """`point` is "me NAME", or "mep N" or "mip N" for an ITU-T MEG."""
    return "\n".join([f"{'ietf' if point.startswith('me ') else 'itut'} meg {name}",
                      f" service-type {kind}", f" {point}", *(f"  {line}" for line in lines),
                      " exit", "exit", ""])


def shown_group(node, name="g1"):
    return node.waybill.json(f"show lps-group name {name}")["groups"][0]


def await_group(nodes, **expected):
    def reached(node):
        found = shown_group(node)
        assert {key: found.get(key) for key in expected} == expected, found
        return True
    for node in nodes:
        wait_for(lambda: reached(node), f"the group on {node.name}")


def await_checks(*nodes):
    """Until every end point has heard its far end."""
    def all_up(node):
        points = node.waybill.json("show mpls-tp meg")["points"]
        assert all(point["state"] == "up" for point in points), points
        return True
    for node in nodes:
        wait_for(lambda: all_up(node), f"the checks of {node.name}")


def refusals_missed(node, refusals):
    """Those of the pairs of text and reason that are not refused for that reason."""
    before = node.waybill.cli("show running-config")
    results = [(text, reason, node.waybill.configure(text, check=False))
               for text, reason in refusals]
    assert node.waybill.cli("show running-config") == before
    return [(text, result.stderr) for text, reason, result in results
            if result.returncode != 1 or reason not in result.stderr]
