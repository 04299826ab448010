# SPDX-License-Identifier: GPL-2.0-or-later
"""Seeded faults on a ring that runs LDP, RSVP-TE, static LSPs, BGP and VPLS at once.

FAULTS, SEED and FAULTS_PER_ROUND in the environment give another run. Each router takes its
faults of a round without a pause, beside the others. Then everything must return to where it was.
"""

import os
import random
import time
from concurrent.futures import ThreadPoolExecutor

import nsf_lab
from waybill_lab import wait_for

FAULTS, SEED = int(os.environ.get("FAULTS", 12)), int(os.environ.get("SEED", 1))
FAULTS_PER_ROUND = int(os.environ.get("FAULTS_PER_ROUND", 6))
PATIENCE = 150
NAMES = ["pe1", "north", "pe2", "south"]
TARGETS = {**nsf_lab.TARGETS, "static": "10.{}.3.2"}
# What was lost for good is given up soon, so that a round is short.
TIMERS = """mpls ldp
 graceful-restart recovery-time 15
 graceful-restart max-recovery 15
router rsvp
 graceful-restart recovery-time 15000
end"""


def loopback(name):
    return f"198.51.100.{NAMES.index(name) + 1}"


def blocks_of(name):
    """A router's configuration in parts, each with what removes it."""
    first = 4 * NAMES.index(name)
    blocks = nsf_lab.core_blocks("left", "right")
    if not name.startswith("pe"):
        label = 202 if name == "north" else 201
        return {**blocks, f"mpls lsp {label} 192.0.2.{first + 2} 100": f"no mpls lsp {label}"}
    site = int(name[2])
    far = 3 - site
    return {**blocks,
            **nsf_lab.edge_blocks(site, loopback(name), loopback(f"pe{far}"),
                                  [f"192.0.2.{first + 2}", f"192.0.2.{first + 6}"]),
            f"mpls ftn 10.{far}.3.0/24 192.0.2.{first + 2} {200 + far}":
                f"no mpls ftn 10.{far}.3.0/24"}


def add_routes(router):
    i = NAMES.index(router.name)
    right, left = f"via 192.0.2.{4 * i + 2}", f"via 192.0.2.{4 * ((i - 1) % 4) + 1}"
    router.route(f"{loopback(NAMES[(i + 1) % 4])} {right}", f"{loopback(NAMES[i - 1])} {left}",
                 f"{loopback(NAMES[i - 2])} nexthop {right} nexthop {left}")


def build(lab):
    routers = [lab.router(name, f"{loopback(name)}/32") for name in NAMES]
    for i, router in enumerate(routers):
        lab.link(router, "right", f"192.0.2.{4 * i + 1}/30",
                 routers[(i + 1) % 4], "left", f"192.0.2.{4 * i + 2}/30", mtu=1600)
    for site in 1, 2:
        nsf_lab.add_site(lab, site)
    for router in routers:
        add_routes(router)
        router.waybill.start("\n".join([*blocks_of(router.name), TIMERS]))
    return routers


def kill_daemons(router, chance):
    return nsf_lab.kill_and_restart(router, chance.sample(
        ["nsmd", "ldpd", "rsvpd", "bgpd-l2vpn", "oamd", "cspfd"], chance.choice([1, 1, 1, 2, 3])))


def flap_a_link(router, chance):
    name = chance.choice(["left", "right"])
    router.ip(f"link set {name} down", f"link set {name} up")
    add_routes(router)
    return f"flap {name}"


def redo_a_block(router, chance):
    block, removal = chance.choice(list(blocks_of(router.name).items()))
    router.waybill.configure(removal)
    router.waybill.configure(block, TIMERS)
    return removal


def suffer(router, numbers):
    for number in numbers:
        chance = random.Random(f"{SEED} {number}")
        fault = chance.choice([kill_daemons, flap_a_link, redo_a_block])
        print(f"{number} {router.name} {fault(router, chance)}\n", end="", flush=True)


def state(router):
    """What the tables hold, without the label values, which may differ after a fault."""
    table, ftn, forwarder, links, sessions = nsf_lab.show(
        router, "show mpls table", "show mpls ftn", "show mpls forwarder", "show rsvp interface",
        "show rsvp session")
    return (sorted((row["owner"], row.get("prefix", ""), row.get("fec", ""), row["state"],
                    len(row.get("nextHops", []))) for row in table["entries"] + ftn["entries"]),
            forwarder["tables"]["ilm"], forwarder["tables"]["ftn"],
            sorted((link["name"], link["reserved"]) for link in links["interfaces"]),
            sorted((session["role"], session["state"]) for session in sessions["sessions"]))


def is_whole(router):
    """It has an LDP entry for the other three, with two paths to the one opposite."""
    return sorted(row[4] for row in state(router)[0] if row[0] == "ldp"
                  and row[1].startswith("198.") and row[3] == "up") == [1, 1, 2]


def leaks_no_block(router):
    """A daemon gives a block back once none of its labels is in use or resting."""
    pool, table = nsf_lab.show(router, "show mpls labels", "show mpls table")
    used = [row["inLabel"] for row in table["entries"]]
    assert not [block for block in pool["blocks"] if block["owner"] != "resting" and (
        block["stale"] or not any(block["first"] <= label <= block["last"] for label in used))]
    return True


def check(lab, routers, before):
    def is_as_before(router):
        assert state(router) == before[router]
        return True

    for router in routers:
        wait_for(lambda: is_as_before(router), f"the tables of {router.name}", PATIENCE, 0.5)
    nsf_lab.wait_swept(*routers)
    nsf_lab.wait_until_all_pass(lab, TARGETS)
    for pe, peer in ("pe1", "pe2"), ("pe2", "pe1"):
        pings = [f"ping mpls {lsp} count 1" for lsp in (
            f"ldp {loopback(peer)}/32", "rsvp t", "pseudowire far")]
        wait_for(lambda: lab[pe].waybill.cli(*pings), f"LSP ping from {pe}", PATIENCE)


def test_the_network_returns_to_where_it_was(lab):
    routers, chance = build(lab), random.Random(SEED)
    nsf_lab.wait_until_all_pass(lab, TARGETS)
    for router in routers:
        wait_for(lambda: is_whole(router), f"LDP on {router.name}", PATIENCE)
    nsf_lab.wait_at_rest(*routers)
    before = {router: state(router) for router in routers}
    began = time.monotonic()
    for first in range(0, FAULTS, FAULTS_PER_ROUND):
        numbers = range(first + 1, min(first + FAULTS_PER_ROUND, FAULTS) + 1)
        victims = {number: chance.choice(routers) for number in numbers}
        with ThreadPoolExecutor(len(routers)) as pool:
            list(pool.map(suffer, routers, [[number for number in numbers
                                             if victims[number] is router] for router in routers]))
        check(lab, routers, before)
        print(f"past {numbers[-1]} faults after {time.monotonic() - began:.0f} s", flush=True)
    for router in routers:
        wait_for(lambda: leaks_no_block(router), f"the label blocks of {router.name}", PATIENCE, 1)
