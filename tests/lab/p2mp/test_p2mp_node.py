# SPDX-License-Identifier: GPL-2.0-or-later
"""A tree through "mid" to two leaves, and a bypass from the root to each of them."""

import os
import signal

import pytest

from waybill_lab import Flow, Receiver, Source, wait_for

pytestmark = pytest.mark.sanitized

GROUP = "232.1.1.1"
ROOT = f"""
router rsvp
 interface mid
 interface leaf1
 interface leaf2
rsvp-trunk tv p2mp
 no-cspf
 primary fast-reroute protection facility
 primary fast-reroute node-protection
 leaf 198.51.100.1 path via1
 leaf 198.51.100.2 path via2
 map-group {GROUP} from camera
"""
WAYS = """
rsvp-path via{n}
 10.0.0.2
 10.1.{n}.2
rsvp-path around{n}
 10.2.{n}.2
rsvp-bypass bypass{n}
 to 198.51.100.{n}
 path around{n}
 no-cspf
"""


def backups(root):
    return [row["localProtection"] for row in root.waybill.json("show rsvp fast-reroute")["lsps"]]


def test_each_leaf_behind_a_dead_router_gets_each_packet_once(lab):
    root, mid = lab.router("root", "198.51.100.10/32"), lab.router("mid", "198.51.100.11/32")
    camera, receivers = lab.host("camera"), []
    lab.link(camera, "eth0", "192.0.2.2/24", root, "camera", "192.0.2.1/24")
    lab.link(root, "mid", "10.0.0.1/30", mid, "root", "10.0.0.2/30")
    for n in 1, 2:
        leaf, host = lab.router(f"leaf{n}", f"198.51.100.{n}/32"), lab.host(f"h{n}")
        lab.link(mid, leaf.name, f"10.1.{n}.1/30", leaf, "mid", f"10.1.{n}.2/30")
        lab.link(root, leaf.name, f"10.2.{n}.1/30", leaf, "root", f"10.2.{n}.2/30")
        lab.link(leaf, "eth0", f"10.3.{n}.1/24", host, "eth0", f"10.3.{n}.2/24")
        leaf.waybill.start("router rsvp\n interface mid\n interface root\n"
                           f"mpls multicast deliver {GROUP} eth0")
        receivers.append(Receiver(host, GROUP))
    mid.waybill.start("router rsvp\n interface root\n interface leaf1\n interface leaf2")
    root.waybill.start(ROOT + WAYS.format(n=1) + WAYS.format(n=2))
    wait_for(lambda: backups(root) == ["available"] * 2, "the bypasses")
    source = Source(camera, GROUP)
    source.assert_delivered(receivers)

    with Flow(source, receivers, outages=1) as flow:
        # The forwarder makes the repair by itself.
        rsvpd = root.waybill.pid("rsvpd")
        os.kill(rsvpd, signal.SIGSTOP)
        try:
            mid.ip(*(f"link set {link} down" for link in ("root", "leaf1", "leaf2")))
            flow.wait_flowing()
        finally:
            os.kill(rsvpd, signal.SIGCONT)
        wait_for(lambda: backups(root) == ["in-use"] * 2, "the repair")
        wait_for(lambda: all(len(lab[f"leaf{n}"].waybill.json("show rsvp session")["sessions"]) == 3
                             for n in (1, 2)), "the Paths to come through the bypasses")
        flow.wait_flowing()
    source.assert_delivered(receivers)
