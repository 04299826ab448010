# SPDX-License-Identifier: GPL-2.0-or-later
"""The Prometheus endpoint and the example rules, checked by promtool."""

import re
import socket
from pathlib import Path

import pytest

from snmp_lab import H2, P, PE1, PE2, build, core
from waybill_lab import wait_for
from waybill_lab.metrics import fetch, samples
from waybill_lab.process import run

pytestmark = pytest.mark.sanitized

RULES = Path(__file__).resolve().parents[3] / "examples/prometheus/alerts.yml"


def test_the_rules_are_valid_and_fire():
    run("promtool", "check", "rules", RULES)
    run("promtool", "test", "rules", Path(__file__).with_name("alerts_test.yml"))


def test_metrics_follow_the_router(lab):
    pe1, p, pe2 = build(lab)
    p.waybill.start(core(P, "west", "east"))
    pe2.waybill.start(core(PE2, "west"))
    pe1.waybill.start(core(PE1, "east") + "\n".join([
        r'rsvp-trunk a"b\n', f"to {PE2}", "no-cspf", "map-route 203.0.113.128/25", "end",
        "l2vpn s type vpls", 'member pseudowire "w"', "end",
        "pcep", "pce 192.0.2.2", "end", "router bgp 65000", "neighbor 192.0.2.2 remote-as 65000"]))
    with pytest.raises(ConnectionRefusedError):
        fetch(pe1)
    with pe1.entered():
        rival = socket.create_server(("127.0.0.1", 9646))
    with rival:
        pe1.waybill.configure("metrics listen 127.0.0.1 9646")
        assert "Address already in use" in pe1.waybill.json("show metrics")["reason"]
    wait_for(lambda: pe1.waybill.json("show metrics")["state"] == "up")

    lab["h1"].wait_ping(H2)
    wait_for(lambda: {
        f'ldp_session_up{{neighbor="{P}"}}': 1, 'rsvp_trunks{state="up"}': 1,
        'daemon_up{daemon="ldpd"}': 1, 'pseudowires{state="down"}': 1,
        'bgp_session_up{neighbor="192.0.2.2"}': 0, "protection_switches_total": 0,
        'pcep_session_up{neighbor="192.0.2.2"}': 0,
    }.items() <= samples(pe1).items())
    assert samples(pe1)['events_total{daemon="ldpd",kind="ldp-session",state="up"}']
    assert samples(pe1)['labels_allocated{owner="ldp"}'] > 0
    assert not any(name.startswith("lsp_") for name in samples(pe1))
    names = set(re.findall(r"waybill_\w+", RULES.read_text()))
    assert names <= set(re.findall(r"^waybill_\w+", fetch(pe1)[1], re.M))

    pe1.waybill.configure("metrics per-lsp")
    trunk = r'lsp_packets_total{table="tunnel",key="a\"b\\n",scope="",dscp="",owner="rsvp"}'
    before = samples(pe1)[trunk]
    assert lab["h1"].ping(H2, count=3)
    wait_for(lambda: samples(pe1)[trunk] >= before + 3)
    p.waybill.configure("mpls ftn 10.1.0.0/16 192.0.2.1 999")
    wait_for(lambda: not p.ping("10.1.0.1", timeout=0.1) and
             samples(pe1)['dropped_packets_total{reason="unknown-label"}'])
    before = samples(pe1)[trunk]
    pe1.waybill.configure(r'rsvp-trunk a"b\n', "no map-route 203.0.113.128/25")
    wait_for(lambda: not any("128/25" in name and "rsvp" in name for name in samples(pe1)))
    assert samples(pe1)[trunk] >= before
    run("promtool", "check", "metrics", input=fetch(pe1)[1])

    assert fetch(pe1, "/other")[0] == 404
    assert fetch(pe1, method="POST")[0] in (405, 501)
    assert fetch(pe1, Padding="x" * 9000)[0] in (400, 413)
    pe1.waybill.configure("no metrics listen")
    with pytest.raises(ConnectionRefusedError):
        fetch(pe1)
