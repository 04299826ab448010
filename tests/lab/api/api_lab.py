# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of the label API share: a grpcio client, and a router with neighbours."""

import contextlib
import ipaddress
import itertools
import select
import socket
import struct
import threading
from collections import Counter

import grpc

from waybill_lab import service_layer, wait_for

sl, stubs = service_layer.generate()

PORT = 57400
PLAINTEXT = f"service-layer\n listen 127.0.0.1 {PORT}\n plaintext\nexit\n"
TIMEOUT = 120
NEIGHBOURS = {"a": "192.0.2.2", "b": "192.0.2.6", "c": "192.0.2.10"}
# Plain IP to these leaves towards neighbour a.
TARGET, TARGET_V6 = "203.0.113.1", "2001:db8:ff::1"


class Doorway(threading.Thread):
    """A Unix socket that leads to the router's port, as grpcio's threads enter no namespace."""

    def __init__(self, router):
        super().__init__(daemon=True)
        self.router = router
        self.path = router.new_file("api", ".sock")
        self.listener = socket.socket(socket.AF_UNIX)
        self.listener.bind(str(self.path))
        self.listener.listen()
        self.start()

    @staticmethod
    def copy(source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 18):
                sink.sendall(data)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def serve(self, near):
        with self.router.entered():
            far = socket.socket()
        with near, far, contextlib.suppress(OSError):
            far.connect(("127.0.0.1", PORT))
            back = threading.Thread(target=self.copy, args=(far, near), daemon=True)
            back.start()
            self.copy(near, far)
            back.join()

    def run(self):
        with self.listener, contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self.serve, args=self.listener.accept()[:1],
                                 daemon=True).start()

    def close(self):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.join()


def name_of(status):
    return sl.SLErrorStatus.SLErrno.Name(status.Status).removeprefix("SL_")


def outcome(reply):
    """The summary's name, or after SL_SOME_ERR the list of each item's."""
    if name_of(reply.StatusSummary) == "SOME_ERR":
        return [name_of(result.ErrStatus) for result in reply.Results]
    assert not reply.Results
    return name_of(reply.StatusSummary)


class Client:
    def __init__(self, router, credentials=None):
        self.doorway = Doorway(router)
        target = f"unix:{self.doorway.path}"
        self.channel = (grpc.secure_channel(target, credentials,
                                            [("grpc.ssl_target_name_override", "127.0.0.1")])
                        if credentials else grpc.insecure_channel(target))
        self.mpls = stubs.SLMplsOperStub(self.channel)
        self.globals = stubs.SLGlobalStub(self.channel)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.channel.close()
        self.doorway.close()

    def events(self, major=0):
        stream = self.globals.SLGlobalInitNotif(sl.SLInitMsg(MajorVer=major), timeout=TIMEOUT)
        for event in stream:
            kind = sl.SLGlobalNotifType.Name(event.EventType).split("_")[-1]
            yield kind, name_of(event.ErrStatus)

    def register(self, operation="REGISTER", purge=0):
        request = sl.SLMplsRegMsg(Oper=f"SL_REGOP_{operation}",
                                  RegMsg={"PurgeIntervalSeconds": purge})
        return name_of(self.mpls.SLMplsRegOp(request, timeout=TIMEOUT).ErrStatus)

    def blocks(self, operation, *blocks):
        request = sl.SLMplsLabelBlockMsg(Oper=f"SL_OBJOP_{operation}", MplsBlocks=blocks)
        return outcome(self.mpls.SLMplsLabelBlockOp(request, timeout=TIMEOUT))

    def entries(self, operation, *entries):
        return outcome(self.mpls.SLMplsIlmOp(batch(operation, *entries), timeout=TIMEOUT))

    def set(self, *entries):
        assert self.entries("UPDATE", *entries) == "SUCCESS"

    def get(self, **request):
        reply = self.mpls.SLMplsIlmGet(sl.SLMplsIlmGetMsg(**request), timeout=TIMEOUT)
        assert name_of(reply.ErrStatus) == "SUCCESS"
        return list(reply.Entries), reply.Eof

    def counts(self):
        reply = self.mpls.SLMplsGetStats(sl.SLMplsGetMsg(), timeout=TIMEOUT)
        return reply.LabelBlockCount, reply.IlmCount

    def begin(self, purge=0):
        """Starts anew, with the labels from 30000 to 49999."""
        assert self.register("UNREGISTER") == "SUCCESS"
        assert self.register(purge=purge) == "SUCCESS"
        assert self.blocks("ADD", block(30000, 20000)) == "SUCCESS"


def block(start, size, **more):
    return sl.SLMplsLabelBlockKey(StartLabel=start, LabelBlockSize=size, **more)


def batch(operation, *entries, correlator=0):
    return sl.SLMplsIlmMsg(Oper=f"SL_OBJOP_{operation}", Correlator=correlator, MplsIlms=entries)


def address(text):
    value = ipaddress.ip_address(text)
    return {"V4Address": int(value)} if value.version == 4 else {"V6Address": value.packed}


def path(to, *labels, action="SWAP", **more):
    """`to` is a neighbour's name, an address, or None."""
    if to:
        more.setdefault("NexthopAddress", address(NEIGHBOURS.get(to, to)))
    if to in NEIGHBOURS:
        more.setdefault("NexthopInterface", {"Name": f"to-{to}"})
    return sl.SLMplsPath(Action=f"SL_LABEL_ACTION_{action}", LabelStack=labels, **more)


def key(what, cos=None, vrf="default"):
    """`what` is a label or a prefix."""
    if isinstance(what, int):
        return sl.SLMplsIlmKey(LocalLabel=what, SlMplsCosVal=cos)
    network = ipaddress.ip_interface(what)
    prefix = ({"V4Prefix": {"Prefix": int(network.ip)}} if network.version == 4
              else {"V6Prefix": {"Prefix": network.ip.packed}})
    return sl.SLMplsIlmKey(SlMplsCosVal=cos, Prefix={
        **prefix, "PrefixLen": network.network.prefixlen, "VrfName": vrf})


def entry(what, *paths, **more):
    return sl.SLMplsIlmEntry(Key=key(what, **more), Paths=paths)


def installed(router, table="table"):
    """The labels, or the prefixes, that nsmd has from the API."""
    return [row.get("inLabel") or row["prefix"]
            for row in router.waybill.json(f"show mpls {table}")["entries"]
            if row["owner"] == "api"]


def ip_packet(target, flow, dscp):
    udp = struct.pack("!HHHH", 1024 + flow % 60000, 9, 16, 0) + struct.pack("!4sI", b"test", flow)
    if ":" in target:
        return struct.pack("!IHBB16s16s", 6 << 28 | dscp << 22, len(udp), socket.IPPROTO_UDP, 64,
                           ipaddress.ip_address("2001:db8:9::2").packed,
                           ipaddress.ip_address(target).packed) + udp
    header = struct.pack("!BBHIBBH4s4s", 0x45, dscp << 2, 20 + len(udp), 0, 64, socket.IPPROTO_UDP,
                         0, socket.inet_aton("10.1.0.2"), socket.inet_aton(target))
    checksum = 0xffff - sum(struct.unpack("!10H", header)) % 0xffff
    return header[:10] + struct.pack("!H", checksum) + header[12:] + udp


def labels_of(frame):
    labels = []
    for (shim,) in struct.iter_unpack("!I", frame[14:62] if frame[12:14] == b"\x88\x47" else b""):
        labels.append(shim >> 12)
        if shim & 0x100:
            return labels
    return labels


class Star:
    """Router r, with host h to send frames and hosts a, b and c to see where they go."""

    def __init__(self, lab, config=""):
        self.lab, self.flows = lab, itertools.count()
        self.router = router = lab.router("r")
        lab.link(router, "to-h", "10.1.0.1/24 2001:db8:9::1/64",
                 lab.host("h"), "eth0", "10.1.0.2/24 2001:db8:9::2/64")
        for i, (name, far) in enumerate(NEIGHBOURS.items()):
            lab.link(router, f"to-{name}", f"192.0.2.{4 * i + 1}/30 2001:db8:{name}::1/64",
                     lab.host(name), "eth0", f"{far}/30 2001:db8:{name}::2/64")
        router.route(f"{TARGET} via 192.0.2.2", f"{TARGET_V6} via 2001:db8:a::2")
        router.waybill.start(f"interface to-h\n mpls enable\nexit\n{PLAINTEXT}{config}")
        self.mac = bytes.fromhex(router.mac("to-h").replace(":", ""))

    def _socket(self, name):
        with self.lab[name].entered():
            opened = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
            opened.bind(("eth0", 3))
        return opened

    def _frame(self, labels, flow, target, exp=0, dscp=0):
        kind = "8847" if labels else "86dd" if ":" in target else "0800"
        shims = b"".join(struct.pack("!I", label << 12 | exp << 9 | (i == len(labels)) << 8 | 64)
                         for i, label in enumerate(labels, 1))
        return (self.mac + bytes.fromhex("020000000099" + kind) + shims
                + ip_packet(target, flow, dscp)).ljust(62, b"\0")

    def spread(self, *labels, flows=200, target=TARGET, **marks):
        """Sends a packet of each flow, and counts the ways they take, such as "a 100/200"."""
        ways = Counter()
        with contextlib.ExitStack() as stack:
            sender = stack.enter_context(self._socket("h"))
            taps = {stack.enter_context(self._socket(name)): name for name in NEIGHBOURS}
            for flow in itertools.islice(self.flows, flows):
                sender.send(self._frame(labels, flow, target, **marks))
                frame = b""
                while struct.pack("!4sI", b"test", flow) not in frame:
                    ready = select.select(list(taps), [], [], 20)[0]
                    assert ready, f"a packet with labels {labels} was lost"
                    with contextlib.suppress(OSError):  # reported once for a link that is down
                        frame, (_, _, direction, *_) = ready[0].recvfrom(2048)
                        frame = b"" if direction == socket.PACKET_OUTGOING else frame
                ways[f"{taps[ready[0]]} {'/'.join(map(str, labels_of(frame)))}".strip()] += 1
        return ways

    def way(self, *labels, **more):
        """The one way that several flows all take."""
        [only] = self.spread(*labels, flows=12, **more)
        return only

    def assert_dropped(self, reason, *labels, target=TARGET, **marks):
        def count():
            return self.router.waybill.json("show mpls forwarder")["drops"][reason]

        before = count()
        with self._socket("h") as sender:
            sender.send(self._frame(labels, 0, target, **marks))
        wait_for(lambda: count() == before + 1, f"a drop for {reason}")

    @contextlib.contextmanager
    def without(self, *names):
        def states():
            return {row["state"]
                    for row in self.router.waybill.json("show mpls next-hops")["nextHops"]
                    if row.get("interface", "").removeprefix("to-") in names}

        def wait(state):
            wait_for(lambda: states() == {state}, f"next hops to be {state}")

        for name in names:
            self.lab[name].ip("link set eth0 down")
        wait("down")
        try:
            yield
        finally:
            for name in names:
                self.lab[name].ip("link set eth0 up")
            wait("up")
