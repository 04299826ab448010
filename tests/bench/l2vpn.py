# SPDX-License-Identifier: GPL-2.0-or-later
"""Known unicast through a PE, as ratios within one run. docs/l2vpn.md has the method.

usage: ./run bench l2vpn [hop] [signalling]
"""

import os
import random
import struct
import sys
import time
from dataclasses import dataclass, replace
from ipaddress import IPv4Address
from pathlib import Path
from typing import Callable

from forward import NEXT_HOP_MAC, PROGRAMS, Burst, Hop, build_hop, ratios, report, run_parts
from waybill_lab import Lab, LabError, Node, wait_for

LABS, ROUNDS = 3, 15
FRAMES = 100_000  # in each file, so that reading it costs the same in every case
PSEUDOWIRES, MACS = 4000, 100_000
FIRST_LABEL = 1000
# The router's address and its neighbour's, by the interface that faces the core.
CORE = {"in": ("192.0.2.1", "192.0.2.2"), "out": ("198.51.100.1", "198.51.100.2")}


@dataclass
class Shape:
    """Each instance has one circuit. Half of its hosts are there, and half beyond the core."""

    instances: int = 1
    wires: int = 1  # of each instance, like the next
    hosts: int = 2
    tagged: bool = False

    def label(self, instance: int, wire: int) -> int:
        return FIRST_LABEL + instance * self.wires + wire


def ipv4_udp(source: str, destination: str, port: int, payload: bytes) -> bytes:
    header = struct.pack("!BBHIBBH4s4s", 0x45, 0, 28 + len(payload), 0, 64, 17, 0,
                         IPv4Address(source).packed, IPv4Address(destination).packed)
    checksum = struct.pack("!H", 0xffff - sum(struct.unpack("!10H", header)) % 0xffff)
    return (b"\x08\x00" + header[:10] + checksum + header[12:]
            + struct.pack("!4H", port, port, 8 + len(payload), 0) + payload)


BODY = ipv4_udp("203.0.113.1", "203.0.113.2", 9, bytes(22))


def conversations(shape: Shape) -> list[tuple[int, int, bytes, bytes]]:
    """Instance, pseudowire, local host and remote host. Every host takes part, in random order."""
    def mac(side: int, instance: int, host: int) -> bytes:
        """The sink counts what starts with 2 and ends in 1."""
        return struct.pack("!BBHBB", 2, 0xa0 + side, instance, host, 1)

    pairs = [(instance, host) for instance in range(shape.instances)
             for host in range(shape.hosts // 2)]
    chosen = pairs * (FRAMES // len(pairs))
    random.shuffle(chosen)
    return [(instance, host % shape.wires, mac(0, instance, host), mac(1, instance, host))
            for instance, host in chosen]


def from_customer(shape: Shape) -> list[bytes]:
    return [remote + local + struct.pack("!HH", 0x8100, 1 + instance) * shape.tagged + BODY
            for instance, _, local, remote in conversations(shape)]


def from_core(shape: Shape, router: Node, core: str, vxlan: bool) -> list[bytes]:
    header = bytes.fromhex(router.mac(core).replace(":", "")) + b"\x02\0\0\0\0\x02"
    if vxlan:
        _, _, local, remote = conversations(shape)[0]
        return [header + ipv4_udp(*reversed(CORE[core]), 4789,
                                  struct.pack("!II", 8 << 24, 1 << 8) + local + remote + BODY)
                ] * FRAMES
    return [header + struct.pack("!HII", 0x8847, shape.label(instance, wire) << 12 | 0x1fe, 0)
            + local + remote + BODY for instance, wire, local, remote in conversations(shape)]


def start_waybill(router: Node, shape: Shape, circuit: str, core: str, mode: str) -> None:
    lines = [f"interface {circuit}\n mpls forwarder-mode {mode}",
             f"interface {core}\n mpls enable\n mpls forwarder-mode {mode}"]
    lines += [f"mpls ftn 10.0.0.{1 + wire}/32 {CORE[core][1]} {100 + wire}"
              for wire in range(shape.wires)]
    for instance in range(shape.instances):
        lines += [f"l2vpn v{instance} type vpls",
                  f" member interface {circuit}" + f" vlan {1 + instance}" * shape.tagged]
        for wire in range(shape.wires):
            label = shape.label(instance, wire)
            lines += [f" member pseudowire p{label}", f"  neighbor lsr-id 10.0.0.{1 + wire}",
                      f"  static in-label {label} out-label {label}"]
    router.waybill.start("\n".join(lines))
    wait_for(lambda: count_up(router) == shape.instances * shape.wires, "the pseudowires")


def count_up(router: Node) -> int:
    return sum(vc["status"] == "up" for vc in router.waybill.json("show l2vpn atom vc").values())


def start_vxlan(router: Node, circuit: str, core: str) -> None:
    local, remote = CORE[core]
    router.ip("link add br0 up type bridge",
              f"link add vx0 type vxlan id 1 local {local} remote {remote} dstport 4789 noudpcsum",
              "link set vx0 master br0 up", f"link set {circuit} master br0")
    with router.entered():
        for switch in Path("/proc/sys/net/bridge").glob("bridge-nf-call-*"):
            switch.write_text("0")


def save(node: Node, frames: list[bytes]) -> tuple[int, Path]:
    path = node.new_file("frames", ".bin")
    path.write_bytes(b"".join(frames))
    return len(frames[0]), path


def teach(hop: Hop, answers: list[bytes], learned: Callable[[], bool]) -> None:
    """Sends traffic both ways, until the router knows every host."""
    back = save(hop.sink, answers)
    for milliseconds in 300, 1000, 3000, 10000:
        hop.sink.run(PROGRAMS / "generate", "in", milliseconds, *back)
        hop.generator.run(PROGRAMS / "generate", "out", milliseconds, hop.first_label, hop.labels)
        if learned():
            return
    raise LabError("the router did not learn every address")


def build(lab: Lab, inward: bool, shape: Shape, mode: str) -> Hop:
    """With `inward`, frames go from the customer to the core. `mode` may also be "vxlan"."""
    circuit, core = ("in", "out") if inward else ("out", "in")
    vxlan = mode == "vxlan"

    def set_up(router: Node) -> None:
        router.ip(f"neigh add {CORE['in'][1]} lladdr {NEXT_HOP_MAC} dev in")
        for node in router, *router.peers.values():
            node.sysctl({"net.ipv6.conf.all.disable_ipv6": 1,
                         "net.ipv6.conf.default.disable_ipv6": 1})
        if vxlan:
            start_vxlan(router, circuit, core)
        else:
            start_waybill(router, shape, circuit, core, mode)

    def learned() -> bool:
        if vxlan:
            return router.run("bridge", "fdb", "show", "br", "br0").stdout.count("02:a") >= 2
        hosts = [row for row in router.waybill.json("show l2vpn mac")["macs"]
                 if row["mac"].startswith("02:a")]
        return len(hosts) == shape.instances * shape.hosts

    hop = build_hop(lab, set_up)
    router = hop.sink.peers["in"]
    ways = [from_customer(shape), from_core(shape, router, core, vxlan)][::1 if inward else -1]
    hop.first_label, hop.labels = save(hop.generator, ways[0])
    teach(hop, ways[1], learned)
    return hop


def build_hops(lab: Lab) -> dict[str, Hop]:
    bare = build_hop(lab, None)
    bare.first_label, bare.labels = save(bare.generator, from_customer(Shape()))
    hops = {"bare link": bare}
    one = Shape(tagged=True)
    large = replace(one, instances=PSEUDOWIRES // 4, wires=4, hosts=MACS * 4 // PSEUDOWIRES)
    for way, inward in ("in", True), ("out", False):
        for name, shape, mode in (("bridge and VXLAN", Shape(), "vxlan"),
                                  ("port", Shape(), "native"), ("auto mode", Shape(), "auto"),
                                  ("one VLAN", one, "native"), ("large", large, "native"),
                                  ("few addresses", replace(large, hosts=8), "native")):
            hops[f"{way}: {name}"] = build(lab, inward, shape, mode)
    return hops


def bench_hop() -> None:
    bursts: dict[str, list[Burst]] = {}
    for _ in range(LABS):
        with Lab(f"l2vpn{os.getpid()}") as lab:
            hops = build_hops(lab)
            for _ in range(ROUNDS):
                for name in random.sample(list(hops), len(hops)):
                    bursts.setdefault(name, []).append(hops[name].measure())
    print("Nanoseconds per 64-byte customer frame that arrived; 'in' is towards the core")
    total = {name: [burst.nanoseconds / burst.arrived for burst in bursts[name]] for name in hops}
    for name, times in total.items():
        share = sum(b.arrived for b in bursts[name]) / sum(b.sent for b in bursts[name])
        if share > 1.01:
            raise LabError(f"{name}: frames were flooded")
        report(f"{name} ({share:.0%} arrived)", times, ".0f")
    added = {name: [each - bare for each, bare in zip(times, total["bare link"])]
             for name, times in total.items()}
    print(f"Time added by the PE; 'large' has {PSEUDOWIRES:,} pseudowires and {MACS:,} addresses,"
          f" and 'few addresses' has {2 * PSEUDOWIRES:,}")
    for way in "in", "out":
        for name, yardstick, most in (("port", "bridge and VXLAN", 0.8),
                                      ("large", "one VLAN", 1.25),
                                      ("few addresses", "one VLAN", None),
                                      ("auto mode", "bridge and VXLAN", None)):
            report(f"{way}: {name} / {yardstick}",
                   ratios(added[f"{way}: {name}"], added[f"{way}: {yardstick}"]), most=most)


def line_services(peer: Node) -> str:
    return "".join(f"l2vpn s{n} type vpws\n member interface site vlan {n}\n"
                   f" member pseudowire p{n}\n  neighbor lsr-id {peer.router_id}\n  pw-id {n}\n"
                   for n in range(1, PSEUDOWIRES + 1))


def bench_signalling() -> None:
    with Lab(f"l2vpn{os.getpid()}") as lab:
        a, b = (lab.router(f"pe{n}", f"10.0.0.{n}/32") for n in (1, 2))
        lab.link(a, "core", "192.0.2.1/30", b, "core", "192.0.2.2/30")
        for node, peer in (a, b), (b, a):
            node.route(f"{peer.router_id} via {peer.address('core')}")
            lab.link(node, "site", None, lab.host(f"{node.name}-site"), "eth0", None)
            node.waybill.start("mpls ldp\n address-family ipv4\n  discovery hello interval 1\n"
                               "  interface core")
        wait_for(lambda: a.waybill.json(f"show mpls ftn {b.router_id}/32")["entries"], "an LSP")
        a.waybill.configure(line_services(b))
        start = time.monotonic()
        b.waybill.configure(line_services(a))
        wait_for(lambda: count_up(a) == count_up(b) == PSEUDOWIRES, "the pseudowires")
        print("Seconds from configuring the second PE until both show every pseudowire up")
        report(f"{PSEUDOWIRES:,} pseudowires signalled by LDP", [time.monotonic() - start])


def main(names: list[str]) -> None:
    parts = {"hop": bench_hop, "signalling": bench_signalling}
    run_parts(parts, names, __doc__)


if __name__ == "__main__":
    main(sys.argv[1:])
