# SPDX-License-Identifier: GPL-2.0-or-later
"""Reflects 500,000 VPNv4 routes with Waybill and with FRR, then moves an LSP under as many.

The method is described in docs/bgp.md. An argument gives another number of routes.
"""

from __future__ import annotations

import ctypes
import mmap
import os
import platform
import re
import socket
import struct
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from waybill_lab import Lab, LabError, Node, wait_for
from waybill_lab.process import cpu_seconds

ROUTES, PER_VPN, PER_UPDATE, PATIENCE = 500_000, 500, 100, 300
OPEN, UPDATE, NOTIFICATION, KEEPALIVE = 1, 2, 3, 4
ROUTE_SIZE = 15
ROUTER, SOURCE, SINKS = "192.0.2.1", "192.0.2.2", ("192.0.2.3", "192.0.2.4")
FAR_PE = "198.51.100.2"
REFLECTOR = "\n".join([
    "router bgp 65000", f" bgp router-id {ROUTER}",
    *(f" neighbor {client} {line}" for client in (SOURCE, *SINKS)
      for line in ("remote-as 65000", "passive")),
    " address-family ipv4 vpn",
    *(f"  neighbor {client} {line}" for client in (SOURCE, *SINKS)
      for line in ("activate", "route-reflector-client")),
    " exit-address-family"])
BPF_SYSCALL = {"x86_64": 321, "aarch64": 280}
BPF_MAP_GET_FD_BY_ID, BPF_F_MMAPABLE = 14, 0x400


def message(kind: int, body: bytes = b"") -> bytes:
    return b"\xff" * 16 + struct.pack("!HB", 19 + len(body), kind) + body


def updates(count: int, next_hop: str) -> bytes:
    """Each VPN has a distinguisher, a label and a target of its own; all share target 65000:0."""
    messages = []
    for first in range(0, count, PER_UPDATE):
        vpn = 1 + first // PER_VPN
        head = b"\x70" + (1000 + vpn << 4 | 1).to_bytes(3, "big") + struct.pack("!II", 65000, vpn)
        reach = struct.pack("!HBB8x4sx", 1, 128, 12, socket.inet_aton(next_hop)) + b"".join(
            head + (0x100000 + number).to_bytes(3, "big")
            for number in range(first, min(first + PER_UPDATE, count)))
        attributes = (struct.pack("!BBH", 0x90, 14, len(reach)) + reach
                      + bytes.fromhex("40010100 400200 40050400000064 c01010")
                      + struct.pack("!HHIHHI", 2, 65000, 0, 2, 65000, vpn))
        messages.append(message(UPDATE, struct.pack("!HH", 0, len(attributes)) + attributes))
    return b"".join(messages)


def announced(body: bytes) -> bytes:
    """The routes in an UPDATE's MP_REACH_NLRI."""
    at = 4 + int.from_bytes(body[:2], "big")
    while at < len(body):
        start = at + (4 if body[at] & 0x10 else 3)
        end = start + int.from_bytes(body[at + 2:start], "big")
        if body[at + 1] == 14:
            return body[start + 5 + body[start + 3]:end]
        at = end
    return b""


class Client:
    def __init__(self, node: Node, address: str) -> None:
        with node.entered():
            self.socket = socket.create_connection((ROUTER, 179), PATIENCE, (address, 0))
        self.input = self.socket.makefile("rb")
        capabilities = bytes.fromhex("0104 00010080 4104 0000fde8")
        self.socket.sendall(message(OPEN, struct.pack(
            "!BHH4sBBB", 4, 65000, 0, socket.inet_aton(address), len(capabilities) + 2, 2,
            len(capabilities)) + capabilities) + message(KEEPALIVE))
        while self.receive()[0] != KEEPALIVE:
            pass

    def receive(self) -> tuple[int, bytes]:
        header = self.input.read(19)
        if len(header) < 19 or header[18] == NOTIFICATION:
            raise LabError("the router ended the session")
        return header[18], self.input.read(int.from_bytes(header[16:18], "big") - 19)

    def collect(self, count: int) -> None:
        """Returns once it has been sent that many different routes."""
        routes: set[bytes] = set()
        while len(routes) < count:
            kind, body = self.receive()
            found = announced(body) if kind == UPDATE else b""
            routes.update(found[at:at + ROUTE_SIZE] for at in range(0, len(found), ROUTE_SIZE))

    def discard(self) -> None:
        while self.socket.recv(1 << 20):
            pass


def peak_mib(pid: int) -> float:
    return int(re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024


@dataclass
class Cost:
    cpu: float
    memory: float
    wall: float


def start_waybill(node: Node) -> int:
    node.waybill.start(REFLECTOR)
    return node.waybill.pid("bgpd-l2vpn")


def start_frr(node: Node) -> int:
    node.frr.start(REFLECTOR.replace("\n", "\n no bgp default ipv4-unicast\n", 1))
    return node.frr.processes["bgpd"].pid


def connect(node: Node, address: str) -> Client:
    def attempt() -> Client | None:
        try:
            return Client(node, address)
        except (OSError, LabError):
            return None
    return wait_for(attempt, f"a session from {address}")


def join(lab: Lab) -> tuple[Node, Node]:
    router, clients = lab.router("router"), lab.host("clients")
    lab.link(router, "eth0", f"{ROUTER}/24", clients, "eth0",
             [f"{address}/24" for address in (SOURCE, *SINKS)])
    return router, clients


def reflect(start: Callable[[Node], int], count: int) -> Cost:
    table = updates(count, SOURCE)
    with ThreadPoolExecutor() as threads, Lab() as lab:
        router, clients = join(lab)
        pid = start(router)
        source, *sinks = (connect(clients, address) for address in (SOURCE, *SINKS))
        cpu, began = cpu_seconds(pid), time.monotonic()
        collectors = [threads.submit(sink.collect, count) for sink in sinks]
        threads.submit(source.discard)
        source.socket.sendall(table)
        for collector in collectors:
            collector.result()
        cost = Cost(cpu_seconds(pid) - cpu, peak_mib(pid), time.monotonic() - began)
        source.socket.shutdown(socket.SHUT_RDWR)
        return cost


def map_memory(map_id: int, size: int) -> bytes:
    request = ctypes.create_string_buffer(struct.pack("III", map_id, 0, 0))
    fd = ctypes.CDLL(None).syscall(BPF_SYSCALL[platform.machine()], BPF_MAP_GET_FD_BY_ID,
                                   request, 12)
    with mmap.mmap(fd, size, prot=mmap.PROT_READ) as memory:
        os.close(fd)
        return memory.read()


def forwarder_cells(nsmd: int) -> dict[tuple[int, int], bytes]:
    """Every cell in use, of the arrays that nsmd shares with the forwarder."""
    cells = {}
    for info in Path(f"/proc/{nsmd}/fdinfo").iterdir():
        fields = dict(re.findall(r"(\w+):\s+(\w+)", info.read_text()))
        if int(fields.get("map_flags", "0"), 16) & BPF_F_MMAPABLE and fields["max_entries"] != "1":
            map_id, size = int(fields["map_id"]), int(fields["value_size"])
            memory = map_memory(map_id, size * int(fields["max_entries"]))
            cells.update({(map_id, at): memory[at:at + size] for at in range(0, len(memory), size)})
    return {place: cell for place, cell in cells.items() if any(cell)}


def move(count: int) -> None:
    with Lab() as lab:
        router, clients = join(lab)
        lab.link(router, "eth1", "203.0.113.1/30", lab.host("other"), "eth0", "203.0.113.2/30")
        lab.link(router, "eth2", "10.0.0.1/30", lab.host("customer"), "eth0", "10.0.0.2/30")
        shell = router.waybill
        shell.start(f"mpls ftn {FAR_PE}/32 {SOURCE} 100\nmpls lsp 99 203.0.113.2 99\n{REFLECTOR}\n"
                    "vrf all\n route-target import 65000:0\n interface eth2")
        nsmd, source = shell.pid("nsmd"), connect(clients, SOURCE)
        began = time.monotonic()
        source.socket.sendall(updates(count, FAR_PE))
        last = socket.inet_ntoa((0x100000 + count - 1 << 8).to_bytes(4, "big"))
        wait_for(lambda: shell.json(f"show bgp vrf all {last}/24")["routes"][0]["installed"],
                 "the routes to be installed", PATIENCE, 0.5)
        print(f"{count:,} routes are in a VRF's forwarding table after "
              f"{time.monotonic() - began:.1f} s")
        before, cpu = forwarder_cells(nsmd), cpu_seconds(nsmd)
        shell.configure(f"no mpls ftn {FAR_PE}/32", f"mpls ftn {FAR_PE}/32 203.0.113.2 200")
        trace = shell.cli(f"show mpls trace ip {last} vrf all")
        if "203.0.113.2" not in trace or len(before) < count:
            raise LabError(f"the routes have not followed their LSP:\n{trace}")
        time.sleep(2)
        cpu, after = cpu_seconds(nsmd) - cpu, forwarder_cells(nsmd)
        changed = sum(before.get(place) != after.get(place) for place in {*before, *after})
        print(f"Moving their LSP to another interface changed {changed} of {len(before):,} "
              f"forwarder cells, in {cpu * 1000:.0f} ms of nsmd's CPU time")


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else ROUTES
    ours, theirs = reflect(start_waybill, count), reflect(start_frr, count)
    print(f"Receiving {count:,} VPNv4 routes and reflecting them to {len(SINKS)} clients")
    print(f"{'':18}{'Waybill':>10}{'FRR':>10}{'ratio':>8}  target")
    for title, name, target in (("CPU seconds", "cpu", "0.50"),
                                ("Peak memory, MiB", "memory", "0.50"),
                                ("Elapsed seconds", "wall", "")):
        a, b = getattr(ours, name), getattr(theirs, name)
        print(f"{title:18}{a:10.2f}{b:10.2f}{a / b:8.2f}  {target}")
    move(count)


if __name__ == "__main__":
    main()
