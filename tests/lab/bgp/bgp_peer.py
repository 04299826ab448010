# SPDX-License-Identifier: GPL-2.0-or-later
"""A BGP speaker that says only what it is told to, written from RFC 4271, 4364 and 4760."""

import ipaddress
import socket
import struct

OPEN, UPDATE, NOTIFICATION, KEEPALIVE = 1, 2, 3, 4
VPNV4, VPNV6, LABELLED4, VPLS = (1, 128), (2, 128), (1, 4), (25, 65)


def message(kind, body=b""):
    return b"\xff" * 16 + struct.pack("!HB", 19 + len(body), kind) + body


def attribute(flags, kind, value):
    if len(value) > 255:
        return struct.pack("!BBH", flags | 0x10, kind, len(value)) + value
    return struct.pack("!BBB", flags, kind, len(value)) + value


ORIGIN = attribute(0x40, 1, b"\0")
EMPTY_PATH = attribute(0x40, 2, b"")
LOCAL_PREF = attribute(0x40, 5, struct.pack("!I", 100))


def target(number):
    """The route target 65000:number."""
    return attribute(0xc0, 16, struct.pack("!BBHI", 0, 2, 65000, number))


def vpn_route(rd, prefix, label):
    """Under the route distinguisher 65000:rd."""
    network = ipaddress.ip_network(prefix)
    return (bytes([88 + network.prefixlen]) + (label << 4 | 1).to_bytes(3, "big")
            + struct.pack("!HHI", 0, 65000, rd)
            + network.network_address.packed[:(network.prefixlen + 7) // 8])


def reach(next_hop, routes):
    return attribute(0x80, 14, struct.pack("!HBB", *VPNV4, 12) + bytes(8)
                     + socket.inet_aton(next_hop) + b"\0" + routes)


def update(*attributes):
    joined = b"".join(attributes)
    return message(UPDATE, struct.pack("!HH", 0, len(joined)) + joined)


def open_message(identifier, families, hold=180, as4=True):
    capabilities = b"".join(struct.pack("!BBHBB", 1, 4, afi, 0, safi) for afi, safi in families)
    capabilities += struct.pack("!BBI", 65, 4, 65000) if as4 else b""
    return message(OPEN, struct.pack("!BHH4sBBB", 4, 65000, hold, socket.inet_aton(identifier),
                                     len(capabilities) + 2, 2, len(capabilities)) + capabilities)


class Peer:
    """One connection from `source` on a lab node, in AS 65000."""

    def __init__(self, node, source, address, port=179):
        with node.entered():
            self.socket = socket.create_connection((address, port), 60, (source, 0))
        self.input = self.socket.makefile("rb")
        self.source = source
        self.send = self.socket.sendall

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.input.close()
        self.socket.close()

    def receive(self):
        header = self.input.read(19)
        assert len(header) == 19, "the connection was closed"
        length, kind = struct.unpack("!HB", header[16:])
        return kind, self.input.read(length - 19)

    def expect(self, wanted):
        """The body of the next such message."""
        while True:
            kind, body = self.receive()
            if kind == wanted:
                return body
            assert kind != NOTIFICATION, f"notification {body.hex()}"

    def establish(self, families=(VPNV4,), **options):
        self.send(open_message(self.source, families, **options) + message(KEEPALIVE))
        self.expect(KEEPALIVE)
        return self
