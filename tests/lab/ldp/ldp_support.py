# SPDX-License-Identifier: GPL-2.0-or-later
"""What the LDP lab tests share. The queries work on `node.waybill` and on `node.frr` alike."""

from waybill_lab import wait_for


def ldp_config(node, families=(4,), general="", family="", interfaces=None):
    """Text that both Waybill and FRR take, with LDP on the links to routers."""
    names = [name for name, peer in node.peers.items() if peer.is_router]
    lines = ["mpls ldp", f"router-id {node.router_id}", "discovery hello interval 1", general]
    for version in families:
        lines += [f"address-family ipv{version}",
                  f"discovery transport-address {node.address('lo', version)}", family,
                  *(f"interface {name}\nexit" for name in (names if interfaces is None
                                                           else interfaces)),
                  "exit-address-family"]
    return "\n".join([*lines, "exit", ""])


def start_frr_ldpd(node, config):
    """From a file, as an operator's would start: line by line, it would open and reset sessions."""
    path = node.folder / "ldpd.conf"
    path.write_text(config)
    path.chmod(0o644)
    node.frr.start()
    node.frr.start_daemon("ldpd", "-f", path)


def router(lab, name, number):
    return lab.router(name, f"10.0.0.{number}/32 fd00::{number}/128")


def join(lab, a, b, bridge=False):
    """Links two nodes. Interfaces are named after the far end, and the first node is host 1."""
    n = len(lab.links) + 1
    return lab.link(a, f"to-{b.name}", f"10.1.{n}.1/24 fd01:{n}::1/64",
                    b, f"to-{a.name}", f"10.1.{n}.2/24 fd01:{n}::2/64", bridge=bridge)


def route_via(node, neighbour, *targets):
    """Static routes through a neighbour, to prefixes and to the loopbacks of nodes."""
    for target in targets:
        for prefix in [target] if isinstance(target, str) else target.addresses["lo"]:
            gateway = neighbour.address(f"to-{node.name}", 6 if ":" in prefix else 4)
            node.route(f"{prefix} via {gateway}")


def pair(lab, first=1, second=2, bridge=False):
    a, b = router(lab, "a", first), router(lab, "b", second)
    join(lab, a, b, bridge)
    route_via(a, b, b)
    route_via(b, a, a)
    return a, b


def neighbour(speaker, lsr_id):
    rows = speaker.json("show mpls ldp neighbor").get("neighbors", [])
    return {row["neighborId"]: row for row in rows}[lsr_id]


def detail(speaker, lsr_id):
    return speaker.json("show mpls ldp neighbor detail")[lsr_id]


def wait_up(speaker, lsr_id):
    wait_for(lambda: neighbour(speaker, lsr_id)["state"] == "OPERATIONAL", f"a session to {lsr_id}")


def wait_reason(speaker, lsr_id, text):
    def shown():
        assert text in neighbour(speaker, lsr_id)["reason"], neighbour(speaker, lsr_id)
        return True
    wait_for(shown, f"the reason '{text}'")


def bindings(speaker, prefix=""):
    return speaker.json(f"show mpls ldp binding {prefix}").get("bindings", [])


def local_label(speaker, prefix):
    return wait_for(lambda: bindings(speaker, prefix)[0]["localLabel"].strip("-"),
                    f"a local label for {prefix}")


def remote_label(speaker, prefix):
    """From any neighbour; None if there is none."""
    labels = [row["remoteLabel"] for row in bindings(speaker, prefix) if row["remoteLabel"] != "-"]
    return labels[0] if labels else None


def in_use(speaker, prefix):
    """The neighbours whose labels are in use."""
    return sorted(row["neighborId"] for row in bindings(speaker, prefix) if row["inUse"])


def wait_lsp(nodes, *prefixes):
    wait_for(lambda: all(in_use(node.waybill, prefix) for node in nodes for prefix in prefixes),
             f"an LSP to {prefixes}")
