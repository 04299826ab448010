# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of Ethernet services share: provider edges, customer sites and raw frames."""

import itertools
import select
import socket
import struct
import time

from waybill_lab import wait_for

CORE_MTU = 9100
BROADCAST = "ff:ff:ff:ff:ff:ff"
TEST_TYPE = 0x88b6
ETH_P_ALL, SOL_PACKET, PACKET_AUXDATA, TP_STATUS_VLAN_VALID = 3, 263, 8, 0x10
serial = itertools.count(1)


def lsr(number):
    return f"198.51.100.{number}"


def edges(lab, count):
    return [lab.router(f"pe{number}", f"{lsr(number)}/32") for number in range(1, count + 1)]


def connect(lab, a, b, bridge=False, mtu=CORE_MTU):
    """A core link, with routes to the loopbacks. Each end is named after the other router."""
    subnet = f"10.0.{len(lab.links)}"
    link = lab.link(a, b.name, f"{subnet}.1/30", b, a.name, f"{subnet}.2/30", bridge, mtu)
    a.route(f"{b.router_id} via {subnet}.2")
    b.route(f"{a.router_id} via {subnet}.1")
    return link


def site(lab, edge, name, addresses=None, mtu=None):
    """A customer's host, on the edge's interface of the same name."""
    host = lab.host(name)
    lab.link(host, "eth0", addresses, edge, name, None, mtu=mtu)
    return host


def ldp(node):
    core = [name for name, peer in node.peers.items() if peer.is_router]
    return "\n".join(["mpls ldp", f" router-id {node.router_id}", " address-family ipv4",
                      f"  discovery transport-address {node.router_id}",
                      "  discovery hello interval 1", "  discovery targeted-hello interval 1",
                      *(f"  interface {name}\n  exit" for name in core),
                      " exit-address-family", "exit", ""])


def wire(name, peer, *lines):
    return "\n".join([f" member pseudowire {name}", f"  neighbor lsr-id {peer.router_id}",
                      *(f"  {line}" for line in lines), " exit"])


def service(name, kind, *lines):
    return "\n".join([f"l2vpn {name} type {kind}", *lines, "exit", ""])


def pseudowire(node, name):
    return node.waybill.json(f"show l2vpn pseudowire {name}")["pseudowires"][0]


def await_state(node, name, state="up", reason=""):
    def reached():
        found = pseudowire(node, name)
        assert found["state"] == state and reason in found.get("reason", ""), found
        return found
    return wait_for(reached, f"{name} on {node.name} to be {state} {reason}")


def await_all_up(*nodes):
    def all_up(node):
        wires = node.waybill.json("show l2vpn pseudowire")["pseudowires"]
        assert wires and all(each["state"] != "down" for each in wires), wires
        return True
    for node in nodes:
        wait_for(lambda: all_up(node), f"the pseudowires of {node.name}")


def macs(node, name=""):
    return {row["mac"]: row["member"]
            for row in node.waybill.json(f"show l2vpn mac {name}")["macs"]}


def drops(node, reason):
    return node.waybill.json("show mpls forwarder")["drops"][reason]


def mac_bytes(text):
    return bytes.fromhex(text.replace(":", ""))


def tag(vlan, priority=0, kind=0x8100):
    return struct.pack("!HH", kind, priority << 13 | vlan)


def frame(to=BROADCAST, source="02:00:00:00:00:99", tags=b"", kind=TEST_TYPE, size=46):
    """No two are alike."""
    payload = f"frame {next(serial):06}".encode().ljust(size, b".")
    return mac_bytes(to) + mac_bytes(source) + tags + struct.pack("!H", kind) + payload


def retagged(data, old, new):
    return data[:12] + new + data[12 + len(old):]


class Tap:
    """A packet socket that gives frames as they were on the wire, tags included."""

    def __init__(self, node, interface="eth0"):
        with node.entered():
            self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
            self.socket.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
            self.socket.bind((interface, ETH_P_ALL))
        self.frames = []

    def __del__(self):
        self.socket.close()

    def send(self, *frames):
        for data in frames:
            self.socket.send(data)

    def read(self, seconds=0.0):
        while select.select([self.socket], [], [], seconds)[0]:
            data, extra, _, address = self.socket.recvmsg(65536, 64)
            status, _, _, _, _, control, kind = struct.unpack("IIIHHHH", extra[0][2])
            if status & TP_STATUS_VLAN_VALID:
                data = retagged(data, b"", struct.pack("!HH", kind, control))
            if address[2] != socket.PACKET_OUTGOING:
                self.frames.append(data)
            seconds = 0.0
        return self.frames

    def expect(self, data):
        deadline = time.monotonic() + 20
        while data not in self.read(0.05):
            assert time.monotonic() < deadline, f"no {data.hex()} in {self.frames[-5:]}"

    def count(self, data):
        """The copies of a frame from frame(), however they are tagged."""
        mark = data[data.index(b"frame "):][:12]
        return sum(mark in each for each in self.read())
