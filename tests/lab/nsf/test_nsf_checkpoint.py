# SPDX-License-Identifier: GPL-2.0-or-later
"""What nsmd makes of the files that it finds, and what the audit makes of the forwarder."""

import os
import shutil
import signal
import struct
import time
from pathlib import Path

import pytest

from nsf_lab import bpftool, forwarder_maps, kill, killed, labels, mapped, wait_swept
from waybill_lab import holds, wait_for

pytestmark = pytest.mark.sanitized

SAMPLE = Path(__file__).with_name("version-1.checkpoint")
SAMPLE_ENTRIES = {
    (100, None, None, "static"): [], (None, "10.2.1.0/24", "default", "static"): [[100]],
    (18432, None, None, "ldp"): [[0]], (None, "198.51.100.2/32", "default", "ldp"): [[0]],
    (18433, None, None, "ldp"): [[18433]], (None, "198.51.100.3/32", "default", "ldp"): [[18433]],
    (19072, None, "red", "bgp"): [], (None, "10.2.4.0/24", "red", "bgp"): [[19072]],
    (18434, None, None, "l2vpn"): [], (19074, None, None, "l2vpn"): [],
    (None, "10.2.2.0/24", "default", "rsvp"): [[]]}
SAMPLE_WIRES = {"campus:ve2": ("up", 19074, 19073), "far": ("up", 18434, 18434)}
CONFIG = """interface eth0
 mpls enable
mpls ftn 203.0.113.0/24 192.0.2.2 100
mpls lsp 200 192.0.2.2 201
"""
SERVICES = """mpls-tp global-id 1 node-id 198.51.100.1
interface eth0
 mpls enable
 mpls-tp provider-interface 1
mpls-tp tunnel 1 source 1 198.51.100.1 destination 1 198.51.100.3
 tunnel-name work
 forward-path nhlfe-entry 1001 eth0
exit
mpls-tp map-route 203.0.113.0/24 work
l2vpn lan type vpls
 member interface lan
end
"""
CELL, PAGE_CELLS = 32, 65536


@pytest.fixture(scope="module")
def router(module_lab):
    router = module_lab.router("a")
    module_lab.link(router, "eth0", "192.0.2.1/30", module_lab.host("b"), "eth0", "192.0.2.2/30")
    router.waybill.start(CONFIG)
    router.waybill.configure("hostname unsaved")
    return router


def checkpoint(router):
    return router.waybill.json("show redundancy")["checkpoint"]


def hostname(router):
    return router.waybill.json("show system").get("hostname")


def differences(router):
    return {(row["kind"], row["name"]): row["problem"]
            for row in router.waybill.json("show mpls audit")["differences"]}


def pages_of_cells(router):
    """The first has the lowest labels, and the others all that is no label."""
    return [mapped(struct.unpack("I", bytes(int(byte, 16) for byte in page["value"]))[0],
                   PAGE_CELLS * CELL)
            for page in bpftool("map", "dump", "id", forwarder_maps(router)["wb_pages"])]


def test_the_audit_finds_each_kind_of_difference(router):
    wait_for(lambda: router.waybill.json("show mpls table")["entries"][0]["state"] == "up")
    assert "Consistent: yes" in router.waybill.cli("show mpls audit")
    with pages_of_cells(router)[0] as cells:
        (word,) = struct.unpack_from("Q", cells, 200 * CELL)
        struct.pack_into("Q", cells, 200 * CELL, word + (1 << 32))
        struct.pack_into("Q", cells, 300 * CELL, word)
    router.ip("route del 203.0.113.0/24 table 8847")
    assert differences(router) == {
        ("label", "200"): "the forwarder has another action, label or next hop",
        ("label", "300"): "only the forwarder has it",
        ("prefix", "203.0.113.0/24"): "the kernel has no route that leads to it"}
    router.run("tc", "filter", "del", "dev", "eth0", "ingress")
    assert "tc filter" in differences(router)["interface", "eth0"]
    router.ip("link set dev eth0 xdpgeneric off")
    router.waybill.restart("nsmd")
    wait_swept(router)


def test_the_audit_goes_on_over_pages_and_covers_services(lab):
    router, host, count = lab.router("many"), lab.host("b"), 5000
    lab.link(router, "eth0", "192.0.2.1/30", host, "eth0", "192.0.2.2/30")
    lab.link(router, "lan", None, host, "lan", None)
    router.waybill.start(SERVICES + "".join(
        f"mpls lsp {2000 + i} pop\nmpls ftn 10.{i // 250}.{i % 250}.0/24 192.0.2.2 100\n"
        for i in range(count)))
    wait_for(lambda: router.waybill.json("show mpls forwarder")["tables"]["ftn"]["used"] > count)
    audit = router.waybill.json("show mpls audit")
    assert audit["consistent"] and 2 * count < audit["checked"] < 2 * count + 20
    last = 2000 + count - 1
    with pages_of_cells(router)[0] as cells:
        cells[(last + 1) * CELL:(last + 2) * CELL] = cells[last * CELL:(last + 1) * CELL]
        cells[last * CELL:(last + 1) * CELL] = bytes(CELL)
    assert router.waybill.json("show mpls audit")["differenceCount"] == 2
    assert differences(router) == {("label", str(last)): "the forwarder lacks it",
                                   ("label", str(last + 1)): "only the forwarder has it"}

    router.waybill.config_file.write_text(SERVICES)
    router.waybill.control("reload")
    wait_for(lambda: len(differences(router)) == 1)
    sound = [(cells, cells[:]) for cells in pages_of_cells(router)[1:]]
    for cells, _ in sound:
        cells[:] = bytes(len(cells))
    found = differences(router)
    for cells, contents in sound:
        cells[:] = contents
    assert found.keys() >= {("circuit", "lan"), ("mpls-tp", "work"), ("transport", "mpls-tp work")}


@pytest.mark.parametrize("offset, problem", [(40, "damaged in the record at byte 12"),
                                             (11, "has version 3")])
def test_an_unusable_checkpoint_is_set_aside(router, offset, problem):
    path = router.waybill.run_folder / "nsmd.checkpoint"
    with killed(router, "nsmd"):
        spoiled = bytearray(path.read_bytes())
        spoiled[offset] ^= 2
        path.write_bytes(spoiled)
    assert problem in checkpoint(router)["problem"] and problem in router.waybill.output()
    assert path.with_suffix(".checkpoint.refused").read_bytes() == spoiled
    assert not checkpoint(router)["restored"] and hostname(router) == "unsaved"
    kill(router, "nsmd")
    assert checkpoint(router)["restored"]


def test_either_file_alone_has_the_running_configuration(router):
    """An earlier release leaves only running.conf."""
    for name in "nsmd.checkpoint", "running.conf":
        with killed(router, "nsmd"):
            (router.waybill.run_folder / name).unlink()
        assert hostname(router) == "unsaved"


def test_version_1_is_restored_on_another_machine(lab):
    """The sample is pe1's of nsf_lab.chain(). It has other interface indexes here."""
    pe1, p = lab.router("pe1", "198.51.100.1/32"), lab.host("p")
    for name, address in (("lan", None), ("campus", None), ("red", "10.1.4.1/24"),
                          ("core", "192.0.1.1/24")):
        lab.link(pe1, name, address, p, name, "192.0.1.2/24" if name == "core" else None, mtu=1600)
    pe1.waybill.run_folder.mkdir(parents=True)
    shutil.copy(SAMPLE, pe1.waybill.run_folder / "nsmd.checkpoint")
    pe1.spawn(lab.stage / "libexec/waybill/nsmd", "-N", pe1.waybill.name,
              log=pe1.waybill.output_file)

    def is_restored():
        entries, wires = labels(pe1)
        assert entries == SAMPLE_ENTRIES and wires == SAMPLE_WIRES
        return True

    wait_for(is_restored, "the sample's labels", interval=0.05)
    assert "rsvp-trunk t" in pe1.waybill.cli("show running-config")
    assert "could not be used" not in pe1.waybill.output()


def test_a_restart_of_nsmd_does_not_prolong_a_hold(router):
    """The supervisor is paused, so ldpd stays away. The second nsmd is the test's own."""
    def held():
        return [block["stale"] for block in router.waybill.json("show mpls labels")["blocks"]
                if block["owner"] == "ldp"]

    router.waybill.configure("mpls ldp", "graceful-restart reconnect-time 12",
                             "address-family ipv4", "interface eth0")
    router.route("198.51.100.0/24 via 192.0.2.2")
    wait_for(held)
    with killed(router, "ldpd"):
        wait_for(lambda: held() == [True])
        time.sleep(6)
        os.kill(router.waybill.pid("nsmd"), signal.SIGKILL)
        wait_for(lambda: router.waybill.shell("show system", check=False).returncode)
        nsmd = router.spawn(router.waybill.stage / "libexec/waybill/nsmd", "-N",
                            router.waybill.name, log=router.waybill.output_file)
        wait_for(lambda: checkpoint(router)["restored"])
        assert not holds(held, 11)
        nsmd.terminate()
        nsmd.wait()
