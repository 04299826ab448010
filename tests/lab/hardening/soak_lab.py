# SPDX-License-Identifier: GPL-2.0-or-later
"""A ring of routers on FRR's OSPF, with every service running between two of them."""

import nsf_lab
from waybill_lab import wait_for
from waybill_lab.snmp import Snmp

SIZE, FAR = 20, 7
NAMES = [{0: "pe1", FAR: "pe2"}.get(place, f"p{place}") for place in range(SIZE)]
GROUPS = ["232.1.1.1", "232.2.2.2"]
TARGETS = {**nsf_lab.TARGETS, "MPLS-TP": "10.{}.3.2"}


def loopback(place):
    return f"198.51.100.{place + 1}"


def link_address(place, side):
    return f"192.0.2.{4 * place + 1}" if side == "right" else \
        f"192.0.2.{4 * ((place - 1) % SIZE) + 2}"


def transport_block(place):
    """An MPLS-TP tunnel over the short way, with continuity checks between its ends."""
    tunnel = f"mpls-tp tunnel 1 source 1 {loopback(0)} destination 1 {loopback(FAR)}"
    lines = [f"mpls-tp global-id 1 node-id {loopback(place)}",
             "interface left\n mpls-tp provider-interface 1",
             "interface right\n mpls-tp provider-interface 2",
             tunnel, "tunnel-name line", "tunnel-mode bidirectional"]
    if place not in (0, FAR):
        return {"\n".join([*lines, "forward-path ilm-entry 900 left swap 900 right",
                           "reverse-path ilm-entry 901 right swap 901 left", "end"]):
                f"no {tunnel}"}
    prefix = f"10.{1 if place else 2}.3.0/24"
    lines += (["forward-path ilm-entry 900 left pop", "reverse-path nhlfe-entry 901 left"] if place
              else ["forward-path nhlfe-entry 900 right", "reverse-path ilm-entry 901 right pop"])
    lines += ["ietf meg line\n service-type tunnel\n me main\n  service tunnel line\n"
              "  bfd min-tx 3000 min-rx 3000", f"mpls-tp map-route {prefix} line", "end"]
    return {"\n".join(lines): "ietf meg line\n me main\n  no bfd\n exit\n no me main\nend\n"
            f"no ietf meg line\nno mpls-tp map-route {prefix} line\nno {tunnel}"}


def edge_blocks(place):
    site, peer = (2, loopback(0)) if place else (1, loopback(FAR))
    hops = ([link_address(hop, "right") for hop in reversed(range(FAR))] if place
            else [link_address(hop + 1, "left") for hop in range(FAR)])
    blocks = {
        **nsf_lab.edge_blocks(site, loopback(place), peer, hops),
        f"rsvp-trunk guarded\n to {peer}\n no auto-bind\n primary bandwidth 1m\n"
        " primary fast-reroute protection facility\n primary fast-reroute hop-limit 32\nend":
            "no rsvp-trunk guarded",
        "tdm-interface 1\n attachment /dev/zero\n payload-size 1024\n jitter-buffer 200\n"
        "l2vpn e1 type vpws\n member tdm-interface 1\n member pseudowire e1-pw\n"
        f"  neighbor lsr-id {peer}\n  pw-id 11\nend": "no l2vpn e1 type vpws\nno tdm-interface 1"}
    if place:
        return {**blocks, **{f"mpls multicast deliver {group} eth0":
                             f"no mpls multicast deliver {group} eth0" for group in GROUPS}}
    return {**blocks, f"rsvp-trunk tv p2mp\n leaf {peer}\n map-group {GROUPS[0]} from eth0\nend":
            "no rsvp-trunk tv p2mp"}


def blocks_of(router):
    """A router's configuration in parts, each with what removes it."""
    place = NAMES.index(router.name)
    ldp, rsvp = nsf_lab.core_blocks("left", "right")
    tree = {0: f"multicast tree 7 map-group {GROUPS[1]} from eth0",
            FAR: f"multicast join {loopback(0)} lsp-id 7"}.get(place, "")
    return {
        f"{ldp}\nmpls ldp\n fast-reroute\n multicast\n {tree}\n graceful-restart recovery-time 15\n"
        " graceful-restart max-recovery 15\nend": "no mpls ldp",
        f"{rsvp}\nmpls te\n igp ospf\nend": "no router rsvp",
        "bfd\n profile slow\n  transmit-interval 3000\n  receive-interval 3000\n exit\n"
        " ldp interface left profile slow\n ldp interface right profile slow\nend": "no bfd",
        "metrics listen 127.0.0.1": "no metrics listen",
        **(transport_block(place) if place <= FAR else {}),
        **(edge_blocks(place) if place in (0, FAR) else {})}


def build(lab):
    """Returns the routers, and pe1's snmpd."""
    routers = [lab.router(name, f"{loopback(place)}/32") for place, name in enumerate(NAMES)]
    for place, router in enumerate(routers):
        after = (place + 1) % SIZE
        lab.link(router, "right", f"{link_address(place, 'right')}/30",
                 routers[after], "left", f"{link_address(after, 'left')}/30", mtu=1600)
    for router in routers:
        # After many flaps, FRR 8.4 names next-hop objects that are gone, and so loses routes.
        router.frr.start("no zebra nexthop kernel enable")
        router.start_igp("ospf")
    for site in 1, 2:
        nsf_lab.add_site(lab, site)
        lab.link(lab[f"h{site}"], "eth0", f"10.{site}.5.2/24",
                 lab[f"pe{site}"], "eth0", f"10.{site}.5.1/24")
    lab["h2"].route("10.1.5.0/24 via 10.2.5.1")
    for router in routers:
        router.waybill.start("\n".join(blocks_of(router)))
    snmp = Snmp(lab["pe1"])
    snmp.start()
    lab["pe1"].waybill.configure(f"agentx socket {snmp.socket}")
    wait_for(lambda: lab["pe1"].waybill.json("show snmp")["state"] == "up", "the subagent")
    return routers, snmp
