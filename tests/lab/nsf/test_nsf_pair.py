# SPDX-License-Identifier: GPL-2.0-or-later
"""Two machines as one transit router: the checkpoint goes over TLS, and keepalived elects."""

import contextlib
import socket
from pathlib import Path

import pytest

from nsf_lab import (PATIENCE, core_blocks, daemons, labels, start_edges, wait_at_rest, wait_swept,
                     wait_until_all_pass)
from waybill_lab import wait_for
from waybill_lab.certificates import Authority

RECIPE = Path(__file__).parents[3] / "examples/keepalived.conf"
SYNC = {"a": "203.0.113.1", "b": "203.0.113.2"}


def machines(lab):
    a, b = lab.router("a"), lab.router("b")
    lab.link(a, "sync", f"{SYNC['a']}/30", b, "sync", f"{SYNC['b']}/30", bridge=True)
    return a, b, Authority(a.folder, "pair")


def start(machine, authority, config="", issuer=None, address=None):
    own, peer = SYNC[machine.name], SYNC["b" if machine.name == "a" else "a"]
    certificate, key = (issuer or authority).issue(machine.name, address or own)
    machine.waybill.start(config, options=[
        "--listen", own, "--peer", peer, "--certificate", certificate, "--key", key,
        "--authority", authority.certificate])


def start_keepalived(machine):
    config, waybill = machine.folder / "keepalived.conf", machine.waybill
    config.write_text(RECIPE.read_text().replace(
        "/usr/bin/waybill", f"{waybill.stage}/bin/waybill -N {waybill.name}"))
    machine.spawn("keepalived", "--dont-fork", "--log-console", "--no-syslog", "--vrrp",
                  "-f", config, "-p", machine.folder / "keepalived.pid",
                  "-r", machine.folder / "vrrp.pid")


def redundancy(machine):
    return machine.waybill.json("show redundancy")


def wait_following(standby, active):
    wait_for(lambda: redundancy(standby)["state"] == "following"
             and redundancy(standby)["bytes"] == redundancy(active)["checkpoint"]["bytes"],
             f"{standby.name} to follow", PATIENCE)
    assert redundancy(active)["standbys"][0]["state"] == "following"
    assert "waybill" not in standby.ip("link") and "xdp" not in standby.ip("link")
    assert [name for name, daemon in daemons(standby).items() if "pid" in daemon] == ["nsmd"]


def test_the_standby_takes_over_with_the_same_labels(lab):
    a, b, authority = machines(lab)
    switch = lab.host("switch")
    for site in 1, 2:
        pe = lab.router(f"pe{site}", f"198.51.100.{2 * site - 1}/32")
        switch.ip(f"link add lan{site} up type bridge")
        for node, name, address in ((pe, "core", f"192.0.{site}.1/24"), (a, pe.name, None),
                                    (b, pe.name, None)):
            lab.link(node, name, address, switch, f"{node.name}-{site}", None, mtu=1600)
            switch.ip(f"link set {node.name}-{site} master lan{site}")
    for machine in a, b:
        machine.sysctl({"net.ipv4.ip_default_ttl": 255})
        start(machine, authority)
    start_keepalived(a)
    start_edges(lab)
    wait_for(lambda: redundancy(a)["role"] == "active", "the election", PATIENCE)
    a.waybill.configure(*core_blocks("pe1", "pe2"))
    start_keepalived(b)
    routers = [lab["pe1"], a, lab["pe2"]]
    wait_until_all_pass(lab)
    wait_at_rest(*routers)
    wait_following(b, a)
    before = [labels(router) for router in routers]

    # As when a machine loses power, it falls silent before it can say anything.
    wires, port = lab.link_between("a", "b").bridge
    switch.ip("link set a-1 nomaster", "link set a-2 nomaster")
    wires.ip(f"link set {port} down")
    wait_for(lambda: redundancy(b)["checkpoint"]["restored"], "the takeover", PATIENCE)
    routers[1] = b
    wait_until_all_pass(lab)
    assert lab["h1"].tcp_rate(lab["h2"], "10.9.0.2") > 1e5
    wait_at_rest(*routers)
    wait_swept(b)
    assert [labels(router) for router in routers] == before
    wires.ip(f"link set {port} up")
    wait_following(a, b)
    assert "is a standby" in a.waybill.shell("show mpls table", check=False).stderr
    assert "is a standby" in a.waybill.configure("hostname x", check=False).stderr


def test_only_the_peer_with_its_own_certificate_gets_the_checkpoint(lab):
    a, b, authority = machines(lab)
    a.waybill.memory_cap = 128 << 20
    start(a, authority, "hostname secret")
    a.waybill.control("promote")
    for options, problem in (({"issuer": Authority(b.folder, "other")}, "issuer"),
                             ({"address": "203.0.113.9"}, "IP address mismatch")):
        start(b, authority, **options)
        wait_for(lambda: problem in redundancy(a)["standbys"][0]["reason"], "the refusal")
        assert not redundancy(b)["hasCheckpoint"]
        b.waybill.stop()
    with b.entered():
        idle = [socket.create_connection((SYNC["a"], 8847), 60) for _ in range(100)]
    for each in idle[:-1]:
        with each, contextlib.suppress(ConnectionResetError):
            assert not each.recv(1)
    start(b, authority)
    wait_following(b, a)
    idle[-1].close()
    a.waybill.control("demote")
    b.waybill.control("promote")
    assert b.waybill.json("show system")["hostname"] == "secret"
    wait_following(a, b)


@pytest.mark.parametrize("options, problem", [
    ("--peer 192.0.2.2", "needs --listen"),
    ("--listen 192.0.2.1 --peer ::2 --certificate c --key k --authority a", "of one family"),
    ("--listen ::1 --peer ::2 --certificate c --key k --authority a --port 80", "from 1024"),
    ("--listen ::1 --peer ::2 --certificate /none --key k --authority a", "/none: No such"),
    ("--listen ::1 --peer ::2 --certificate /dev/null --key /dev/null --authority /dev/null",
     "/dev/null")])
def test_bad_options_start_nothing(lab, options, problem):
    router = lab.router("a")
    assert problem in router.waybill.start(options=options.split(), check=False).stderr
    assert not router.waybill.run_folder.exists()
