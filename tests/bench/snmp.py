# SPDX-License-Identifier: GPL-2.0-or-later
"""SNMP: whether a bulk walk is linear, what a value costs beside FRR's, and whether BFD holds.

snmpbulkwalk reads mplsInSegmentLabel from a small and a large table of static LSPs. Each time
includes reading the table from nsmd. Then one GETBULK for the LDP entity is sent again and again,
by turns to Waybill and to FRR's ldpd, each behind an snmpd of its own. BFD runs throughout.
"""

import argparse
import os
import socket
import statistics
import sys
import time

from waybill_lab import Lab, Node, wait_for
from waybill_lab.snmp import COMMUNITY, Snmp

IN_LABELS = "1.3.6.1.2.1.10.166.2.1.4.1.3"
LDP_ENTITIES = "1.3.6.1.2.1.10.166.4.1.2.3"
LDP_ENTITIES_BER = bytes.fromhex("2b060102010a812604010203")
REPETITIONS = 20
ROUNDS, REQUESTS = 10, 50
FIRST_LABEL = 20000
BFD_MS = 10
LINEAR_SLACK = 1.2


def ldp(router: Node) -> str:
    return "\n".join(["mpls ldp", f"router-id {router.router_id}", "address-family ipv4",
                      f"discovery transport-address {router.address('ldp0')}", "interface ldp0",
                      "exit", "exit-address-family", "exit", ""])


def bfd(peer: str) -> str:
    return "\n".join(["bfd", "profile default", f"transmit-interval {BFD_MS}",
                      f"receive-interval {BFD_MS}", "exit", f"peer {peer}", "end", ""])


def start_frr(router: Node) -> Snmp:
    snmp = Snmp(router)
    snmp.start("agentXPerms 777 777")
    (snmp.folder / "frr.conf").write_text(f"agentXSocket {snmp.socket}\n")
    os.environ.update(SNMPCONFPATH=str(snmp.folder), MIBS="",
                      SNMP_PERSISTENT_DIR=str(router.frr.folder))
    router.frr.start()
    # FRR's vtysh does not pass `agentx` on to ldpd.
    config = router.frr.folder / "ldpd.conf"
    config.write_text(f"agentx\n{ldp(router)}")
    router.frr.start_daemon("ldpd", "-M", "snmp", "-f", config)
    return snmp


def serves_ldp(snmp: Snmp) -> bool:
    values = snmp.client("snmpbulkget", "-On", f"-Cr{REPETITIONS}", LDP_ENTITIES).stdout
    return values.count(LDP_ENTITIES) == REPETITIONS


def walk(snmp: Snmp, rows: int) -> float:
    waybill = snmp.node.waybill
    waybill.configure(*(f"mpls lsp {FIRST_LABEL + row} 192.0.2.2 {FIRST_LABEL + row}"
                        for row in range(rows)))
    wait_for(lambda: waybill.json("show mpls forwarder")["tables"]["ilm"]["used"] >= rows)
    times = []
    for _ in range(3 if rows < 50000 else 1):
        waybill.restart("agentxd")
        wait_for(lambda: serves_ldp(snmp), "the subagent")
        start = time.perf_counter()
        values = snmp.client("snmpbulkwalk", "-On", f"-Cr{REPETITIONS}", IN_LABELS,
                             timeout=1200).stdout.count("\n")
        times.append(time.perf_counter() - start)
        assert values >= rows, f"the walk gave only {values} values"
    return statistics.median(times)


def ber(tag: int, *parts: bytes) -> bytes:
    body = b"".join(parts)
    return bytes([tag, len(body)]) + body


def ldp_value_seconds(node: Node) -> float:
    """Starting a client for each walk would cost more than the few values of this MIB."""
    variables = ber(0x30, ber(0x30, ber(6, LDP_ENTITIES_BER), ber(5)))
    request = ber(0x30, ber(2, b"\1"), ber(4, COMMUNITY.encode()),
                  ber(0xa5, ber(2, b"\1"), ber(2, b"\0"), ber(2, bytes([REPETITIONS])), variables))
    with node.entered():
        client = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    with client:
        client.settimeout(60)
        start = time.perf_counter()
        for _ in range(REQUESTS):
            client.sendto(request, ("127.0.0.1", 161))
            assert client.recv(65536).count(LDP_ENTITIES_BER) == REPETITIONS
        return (time.perf_counter() - start) / REQUESTS / REPETITIONS


def report(what: str, figure: float, target: float) -> bool:
    print(f"{what}: {figure:.3g} (target: at most {target:g}): "
          f"{'met' if figure <= target else 'MISSED'}", flush=True)
    return figure <= target


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100000,
                        help="of the large table; the small one has a tenth (default 100000)")
    rows = parser.parse_args().rows
    with Lab() as lab:
        router, peer, frr = (lab.router(name, f"198.51.100.{number}/32")
                             for number, name in enumerate(("router", "peer", "frr"), 1))
        lab.link(router, "eth0", "192.0.2.1/30", peer, "eth0", "192.0.2.2/30")
        lab.link(router, "ldp0", "192.0.2.5/30", frr, "ldp0", "192.0.2.6/30")
        snmp = Snmp(router)
        snmp.start()
        router.waybill.start(f"agentx socket {snmp.socket}\n{ldp(router)}{bfd('192.0.2.2')}")
        peer.waybill.start(bfd("192.0.2.1"))
        theirs = start_frr(frr)
        wait_for(lambda: serves_ldp(theirs), "FRR's subagent")
        wait_for(lambda: router.waybill.json("show bfd summary")["up"], "BFD")

        small, large = walk(snmp, rows // 10), walk(snmp, rows)
        own, other = map(statistics.median, zip(*(
            (ldp_value_seconds(router), ldp_value_seconds(frr)) for _ in range(ROUNDS))))
        failures = sum(node.waybill.json("show bfd summary")["failures"] for node in (router, peer))
    print(f"walks: {rows // 10} rows in {small:.2f} s, {rows} rows in {large:.2f} s\n"
          f"a value: {large / rows * 1e6:.0f} us in the large walk; in the LDP MIB, "
          f"{own * 1e6:.0f} us from Waybill and {other * 1e6:.0f} us from FRR")
    return int(not all([
        report("the large walk against the small one", large / small, 10 * LINEAR_SLACK),
        report("a value of the LDP MIB against FRR's", own / other, 1),
        report("a value of the large walk against FRR's", large / rows / other, 1),
        report(f"failures of BFD at {BFD_MS} ms", failures, 0)]))


if __name__ == "__main__":
    sys.exit(main())
