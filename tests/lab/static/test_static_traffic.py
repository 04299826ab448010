# SPDX-License-Identifier: GPL-2.0-or-later
"""Customer traffic over static LSPs, and the tools that explain it."""

import signal
import subprocess

import pytest

from static_lab import EXAMPLE, H1, H2, entry, wait_up
from waybill_lab import wait_for
from waybill_lab.process import run


@pytest.fixture(scope="module")
def net(module_lab):
    module_lab.load(EXAMPLE)
    module_lab["h1"].wait_ping(H2)
    return module_lab


@pytest.mark.parametrize("source, options", [("h1", ()), ("h1", ("-R",)), ("pe1", ())])
def test_bulk_tcp_is_labelled_on_the_wire(net, source, options):
    bind = ("-B", "203.0.113.1") if source == "pe1" else ()
    with net.link_between("pe1", "p").capture(limit=200) as capture:
        report = net[source].iperf(net["h2"], H2, "-n", "24M", *bind, *options)
    assert report["end"]["sum_received"]["bytes"] > 8 << 20
    stacks = {tuple(packet["mpls.label"]) for packet in capture.packets("tcp", "mpls.label")}
    assert stacks == {("100",), ("201",)}


def test_the_trace_agrees_with_the_wire(net):
    pe1, p = net["pe1"], net["p"]
    pe1.waybill.configure("mpls ftn 203.0.113.138/32 via 203.0.113.128/25 77/88")
    try:
        trace = pe1.waybill.json(f"show mpls trace ip {H2}")
        with net.link_between("pe1", "p").capture() as capture:
            net["h1"].ping(H2, timeout=0.1)
            (packet,) = capture.wait_for("icmp", "mpls.label", "eth.dst")
    finally:
        pe1.waybill.configure("no mpls ftn 203.0.113.138/32")
    (path,) = trace["paths"]
    assert [step["entry"]["prefix"] for step in trace["steps"]] == [f"{H2}/32", "203.0.113.128/25"]
    assert path["labels"] == [100, 77, 88] == [int(label) for label in packet["mpls.label"]]
    assert [path["mac"]] == packet["eth.dst"] == [p.mac("eth0")]


@pytest.mark.parametrize("node, question, result, words", [
    ("p", "label 100/500", "forward", "eth1"),
    ("p", "label 999", "drop", "no installed entry for label 999"),
    ("p", "label 3", "drop", "reserved label"),
    ("p", f"ip {H2}", "drop", "no FTN entry and no route"),
    ("pe1", "label 201 interface eth0", "drop", "does not accept labelled packets"),
    ("pe1", "label 1/201", "ip-lookup", "router alert"),
    ("pe1", f"label 201/0 ip {H1}", "route", "203.0.113.0/25 on eth0"),
    ("pe1", "label 201 ip 198.51.100.1", "local", "own address"),
])
def test_the_trace_explains_each_outcome(net, node, question, result, words):
    assert net[node].waybill.json(f"show mpls trace {question}")["result"] == result
    assert words in net[node].waybill.cli(f"show mpls trace {question}")


def monitor(node, path, options=""):
    process = subprocess.Popen(
        [*node.waybill.shell_command, "-c", f"monitor mpls capture {path} {options}"],
        stdout=subprocess.DEVNULL)
    wait_for(lambda: path.exists() and path.stat().st_size, "the capture to begin")
    return process


def read(path, where, *fields):
    result = run("tshark", "-nr", path, "-Y", where, "-Tfields", *(f"-e{name}" for name in fields),
                 check=False)
    return [line.split("\t") for line in result.stdout.splitlines()]


def test_a_capture_stops_after_its_count(net, tmp_path):
    path = tmp_path / "p.pcap"
    process = monitor(net["p"], path, "interface eth0 count 2")
    assert net["h1"].ping(H2, count=3)
    assert process.wait(30) == 0
    assert read(path, "frame", "mpls.label", "icmp.type") == [["100", "8"], ["201", "0"]]


def test_a_capture_names_interface_direction_and_drop(net, tmp_path):
    path = tmp_path / "p.pcapng"
    net["pe1"].waybill.configure("mpls ftn 10.9.9.0/24 192.0.2.2 999")
    wait_up(net["pe1"], "10.9.9.0/24")
    process = monitor(net["p"], path)
    assert net["h1"].ping(H2)
    net["h1"].ping("10.9.9.9", timeout=0.1)
    wait_for(lambda: read(path, "frame.comment", "mpls.label", "frame.comment")
             == [["999", "dropped: unknown-label"]], "the dropped frame")
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 0
    assert read(path, f"ip.dst == {H2}", "frame.interface_name", "frame.packet_flags_direction",
                "mpls.label") == [["eth0", "0x00000001", "100"], ["eth1", "0x00000002", ""]]
    assert not read(path, "_ws.malformed", "frame.number")


def test_cleared_counters_start_from_zero(net):
    p = net["p"]
    assert net["h1"].ping(H2, count=3)
    p.waybill.cli("clear mpls counters 100")
    assert entry(p, 100)["packets"] == 0 and entry(p, 200)["packets"] >= 3
    p.waybill.cli("clear mpls counters")
    assert net["h1"].ping(H2, count=2)
    assert (entry(p, 200)["packets"], entry(p, 200)["bytes"]) == (2, 2 * 88)
    forwarder = p.waybill.json("show mpls forwarder")
    assert forwarder["in"]["packets"] == 4 and not any(forwarder["drops"].values())


def test_a_shut_label_drops_and_comes_back(net):
    net["p"].waybill.configure("mpls lsp 100 shutdown")
    assert entry(net["p"], 100)["reason"] == "it is shut down"
    assert not net["h1"].ping(H2, timeout=0.3)
    net["p"].waybill.configure("no mpls lsp 100 shutdown")
    assert net["h1"].ping(H2)


def test_an_lsp_is_tunnelled_in_another(net):
    net["p"].waybill.configure("mpls ftn 198.51.100.3/32 192.0.2.6 500",
                               "mpls lsp 100 via 198.51.100.3/32 600")
    net["pe2"].waybill.configure("mpls lsp 500 pop", "mpls lsp 600 pop")
    assert net["h1"].ping(H2)
    assert entry(net["pe2"], 500)["packets"] == entry(net["pe2"], 600)["packets"] == 1
    net["p"].waybill.configure("no mpls ftn 198.51.100.3/32")
    assert entry(net["p"], 100)["reason"] == "no LSP to 198.51.100.3/32 is up"
    net["p"].waybill.configure("mpls lsp 100 192.0.2.6 implicit-null")
    assert net["h1"].ping(H2)
