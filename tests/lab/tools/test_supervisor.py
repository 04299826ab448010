# SPDX-License-Identifier: GPL-2.0-or-later
"""`waybill start`, `stop`, `status` and `restart`."""

import json
import os
import pwd
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from waybill_lab import wait_for
from waybill_lab.process import run

CONFIG = "hostname r\ninterface eth0\n mpls enable\nmpls ftn 203.0.113.0/24 192.0.2.2 100\n"


@pytest.fixture
def node(lab):
    router = lab.router("r")
    lab.link(router, "eth0", "192.0.2.1/30", lab.host("h"), "eth0", "192.0.2.2/30")
    return router


def traces(node):
    """Everything of a node that a router could change."""
    links = [(link["ifname"], link.get("xdp")) for link in node.ip_json("link")]
    routes = [route for route in node.ip_json("route show table all") if "::" not in route["dst"]]
    return (links, routes, node.ip_json("rule"), node.ip_json("-6 rule"),
            node.run("tc", "qdisc").stdout, node.waybill.run_folder.exists(),
            run("ip", "netns", "pids", node.namespace).stdout)


def status(node):
    answer = json.loads(node.waybill.control("status", "json", check=False).stdout)
    return {daemon["name"]: daemon for daemon in answer["daemons"]}


def pushed(node):
    """The counter lives in the forwarder, so it starts again if that is replaced."""
    return node.waybill.json("show mpls ftn")["entries"][0]["packets"]


def push_some(node):
    wait_for(lambda: node.ping("203.0.113.1", timeout=0.1) or pushed(node))
    return pushed(node)


def kill(node, *names):
    for name in names:
        pid = node.waybill.pid(name)
        assert pid
        os.kill(pid, signal.SIGKILL)
        wait_for(lambda: str(pid) not in run("ip", "netns", "pids", node.namespace).stdout.split())


def test_start_and_stop_leave_nothing(node):
    before = traces(node)
    node.waybill.start(CONFIG)
    assert traces(node)[0] != before[0]
    for name, daemon in status(node).items():
        assert (daemon["state"], daemon["pid"]) == ("running", node.waybill.pid(name))
        uid = pwd.getpwnam("waybill").pw_uid
        assert f"Uid:\t{uid}\t{uid}" in Path(f"/proc/{daemon['pid']}/status").read_text()
    assert "nsmd       running" in node.waybill.control("status").stdout
    assert "already running" in node.waybill.start(CONFIG, check=False).stderr
    node.waybill.stop()
    assert traces(node) == before
    assert node.waybill.control("status", check=False).returncode == 3
    assert "not running" in node.waybill.control("stop").stdout


@pytest.mark.parametrize("line, cause", [
    ("mpls lsp 3 pop", "waybill.conf:5: '3' is not valid"),
    ("log file /nonexistent/log", "cannot write the log file /nonexistent/log"),
    ("log file nonexistent/log", "waybill.conf:5: cannot write the log file"),
    ("! a file this large is left to nsmd\n" * 5000 + "mpls lsp 3 pop", "waybill.conf:5005: '3'"),
], ids=["value", "log", "relative-log", "large"])
def test_a_refused_file_leaves_nothing(node, line, cause):
    before = traces(node)
    result = node.waybill.start(CONFIG + line, check=False)
    assert result.returncode == 1 and cause in result.stderr
    assert traces(node) == before


def test_a_log_file_that_only_root_can_open(node, tmp_path):
    node.waybill.start(f"log file {tmp_path}/log\n")
    daemons = status(node)
    node.waybill.stop()
    for name in daemons:
        assert f"{name} info: stopping" in (tmp_path / "log").read_text()


def test_a_dead_daemon_returns_with_the_running_configuration(node):
    node.waybill.start(CONFIG)
    node.waybill.configure("hostname changed")
    for name in status(node):
        kill(node, name)
        wait_for(lambda: status(node)[name]["restarts"])
        wait_for(lambda: status(node)[name]["state"] == "running")
        assert status(node)[name]["lastFailure"] == f"{name} was killed by SIGKILL"
    assert "hostname changed" in node.waybill.cli("show running-config")
    node.waybill.stop()
    node.waybill.start(CONFIG)
    assert "hostname r\n" in node.waybill.cli("show running-config")


def test_restart_keeps_the_forwarder(node):
    node.waybill.start(CONFIG)
    packets, first = push_some(node), status(node)
    node.waybill.restart("nsmd")
    second = status(node)
    assert [name for name in first if first[name]["pid"] != second[name]["pid"]] == ["nsmd"]
    node.waybill.restart()
    assert all(daemon["pid"] != second[name]["pid"] and daemon["state"] == "running"
               for name, daemon in status(node).items())
    assert pushed(node) == packets
    assert "there are: nsmd" in node.waybill.control("restart", "bgpd", check=False).stderr


def test_a_daemon_that_cannot_start_is_retried_ever_more_slowly(node):
    node.waybill.start(CONFIG)
    saved = node.waybill.run_folder / "running.conf"
    saved.write_text("nonsense\n")
    assert "unknown command 'nonsense'" in node.waybill.control("restart", check=False).stderr
    assert node.waybill.control("status", check=False).returncode == 1
    wait_for(lambda: status(node)["nsmd"]["restarts"] >= 6)
    wait_for(lambda: status(node)["nsmd"]["state"] == "waiting", interval=0.05)
    saved.write_text(CONFIG)
    wait_for(lambda: node.waybill.control("status", check=False).returncode == 0)
    assert status(node)["nsmd"]["restarts"] < 12


@pytest.mark.parametrize("everything", [False, True])
def test_stop_from_outside_after_a_crash(node, stage, everything):
    before = traces(node)
    node.waybill.start(CONFIG)
    kill(node, "waybill", *(status(node) if everything else []))
    assert "lost its supervisor" in node.waybill.control("status", check=False).stderr
    run(stage / "bin/waybill", "-N", node.waybill.name, "stop")
    assert traces(node) == before


def test_start_takes_over_after_a_crash(node):
    node.waybill.start(CONFIG)
    packets = push_some(node)
    kill(node, "waybill")
    node.waybill.start(CONFIG + "hostname second\n")
    assert "hostname second" in node.waybill.cli("show running-config")
    assert pushed(node) == packets


def test_two_routers_cannot_share_a_namespace(node, stage):
    node.waybill.start(CONFIG)
    packets, other = push_some(node), f"{node.namespace}.2"
    result = node.run(stage / "bin/waybill", "-N", other, "start", "-f", "/dev/null", check=False)
    assert f"router '{node.namespace}' already uses this network namespace" in result.stderr
    assert not node.waybill.run_folder.with_name(other).exists()
    assert pushed(node) == packets


@pytest.fixture
def copied_stage(stage, tmp_path):
    """Under a folder that only root can enter."""
    return shutil.copytree(stage, tmp_path / "stage")


def test_a_moved_tree_runs_and_a_missing_daemon_is_named(node, copied_stage):
    before = traces(node)
    node.waybill.stage = copied_stage
    node.waybill.start(CONFIG)
    node.waybill.stop()
    (copied_stage / "libexec/waybill/nsmd").unlink()
    assert f"cannot run {copied_stage}" in node.waybill.start(CONFIG, check=False).stderr
    assert traces(node) == before


def test_an_upgrade_replaces_the_supervisor(node, copied_stage):
    before, program = traces(node), copied_stage / "bin/waybill"
    node.waybill.stage = copied_stage
    node.waybill.start(CONFIG, options=["--standby"])
    packets, supervisor = push_some(node), node.waybill.pid("waybill")
    os.replace(shutil.copy(program, program.with_suffix(".new")), program)
    assert not os.path.samefile(f"/proc/{supervisor}/exe", program)
    assert node.waybill.control("restart").stderr == ""
    assert os.path.samefile(f"/proc/{supervisor}/exe", program)
    assert {(daemon["state"], daemon["restarts"]) for daemon in status(node).values()} == {
        ("running", 1)}
    assert "already running" in node.waybill.start(CONFIG, check=False).stderr
    standby = status(node)["standby"]["pid"]
    kill(node, "nsmd")
    wait_for(lambda: node.waybill.pid("nsmd") == standby, "the standby's promotion")
    assert wait_for(lambda: pushed(node)) == packets
    node.waybill.cli("write")
    assert "mpls ftn" in node.waybill.config_file.read_text()
    node.waybill.stop()
    assert traces(node) == before


def test_ctrl_c_during_start_leaves_nothing(node, copied_stage):
    before = traces(node)
    never_ready = copied_stage / "libexec/waybill/nsmd"
    never_ready.write_text('#!/bin/sh\n[ "$3" = --remove-forwarder ] || exec sleep 600\n')
    start = subprocess.Popen(node.command(copied_stage / "bin/waybill", "-N", node.namespace,
                                          "start", "-f", "/dev/null"), stderr=subprocess.PIPE)
    wait_for(lambda: status(node)["nsmd"] if node.waybill.pid("waybill") else None)
    start.send_signal(signal.SIGINT)
    assert b"interrupted" in start.communicate(timeout=60)[1] and start.returncode == 1
    assert traces(node) == before


def test_the_default_output_file_stays_small(node):
    node.waybill.control("start", "-f", "/dev/null")
    output = node.waybill.run_folder / "output.log"
    with output.open("a") as stream:
        stream.write("a line\n" * 200000 + "the last\n")
    wait_for(lambda: output.stat().st_size < 1000)
    assert "the last\n" in output.with_suffix(".old").read_text()


@pytest.mark.parametrize("words, cause", [
    ([], "no command"),
    (["begin"], "unknown command 'begin'"),
    (["check"], "`check` needs a file"),
    (["start", "a.conf"], "unexpected argument 'a.conf'"),
    (["-N", "../x", "stop"], "bad router name"),
])
def test_usage_errors(node, words, cause):
    result = node.waybill.control(*words, check=False)
    assert result.returncode == 2 and cause in result.stderr
