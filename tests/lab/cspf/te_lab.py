# SPDX-License-Identifier: GPL-2.0-or-later
"""Small TE networks. Router n has the ID 198.51.100.n, and the link between routers a < b is
10.a.b.0/24, on which each has its own number as the last byte."""

from waybill_lab import wait_for
from waybill_lab.routing import IGPS

NAMES = """
mpls admin-group red 0
mpls admin-group blue 5
mpls srlg duct 77
mpls srlg bridge 4000000000
"""
MEGA = 10**6


def router_id(number):
    return f"198.51.100.{number}"


def address(own, other):
    return f"10.{min(own, other)}.{max(own, other)}.{own}"


def build(lab, pairs):
    """Returns the routers by number. The interface towards router n is "ton"."""
    routers = {n: lab.router(f"r{n}", f"{router_id(n)}/32") for n in sorted({*sum(pairs, ())})}
    for a, b in pairs:
        lab.link(routers[a], f"to{b}", f"{address(a, b)}/24",
                 routers[b], f"to{a}", f"{address(b, a)}/24")
    return routers


def start_igp(node, igp, edit=lambda interface, line: line):
    """`edit` may change each line of the lab's usual settings."""
    lines, interface = [], None
    for line in IGPS[igp](node):
        interface = line.split()[1] if line.startswith("interface ") else interface
        lines.append(edit(interface, line))
    node.frr.start("\n".join(lines))


def te_config(node, igp, **extra):
    """RSVP on every link at 100 Mbit/s, with extra lines by interface."""
    return NAMES + f"mpls te\n igp {igp}\nrouter rsvp\n" + "".join(
        f" interface {name}\n  bandwidth 100m\n  {extra.get(name, '')}\n" for name in node.peers)


def link_of(node, a, b):
    """What `node` knows of the link from router a to router b; empty if nothing."""
    rows = node.waybill.json("show mpls te topology")["links"]
    return next((row for row in rows if (row["from"], row["to"]) == (router_id(a), router_id(b))),
                {})


def wait_link(node, a, b, **wanted):
    try:
        wait_for(lambda: wanted.items() <= link_of(node, a, b).items(),
                 f"{node.name} to see {wanted} from {a} to {b}")
    except Exception:
        print(link_of(node, a, b), node.waybill.json("show mpls te status"))
        raise


def path(node, to, constraints=""):
    return node.waybill.json(f"show mpls te path {router_id(to)} {constraints}")


def routers_on(node, to, constraints=""):
    """The numbers of the routers on the computed part of a path, or why there is none."""
    answer = path(node, to, constraints)
    if not answer["found"]:
        return answer["cause"]
    return [int(hop["router"].split(".")[3]) for hop in answer["hops"] if "router" in hop]


def wait_path(node, to, constraints, expected):
    try:
        wait_for(lambda: routers_on(node, to, constraints) == expected,
                 f"{expected} for {constraints!r} on {node.name}")
    except Exception:
        print(path(node, to, constraints), node.waybill.cli("show mpls te topology"))
        raise


def problem(node):
    return node.waybill.json("show mpls te status").get("reason", "")
