# SPDX-License-Identifier: GPL-2.0-or-later
"""Seeded faults on a ring that runs LDP, RSVP-TE, static LSPs and a VPLS at once.

FAULTS and SEED in the environment give a longer or another run.
"""

import os
import random
import signal

import pytest

from waybill_lab import wait_for

pytestmark = pytest.mark.sanitized

FAULTS, SEED = int(os.environ.get("FAULTS", 12)), int(os.environ.get("SEED", 1))
FAULTS_PER_ROUND = 4
PATIENCE = 120
NAMES = ["pe1", "north", "pe2", "south"]
# What h1 reaches on h2, and by what. The transit routers have no route to any of it.
TARGETS = {"LDP": "10.2.1.2", "RSVP-TE": "10.2.2.2", "static": "10.2.3.2", "VPLS": "10.9.0.2"}


def loopback(name):
    return f"198.51.100.{NAMES.index(name) + 1}"


def core_blocks():
    return ["mpls ldp\n discovery hello interval 1\n address-family ipv4\n"
            "  interface left\n  exit\n  interface right\nend",
            "router rsvp\n interface left\n  bandwidth 1g\n exit\n"
            " interface right\n  bandwidth 1g\nend"]


def edge_blocks(name):
    site, peer = (2, "pe2") if name == "pe1" else (1, "pe1")
    first = 4 * NAMES.index(name)
    return {
        f"mpls ftn 10.{site}.1.0/24 via {loopback(peer)}/32 100": f"no mpls ftn 10.{site}.1.0/24",
        "mpls lsp 100 pop": "no mpls lsp 100",
        f"mpls ftn 10.{site}.3.0/24 192.0.2.{first + 2} {200 + site}":
            f"no mpls ftn 10.{site}.3.0/24",
        f"rsvp-path clockwise\n 192.0.2.{first + 2} strict\n 192.0.2.{first + 6} strict\nexit\n"
        f"rsvp-trunk t\n to {loopback(peer)}\n primary path clockwise\n primary no-cspf\n"
        f" primary bandwidth 10m\n map-route 10.{site}.2.0/24\nend":
            "no rsvp-trunk t\nno rsvp-path clockwise",
        f"l2vpn lan type vpls\n member interface lan\n member pseudowire far\n"
        f"  neighbor lsr-id {loopback(peer)}\n  pw-id 9\nend": "no l2vpn lan type vpls",
    }


def blocks_of(name):
    """A router's configuration in parts, each with what removes it."""
    blocks = dict(zip(core_blocks(), ["no mpls ldp", "no router rsvp"]))
    if name.startswith("pe"):
        return {**blocks, **edge_blocks(name), "mpls enable-all-interfaces": ""}
    label, far = 202 if name == "north" else 201, 4 * NAMES.index(name) + 2
    return {**blocks, f"mpls lsp {label} 192.0.2.{far} 100": f"no mpls lsp {label}"}


def add_routes(router):
    i = NAMES.index(router.name)
    right, left = f"via 192.0.2.{4 * i + 2}", f"via 192.0.2.{4 * ((i - 1) % 4) + 1}"
    router.route(f"{loopback(NAMES[(i + 1) % 4])} {right}", f"{loopback(NAMES[i - 1])} {left}",
                 f"{loopback(NAMES[i - 2])} nexthop {right} nexthop {left}")


def build(lab):
    routers = [lab.router(name, f"{loopback(name)}/32") for name in NAMES]
    for i, router in enumerate(routers):
        lab.link(router, "right", f"192.0.2.{4 * i + 1}/30",
                 routers[(i + 1) % 4], "left", f"192.0.2.{4 * i + 2}/30")
    for router in routers:
        add_routes(router)
    for site in 1, 2:
        host, pe = lab.host(f"h{site}"), lab[f"pe{site}"]
        lab.link(host, "ip", [f"10.{site}.{n}.2/24" for n in (1, 2, 3)],
                 pe, "ip", [f"10.{site}.{n}.1/24" for n in (1, 2, 3)])
        lab.link(host, "lan", f"10.9.0.{site}/24", pe, "lan", None)
        host.route(*(f"10.{3 - site}.{n}.0/24 via 10.{site}.{n}.1" for n in (1, 2, 3)))
    for router in routers:
        router.waybill.start("\n".join(blocks_of(router.name)))
    return routers


def kill_a_daemon(router, chance):
    daemon = chance.choice(["nsmd", "ldpd", "rsvpd"])
    old = wait_for(lambda: router.waybill.pid(daemon), daemon)
    os.kill(old, signal.SIGKILL)
    router.waybill.restart(daemon)
    return f"kill {daemon}"


def flap_a_link(router, chance):
    name = chance.choice(["left", "right"])
    router.ip(f"link set {name} down", f"link set {name} up")
    add_routes(router)
    return f"flap {name}"


def redo_a_block(router, chance):
    block, removal = chance.choice([pair for pair in blocks_of(router.name).items() if pair[1]])
    router.waybill.configure(removal)
    router.waybill.configure(block)
    return removal


def entries(router):
    """What the tables hold, without the label values, which may differ after a restart."""
    rows = [row for table in ("table", "ftn")
            for row in router.waybill.json(f"show mpls {table}")["entries"]]
    tables = router.waybill.json("show mpls forwarder")["tables"]
    return (sorted((row["owner"], row.get("prefix", ""), row.get("fec", ""), row["state"],
                    len(row["nextHops"])) for row in rows), tables["ilm"], tables["ftn"])


def wait_until_all_pass(lab):
    for kind, target in TARGETS.items():
        wait_for(lambda: lab["h1"].ping(target, timeout=0.5), f"the {kind} LSP", PATIENCE)


def wait_until_ldp_is_whole(routers):
    """Each router then has an entry for the other three, and two paths to the one opposite."""
    for router in routers:
        wait_for(lambda: sorted(row[4] for row in entries(router)[0] if row[0] == "ldp"
                                and row[1].startswith("198.") and row[3] == "up") == [1, 1, 2],
                 f"LDP on {router.name}", PATIENCE)


def test_the_network_returns_to_where_it_was(lab):
    routers, chance = build(lab), random.Random(SEED)
    wait_until_ldp_is_whole(routers)
    wait_until_all_pass(lab)
    before = {router: entries(router) for router in routers}

    def is_as_before(router):
        assert entries(router) == before[router]
        return True

    for number in range(1, FAULTS + 1):
        router = chance.choice(routers)
        fault = chance.choice([kill_a_daemon, flap_a_link, redo_a_block])
        print(number, router.name, fault(router, chance))
        if number % FAULTS_PER_ROUND == 0 or number == FAULTS:
            for router in routers:
                wait_for(lambda: is_as_before(router), f"the tables of {router.name}", PATIENCE)
            wait_until_all_pass(lab)
