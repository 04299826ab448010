# SPDX-License-Identifier: GPL-2.0-or-later
"""Traffic classes reach a qdisc on a transit router."""

import re
import socket

import pytest

from forwarding_lab import H2, H2_V6, start_chain, transfer, udp_socket

HTB = """
qdisc add dev east root handle 1: htb default 10
class add dev east parent 1: classid 1:1 htb rate 200kbit
class add dev east parent 1:1 classid 1:15 htb rate 150kbit ceil 200kbit prio 0
class add dev east parent 1:1 classid 1:10 htb rate 50kbit ceil 200kbit prio 1
qdisc add dev east parent 1:10 pfifo limit 500
"""


@pytest.fixture(scope="module")
def chain(module_lab):
    start_chain(module_lab)
    module_lab["p"].waybill.configure("interface east", "mpls queueing")
    return module_lab


def test_bulk_tcp_passes_a_queueing_interface(chain):
    """The last link is direct, so the next router gets frames that tc has redirected."""
    p, pe2 = chain["p"], chain["pe2"]
    chain.link(p, "direct", "192.0.2.9/30", pe2, "direct", "192.0.2.10/30")
    pe2.waybill.configure("interface direct", "mpls enable")
    p.waybill.configure("no mpls lsp 106", "mpls lsp 106 192.0.2.10 implicit-null",
                        "interface direct", "mpls enable", "mpls queueing")
    for target in H2, H2_V6:
        chain["h1"].wait_ping(target)
        transfer(chain["h1"], chain["h2"], target)


def test_htb_serves_ef_before_best_effort(chain):
    p = chain["p"]
    p.run("tc", "-batch", "-", input=HTB)
    with udp_socket(chain["h2"], H2, 7000) as receiver, udp_socket(chain["h1"]) as bulk, \
            udp_socket(chain["h1"]) as voice:
        voice.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, 46 << 2)
        bulk.setsockopt(socket.SOL_SOCKET, 32, 8 << 20)  # SO_SNDBUFFORCE
        for _ in range(700):
            bulk.sendto(b"b" * 1400, (H2, 7000))
        for _ in range(20):
            voice.sendto(b"v" * 100, (H2, 7000))
        arrived = b""
        while arrived.count(b"v") < 20:
            arrived += receiver.recv(1)

    def statistics(classid):
        text = p.run("tc", "-s", "class", "show", "dev", "east", "classid", classid).stdout
        return [int(number) for number in re.search(r"(\d+) pkt \(dropped (\d+)", text).groups()]

    assert arrived.count(b"b") < 250
    assert statistics("1:15") == [20, 0]
    assert statistics("1:10")[1] > 0
