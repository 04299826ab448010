# SPDX-License-Identifier: GPL-2.0-or-later
"""Routers with every kind of LSP and service, for tests that take their daemons away."""

import contextlib
import ctypes
import json
import mmap
import os
import signal

from waybill_lab import Stream, wait_for
from waybill_lab.process import run

PATIENCE = 120
# What a host reaches at site N, and by what. No transit router has a route to any of it.
TARGETS = {"LDP": "10.{}.1.2", "RSVP-TE": "10.{}.2.2", "VPLS": "10.9.0.{}",
           "BGP VPLS": "10.8.0.{}", "L3VPN": "10.{}.4.2"}


def core_blocks(*interfaces):
    """Parts of a configuration, each with what removes it."""
    ldp = "".join(f"  interface {name}\n  exit\n" for name in interfaces)
    rsvp = "".join(f" interface {name}\n  bandwidth 1g\n exit\n" for name in interfaces)
    return {"mpls ldp\n graceful-restart\n discovery hello interval 1\n"
            " discovery targeted-hello interval 1\n address-family ipv4\n"
            f"  label local advertise explicit-null\n{ldp}end": "no mpls ldp",
            f"router rsvp\n graceful-restart\n hello-interval 1\n{rsvp}end": "no router rsvp"}


def edge_blocks(site, own, peer, hops):
    far = 3 - site
    path = "".join(f" {hop} strict\n" for hop in hops)
    return {
        f"mpls ftn 10.{far}.1.0/24 via {peer}/32 100": f"no mpls ftn 10.{far}.1.0/24",
        "mpls lsp 100 pop": "no mpls lsp 100",
        f"rsvp-path way\n{path}exit\n"
        f"rsvp-trunk t\n to {peer}\n primary path way\n primary no-cspf\n primary bandwidth 10m\n"
        f" no auto-bind\n map-route 10.{far}.2.0/24\nend":
            "no rsvp-trunk t\nno rsvp-path way",
        "l2vpn lan type vpls\n member interface lan\n member pseudowire far\n"
        f"  neighbor lsr-id {peer}\n  pw-id 9\nend": "no l2vpn lan type vpls",
        f"router bgp 65000\n neighbor {peer} remote-as 65000\n"
        f" neighbor {peer} update-source {own}\n neighbor {peer} timers connect 1\n"
        f" address-family ipv4 vpn\n  neighbor {peer} activate\n"
        f" address-family l2vpn vpls\n  neighbor {peer} activate\nend": "no router bgp 65000",
        f"l2vpn campus type vpls\n member interface campus\n signaling bgp\n  rd 65000:{site}\n"
        f"  route-target both 65000:1\n  ve-id {site}\nend": "no l2vpn campus type vpls",
        f"vrf red\n rd 65000:1{site}\n route-target both 65000:2\n interface red\n"
        " redistribute connected\nend": "no vrf red",
    }


def add_site(lab, site):
    host, pe = lab.host(f"h{site}"), lab[f"pe{site}"]
    lab.link(host, "ip", [f"10.{site}.{n}.2/24" for n in (1, 2, 3)],
             pe, "ip", [f"10.{site}.{n}.1/24" for n in (1, 2, 3)])
    lab.link(host, "red", f"10.{site}.4.2/24", pe, "red", f"10.{site}.4.1/24")
    lab.link(host, "lan", f"10.9.0.{site}/24", pe, "lan", None)
    lab.link(host, "campus", f"10.8.0.{site}/24", pe, "campus", None)
    host.route(*(f"10.{3 - site}.{n}.0/24 via 10.{site}.{n}.1" for n in (1, 2, 3, 4)))


def start_edges(lab):
    """For a chain h1 - pe1 - 198.51.100.2 - pe2 - h2. pe2 has a standby."""
    for site in 1, 2:
        pe, peer = lab[f"pe{site}"], lab[f"pe{3 - site}"].router_id
        pe.route(*(f"{far} via 192.0.{site}.2" for far in ("198.51.100.2", peer)))
        add_site(lab, site)
        blocks = edge_blocks(site, pe.router_id, peer, [f"192.0.{site}.2", f"192.0.{3 - site}.1"])
        pe.waybill.start("\n".join({**core_blocks("core"), **blocks}),
                         options=["--standby"] if site == 2 else [])


def chain(lab):
    """Each PE is a head in one direction and a tail in the other. p has a standby."""
    pe1, p, pe2 = (lab.router(name, f"198.51.100.{n}/32")
                   for n, name in enumerate(["pe1", "p", "pe2"], 1))
    for site, pe in (1, pe1), (2, pe2):
        lab.link(pe, "core", f"192.0.{site}.1/24", p, pe.name, f"192.0.{site}.2/24", mtu=1600)
        p.route(f"{pe.router_id} via 192.0.{site}.1")
    p.waybill.start("\n".join(core_blocks("pe1", "pe2")), options=["--standby"])
    start_edges(lab)
    wait_until_all_pass(lab)
    wait_at_rest(pe1, p, pe2)


def wait_until_all_pass(lab, targets=TARGETS):
    for kind, target in targets.items():
        wait_for(lambda: lab["h1"].ping(target.format(2), timeout=0.5), f"{kind} to carry a ping",
                 PATIENCE)


def show(router, *commands):
    """The JSON answers to several commands, for the price of one shell."""
    text, answers = router.waybill.cli(*(f"{command} json" for command in commands)).strip(), []
    while text:
        answer, end = json.JSONDecoder().raw_decode(text)
        answers.append(answer)
        text = text[end:].lstrip()
    return answers


def is_at_rest(router):
    clients, ldp, sessions, rsvp, bgp, table, ftn = show(
        router, "show mpls clients", "show mpls ldp graceful-restart", "show mpls ldp neighbor",
        "show rsvp", "show bgp summary", "show mpls table", "show mpls ftn")
    assert {client["state"] for client in clients["clients"]} == {"connected"}
    assert ldp["state"] == "ready" and not ldp["restartingNeighbors"]
    assert {session["state"] for session in sessions["neighbors"]} == {"OPERATIONAL"}
    assert rsvp["gracefulRestart"]["state"] == "ready"
    assert not bgp.get("restarting")
    assert not [row for row in table["entries"] + ftn["entries"]
                if row.get("stale") or row["state"] == "down"]
    return True


def wait_at_rest(*routers):
    for router in routers:
        wait_for(lambda: is_at_rest(router), f"{router.name} to recover", PATIENCE)


def wait_swept(*routers):
    """Until nothing of an earlier nsmd is left, and the forwarder equals the RIB."""
    def is_clean(router):
        audit = router.waybill.json("show mpls audit")
        assert not audit["differences"]
        return audit["consistent"] and not audit["sweepPending"]

    for router in routers:
        wait_for(lambda: is_clean(router), f"the audit of {router.name}", PATIENCE, interval=0.5)


def labels(router):
    """Every label that the router takes or sends, with its purpose."""
    table, ftn, wires = show(router, "show mpls table", "show mpls ftn", "show l2vpn pseudowire")
    return ({(row.get("inLabel"), row.get("prefix"), row.get("vrf"), row["owner"]):
             [hop["outLabels"] for hop in row.get("nextHops", [])]
             for row in table["entries"] + ftn["entries"]},
            {wire["name"]: (wire["state"], wire.get("local", {}).get("label"),
                            wire.get("remote", {}).get("label"))
             for wire in wires["pseudowires"]})


@contextlib.contextmanager
def undisturbed(lab, routers):
    """No datagram may be lost in either direction, and no label may change."""
    before = [labels(router) for router in routers]
    with contextlib.ExitStack() as streams:
        for target in TARGETS.values():
            for near, far in (1, 2), (2, 1):
                streams.enter_context(Stream(lab[f"h{near}"], lab[f"h{far}"], target.format(far),
                                             gap=0.01))
        yield
        wait_at_rest(*routers)
    assert [labels(router) for router in routers] == before


def daemons(router):
    answer = json.loads(router.waybill.control("status", "json", check=False).stdout)
    return {daemon["name"]: daemon for daemon in answer["daemons"]}


@contextlib.contextmanager
def killed(router, *names):
    """The supervisor is paused, so that it starts no successor before the block ends."""
    supervisor, before = router.waybill.pid("waybill"), daemons(router)
    os.kill(supervisor, signal.SIGSTOP)
    try:
        for name in names:
            os.kill(before[name]["pid"], signal.SIGKILL)
        yield
    finally:
        os.kill(supervisor, signal.SIGCONT)

    def are_back():
        now = daemons(router)
        return all(now[name]["state"] == "running" and now[name]["pid"] != before[name]["pid"]
                   for name in names)

    wait_for(are_back, f"the daemons of {router.name}", PATIENCE, interval=0.1)


def kill(router, *names):
    with killed(router, *names):
        pass


def kill_and_restart(router, names):
    """The restart only spares the wait, with which the supervisor answers repeated deaths."""
    for pid in [wait_for(lambda: router.waybill.pid(name), name) for name in names]:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    for name in sorted(names, key="nsmd".__ne__):
        router.waybill.control("restart", name, check=False)
    return f"kill {' '.join(names)}"


def bpftool(*words):
    return json.loads(run("bpftool", "-j", *words).stdout)


def forwarder_maps(router):
    """The IDs of the forwarder's maps, by name."""
    program = next(link["xdp"]["prog"]["id"] for link in router.ip_json("link")
                   if "waybill" in link["ifname"])
    return {bpftool("map", "show", "id", number)["name"]: number
            for number in bpftool("prog", "show", "id", program)["map_ids"]}


def mapped(map_id, size=mmap.PAGESIZE):
    fd = ctypes.CDLL("libbpf.so.1").bpf_map_get_fd_by_id(map_id)
    try:
        return mmap.mmap(fd, size)
    finally:
        os.close(fd)
