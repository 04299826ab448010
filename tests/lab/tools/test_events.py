# SPDX-License-Identifier: GPL-2.0-or-later
"""`monitor events`, as text and as JSON."""

import json
import re
import signal

import pytest

from waybill_lab import wait_for

pytestmark = pytest.mark.sanitized


def monitor(node, command):
    log = node.new_file("events", ".txt")
    process = node.spawn(*node.waybill.shell_command, "-c", command, log=log)
    wait_for(lambda: "Following events" in log.read_text(), "the monitor")
    return process, log


def test_changes_are_streamed_also_across_a_restart(lab):
    a, b = lab.router("a"), lab.router("b")
    lab.link(a, "eth0", "192.0.2.1/30", b, "eth0", "192.0.2.2/30")
    assert "is not running" in a.waybill.shell("monitor events", check=False).stderr
    a.waybill.start("interface eth0\n mpls enable\nmpls lsp 100 192.0.2.2 200")
    wait_for(lambda: a.waybill.json("show mpls table")["entries"][0]["state"] == "up")
    as_text, text = monitor(a, "monitor events")
    as_json, lines = monitor(a, "monitor events json")

    def seen():
        rows = [json.loads(line) for line in lines.read_text().split("\n")[1:-1]]
        return [(row["daemon"], row["kind"], row["name"], row["state"]) for row in rows]

    b.ip("link set eth0 down")
    wait_for(lambda: ("nsmd", "ilm", "static 100", "down") in seen(), "the entry to go down")
    assert seen()[0] == ("nsmd", "interface", "eth0", "down")
    wait_for(lambda: re.search(r"^\d{4}-\S+Z nsmd interface eth0 down: it has no carrier$",
                               text.read_text(), re.M))
    a.waybill.restart("nsmd")
    b.ip("link set eth0 up")
    wait_for(lambda: ("nsmd", "ilm", "static 100", "up") in seen(), "the entry to return")
    assert [row[3] for row in seen() if row[:2] == ("nsmd", "daemon")] == ["down", "up"]
    for process in as_text, as_json:
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0
