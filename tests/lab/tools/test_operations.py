# SPDX-License-Identifier: GPL-2.0-or-later
"""Reloading, YANG JSON, the read-only group, `show tech-support` and shell completion."""

import json
import os
import socket
import subprocess
from pathlib import Path

import pytest
import yaml

from waybill_lab import wait_for

TOP = Path(__file__).resolve().parents[3]
SECRETS = """hostname r1
mpls ldp
 neighbor 192.0.2.2 password opensesame
 neighbor 192.0.2.3 key from 2030-01-01T00:00:00Z password opensesame
router bgp 65000
 neighbor 192.0.2.2 remote-as 65000
 neighbor 192.0.2.2 password opensesame
"""


def as_user(router, group, *commands):
    """The shell, for a user who cannot reach the checkout."""
    with open(router.stage / "bin/waybill-vtysh", "rb") as program:
        return subprocess.run(
            [f"/proc/self/fd/{program.fileno()}", "-N", router.node.namespace,
             *(word for command in commands for word in ("-c", command))],
            user="nobody", group="nogroup", extra_groups=[group], pass_fds=[program.fileno()],
            env={**os.environ, "ASAN_OPTIONS": "detect_leaks=0"}, capture_output=True, text=True)


def test_reload_changes_only_what_differs(lab):
    a, b = lab.router("a", "10.0.0.1/32"), lab.router("b", "10.0.0.2/32")
    lab.link(a, "eth0", "192.0.2.1/30", b, "eth0", "192.0.2.2/30")
    a.route("10.0.0.2/32 via 192.0.2.2")
    b.route("10.0.0.1/32 via 192.0.2.1")
    base = ("mpls ftn 203.0.113.0/25 192.0.2.2 100\n"
            "mpls ldp\ndiscovery hello interval 1\naddress-family ipv4\ninterface eth0\n")
    a.waybill.start(base + "mpls lsp 100 pop\nmpls lsp 101 pop\n")
    b.waybill.start(base.split("\n", 1)[1])
    wait_for(lambda: "OPERATIONAL" in a.waybill.cli("show mpls ldp neighbor"), "the session")
    wait_for(lambda: a.waybill.json("show mpls ftn 203.0.113.0/25")["entries"][0]["state"] == "up")
    a.ping("203.0.113.1", timeout=0.1)
    before = a.waybill.json("show mpls ftn 203.0.113.0/25")
    assert before["entries"][0]["packets"] == 1

    a.waybill.config_file.write_text("mpls lsp 102 pop\nmpls lsp 100 pop\n" + base)
    a.waybill.control("reload")
    running = a.waybill.cli("show running-config")
    assert running == a.waybill.control("check", a.waybill.config_file).stdout
    assert a.waybill.json("show mpls ftn 203.0.113.0/25") == before
    assert "is down" not in b.waybill.output()

    # The same file again is no change, so this takes back the first reload.
    a.waybill.control("reload")
    a.waybill.cli("rollback")
    running = a.waybill.cli("show running-config")
    assert "mpls lsp 101 pop" in running
    for text, cause in (("hostname x\nmpls lsp 1 pop\n", ":2: "),
                        ("hostname x\n\nlog file /proc/none/x\n", ":3: ")):
        a.waybill.config_file.write_text(text)
        result = a.waybill.control("reload", check=False)
        assert result.returncode == 1 and f"{a.waybill.config_file}{cause}" in result.stderr
    assert a.waybill.cli("show running-config") == running


def example_configurations():
    for path in sorted((TOP / "examples").glob("*.yaml")):
        nodes = yaml.safe_load(path.read_text())["routers"].values()
        yield pytest.param(max((node.get("waybill", "") for node in nodes), key=len), id=path.stem)


@pytest.mark.parametrize("text", [SECRETS, *example_configurations()])
def test_yang_json_goes_out_and_comes_back(router, tmp_path, text):
    router.config_file.write_text(text)
    router.control("reload", "-f", router.config_file)
    running, exported = router.cli("show running-config"), tmp_path / "router.json"
    exported.write_text(router.cli("show running-config json").replace("\n", "\r\n"), "utf-16")
    assert router.control("check", exported).stdout == running
    router.control("reload", "-f", "/dev/null")
    router.cli(f"configure replace {exported}")
    assert router.cli("show running-config") == running


@pytest.mark.parametrize("text, cause", [
    ('{"waybill-ldp:ldp": {"colour": 1}}', "colour"),
    ('{"waybill-ldp:ldp": {"wait-for-sync": 0}}', "wait-for-sync"),
    ('{"waybill-ldp:ldp": {"router-id": "0.0.0.0"}}', "cannot be a router ID"),
    ('{"waybill-ldp:ldp": {"neighbor": [{"lsr-id": "192.0.2.9"}]}}', "no command can say this"),
    ('{"waybill-ldp:ldp": {', "Line number 1"),
    ('{"waybill-ldp:ldp": {}} hostname x', "after the JSON"),
    ('{"waybill-ldp:ldp": ' + "[" * 100000, "nests deeper"),
], ids=range(7))
def test_bad_json_is_refused_whole(router, tmp_path, text, cause):
    (tmp_path / "bad.json").write_text(text)
    result = router.control("reload", "-f", tmp_path / "bad.json", check=False)
    assert result.returncode == 1 and "bad.json: " in result.stderr and cause in result.stderr
    assert router.cli("show running-config") == "hostname r1\n"


def test_a_reader_sees_state_but_no_secret_and_changes_nothing(router):
    router.configure(SECRETS)
    running = router.cli("show running-config")
    shown = as_user(router, "waybill-show", "show running-config", "show running-config json",
                    "show mpls ldp status", "show mpls table", "show tech-support")
    assert shown.returncode == 0 and "may only run" not in shown.stdout
    assert "neighbor 192.0.2.2 password <hidden>" in shown.stdout
    assert "opensesame" not in shown.stdout
    for commands in (["configure", "hostname taken"], ["clear mpls ldp instance"], ["write"],
                     ["rollback"], ["configure replace /dev/null"],
                     ["configure private", "no mpls ldp", "show changes"]):
        result = as_user(router, "waybill-show", *commands)
        assert result.returncode == 1 and "may only run 'show'" in result.stderr, commands
    assert "Permission denied" in as_user(router, "nogroup", "show mpls table").stderr
    assert router.cli("show running-config") == running
    for path in Path("/run/waybill", router.node.namespace).iterdir():
        assert not path.is_file() or subprocess.run(
            ["cat", path], user="nobody", group="waybill-show", capture_output=True).returncode


def test_readers_cannot_use_up_the_connections(router):
    script = f"""
import socket, sys
held = [socket.socket(socket.AF_UNIX) for _ in range(300)]
for each in held:
    each.connect("/run/waybill/{router.node.namespace}/nsmd.sock")
print(held[-1].recv(1), flush=True)
sys.stdin.read()
"""
    with subprocess.Popen(["/usr/bin/python3", "-I", "-c", script], user="nobody", cwd="/",
                          group="waybill-show", stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as reader:
        assert reader.stdout.readline() == b"b''\n"
        assert router.cli("show running-config") == "hostname r1\n"


def test_tech_support_has_every_daemon_and_no_secret(router):
    router.configure(SECRETS)
    text, report = router.cli("show tech-support"), router.json("show tech-support")
    assert "opensesame" not in text + json.dumps(report)
    assert {"version", "show running-config", "show mpls table", "show mpls ldp neighbor detail",
            "show rsvp session", "show mpls te status"} <= set(report)
    assert all(f"==== {title}\n" in text for title in report)
    assert report["show mpls ldp neighbor"] == router.json("show mpls ldp neighbor")


def test_a_daemon_feeds_the_watchdog(lab, stage):
    node = lab.router("r")
    with node.entered(), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as init:
        init.bind("\0init")
        init.settimeout(60)
        daemon = node.spawn("env", "NOTIFY_SOCKET=@init", "WATCHDOG_USEC=200000",
                            stage / "libexec/waybill/cspfd", "-N", node.namespace)
        assert [init.recv(64) for _ in range(3)] == [b"WATCHDOG=1"] * 3
    daemon.terminate()
    assert daemon.wait() == 0
    node.waybill.control("stop")


def test_bash_completes_commands_and_daemons(stage):
    def offered(*words):
        return subprocess.run(
            ["bash", "-c", '. "$0"; COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)); '
             '_waybill "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}"',
             stage / "share/bash-completion/completions/waybill", stage / "bin/waybill", *words],
            capture_output=True, text=True, check=True).stdout.split()

    assert offered("re") == ["restart", "reload"]
    assert offered("restart", "ld") == ["ldpd"]
