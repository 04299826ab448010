# SPDX-License-Identifier: GPL-2.0-or-later
"""A scripted LDP neighbour, written from RFC 5036 and sharing no code with ldpd."""

import collections
import ipaddress
import socket
import struct
import threading
import time

PORT = 646
NOTIFICATION, HELLO, INITIALIZATION, KEEPALIVE, ADDRESS = 0x1, 0x100, 0x200, 0x201, 0x300
MAPPING, REQUEST, WITHDRAW, RELEASE, ABORT = range(0x400, 0x405)
FEC_TLV, LABEL_TLV, STATUS_TLV, REQUEST_ID_TLV = 0x100, 0x200, 0x300, 0x600
FATAL, END_OF_LIB = 0x80000000, 0x2f
PATIENCE = 60


def packed(address):
    return ipaddress.ip_address(address).packed


def family_number(address):
    return 2 if ":" in address else 1


def tlv(kind, value=b""):
    return struct.pack("!HH", kind, len(value)) + value


def message(kind, *tlvs, number=1):
    return tlv(kind, struct.pack("!I", number) + b"".join(tlvs))


def fec(prefix):
    network = ipaddress.ip_network(prefix)
    return tlv(FEC_TLV, struct.pack("!BHB", 2, family_number(prefix), network.prefixlen)
               + network.network_address.packed[:(network.prefixlen + 7) // 8])


def label(value):
    return tlv(LABEL_TLV, struct.pack("!I", value))


def mapping(prefix, value, *tlvs):
    return message(MAPPING, fec(prefix), label(value), *tlvs)


def split(data):
    """Yields the type and value of each PDU, message or TLV; they have the same framing."""
    offset = 0
    while offset < len(data):
        kind, length = struct.unpack_from("!HH", data, offset)
        yield kind, data[offset + 4:offset + 4 + length]
        offset += 4 + length


class Message:
    def __init__(self, kind, body):
        self.kind = kind
        self.number = int.from_bytes(body[:4], "big")
        self.tlvs = {kind & 0x3fff: value for kind, value in split(body[4:])}

    @property
    def status(self):
        return int.from_bytes(self.tlvs[STATUS_TLV][:4], "big")

    @property
    def label(self):
        return int.from_bytes(self.tlvs[LABEL_TLV], "big")

    @property
    def prefix(self):
        _, family, length = struct.unpack_from("!BHB", self.tlvs[FEC_TLV])
        address = self.tlvs[FEC_TLV][4:].ljust(4 if family == 1 else 16, b"\0")
        return f"{ipaddress.ip_address(address)}/{length}"


class Peer:
    """Speaks from a lab node's interface. Used in `with`, it sends hellos all the while."""

    def __init__(self, node, interface, lsr_id, router_id, transport=None):
        self.node, self.interface = node, interface
        self.lsr_id, self.router_id = lsr_id, router_id
        self.transport = transport or lsr_id
        self.hello_pdu = self.pdu(message(
            HELLO, tlv(0x400, struct.pack("!HH", 15, 0)),
            tlv(0x403 if ":" in self.transport else 0x401, packed(self.transport))))
        self.tcp = None
        self.inbox = collections.deque()
        self._stop = threading.Event()
        self._greeter = threading.Thread(target=self._greet, daemon=True)
        with node.entered():
            self.ifindex = socket.if_nametoindex(interface)
            self.udp = self._socket(socket.SOCK_DGRAM)
        self.udp.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())

    def __enter__(self):
        self._greeter.start()
        return self

    def __exit__(self, *exception):
        self._stop.set()
        self._greeter.join()
        self.close()
        self.udp.close()

    def _socket(self, kind, ttl=255):
        if ":" not in self.transport:
            result = socket.socket(socket.AF_INET, kind)
            result.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, ttl)
            return result
        result = socket.socket(socket.AF_INET6, kind)
        result.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS, ttl)
        result.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, ttl)
        return result

    def _greet(self):
        self.hello()
        while not self._stop.wait(1):
            self.hello()

    def hello(self, data=None):
        group = ("ff02::2", PORT, 0, self.ifindex) if ":" in self.transport else ("224.0.0.2", PORT)
        self.udp.sendto(self.hello_pdu if data is None else data, group)

    def pdu(self, *messages):
        return tlv(1, packed(self.lsr_id) + b"\0\0" + b"".join(messages))

    def _new_tcp(self, port, ttl=255):
        self.close()
        with self.node.entered():
            self.tcp = self._socket(socket.SOCK_STREAM, ttl)
        self.tcp.settimeout(PATIENCE)
        self.tcp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.tcp.bind((self.transport, port))

    def connect(self, address=None, ttl=255, receive_buffer=None):
        self._new_tcp(0, ttl)
        if receive_buffer:
            self.tcp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
        self.tcp.connect((address or self.router_id, PORT))

    def accept(self):
        self._new_tcp(PORT)
        with self.tcp as listener:
            listener.listen()
            self.tcp = listener.accept()[0]
        self.tcp.settimeout(PATIENCE)

    def initialization(self, flags=0, keepalive=180, capabilities=()):
        parameters = struct.pack("!HHBBH", 1, keepalive, flags, 0, 0)
        return message(INITIALIZATION, tlv(0x500, parameters + packed(self.router_id) + b"\0\0"),
                       *(tlv(0x8000 | kind, b"\x80") for kind in capabilities))

    def open(self, receive_buffer=None, **parameters):
        """Opens a session in the active role, and advertises the interface's address."""
        self.connect(receive_buffer=receive_buffer)
        self.send(self.initialization(**parameters))
        self.expect(KEEPALIVE)
        own = packed(self.node.address(self.interface))
        self.send(message(KEEPALIVE), message(ADDRESS, tlv(0x101, b"\0\1" + own)))
        self.expect(ADDRESS)

    def close(self, reset=False):
        if self.tcp and reset:
            self.tcp.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        if self.tcp:
            self.tcp.close()
        self.tcp = None
        self.inbox.clear()

    def send(self, *messages):
        self.tcp.sendall(self.pdu(*messages))

    def _read(self, size):
        data = b""
        while len(data) < size:
            part = self.tcp.recv(size - len(data))
            if not part:
                raise EOFError("the router closed the session")
            data += part
        return data

    def receive(self):
        while not self.inbox:
            body = self._read(int.from_bytes(self._read(4)[2:], "big"))
            self.inbox.extend(Message(*each) for each in split(body[6:]))
        return self.inbox.popleft()

    def expect(self, kind, prefix=None):
        """Skips to the next such message. A notification of an error on the way fails."""
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            got = self.receive()
            if got.kind == kind and (not prefix or got.prefix == prefix):
                return got
            assert got.kind != NOTIFICATION or got.status == END_OF_LIB, hex(got.status)
        raise TimeoutError(f"no message of type {kind:#x}")

    def catch_up(self):
        """Returns once the router has read all that was sent, without complaint."""
        self.send(message(WITHDRAW, fec("233.252.0.0/24")))
        self.expect(RELEASE, "233.252.0.0/24")
