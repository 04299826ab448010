# SPDX-License-Identifier: GPL-2.0-or-later
"""What the forwarding tests share: a chain of three routers, and ways to look at it."""

import socket
import struct

from waybill_lab import wait_for

H1, H2 = "10.1.0.2", "10.2.0.2"
H1_V6, H2_V6 = "2001:db8:1::2", "2001:db8:2::2"

# The core has no route to either site.
CHAIN = """
routers:
  pe1: {loopback: 198.51.100.1/32}
  p: {loopback: 198.51.100.2/32}
  pe2: {loopback: 198.51.100.3/32}
hosts:
  h1: {gateway: 10.1.0.1 2001:db8:1::1}
  h2: {gateway: 10.2.0.1 2001:db8:2::1}
links:
  - {h1 eth0: 10.1.0.2/24 2001:db8:1::2/64, pe1 site: 10.1.0.1/24 2001:db8:1::1/64}
  - {pe1 core: 192.0.2.1/30, p west: 192.0.2.2/30, bridge: true}
  - {p east: 192.0.2.5/30 2001:db8:f::5/64, pe2 core: 192.0.2.6/30 2001:db8:f::6/64, bridge: true}
  - {h2 eth0: 10.2.0.2/24 2001:db8:2::2/64, pe2 site: 10.2.0.1/24 2001:db8:2::1/64}
"""

# Eastward the egress pops; westward the core does. IPv6 has an IPv6 next hop on one link.
CONFIGS = {
    "pe1": """
interface core
 mpls enable
mpls ftn 10.2.0.0/24 192.0.2.2 100
mpls ftn 2001:db8:2::/64 192.0.2.2 106/2
""",
    "p": """
interface west
 mpls enable
interface east
 mpls enable
mpls lsp 100 192.0.2.6 101
mpls lsp 106 2001:db8:f::6 implicit-null
mpls lsp 200 192.0.2.1 implicit-null
""",
    "pe2": """
interface core
 mpls enable
mpls lsp 101 pop
mpls ftn 10.1.0.0/24 192.0.2.5 200
mpls ftn 198.51.100.1/32 192.0.2.5 200
mpls ftn 192.0.2.0/30 192.0.2.5 200
mpls ftn 2001:db8:1::/64 192.0.2.5 200/2
""",
}


def start_chain(lab):
    lab.load(CHAIN)
    for name, config in CONFIGS.items():
        lab[name].waybill.start(config)
    lab["h1"].wait_ping(H2)
    lab["h1"].wait_ping(H2_V6)
    return lab


def drops(node, reason):
    return node.waybill.json("show mpls forwarder")["drops"][reason]


def entry(node, what):
    """The one entry that `show mpls WHAT` lists."""
    [found] = node.waybill.json(f"show mpls {what}")["entries"]
    return found


def wait_up(node, *entries):
    wait_for(lambda: all(entry(node, what)["state"] == "up" for what in entries), "the LSPs")


def transfer(client, server, target):
    """Bulk TCP one way and then the other, which stalls if segments or checksums are wrong."""
    for direction in [], ["-R"]:
        report = client.iperf(server, target, "-n", "16M", *direction)
        assert report["end"]["sum_received"]["bytes"] > 4 << 20


def udp_socket(node, address="", port=0):
    with node.entered():
        opened = socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET,
                               socket.SOCK_DGRAM)
    opened.bind((address, port))
    opened.settimeout(20)
    return opened


def packet_socket(node, interface):
    with node.entered():
        opened = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
        opened.bind((interface, 0))
    return opened


def labelled_frame(mac, stack, source, destination):
    """UDP to port 9 under `stack`, a list of (label, traffic class, TTL)."""
    shims = b"".join(struct.pack("!I", label << 12 | tc << 9 | (i == len(stack) - 1) << 8 | ttl)
                     for i, (label, tc, ttl) in enumerate(stack))
    header = struct.pack("!BBHIBBH4s4s", 0x45, 0, 60, 0, 64, socket.IPPROTO_UDP, 0,
                         socket.inet_aton(source), socket.inet_aton(destination))
    checksum = 0xffff - sum(struct.unpack("!10H", header)) % 0xffff
    return (bytes.fromhex(mac.replace(":", "") + "020000000099" + "8847") + shims + header[:10]
            + struct.pack("!H", checksum) + header[12:] + struct.pack("!HHHH32x", 9, 9, 40, 0))
