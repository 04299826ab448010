# SPDX-License-Identifier: GPL-2.0-or-later
"""A stateful PCE, written from RFC 5440, RFC 8231 and RFC 8281. It shares no code with rsvpd."""

import contextlib
import socket
import struct
import threading
from types import SimpleNamespace

import networkx

from waybill_lab import wait_for

OPEN, KEEPALIVE, REQUEST, REPLY, ERROR, REPORT, UPDATE, INITIATE = 1, 2, 3, 4, 6, 10, 11, 12
RP, NO_PATH, END_POINTS, BANDWIDTH, METRIC, ERO, RRO, LSPA = 2, 3, 4, 5, 6, 7, 8, 9
PCEP_ERROR, LSP, SRP = 13, 32, 33
DELEGATE, SYNC, REMOVE, ADMIN, CREATED = 1, 2, 4, 8, 128
IGP_METRIC, TE_METRIC, HOP_COUNT = 1, 2, 3
BOUND = 1
TCP_MD5SIG = 14


def pcep_object(kind, body, process=False):
    return struct.pack("!BBH", kind, 0x10 | process << 1, 4 + len(body)) + body


def tlv(kind, value):
    return struct.pack("!HH", kind, len(value)) + value + bytes(-len(value) % 4)


def ero(hops):
    return pcep_object(ERO, b"".join(b"\x01\x08%b\x20\0" % socket.inet_aton(hop) for hop in hops))


def bandwidth(bits):
    return pcep_object(BANDWIDTH, struct.pack("!f", bits / 8))


def expect_password(listener, peer, password):
    address = struct.pack("H2x4s", socket.AF_INET, socket.inet_aton(peer))
    listener.setsockopt(socket.IPPROTO_TCP, TCP_MD5SIG,
                        struct.pack("128s2xH4x80s", address, len(password), password.encode()))


def tlvs_of(data):
    found = {}
    while data:
        kind, length = struct.unpack_from("!HH", data)
        found[kind] = data[4:4 + length]
        data = data[4 + length + -length % 4:]
    return found


def hops_of(data):
    hops = []
    while data:
        if data[0] & 0x7f == 1:
            hops.append(socket.inet_ntoa(data[2:6]))
        data = data[data[1]:]
    return hops


def read_lsp(message, body):
    word, = struct.unpack_from("!I", body)
    tlvs = tlvs_of(body[4:])
    message.plsp_id, message.flags, message.state = word >> 12, word & 0x8f, word >> 4 & 7
    message.name = tlvs.get(17, b"").decode()
    message.lsp_id, = struct.unpack_from("!H", tlvs[18], 4)
    message.ends = [socket.inet_ntoa(tlvs[18][at:at + 4]) for at in (0, 12)]
    message.lsp_error = int.from_bytes(tlvs.get(20, b""), "big")


def parse(kind, data):
    """Known objects count whatever their P flag; of two, the one that has it is the constraint."""
    message = SimpleNamespace(kind=kind, srp_id=0, name=None, flags=0, rro=None, metrics=[],
                              constraints=[], bandwidth=None, wanted=0, excluded=0)
    while data:
        number, bits, length = struct.unpack_from("!BBH", data)
        body, data, process = data[4:length], data[length:], bits & 2
        if number == LSP:
            read_lsp(message, body)
        elif number in (RP, SRP):
            setattr(message, "srp_id" if number == SRP else "request_id",
                    int.from_bytes(body[4:8], "big"))
        elif number == END_POINTS:
            message.ends = [socket.inet_ntoa(body[at:at + 4]) for at in (0, 4)]
        elif number in (ERO, RRO):
            setattr(message, "ero" if number == ERO else "rro", hops_of(body))
        elif number == BANDWIDTH and bits >> 4 == 1:
            message.wanted = struct.unpack("!f", body)[0] * 8
            message.bandwidth = message.bandwidth if process else message.wanted
        elif number == LSPA:
            message.excluded, = struct.unpack_from("!I", body)
        elif number == METRIC:
            message.metrics.append(struct.unpack("!2xBBf", body))
            if process:
                message.constraints.append(message.metrics[-1])
        elif number == PCEP_ERROR:
            message.error = body[2], body[3]
    return message


class Pce:
    """`links` are (from, to, far address, metric, bandwidth), between router IDs.

    `passwords` are TCP MD5 keys by client. `profile` is the PCE's own policy: its `objective`
    beats a request's, its `hops` yield to a request's, and it avoids its `srlgs`.
    """

    def __init__(self, node, address, links, passwords=None):
        self.graph = networkx.DiGraph()
        for near, far, hop, metric, capacity in links:
            self.graph.add_edge(near, far, hop=hop, metric=metric, te_metric=metric, up=True,
                                capacity=capacity, colours=0, srlgs=set())
        self.profile = SimpleNamespace(objective=None, hops=255, srlgs=set())
        with node.entered():
            self.listener = socket.socket()
        self.listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        for peer, password in (passwords or {}).items():
            expect_password(self.listener, peer, password)
        self.listener.bind((address, 4189))
        self.listener.listen()
        self.messages, self.srp_id, self.connection = [], 0, None
        self.lock = threading.Lock()
        self.thread = threading.Thread(target=self.serve, daemon=True)
        self.thread.start()

    def close(self):
        """Without a Close message, as if it had died."""
        for end in filter(None, (self.listener, self.connection)):
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
        self.thread.join()
        self.listener.close()

    def send(self, kind, *objects):
        body = b"".join(objects)
        with self.lock:
            self.connection.sendall(struct.pack("!BBH", 0x20, kind, 4 + len(body)) + body)

    def serve(self):
        with contextlib.suppress(OSError):
            self.connection, _ = self.listener.accept()
            with self.connection, self.connection.makefile("rb") as stream:
                self.send(OPEN, pcep_object(1, bytes([0x20, 0, 0, 1]) + tlv(16, b"\0\0\0\5")))
                while header := stream.read(4):
                    self.take(parse(header[1], stream.read(int.from_bytes(header[2:], "big") - 4)))

    def take(self, message):
        if message.kind == OPEN:
            self.send(KEEPALIVE)
        elif message.kind == REQUEST:
            hops, cost = self.compute(message)
            metrics = [pcep_object(METRIC, struct.pack(
                "!2xBBf", flags, kind, len(hops) if kind == HOP_COUNT else cost))
                for flags, kind, _ in message.metrics]
            self.send(REPLY, pcep_object(RP, struct.pack("!II", 0, message.request_id), True),
                      *([ero(hops), *metrics] if hops else [pcep_object(NO_PATH, bytes(4))]))
        self.messages.append(message)

    def fits(self, link, asked):
        return (link["up"] and link["capacity"] >= asked.wanted
                and not link["colours"] & asked.excluded and not link["srlgs"] & self.profile.srlgs)

    def compute(self, asked):
        """The cheapest path within the constraints, and its cost; or no hops."""
        metrics = asked.constraints or asked.metrics
        bound = min((value for flags, kind, value in metrics
                     if flags & BOUND and kind == HOP_COUNT), default=self.profile.hops)
        objective = self.profile.objective or next(
            (kind for flags, kind, _ in metrics if not flags & BOUND), IGP_METRIC)
        weight = {IGP_METRIC: "metric", TE_METRIC: "te_metric"}[objective]
        paths = [[self.graph.edges[edge] for edge in path] for path in
                 networkx.all_simple_edge_paths(self.graph, *asked.ends, int(bound))]
        fitting = [(sum(link[weight] for link in path), [link["hop"] for link in path])
                   for path in paths if all(self.fits(link, asked) for link in path)]
        return min(fitting, default=(0, []))[::-1]

    def wait(self, kind, **wanted):
        """The latest such message."""
        return wait_for(lambda: next(
            (message for message in reversed(self.messages) if message.kind == kind and all(
                getattr(message, key, None) == value for key, value in wanted.items())), None),
            f"a PCEP message of type {kind} with {wanted}", 60)

    def order(self, kind, plsp_id, *objects, name=None, remove=False):
        """Returns the SRP-ID."""
        self.srp_id += 1
        word = struct.pack("!I", plsp_id << 12 | ADMIN | DELEGATE)
        self.send(kind, pcep_object(SRP, struct.pack("!II", remove, self.srp_id)),
                  pcep_object(LSP, word + (tlv(17, name.encode()) if name else b"")), *objects)
        return self.srp_id

    def change_link(self, near, far, report, **attributes):
        """Updates the reported LSP to suit; the route is empty if no path fits."""
        self.graph.edges[near, far].update(attributes)
        return self.order(UPDATE, report.plsp_id, ero(self.compute(report)[0]))

    def initiate(self, name, egress, hops, bits):
        return self.order(INITIATE, 0, pcep_object(END_POINTS, bytes(4) + socket.inet_aton(egress)),
                          ero(hops), bandwidth(bits), name=name)
