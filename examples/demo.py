# SPDX-License-Identifier: GPL-2.0-or-later
"""What `./run demo` runs: starts the lab of ldp.yaml, shows it working, and removes it."""

import argparse
import signal
import sys
import textwrap
from pathlib import Path

from waybill_lab import Lab, LabError, Node, wait_for

TOPOLOGY = Path(__file__).with_name("ldp.yaml")
NEIGHBOURS = {"pe1": 2, "p": 2, "pe2": 2}
FAR_SUBNET = {"pe1": "203.0.113.128/25", "pe2": "203.0.113.0/25"}
TCP_SECONDS = 2


def step(title: str) -> None:
    print(f"== {title}", flush=True)


def quote(text: str) -> None:
    print(textwrap.indent(text.rstrip(), "   "), end="\n\n", flush=True)


def show(node: Node, command: str) -> None:
    quote(f"{node.name}# {command}\n{node.waybill.cli(command)}")


def sessions(node: Node) -> int:
    neighbours = node.waybill.json("show mpls ldp neighbor").get("neighbors", [])
    return sum(neighbour["state"] == "OPERATIONAL" for neighbour in neighbours)


def pushed_label(node: Node, prefix: str) -> int:
    """The label that the forwarder pushes for a prefix."""
    entry = node.waybill.json(f"show mpls ftn {prefix}")["entries"][0]
    assert entry["state"] == "up", entry
    return int(entry["nextHops"][0]["outLabels"][0])


def await_lsps(lab: Lab) -> None:
    step("Waiting for OSPF's routes")
    for name, prefix in FAR_SUBNET.items():
        wait_for(lambda: lab[name].has_route(prefix), f"a route to {prefix} on {name}")
    step("Waiting for LDP's sessions and labels")
    for name, count in NEIGHBOURS.items():
        wait_for(lambda: sessions(lab[name]) == count, f"the LDP sessions of {name}")
    for name, prefix in FAR_SUBNET.items():
        wait_for(lambda: pushed_label(lab[name], prefix), f"an LSP to {prefix} on {name}")
    lab["h1"].wait_ping(lab["h2"].address())


def show_labelled_packet(lab: Lab) -> None:
    step("A ping from h1 to h2, on the wire between pe1 and p")
    label = pushed_label(lab["pe1"], FAR_SUBNET["pe1"])
    request = f"mpls.label == {label} && icmp.type == 8"
    with lab.link_between("pe1", "p").capture() as capture:
        lab["h1"].wait_ping(lab["h2"].address())
        capture.wait_for(request, timeout=20)
    quote(capture.tshark("-Y", request, "-O", "mpls").split("\n\n")[0])


def show_tcp(lab: Lab) -> None:
    step("TCP between the hosts, with default MTUs and offloads")
    lines = []
    for source, target, edge in ("h1", "h2", "pe1"), ("h2", "h1", "pe2"):
        address, label = lab[target].address(), pushed_label(lab[edge], FAR_SUBNET[edge])
        rate = lab[source].tcp_rate(lab[target], address, seconds=TCP_SECONDS)
        packets = lab["p"].waybill.json(f"show mpls table {label}")["entries"][0]["packets"]
        if not rate or packets < rate * TCP_SECONDS / 8 / 1500 / 2:
            raise LabError(f"TCP from {source} did not take the LSP: {rate:.0f} bit/s arrived, "
                           f"and p switched {packets} packets with label {label}")
        lines.append(f"{source} to {target}: {rate / 1e6:,.0f} Mbit/s "
                     f"(p switched {packets:,} packets with label {label})")
    quote("\n".join(lines))


def show_pseudowire(lab: Lab) -> None:
    step("A pseudowire makes one Ethernet of c1's link to pe1 and c2's link to pe2")
    c1, c2 = lab["c1"], lab["c2"]
    c1.wait_ping(c2.address())
    rate = c1.tcp_rate(c2, c2.address(), seconds=TCP_SECONDS)
    if not rate:
        raise LabError("no TCP crossed the pseudowire")
    quote(f"c1 to c2: {rate / 1e6:,.0f} Mbit/s of TCP\n"
          f"c1# ip -4 neigh\n{c1.run('ip', '-4', 'neigh').stdout}"
          f"c2's MAC address is {c2.mac('eth0')}")
    show(lab["pe1"], "show l2vpn pseudowire")


def demonstrate(lab: Lab) -> None:
    step("Starting h1 - pe1 - p - pe2 - h2 in network namespaces")
    lab.load(TOPOLOGY)
    await_lsps(lab)
    step("LDP neighbours")
    show(lab["p"], "show mpls ldp neighbor")
    step("Label tables")
    show(lab["pe1"], "show mpls ftn")
    show(lab["p"], "show mpls table")
    show(lab["pe2"], "show mpls ftn")
    show_labelled_packet(lab)
    show_tcp(lab)
    show_pseudowire(lab)
    step("An LSP traceroute from pe1 to pe2")
    show(lab["pe1"], f"traceroute mpls ldp {lab['pe2'].router_id}/32")


def run(lab: Lab, keep: bool) -> None:
    with lab:
        try:
            demonstrate(lab)
        except LabError:
            print(lab.logs(lines=10), file=sys.stderr)
            raise
        if keep:
            lab.keep()
        else:
            step("Removing the lab")
    if keep:
        tool = f"sudo {lab.stage / 'bin/waybill-lab'}" + f" -N {lab.name}" * (lab.name != "lab")
        step("The lab stays up")
        quote(f"{tool} shell p waybill-vtysh\n{tool} down")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-N", dest="name", default="lab", help="the lab's name")
    parser.add_argument("--stage", type=Path, help="the installed tree to run")
    parser.add_argument("--keep", action="store_true", help="leave the lab running")
    options = parser.parse_args()
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, signal.default_int_handler)
    try:
        run(Lab(options.name, options.stage), options.keep)
    except LabError as error:
        print(f"The demo failed: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nInterrupted; the lab was removed.", file=sys.stderr)
        return 128 + signal.SIGINT
    return 0


if __name__ == "__main__":
    sys.exit(main())
