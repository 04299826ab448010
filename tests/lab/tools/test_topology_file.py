# SPDX-License-Identifier: GPL-2.0-or-later
"""Reading topology files. Nothing here makes a namespace."""

import random
import re
from pathlib import Path

import pytest

from waybill_lab import LabError, topology

EXAMPLE = (Path(__file__).parents[3] / "examples/static-lsps.yaml").read_text()
TWO = "routers:\n  a:\n  b:\n"


def test_the_example_reads_as_written():
    plan = topology.parse(EXAMPLE)
    assert [(node.name, node.is_router) for node in plan.nodes] == [
        ("pe1", True), ("p", True), ("pe2", True), ("h1", False), ("h2", False)]
    assert plan.nodes[0].loopback == ["198.51.100.1"]
    assert plan.nodes[0].waybill.text.startswith("hostname pe1\ninterface eth1\n mpls enable\n")
    assert plan.nodes[3].routes == ["default via 203.0.113.1"]
    assert [link.bridge for link in plan.links] == [False, True, False, False]
    assert plan.links[1].ends[1] == topology.End("p", "eth0", ["192.0.2.2/30"])


@pytest.mark.parametrize("data", [
    EXAMPLE.encode("utf-8-sig"),
    f"# Z\xfcrich\n{EXAMPLE}".encode("cp1252"),
    EXAMPLE.encode("utf-16"),
    EXAMPLE.encode("utf-16-be"),
    EXAMPLE.replace("\n", "\r\n").encode("utf-16-le"),
    EXAMPLE.replace("\n", "\r\n").encode() + b"\x1a",
    EXAMPLE.replace("\n", "\r").encode(),
    EXAMPLE.replace(" ", "\N{NO-BREAK SPACE}").encode(),
    EXAMPLE.replace("\n", " \t\n").encode(),
    re.sub("(?m)^(  )+", lambda indent: "\t" * (len(indent[0]) // 2), EXAMPLE).encode(),
    EXAMPLE.replace("    gateway", "\tgateway").encode(),
    re.sub("(?m)^", "    ", EXAMPLE).encode(),
    re.sub("routers|loopback|bridge|true", lambda word: word[0].upper(), EXAMPLE).encode(),
], ids=["bom", "cp1252", "utf16", "utf16be", "utf16le", "dos", "mac", "nbsp", "trailing", "tabs",
        "mixed", "indented", "case"])
def test_saved_forms_read_alike(tmp_path, data):
    (tmp_path / "lab.yaml").write_bytes(data)
    assert topology.read(tmp_path / "lab.yaml") == topology.parse(EXAMPLE)


def test_names_stay_text():
    assert [node.name for node in topology.parse("hosts: {no: , null: }").nodes] == ["no", "null"]


@pytest.mark.parametrize("text, message", [
    ("", "f: the file is empty"),
    ("links: []", "f:1: there are no routers and no hosts"),
    ("router:\n  a:", "f:1: unknown key 'router': expected routers, hosts, links"),
    ("routers: [a, b]", "f:1: expected `key: value` lines"),
    ("routers:\n  a: {\n", "f:3: not valid YAML"),
    (TWO + "hosts:\n  a:", "f:5: there is already a node 'a'"),
    (TWO + "routers:\n  c:", "f:4: 'routers' is given twice"),
    ("hosts:\n  ../x:", "f:2: bad node name '../x'"),
    ("hosts:\n  a: {igp: ospf}", "f:2: unknown key 'igp'"),
    (TWO + "    igp: rip", "f:4: unknown IGP 'rip': expected ospf, ospf6, isis"),
    (TWO + "    igp: ospf", "f:3: b needs an IPv4 loopback address"),
    (TWO + "    loopback: 10.0.0.256", "f:4: '10.0.0.256' is not an IP address"),
    (TWO + "    routes: [10.0.0.0/8]", "f:4: '10.0.0.0/8' is not a route"),
    (TWO + "    waybill:\n      hostname b\n      log syslog\n", "f:5: write 'waybill: |'"),
    (TWO + "links:\n- a e0:", "f:5: a link needs two"),
    (TWO + "links:\n- a e0:\n  c e0:", "f:6: there is no node 'c'"),
    (TWO + "links:\n- a e0:\n  b lo:", "f:6: b already has an interface lo"),
    (TWO + "links:\n- a e0: 10.0.0.1\n  b e0:", "f:5: 10.0.0.1 needs a prefix length"),
    (TWO + "links:\n- a e0:\n  b e0:\n  mtu: 9k", "f:7: the MTU must be from 68 to 65535"),
    (TWO + "links:\n- a e0:\n  b e0:\n  bridge: br0", "f:7: unknown value 'br0'"),
    ("[" * 100000, "f:1: over 8 levels deep"),
], ids=lambda value: value[-24:])
def test_a_mistake_is_named_with_its_line(text, message):
    with pytest.raises(LabError, match=f"^{re.escape(message)}"):
        topology.parse(text, "f")


def test_a_file_without_end_is_refused():
    with pytest.raises(LabError, match="larger than the limit"):
        topology.read(Path("/dev/zero"))


def test_a_damaged_file_is_read_or_refused_with_a_place():
    chance = random.Random(1)
    pieces = [b"", b"\n", b": ", b"- ", b"[", b"{", b"&a ", b"*a", b"!!x ", b"\0", b"\xff", b"? "]
    refused = 0
    for _ in range(1000):
        data = bytearray(EXAMPLE.encode())
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data))
            data[at:at + chance.choice([0, 1, 20])] = chance.choice(pieces)
        try:
            plan = topology.parse(topology.decode(bytes(data), "f"), "f")
        except LabError as error:
            assert str(error).startswith("f:")
            refused += 1
        else:
            names = {node.name for node in plan.nodes}
            assert all(end.node in names for link in plan.links for end in link.ends)
    assert 100 < refused < 900
