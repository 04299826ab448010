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
