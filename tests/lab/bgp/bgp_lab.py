# SPDX-License-Identifier: GPL-2.0-or-later
"""What the BGP tests share."""

import contextlib
import re
import signal

from waybill_lab import wait_for

DAEMON = "bgpd-l2vpn"


def speaker(neighbors, families, number=65000, source=None, clients=False):
    """`neighbors` are addresses in the same AS, or map addresses to AS numbers."""
    remote = neighbors if isinstance(neighbors, dict) else dict.fromkeys(neighbors, number)
    lines = [f"router bgp {number}"]
    for address, remote_as in remote.items():
        lines.append(f" neighbor {address} remote-as {remote_as}")
        if source and remote_as == number:
            lines.append(f" neighbor {address} update-source {source}")
    for family in families:
        lines.append(f" address-family {family}")
        for address in remote:
            lines.append(f"  neighbor {address} activate")
            if clients:
                lines.append(f"  neighbor {address} route-reflector-client")
    return "\n".join(lines) + "\n"


def vrf(name, rd, interface, target=1):
    return (f"vrf {name}\n rd {rd}\n route-target both 65000:{target}\n interface {interface}\n"
            " redistribute connected\n")


def neighbor(node, address):
    return node.waybill.json(f"show bgp neighbors {address}")["neighbors"][0]


def wait_established(node, *addresses):
    for address in addresses:
        wait_for(lambda: neighbor(node, address)["state"] == "Established",
                 f"the session from {node.name} to {address}")


def routes(node, family):
    """The best paths, by prefix."""
    return {route["prefix"]: route for route in node.waybill.json(f"show bgp {family}")["routes"]
            if route["best"]}


def vrf_routes(node, name):
    return {route["prefix"]: route for route in node.waybill.json(f"show bgp vrf {name}")["routes"]}


def entries(node, table):
    """What BGP has in nsmd's "ftn" or label "table"."""
    return [entry for entry in node.waybill.json(f"show mpls {table}")["entries"]
            if entry["owner"] == "bgp"]


def wait_restarted(node):
    wait_for(lambda: not node.waybill.json("show bgp summary")["restarting"],
             f"the end of {node.name}'s restart")


@contextlib.contextmanager
def no_loss(host, address):
    """Pings throughout the block, and fails if a request goes unanswered."""
    log = host.new_file("ping", ".txt")
    ping = host.spawn("ping", "-n", "-i", 0.005, address, log=log)

    def answered():
        return [int(number) for number in re.findall(r"icmp_seq=(\d+) ttl", log.read_text())]

    wait_for(answered, "the first answer")
    yield
    before = len(answered())
    wait_for(lambda: len(answered()) > before + 100, "further answers")
    ping.send_signal(signal.SIGINT)
    ping.wait()
    numbers = answered()
    assert sorted(numbers) == list(range(1, max(numbers) + 1))
