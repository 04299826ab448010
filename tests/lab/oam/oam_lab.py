# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of LSP ping and BFD share."""

import contextlib
import json
import socket
import struct
import subprocess

from waybill_lab import wait_for

# Quick, yet safe on a loaded machine, where the forwarding of a lab is not real-time work.
PROFILE = "bfd\n profile default\n  transmit-interval 100\n  receive-interval 100\n" \
          "  detect-multiplier 5\n exit\n"
PATIENT = "timeout 10"


def probe(router, command):
    """The exit status and the answer of a ping or a traceroute."""
    result = router.waybill.shell(f"{command} json", check=False)
    assert result.stdout, result.stderr
    return result.returncode, json.loads(result.stdout)


def wait_reachable(router, target):
    wait_for(lambda: not router.waybill.shell(f"ping mpls {target} count 1 timeout 0.5",
                                              check=False).returncode, f"{target} to answer")


def hops(answer):
    return [(hop.get("from"), hop.get("returnCode")) for hop in answer["hops"][1:]]


def sessions(router, **wanted):
    return [session for session in router.waybill.json("show bfd sessions")["sessions"]
            if wanted.items() <= session.items()]


def wait_session(router, count=1, **wanted):
    """Waits until so many sessions have these values, and returns the first."""
    return wait_for(lambda: len(found := sessions(router, **wanted)) == count and found[0],
                    f"a session of {router.name} with {wanted}")


def wait_quick(router, count=1, **wanted):
    """The same for sessions that are up, and have left their slow start."""
    return wait_session(router, count, state="up", detectionTimeMs=500, **wanted)


def entry(router, key, owner=None):
    table = "table" if isinstance(key, int) else "ftn"
    return [each for each in router.waybill.json(f"show mpls {table} {key}")["entries"]
            if owner in (None, each["owner"])][0]


@contextlib.contextmanager
def black_hole(link):
    """The link's bridge drops everything, while both ends keep their carrier."""
    wires, port = link.bridge
    wires.ip(f"link set {port} nomaster")
    try:
        yield
    finally:
        wires.ip(f"link set {port} master {port[:-1]}")


@contextlib.contextmanager
def labels_dropped(link):
    """The link's bridge drops what its first end sends with labels, and passes the rest."""
    wires, port = link.bridge
    wires.run("tc", "qdisc", "add", "dev", port, "clsact")
    wires.run("tc", "filter", "add", "dev", port, "ingress", "protocol", "mpls_uc",
              "bpf", "da", "bytecode", "1,6 0 0 2")
    try:
        yield
    finally:
        wires.run("tc", "qdisc", "del", "dev", port, "clsact")


def bpftool(*words):
    return json.loads(subprocess.run(["bpftool", "-j", *map(str, words)], check=True, text=True,
                                     capture_output=True).stdout or "null")


@contextlib.contextmanager
def corrupted(router, label, change):
    """Rewrites the word of an incoming label in the forwarder, behind nsmd's back."""
    program = router.ip_json("link show dev waybill1")[0]["xdp"]["prog"]["id"]
    pages = [number for number in bpftool("prog", "show", "id", program)["map_ids"]
             if bpftool("map", "show", "id", number)["name"] == "wb_pages"][0]

    def read(table, index):
        found = bpftool("map", "lookup", "id", table, "key", *struct.pack("=I", index))
        return bytes(int(byte, 16) for byte in found["value"])

    page, slot = struct.unpack("=I", read(pages, label >> 16))[0], label & 0xffff
    cell = read(page, slot)

    def write(word):
        bpftool("map", "update", "id", page, "key", *struct.pack("=I", slot),
                "value", *struct.pack("=Q", word), *cell[8:])

    word = struct.unpack("=Q", cell[:8])[0]
    write(change(word))
    try:
        yield
    finally:
        write(word)


def swapping_to(label):
    return lambda word: word & ~(0xfffff << 32) | label << 32


def checksum(data):
    total = sum(struct.unpack(f"!{len(data) // 2}H", data))
    while total >> 16:
        total = (total & 0xffff) + (total >> 16)
    return ~total & 0xffff


def udp_packet(source, destination, ports, payload, ttl=1):
    header = struct.pack("!BBHIBBH4s4s", 0x45, 0, 28 + len(payload), 0, ttl, 17, 0,
                         socket.inet_aton(source), socket.inet_aton(destination))
    return (header[:10] + struct.pack("!H", checksum(header)) + header[12:]
            + struct.pack("!4H", *ports, 8 + len(payload), 0) + payload)


class Wire:
    """Sends frames from a host to the router at the other end of its link."""

    def __init__(self, host, interface, router, router_interface):
        self.macs = bytes.fromhex((router.mac(router_interface)
                                   + host.mac(interface)).replace(":", ""))
        with host.entered():
            self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
            self.socket.bind((interface, 0))

    def send(self, labels, packet):
        """`labels` are pairs of a label and its TTL."""
        stack = b"".join(struct.pack("!I", label << 12 | (i == len(labels) - 1) << 8 | ttl)
                         for i, (label, ttl) in enumerate(labels))
        self.socket.send(self.macs + (b"\x88\x47" if labels else b"\x08\x00") + stack + packet)


def udp_socket(node, address, port):
    with node.entered():
        listener = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    listener.bind((address, port))
    listener.settimeout(20)
    return listener


def ldp_config(router, *interfaces, families=("ipv4",), extra=""):
    lines = ["mpls ldp", f" router-id {router.router_id}"]
    for family in families:
        transport = router.address("lo", 6 if family == "ipv6" else 4)
        lines += [f" address-family {family}", f"  discovery transport-address {transport}",
                  "  discovery hello interval 1", "  discovery hello holdtime 120", extra,
                  *(f"  interface {name}\n  exit" for name in interfaces), " exit-address-family"]
    return "\n".join([*lines, "exit\n"])


def chain(lab, count, bridged=(0,)):
    """Routers r1, r2... in a row, with routes to every loopback and link in both families."""
    routers = [lab.router(f"r{n}", f"198.51.100.{n}/32 2001:db8::{n}/128")
               for n in range(1, count + 1)]
    for n in range(1, count):
        lab.link(routers[n - 1], "east", f"192.0.2.{4 * n + 1}/30 2001:db8:{n}::1/64",
                 routers[n], "west", f"192.0.2.{4 * n + 2}/30 2001:db8:{n}::2/64",
                 bridge=n - 1 in bridged)
    for n, router in enumerate(routers, 1):
        for other in set(range(1, count + 1)) - {n}:
            link, end = (n, 2) if other > n else (n - 1, 1)
            router.route(f"198.51.100.{other}/32 via 192.0.2.{4 * link + end}",
                         f"2001:db8::{other}/128 via 2001:db8:{link}::{end}")
    return routers
