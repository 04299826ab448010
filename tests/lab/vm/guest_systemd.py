# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs in test_package.py's guest, whose own router systemd started before it had any links."""

from pathlib import Path

import pytest

from waybill_lab import Lab, Stream, wait_for
from waybill_lab.process import run

CONFIG = Path("/etc/waybill/waybill.conf")
PATIENCE = 600


def unit(daemon, key):
    return run("systemctl", "show", "--value", "-p", key, f"waybill-{daemon}").stdout.strip()


def pids():
    return {daemon: unit(daemon, "MainPID") for daemon in ("nsmd", "ldpd", "rsvpd", "oamd")}


def shell(command):
    return run("waybill-vtysh", "-c", command).stdout


@pytest.fixture(scope="module")
def ends():
    """Routers 1 and 3, whose loopbacks can reach each other only by an LSP through this one."""
    with Lab() as lab:
        run("ip", "address", "add", "10.0.0.2/32", "dev", "lo")
        for name, own, far in ("a", 1, 3), ("b", 3, 1):
            node = lab.router(name, f"10.0.0.{own}/32")
            node.ip(f"link add core type veth peer to-{name} netns 1")
            node.bring_up("core", f"10.1.{own}.1/24")
            run("ip", "address", "add", f"10.1.{own}.2/24", "dev", f"to-{name}")
            run("ip", "link", "set", f"to-{name}", "up")
            run("ip", "route", "add", f"10.0.0.{own}", "via", f"10.1.{own}.1")
            node.route(f"10.0.0.2/32 via 10.1.{own}.2",
                       f"10.0.0.{far}/32 via 10.1.{own}.2 src 10.0.0.{own}")
            node.waybill.start("mpls ldp\ngraceful-restart\ndiscovery hello interval 1\n"
                               "address-family ipv4\ninterface core")
        yield lab["a"], lab["b"]


def test_the_router_boots_and_takes_interfaces_that_come_late(ends):
    assert run("systemctl", "--failed", "--no-legend", "list-units", "waybill*").stdout == ""
    ends[0].wait_ping("10.0.0.3", timeout=PATIENCE)
    assert Path("/proc/sys/net/ipv4/ip_forward").read_text() == "0\n"
    assert "Uid:\t0" not in Path(f"/proc/{pids()['nsmd']}/status").read_text()
    assert "use `systemctl stop" in run("waybill", "stop", check=False).stderr


def test_an_upgrade_loses_no_packet(ends):
    before = pids()
    with Stream(*ends, "10.0.0.3", gap=0.05):
        run("dpkg", "--force-unsafe-io", "--no-triggers", "-i", *Path().glob("waybill_*.deb"),
            timeout=PATIENCE)
        wait_for(lambda: shell("show mpls ldp neighbor").count("OPERATIONAL") == 2, "the sessions",
                 PATIENCE)
    assert not set(before.values()) & set(pids().values())


def test_reload_restart_and_the_watchdog(ends):
    CONFIG.write_text(CONFIG.read_text() + "hostname reloaded\n")
    run("systemctl", "reload", "waybill-nsmd", timeout=PATIENCE)
    assert "hostname reloaded" in shell("show running-config")
    fed, killed = unit("oamd", "WatchdogTimestampMonotonic"), pids()["rsvpd"]
    run("kill", "-KILL", killed)
    wait_for(lambda: pids()["rsvpd"] not in (killed, "0"), "a new rsvpd", PATIENCE)
    wait_for(lambda: unit("oamd", "WatchdogTimestampMonotonic") != fed, "a sign of life", PATIENCE)
    assert unit("oamd", "NRestarts") == "0"


def test_stopping_leaves_nothing(ends):
    run("systemctl", "stop", "waybill.target", timeout=PATIENCE)
    wait_for(lambda: not Path("/run/waybill/default").exists(), "the folder to go", PATIENCE)
    assert "xdp" not in run("ip", "link", "show", "to-a").stdout


def test_the_installed_lab_runs_an_example():
    run("waybill-lab", "up", "/usr/share/waybill/examples/static-lsps.yaml", timeout=PATIENCE)
    wait_for(lambda: not run("waybill-lab", "shell", "h1", "ping", "-c1", "-W5", "203.0.113.138",
                             check=False).returncode, "an answer", PATIENCE)
    run("waybill-lab", "down", timeout=PATIENCE)
