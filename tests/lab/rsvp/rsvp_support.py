# SPDX-License-Identifier: GPL-2.0-or-later
"""What the RSVP lab tests share."""

import contextlib
import os
import re
import signal
from pathlib import Path

from waybill_lab import wait_for

H2 = "203.0.113.138"

# The configuration that the manual starts with.
EXAMPLE = """
router rsvp
 interface eth1
  bandwidth 1g
 exit
exit
rsvp-path short
 192.0.2.2 strict
 192.0.2.6 strict
exit
rsvp-path around
 192.0.2.10 strict
 192.0.2.14 strict
exit
rsvp-trunk t1
 to 198.51.100.3
 primary path short
 primary no-cspf
 primary bandwidth 10m
 map-route 203.0.113.0/24
exit
"""


def rsvp(*interfaces, settings=""):
    """`router rsvp` with its settings, and each interface as "NAME" or "NAME; SETTING; ..."."""
    lines = ["router rsvp", *settings.split("; ")]
    for interface in interfaces:
        lines += [*f"interface {interface}".split("; "), "exit"]
    return "\n".join([*lines, "exit", ""])


def sessions(node, words=""):
    return node.waybill.json(f"show rsvp session {words} detail")["sessions"]


def session(node, name, timeout=60, **wanted):
    """Waits for a session of this name that is up, or has the given keys."""
    wanted.setdefault("state", "up")

    def find():
        return next((row for row in sessions(node, f"name {name}")
                     if all(value(row.get(key)) if callable(value) else row.get(key) == value
                            for key, value in wanted.items())), None)
    return wait_for(find, f"session {name} on {node.name} with {wanted}", timeout)


def route_of(row):
    return [hop["address"] for hop in row["recordedRoute"]]


def interface(node, name):
    return node.waybill.json(f"show rsvp interface {name}")["interfaces"][0]


def statistics(node):
    return node.waybill.json("show rsvp statistics")


def labels(node):
    return node.waybill.json("show mpls table")["entries"]


def switched(node):
    """The packets that the node's incoming labels have counted."""
    return sum(entry.get("packets", 0) for entry in labels(node))


def assert_decodes(capture):
    """tshark finds nothing malformed, and no wrong checksum."""
    capture.assert_well_formed("rsvp")
    assert "incorrect" not in capture.tshark("-Y", "rsvp", "-O", "rsvp")


@contextlib.contextmanager
def no_packet_lost(host, target):
    """Pings every 2 ms from before the block until after it."""
    host.wait_ping(target)
    log = host.new_file("ping", ".txt")
    ping = host.spawn("stdbuf", "-oL", "ping", "-n", "-i", 0.002, target, log=log)

    def answered():
        return sorted(map(int, re.findall(r"bytes from .* icmp_seq=(\d+) ", log.read_text())))

    wait_for(answered, "the first answer")
    yield
    sent = len(answered()) + 50
    wait_for(lambda: len(answered()) > sent + 50, "answers after the change")
    ping.kill()
    assert answered()[:sent] == list(range(1, sent + 1))


@contextlib.contextmanager
def rsvpd_killed(node):
    """Its supervisor is stopped meanwhile, and so cannot start it again."""
    rsvpd = node.waybill.pid("rsvpd")
    supervisor = int(Path(f"/proc/{rsvpd}/stat").read_text().split()[3])
    os.kill(supervisor, signal.SIGSTOP)
    try:
        os.kill(rsvpd, signal.SIGKILL)
        yield
    finally:
        os.kill(supervisor, signal.SIGCONT)
