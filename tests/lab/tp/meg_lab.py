# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of MPLS-TP's OAM share: routers r1, r2 and r3 in a row, with hosts at the ends."""

import contextlib
import json
import select
import socket
import struct
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from tp_lab import EAST, WEST, basics, host, join, meg, replace, tunnel
from waybill_lab import wait_for

# Safe through a stall of a second.
BFD = "bfd min-tx 100 min-rx 100 multiplier 15"
GAL = 13
MPLS = 0x8847


class Relay(threading.Thread):
    """Takes a bridge's place. What r1 sends is delayed, and dropped while `to_drop` is above 0."""

    def __init__(self, link):
        super().__init__(daemon=True)
        wires, port = link.bridge
        wires.ip(f"link set {port} nomaster", f"link set {port[:-1]}b nomaster")
        self.ports = [packet_socket(wires, name) for name in (port, f"{port[:-1]}b")]
        self.delay, self.to_drop, self.drops = 0, 0, lambda frame: False
        self.stopping = False
        self.start()

    def run(self):
        near, far = self.ports
        held = []
        while not self.stopping:
            wait = max(0, held[0][0] - time.monotonic()) if held else 0.1
            for port in select.select(self.ports, [], [], wait)[0]:
                frame = port.recv(2000)
                if port is far:
                    near.send(frame)
                elif self.to_drop and self.drops(frame):
                    self.to_drop -= 1
                else:
                    held.append((time.monotonic() + self.delay, frame))
            while held and held[0][0] <= time.monotonic():
                far.send(held.pop(0)[1])

    def stop(self):
        self.stopping = True
        self.join()
        for port in self.ports:
            port.close()


def packet_socket(node, interface):
    with node.entered():
        port = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
        port.bind((interface, MPLS))
    port.setsockopt(socket.SOL_SOCKET, 33, 1 << 22)  # SO_RCVBUFFORCE
    return port


def split(frame):
    """A frame's labels, its channel type or None, and what follows."""
    labels, rest = [], frame[14:]
    while True:
        shim, rest = struct.unpack_from("!I", rest)[0], rest[4:]
        labels.append(shim >> 12)
        if shim & 0x100:
            break
    if rest[0] != 0x10:
        return labels, None, rest
    return labels, struct.unpack_from("!H", rest, 2)[0], rest[4:]


def build(lab):
    routers = r1, r2, r3 = [lab.router(f"r{number}") for number in (1, 2, 3)]
    join(lab, r1, r2, bridge=True)
    join(lab, r2, r3, bridge=True)
    host(lab, r1, "west", WEST)
    host(lab, r3, "east", EAST)
    for router, name, address in (r1, "site1", "10.9.0.1/24"), (r3, "site3", "10.9.0.3/24"):
        lab.link(lab.host(name), "eth0", address, router, "site", None)
    for router in routers:
        router.waybill.start(basics(router))
    return routers


def routers_of(lab):
    return [lab["r1"], lab["r2"], lab["r3"]]


def load(lab, extra, itu=False):
    """Tunnel `work` carries the hosts' traffic. `extra` has more lines for each router, by name."""
    route = routers_of(lab)
    routes = {"r1": f"mpls-tp map-route {EAST}.0/24 work\n",
              "r3": f"mpls-tp map-route {WEST}.0/24 work\n"}
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda node: replace(node, basics(node)), route))
        list(pool.map(lambda node: replace(
            node, basics(node) + tunnel(node, 1, "work", route, itu=itu)
            + routes.get(node.name, "") + extra.get(node.name, "")), route))
    return route


def watching(name, point, *settings, kind="tunnel", path=None):
    service = {"section": "interface"}.get(kind, kind)
    return meg(name, point, f"service {service} {path or name}", *settings, kind=kind)


def ietf(name, *settings, **path):
    return watching(name, "me main", *settings, **path)


def wire(node, *settings):
    """Pseudowire `wire` between the sites, in tunnel `work`."""
    near, far = (1, 3) if node == "r1" else (3, 1)
    return "\n".join([
        "l2vpn line type vpws", " member interface site", " member pseudowire wire",
        f"  static in-label 7{near} out-label 7{far}", "  transport mpls-tp work",
        f"  identity agi 1:9 saii 1:198.51.100.{near}:{near}0 taii 1:198.51.100.{far}:{far}0",
        *settings, " exit", "exit", ""])


def point(node, name):
    return node.waybill.json(f"show mpls-tp meg {name} detail")["points"][0]


def await_point(node, name, state, *defects):
    """Waits until the point has this state, and exactly these defects."""
    def reached():
        found = point(node, name)
        assert (found["state"], set(found["defects"])) == (state, set(defects)), found
        return found
    return wait_for(reached, f"MEG {name} on {node.name} to be {state} with {defects}")


def edit(node, group, *settings, name="me main"):
    node.waybill.configure(f"{'ietf' if name == 'me main' else 'itut'} meg {group}", name,
                           *settings)


def run(node, command):
    """The exit status and the answer of a test on demand."""
    result = node.waybill.shell(f"{command} json", check=False)
    assert result.stdout, result.stderr
    return result.returncode, json.loads(result.stdout)


def refused(node, *commands):
    """The reason for which typed commands are refused."""
    result = node.waybill.shell(*commands, check=False)
    assert result.returncode, commands
    return result.stderr


@contextlib.contextmanager
def cut(link):
    """The link's bridge drops what its first end sends, while both ends keep their carrier."""
    link.cut(link.ends[1][0])
    try:
        yield
    finally:
        link.mend()


def seen(capture, where, *fields):
    """The different tuples of these fields, with numbers as numbers."""
    def value(texts):
        text = "/".join(texts)
        return int(text, 0) if text.startswith("0x") or text.isdigit() else text
    return {tuple(value(packet[field]) for field in fields)
            for packet in capture.packets(where, *fields)}
