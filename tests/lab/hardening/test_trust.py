# SPDX-License-Identifier: GPL-2.0-or-later
"""What customers and local users must not be able to do."""

import itertools
import socket
import struct
import subprocess

import pytest

from waybill_lab import wait_for

CONFIG = """
interface core
 mpls enable
interface trusted
 mpls enable
vrf red
 interface vrf
exit
l2vpn wire type vpws
 member interface port
 member pseudowire wire-pw
  neighbor lsr-id 192.0.2.2
  static in-label 500 out-label 501
  control-word exclude
end
l2vpn tagged type vpws
 member interface trunk vlan 10
 member pseudowire tagged-pw
  neighbor lsr-id 192.0.2.2
  static in-label 600 out-label 601
end
mpls lsp 100 192.0.2.2 200
mpls ftn 203.0.113.0/24 192.0.2.2 300
mpls ftn 203.0.113.0/24 vrf red 192.0.2.2 400
"""
PORTS = ["plain", "vrf", "trunk", "port", "trusted"]
TYPES = [b"\x88\x47", b"\x88\x48", b"\x81\0\0\0\x88\x47", b"\x81\0\0\x0b\x88\x47"]
STACKS = [[100], [0], [0, 100], [1, 100], [7, 99, 100], [500], [13]]
# Under the labels: UDP to 203.0.113.1, with a correct checksum.
PACKET = bytes.fromhex("4500002e0000000040117cbac0000203cb007101 00090009001a0000")


@pytest.fixture(scope="module")
def net(module_lab):
    router, customer = module_lab.router("r"), module_lab.host("customer")
    core = module_lab.link(router, "core", "192.0.2.1/30", module_lab.host("p"), "eth0",
                           "192.0.2.2/30", bridge=True)
    for number, name in enumerate(PORTS):
        module_lab.link(customer, name, None, router, name,
                        None if name in ("trunk", "port") else f"10.0.{number}.1/24")
    router.waybill.start(CONFIG)
    wait_for(lambda: {row["state"] for row in router.waybill.json("show mpls table")["entries"]
                      + router.waybill.json("show l2vpn pseudowire")["pseudowires"]} == {"up"})
    return router, customer, core


def send_labelled(raw, port, mac, kind, labels):
    stack = b"".join(struct.pack("!I", label << 12 | (i == len(labels)) << 8 | 64)
                     for i, label in enumerate(labels, 1))
    raw.sendto(bytes.fromhex(mac.replace(":", "")) + b"\2\0\0\0\0\1" + kind + stack + PACKET
               + port.encode().ljust(18, b"."), (port, 0))


@pytest.mark.parametrize("mode", ["generic", "native"])
def test_a_customers_labels_never_enter_the_core(net, mode):
    router, customer, core = net
    router.waybill.configure(*(f"interface {port}\nmpls forwarder-mode {mode}" for port in PORTS))
    macs = {port: [router.mac(port), "01:00:5e:90:00:00", "ff:ff:ff:ff:ff:ff"] for port in PORTS}
    with core.capture() as capture:
        with customer.entered(), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as raw:
            for port in PORTS[:-1]:
                for frame in itertools.product(macs[port], TYPES, STACKS):
                    send_labelled(raw, port, *frame)
            send_labelled(raw, "trusted", macs["trusted"][0], TYPES[0], [100])

    def top_labels(where):
        return {(packet["mpls.label"] or ["none"])[0]
                for packet in capture.packets(f'frame matches "({where})[.]{{9}}"', "mpls.label")}

    assert top_labels("plain|vrf|trunk") == set()
    assert top_labels("port") == {"501"}  # they are only the pseudowire's payload
    assert top_labels("trusted") == {"200"}


@pytest.mark.parametrize("group", ["nogroup", "waybill-show"])
def test_a_local_user_can_change_nothing(net, group):
    router = net[0]
    folder = router.waybill.run_folder

    def succeeds(*words):
        with router.entered():
            return subprocess.run(words, user="nobody", group=group, extra_groups=[], cwd="/",
                                  capture_output=True).returncode == 0

    program = router.ip_json("link show dev core")[0]["xdp"]["prog"]["id"]
    assert succeeds("ip", "link", "show", "core")
    assert not succeeds("ip", "link", "set", "core", "xdpgeneric", "off")
    assert not succeeds("bpftool", "prog", "show", "id", str(program))
    assert not succeeds("kill", "-0", str(router.waybill.pid("nsmd")))
    writable = {path.name for path in [folder.parent, folder, *folder.iterdir()]
                if succeeds("test", "-w", path)}
    # A daemon's socket serves such a user `show` commands alone.
    assert writable == {f"{path.stem}.sock" for path in folder.glob("*.pid")
                        if group == "waybill-show"}
