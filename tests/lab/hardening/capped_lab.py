# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of limits share."""

import ipaddress
import json
import socket
import struct

import pytest

from oam_lab import udp_packet
from waybill_lab import wait_for

HERE, THERE = "10.1.1.1", "10.1.1.2"
FIRST = ipaddress.ip_address("100.64.0.0")


def start_capped(router, mebibytes):
    if b"libasan" in (router.waybill.stage / "bin/waybill").read_bytes():
        pytest.skip("a sanitizer maps terabytes")
    router.waybill.memory_cap = mebibytes << 20
    router.waybill.start()


def pids(node):
    status = json.loads(node.waybill.control("status", "json").stdout)
    return {daemon["name"]: daemon["pid"] for daemon in status["daemons"]}


def tcp_from(node, port):
    def connect():
        with node.entered():
            return socket.create_connection((HERE, port), 60)
    wait_for(lambda: node.peers["to-a"].run("ss", "-Hltn", f"sport = {port}").stdout, "the port")
    return connect


def echo_request(discriminator=0):
    """For the router's own address; with a discriminator, it asks for BFD (RFC 5884)."""
    message = struct.pack("!HH4B6I4H4sB3x", 1, 0, 1, 2, 0, 0, *[0] * 6, 1, 12, 14, 5,
                          socket.inet_aton("10.0.0.1"), 32)
    message += struct.pack("!HHI", 15, 4, discriminator) if discriminator else b""
    return udp_packet(THERE, "127.0.0.1", (9, 3503), message)
