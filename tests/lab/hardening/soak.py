# SPDX-License-Identifier: GPL-2.0-or-later
"""`./run test soak`: rounds of seeded faults on soak_lab.py's ring, for MINUTES, from SEED.

The daemons of every second router, and of pe1, are never killed, so that a leak in them adds up.
"""

import itertools
import os
import random
import re
import time
from pathlib import Path

import api_lab
import nsf_lab
import soak_lab
from waybill_lab import metrics, wait_for
from waybill_lab.stream import Receiver, Source

MINUTES, SEED = float(os.environ.get("MINUTES", 60)), int(os.environ.get("SEED", 1))
FAULTS_PER_ROUND = 10
PATIENCE = 400
MPLS_MIBS = ".1.3.6.1.2.1.10.166"
GROWTH_KIB, GROWTH_DESCRIPTORS = 1024, 8


def is_witness(router):
    return soak_lab.NAMES.index(router.name) % 2 == 0


def kill_a_daemon(router, chance):
    return nsf_lab.kill_and_restart(router, [chance.choice(sorted(nsf_lab.daemons(router)))])


def flap_a_link(router, chance):
    name = chance.choice(["left", "right"])
    router.ip(f"link set {name} down")
    wait_for(lambda: all(route.get("dev") != name for route in router.ip_json("route")), "OSPF")
    router.ip(f"link set {name} up")
    return f"flap {name}"


def redo_a_block(router, chance):
    block, removal = chance.choice(list(soak_lab.blocks_of(router).items()))
    if removal == "no router rsvp" and router.name.startswith("pe"):
        return flap_a_link(router, chance)
    router.waybill.configure(removal)
    router.waybill.configure(block)
    return removal.replace("\n", "; ")


def suffer(routers, chance):
    for router in chance.choices(routers[:soak_lab.FAR + 1] * 2 + routers, k=FAULTS_PER_ROUND):
        faults = [flap_a_link, redo_a_block] + [kill_a_daemon] * (not is_witness(router))
        print(router.name, chance.choice(faults)(router, chance), flush=True)


def is_sound(router):
    """No daemon recovers, nothing is stale or down, and the forwarder equals the RIB."""
    nsf_lab.is_at_rest(router)
    audit, ftn = nsf_lab.show(router, "show mpls audit", "show mpls ftn")
    assert not audit["differences"] and audit["consistent"] and not audit["sweepPending"]
    missing = {soak_lab.loopback(place) for place in range(soak_lab.SIZE)} - {router.router_id} - {
        row["prefix"].split("/")[0] for row in ftn["entries"] if row["owner"] == "ldp"}
    assert not missing, f"no LSP to {missing}; routes: {router.ip('route')}"
    return True


def check_services(lab, snmp, trees):
    pe1 = lab["pe1"]
    nsf_lab.wait_until_all_pass(lab, soak_lab.TARGETS)
    for source, receiver in trees:
        source.reach(receiver)
    wait_for(lambda: pe1.waybill.cli("ping mpls rsvp guarded count 1"), "LSP ping", PATIENCE)
    pe1.waybill.cli("clear tdm")
    wait_for(lambda: pe1.waybill.json("show tdm")["interfaces"][0]["received"]["packets"], "TDM")
    assert len(snmp.client("snmpbulkwalk", MPLS_MIBS).stdout.splitlines()) > 1000
    assert metrics.samples(pe1)
    pe1.waybill.configure(api_lab.PLAINTEXT)
    with api_lab.Client(pe1) as client:
        wait_for(lambda: client.register() == "SUCCESS", "the label API")
        assert client.blocks("ADD", api_lab.block(500000, 100)) == "SUCCESS"
        client.set(*(api_lab.entry(500000 + i, api_lab.path("192.0.2.2", 16)) for i in range(100)))
    pe1.waybill.configure("no service-layer")


def usage_on(router):
    """Only agentxd goes by its resident size, which also holds what malloc keeps for later."""
    samples = wait_for(lambda: metrics.samples(router), f"the metrics of {router.name}")
    for name, daemon in nsf_lab.daemons(router).items():
        process = Path(f"/proc/{daemon['pid']}")
        kib = (int(re.search(r"RssAnon:\s*(\d+)", (process / "status").read_text())[1])
               if name == "agentxd" else samples[f'daemon_heap_bytes{{daemon="{name}"}}'] >> 10)
        yield (router.name, name, daemon["pid"]), (kib, len(list((process / "fd").iterdir())))


def usage(routers):
    """The KiB of heap and the descriptors of each daemon that is never killed."""
    return dict(row for router in filter(is_witness, routers) for row in usage_on(router))


def is_empty(router):
    forwarder, pool = nsf_lab.show(router, "show mpls forwarder", "show mpls labels")
    assert not [table for table in forwarder["tables"].values() if table["used"]]
    assert not [block for block in pool["blocks"] if block["owner"] != "resting"]
    return True


def has_no_lsp(router):
    sessions, links = nsf_lab.show(router, "show rsvp session", "show rsvp interface")
    assert not sessions["sessions"]
    return not any(link["reserved"] for link in links["interfaces"])


def take_apart(lab, routers):
    lab["pe1"].waybill.configure("no rsvp-trunk tv p2mp")
    for name in "pe1", "pe2":
        lab[name].waybill.configure("no rsvp-trunk t", "no rsvp-trunk guarded")
    for router in routers:
        wait_for(lambda: has_no_lsp(router), f"the reservations of {router.name}", PATIENCE, 1)
    for router in routers:
        router.waybill.cli("configure replace /dev/null")
    for router in routers:
        wait_for(lambda: is_empty(router), f"{router.name} to be empty", PATIENCE, 1)


def test_nothing_leaks_crashes_or_drifts(lab):
    (routers, snmp), chance = soak_lab.build(lab), random.Random(SEED)
    trees = [(Source(lab["h1"], group), Receiver(lab["h2"], group)) for group in soak_lab.GROUPS]
    began, warm = time.monotonic(), None
    for number in itertools.count():
        for router in routers:
            wait_for(lambda: is_sound(router), f"{router.name} to recover", PATIENCE, 1)
            assert not router.waybill.faults()
        check_services(lab, snmp, trees)
        minutes = (time.monotonic() - began) / 60
        last = usage(routers)
        print(f"sound after {number * FAULTS_PER_ROUND} faults and {minutes:.1f} minutes; KiB:",
              *(f"{name} {sum(last[key][0] for key in last if key[1] == name)}"
                for name in sorted({key[1] for key in last})), flush=True)
        if not warm and minutes > MINUTES / 4:
            warm = last
        if minutes > MINUTES:
            break
        suffer(routers, chance)
    assert last.keys() == warm.keys()
    kib, descriptors = (max((last[key][i] - warm[key][i], key) for key in last) for i in (0, 1))
    print(f"since the first quarter, the most growth: {kib} KiB, {descriptors} descriptors",
          flush=True)
    take_apart(lab, routers)
    assert kib[0] < GROWTH_KIB and descriptors[0] < GROWTH_DESCRIPTORS
