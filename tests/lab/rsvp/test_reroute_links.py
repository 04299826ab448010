# SPDX-License-Identifier: GPL-2.0-or-later
"""Protection over links that are unnumbered for IPv4 and numbered for IPv6.

    r1 -- r2 ------ r3
           +-- r4 --+

No IP route leads to the trunks' prefixes, so whatever arrives has crossed an LSP.
"""

import contextlib
import time

from rsvp_support import rsvp, session, sessions
from waybill_lab import Stream, wait_for

LIFETIME = 5.25  # of state that is refreshed each second
LINKS = (1, 2), (2, 3), (2, 4), (3, 4)
SECOND_ADDRESS = "198.51.100.22"  # of r2, to tell the backup of its own trunk from that
# Each trunk's head end, egress, hops, method and destination.
TRUNKS = {
    "unnumbered": (1, "198.51.100.3", "198.51.100.2 198.51.100.3", "facility", "10.9.0.1"),
    "own": (2, "198.51.100.3", "198.51.100.3", "facility", "10.9.0.2"),
    "six": (1, "2001:db8::3", "2001:db8:12::2 2001:db8:23::3", "facility", "2001:db8:9::1"),
    "detoured": (1, "2001:db8::3", "2001:db8:12::2 2001:db8:23::3", "one-to-one", "2001:db8:9::2"),
}
BYPASSES = {"b4": ("198.51.100.3", "198.51.100.4 198.51.100.3"),
            "b6": ("2001:db8::3", "2001:db8:24::4 2001:db8:34::3")}
TOPOLOGY = "mpls te\nprefix 2001:db8::3/128 at 198.51.100.3\n" + "".join(
    f"link 198.51.100.{a} 2001:db8:{a}{b}::{a} 198.51.100.{b} 2001:db8:{a}{b}::{b}\nexit\n"
    for a, b in LINKS)


def host(address):
    return f"{address}/{128 if ':' in address else 32}"


def tunnel(kind, name, egress, hops):
    return "\n".join([f"rsvp-path {name}", *hops.split(), f"rsvp-{kind} {name}", f"to {egress}",
                      f"path {name}", "no-cspf", "retry-timer 1", ""])


def build(lab):
    r = {n: lab.router(f"r{n}", f"198.51.100.{n}/32 2001:db8::{n}/128") for n in range(1, 5)}
    r[2].bring_up("lo", [host(SECOND_ADDRESS)])
    for a, b in LINKS:
        lab.link(r[a], f"r{b}", f"2001:db8:{a}{b}::{a}/64", r[b], f"r{a}",
                 f"2001:db8:{a}{b}::{b}/64", bridge=(a, b) == (2, 4))
        r[a].route(f"198.51.100.{b} dev r{b}")
        r[b].route(f"198.51.100.{a} dev r{a}")
    r[3].ip("route add default via 198.51.100.4 dev r4 onlink",
            "route add ::/0 via 2001:db8:34::4",
            *(f"address add {host(trunk[-1])} dev lo" + " scope host" * ("." in trunk[-1])
              for trunk in TRUNKS.values()))
    r[4].ip("route add default via 198.51.100.2 dev r2 onlink", "route add ::/0 via 2001:db8:24::2")
    r[2].route("2001:db8::1 via 2001:db8:12::1")
    extra = {1: "", 3: "", 4: "", 2: "router-id 198.51.100.2\n" + TOPOLOGY + "".join(
        tunnel("bypass", name, *rest) for name, rest in BYPASSES.items())}
    for name, (head, egress, hops, method, address) in TRUNKS.items():
        extra[head] += (tunnel("trunk", name, egress, hops) + f"map-route {host(address)}\n"
                        f"primary fast-reroute protection {method}\n")
    for n in 3, 4, 2, 1:
        r[n].waybill.start(rsvp(*r[n].peers, settings="hello off; refresh-time 1; "
                                "dynamic-bypass off; egress-label allocate") + extra[n])
    return r


def wait_all(r, protection):
    """Returns the ID of the one LSP that each trunk then has at r2."""
    def rows():
        found = r[2].waybill.json("show rsvp fast-reroute")["lsps"]
        assert sorted((row["name"], row["localProtection"]) for row in found) == [
            (name, protection) for name in sorted(TRUNKS)], found
        return {row["name"]: row["lspId"] for row in found}
    wait_for(rows, f"protection to be {protection}", 60)
    for name, (head, *_) in TRUNKS.items():
        session(r[head], name, protection=protection)
    return rows()


@contextlib.contextmanager
def streams(r, outages=0):
    with contextlib.ExitStack() as stack:
        running = [stack.enter_context(Stream(r[head], r[3], address, 0.01, outages))
                   for head, *_, address in TRUNKS.values()]
        yield
        for stream in running:
            stream.wait_flowing()


def test_repairs_outlive_their_state_and_revert(lab):
    r = build(lab)
    before = wait_all(r, "available")
    link = lab.link_between("r2", "r3")
    with lab.link_between("r2", "r4").capture("mpls and ip proto 46") as capture:
        with streams(r, outages=1):
            link.down()
            wait_all(r, "in-use")
        with streams(r):
            time.sleep(2.2 * LIFETIME)
    assert wait_all(r, "in-use") == before
    assert {row["name"] for row in sessions(r[3]) if "mergedInto" in row} == set(TRUNKS)
    capture.assert_well_formed("rsvp")
    assert {(*path["rsvp.sender.ip"], *path["rsvp.ifid_tlv.ipv4_address"]) for path in
            capture.packets("rsvp.path", "rsvp.sender.ip", "rsvp.ifid_tlv.ipv4_address")} == {
        ("198.51.100.2", "198.51.100.2"), (SECOND_ADDRESS, "198.51.100.2")}
    assert r[1].tcp_rate(r[3], TRUNKS["six"][-1]) > 1e5

    with streams(r):
        link.up()
        for a, b in (2, 3), (3, 2):
            r[a].ip(f"route replace 198.51.100.{b} dev r{b}",
                    f"address replace 2001:db8:23::{a}/64 dev r{b} nodad")
        assert not wait_all(r, "available").items() & before.items()
