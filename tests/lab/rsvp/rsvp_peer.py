# SPDX-License-Identifier: GPL-2.0-or-later
"""A scripted RSVP neighbour, written from RFC 2205, RFC 2747, RFC 2961 and RFC 3209."""

import hmac
import socket
import struct
import time
from dataclasses import dataclass

PATH, RESV, PATH_ERR, RESV_ERR, PATH_TEAR, RESV_TEAR, RESV_CONF = range(1, 8)
BUNDLE, ACK, SREFRESH, HELLO = 12, 13, 15, 20
SESSION, HOP, INTEGRITY, TIME_VALUES, ERROR_SPEC, STYLE, FLOWSPEC, FILTER_SPEC = (
    1, 3, 4, 5, 6, 8, 9, 10)
SENDER, TSPEC, ADSPEC, LABEL, LABEL_REQUEST, ERO, RRO, HELLO_OBJECT = (
    11, 12, 13, 16, 19, 20, 21, 22)
MESSAGE_ID, MESSAGE_ID_ACK, MESSAGE_ID_LIST = 23, 24, 25
DIFFSERV, CLASSTYPE, ATTRIBUTE = 65, 66, 207
ETH_P_IP, RSVP = 0x0800, 46

ip = socket.inet_aton


def checksum(data):
    total = sum(struct.unpack(f"!{len(data) // 2}H", data))
    while total >> 16:
        total = (total & 0xffff) + (total >> 16)
    return struct.pack("!H", ~total & 0xffff)


@dataclass
class Message:
    type: int
    objects: list  # of (class, C-Type, contents)
    flags: int = 0

    @classmethod
    def parse(cls, data):
        assert data[0] >> 4 == 1 and struct.unpack("!H", data[6:8])[0] == len(data)
        assert checksum(data) == b"\0\0"
        objects, rest = [], data[8:]
        while rest:
            length, number, c_type = struct.unpack("!HBB", rest[:4])
            objects.append((number, c_type, rest[4:length]))
            rest = rest[length:]
        return cls(data[1], objects, data[0] & 15)

    def __getitem__(self, number):
        return next((contents for each, _, contents in self.objects if each == number), None)

    def replace(self, number, contents):
        return Message(self.type, [(each, c_type, contents if each == number else old)
                                   for each, c_type, old in self.objects], self.flags)

    def __add__(self, objects):
        return Message(self.type, self.objects + objects, self.flags)

    @property
    def error(self):
        return struct.unpack("!BH", self[ERROR_SPEC][5:8])

    def pack(self, key=None, sequence=0):
        """With a key, the first object is INTEGRITY."""
        signed = [(INTEGRITY, 1, struct.pack("!QQ16x", 7, sequence))] if key else []
        body = b"".join(struct.pack("!HBB", 4 + len(contents), number, c_type) + contents
                        for number, c_type, contents in signed + self.objects)
        data = struct.pack("!BBHBxH", 0x10 | self.flags, self.type, 0, 255, 8 + len(body)) + body
        if key:
            data = data[:28] + hmac.digest(key, data, "md5") + data[44:]
        return data[:2] + checksum(data) + data[4:]


def is_signed(data, key):
    blank = data[:2] + b"\0\0" + data[4:28] + bytes(16) + data[44:]
    return data[10] == INTEGRITY and data[28:44] == hmac.digest(key, blank, "md5")


def explicit_route(*hops):
    return b"".join(b"\x01\x08" + ip(hop) + b"\x20\0" for hop in hops)


def captured(path):
    """The RSVP packets of an Ethernet capture in the classic format, from their IP headers on."""
    data, packets = path.read_bytes(), []
    order, at = "<" if data[0] == 0xd4 else ">", 24
    while at < len(data):
        size = struct.unpack(f"{order}I", data[at + 8:at + 12])[0]
        frame, at = data[at + 16:at + 16 + size], at + 16 + size
        if frame[12:14] == b"\x08\0" and frame[23] == RSVP:
            packets.append(frame[14:14 + struct.unpack("!H", frame[16:18])[0]])
    return packets


def payload(packet):
    return packet[(packet[0] & 15) * 4:struct.unpack("!H", packet[2:4])[0]]


class Peer:
    """It speaks on one interface of a host, below that host's IP stack."""

    def __init__(self, node, interface, router, router_interface):
        self.address, self.router = node.address(interface), router.address(router_interface)
        self.to = (interface, ETH_P_IP, 0, 0,
                   bytes.fromhex(router.mac(router_interface).replace(":", "")))
        with node.entered():
            self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(ETH_P_IP))
            self.socket.bind((interface, ETH_P_IP))
            # While this is open, the host does not call the protocol unreachable.
            self.listener = socket.socket(socket.AF_INET, socket.SOCK_RAW, RSVP)
        self.last = b""

    def send_packet(self, packet):
        self.socket.sendto(packet, self.to)

    def send(self, message, to=None):
        """A message with a destination has Router Alert."""
        data = message if isinstance(message, bytes) else message.pack()
        options = b"\x94\x04\0\0" if to else b""
        header = struct.pack("!BBHIBBH4s4s", 0x45 + len(options) // 4, 0xc0,
                             20 + len(options) + len(data), 0, 255, RSVP, 0, ip(self.address),
                             ip(to or self.router)) + options
        self.send_packet(header[:10] + checksum(header) + header[12:] + data)

    def expect(self, kind, where=lambda message: True, timeout=30):
        """Skips other messages. `last` keeps the whole packet."""
        deadline = time.monotonic() + timeout
        while True:
            self.socket.settimeout(max(deadline - time.monotonic(), 0.001))
            self.last = self.socket.recv(65535)
            if self.last[9] == RSVP:
                message = Message.parse(payload(self.last))
                if message.type == kind and where(message):
                    return message
