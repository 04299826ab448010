# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of static LSPs share."""

from pathlib import Path

from waybill_lab import wait_for

EXAMPLE = Path(__file__).resolve().parents[3] / "examples/static-lsps.yaml"
H1, H2 = "203.0.113.10", "203.0.113.138"


def entry(router, key):
    """The first entry for a label, or for a prefix."""
    table = "table" if isinstance(key, int) else "ftn"
    return router.waybill.json(f"show mpls {table} {key}")["entries"][0]


def wait_up(router, key):
    wait_for(lambda: entry(router, key)["state"] == "up", f"{key} to be up")


def wait_down(router, key, reason):
    wait_for(lambda: entry(router, key)["reason"] == reason, f"{key} to be down: {reason}")


def pair(lab):
    """A router and two neighbours, each on a link where its frames can be recorded."""
    router, first, second = lab.router("r"), lab.host("n1"), lab.host("n2")
    lab.link(router, "eth1", "192.0.2.1/29 2001:db8:1::1/64",
             first, "eth0", "192.0.2.2/29 2001:db8:1::2/64")
    lab.link(router, "eth2", "192.0.2.9/29", second, "eth0", "192.0.2.10/29")
    return router, first, second


def labels_sent(router, neighbour, target):
    """The stack with which the neighbour receives the router's ping."""
    with neighbour.capture("eth0") as capture:
        router.ping(target, timeout=0.05)
        return capture.wait_for("icmp.type == 8 || icmpv6.type == 128", "mpls.label",
                                timeout=20)[0]["mpls.label"]


def refusal(router, *lines):
    """The error for a transaction, which must have changed nothing."""
    before = router.waybill.cli("show running-config")
    result = router.waybill.configure(*lines, check=False)
    assert result.returncode == 1
    assert router.waybill.cli("show running-config") == before
    return result.stdout + result.stderr
