# SPDX-License-Identifier: GPL-2.0-or-later
"""A configured bypass, without an IGP.

    h1 -- r1 -- r2 ------ r3 -- h2
                 +-- r4 --+
"""

import contextlib
import ctypes
import os
import signal

import pytest

import rsvp_peer as wire
from rsvp_peer import Peer, captured
from rsvp_support import H2, assert_decodes, rsvp, session, sessions
from waybill_lab import Stream, wait_for
from waybill_lab.metrics import samples

pytestmark = pytest.mark.sanitized

TOPOLOGY = """
hosts:
  h1: {gateway: 203.0.113.1}
  h2: {gateway: 203.0.113.129}
routers:
  r1: {loopback: 198.51.100.1}
  r2: {loopback: 198.51.100.2, routes: [203.0.113.0/25 via 192.0.2.1]}
  r3: {loopback: 198.51.100.3, routes: [203.0.113.0/25 via 192.0.2.13, 192.0.2.8/30 via 192.0.2.5]}
  r4: {loopback: 198.51.100.4, routes: [203.0.113.0/25 via 192.0.2.9]}
links:
  - {h1 eth0: 203.0.113.10/25, r1 h1: 203.0.113.1/25}
  - {r1 r2: 192.0.2.1/30, r2 r1: 192.0.2.2/30}
  - {r2 r3: 192.0.2.5/30, r3 r2: 192.0.2.6/30, bridge: true}
  - {r2 r4: 192.0.2.9/30, r4 r2: 192.0.2.10/30, bridge: true}
  - {r4 r3: 192.0.2.13/30, r3 r4: 192.0.2.14/30}
  - {r3 h2: 203.0.113.129/25, h2 eth0: 203.0.113.138/25}
"""
TRUNK = """
rsvp-path short
 192.0.2.2 strict
 192.0.2.6 strict
exit
rsvp-trunk t1
 to 198.51.100.3
 retry-timer 1
 primary path short
 primary no-cspf
 primary bandwidth 10m
 primary fast-reroute protection facility
 map-route 203.0.113.128/25
exit
"""
BYPASS = """
rsvp-path around
 192.0.2.10 strict
 192.0.2.14 strict
exit
rsvp-bypass b1
 to 198.51.100.3
 path around
 no-cspf
exit
"""
PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT, WAIT_ALL = 17, 0x4206, 0x4207, 0x40000000


@pytest.fixture(scope="module")
def network(module_lab):
    lab = module_lab.load(TOPOLOGY)
    for name, extra in ("r4", ""), ("r3", ""), ("r2", BYPASS), ("r1", TRUNK):
        core = [peer for peer in lab[name].peers if peer.startswith("r")]
        lab[name].waybill.start(rsvp(*core, settings="hello off") + extra)
    return lab


@pytest.fixture
def net(network):
    wait_home(network)
    network["h1"].wait_ping(H2)
    return network


def wait_home(net):
    session(net["r1"], "t1", protection="available")
    wait_for(lambda: [row["protection"] for row in sessions(net["r2"], "name t1")] == ["available"]
             and len(sessions(net["r3"], "name t1")) == 1, "one protected LSP")


def set_carrier(net, state):
    """At both ends of the link from r2 to r3."""
    wires, port = net.link_between("r2", "r3").bridge
    wires.ip(f"link set {port} {state}", f"link set {port[:-1]}b {state}")


@contextlib.contextmanager
def silenced(net):
    link = net.link_between("r2", "r3")
    link.cut()
    try:
        yield
    finally:
        link.mend()


@contextlib.contextmanager
def loops_stopped(node):
    """Stops all of rsvpd, and of nsmd the main thread."""
    rsvpd, nsmd = node.waybill.pid("rsvpd"), node.waybill.pid("nsmd")
    ptrace = ctypes.CDLL(None).ptrace
    os.kill(rsvpd, signal.SIGSTOP)
    try:
        assert ptrace(PTRACE_SEIZE, nsmd, None, None) == ptrace(PTRACE_INTERRUPT, nsmd, None,
                                                                None) == 0
        os.waitpid(nsmd, WAIT_ALL)
        yield
    finally:
        ptrace(PTRACE_DETACH, nsmd, None, None)
        os.kill(rsvpd, signal.SIGCONT)


@contextlib.contextmanager
def configured(nodes, lines, undone):
    for node in nodes:
        node.waybill.configure(*lines)
    yield
    for node in nodes:
        node.waybill.configure(*undone)


@pytest.fixture
def short_lives(net):
    with configured([net["r1"], net["r2"], net["r3"]], ["router rsvp", "refresh-time 1"],
                    ["router rsvp", "no refresh-time"]):
        yield


def test_a_repaired_lsp_is_signalled_through_the_bypass(net, short_lives):
    before = session(net["r1"], "t1")["lspId"]
    upstream = net["r1"].capture("r2", "ip proto 46")
    around = net.link_between("r2", "r4").capture("ip proto 46 or (mpls and ip proto 46)")
    upstream.wait_for("rsvp")
    with Stream(net["h1"], net["h2"], H2, outages=1):
        set_carrier(net, "down")
        session(net["r1"], "t1", protection="in-use")
    around.wait_for("mpls && rsvp.path")
    session(net["r3"], "t1", ingress="192.0.2.9")
    assert session(net["r1"], "t1", protection="in-use")["lspId"] == before
    assert session(net["r2"], "t1", lspId=before)["bypass"] == "b1"
    assert session(net["r3"], "t1", ingress="192.0.2.9")["mergedInto"] == "198.51.100.1"
    refusal = net["r2"].waybill.shell("resignal rsvp bypass b1 force", check=False)
    assert "repaired" in refusal.stderr
    assert net["h1"].tcp_rate(net["h2"], H2) > 1e5
    with Stream(net["h1"], net["h2"], H2):
        set_carrier(net, "up")
        wait_home(net)
    for capture in upstream, around:
        capture.stop()
        assert_decodes(capture)
    assert upstream.packets("rsvp.perr && rsvp.error.error_code == 25 && rsvp.error_value == 3")
    flags = upstream.packets("rsvp.resv", "rsvp.rro.flags.local_avail",
                             "rsvp.rro.flags.local_in_use", "rsvp.rro.flags.node")
    assert {tuple(values[0] for values in each.values()) for each in flags} >= {
        ("1", "1", "0"), ("1", "0", "0")}
    assert upstream.packets("rsvp.path && rsvp.frr.flags.facility_backup == 1")
    paths = around.packets("mpls && rsvp.path", "mpls.label", "rsvp.sender.ip",
                           "rsvp.message_id.epoch")
    assert {str(list(path.values())) for path in paths} == {
        str([[str(session(net["r2"], "b1")["outLabel"])], ["192.0.2.9"], []])}


def test_carrier_loss_is_repaired_without_either_loop(net):
    net["r2"].waybill.configure("metrics listen 127.0.0.1")
    repairs = samples(net["r2"])["repairs_total"]
    with Stream(net["h1"], net["h2"], H2, outages=1) as stream, loops_stopped(net["r2"]):
        set_carrier(net, "down")
        stream.wait_flowing()
    session(net["r1"], "t1", protection="in-use")
    wait_for(lambda: samples(net["r2"])["repairs_total"] > repairs, "the metric")
    set_carrier(net, "up")


def test_bfd_repairs_without_either_loop(net):
    ends = net["r2"], net["r3"]
    for node, far in zip(ends, ("r3", "r2")):
        node.waybill.configure("bfd", f"rsvp interface {far}")
    wait_for(lambda: [row["state"] for node in ends
                      for row in node.waybill.json("show bfd sessions")["sessions"]] == ["up"] * 2,
             "BFD")
    with contextlib.ExitStack() as failure:
        with Stream(net["h1"], net["h2"], H2, outages=1) as stream, loops_stopped(net["r2"]):
            failure.enter_context(silenced(net))
            stream.wait_flowing()
        session(net["r1"], "t1", protection="in-use")
    for node in ends:
        node.waybill.configure("no bfd")


def test_a_hello_timeout_repairs_and_losing_the_bypass_ends_the_lsp(net):
    ends = net["r2"], net["r3"]
    with configured(ends, ["router rsvp", "hello on", "hello-interval 1"],
                    ["router rsvp", "hello off"]):
        wait_for(lambda: any(row["address"] == "192.0.2.6" and row["hello"] == "up" for row in
                             net["r2"].waybill.json("show rsvp neighbor")["neighbors"]), "hellos")
        with silenced(net):
            session(net["r1"], "t1", protection="in-use")
            session(net["r3"], "t1", ingress="192.0.2.9")
            net["h1"].wait_ping(H2)
            net["r2"].waybill.configure("rsvp-bypass b1", "shutdown")
            session(net["r1"], "t1", state="down")
        row = session(net["r2"], "t1", protectionReason="bypass b1 is down")
        assert row["protection"] == "none"
        assert "bypass b1 is down" in net["r2"].waybill.cli("show rsvp fast-reroute unprotected")
        net["r2"].waybill.configure("rsvp-bypass b1", "no shutdown")


def test_a_trunk_and_a_bypass_cannot_share_a_name(network):
    for node, line in (network["r1"], "rsvp-bypass t1"), (network["r2"], "rsvp-trunk b1"):
        assert "has the name" in node.waybill.configure(line, check=False).stderr


def test_the_cisco_path_that_asks_for_protection_gets_it(lab, shared):
    packet = captured(shared / "captures/rsvp-frr-link-protection-cisco.pcap")[0]
    route = wire.Message.parse(wire.payload(packet))[wire.ERO]
    # One router stands for every further hop of the explicit route.
    rest = {".".join(map(str, route[at + 2:at + 6])) for at in range(24, len(route), 8)}
    up, plr, far = lab.host("up"), lab.router("plr", "3.3.3.3"), lab.router("far", rest)
    lab.link(up, "eth0", "192.168.23.2/24", plr, "eth0", "192.168.23.3/24")
    link = lab.link(plr, "eth1", "192.168.34.3/24", far, "eth1", "192.168.34.4/24")
    lab.link(plr, "eth2", "192.0.2.1/30", far, "eth2", "192.0.2.2/30")
    far.waybill.start(rsvp("eth1", "eth2"))
    plr.waybill.start(rsvp("eth0", "eth1", "eth2") + "rsvp-path p\n192.0.2.2\n"
                      "rsvp-bypass b\nto 7.7.7.7\npath p\nno-cspf\nretry-timer 1")
    session(plr, "b")
    wait_for(lambda: [node.waybill.json("show rsvp")["interfaces"]["down"] for node in (plr, far)]
             == [0, 0], "RSVP to start")
    peer = Peer(up, "eth0", plr, "eth0")
    peer.send_packet(packet)
    peer.expect(wire.RESV, lambda resv: resv[wire.RRO][7] == 0x21)
    link.down()
    assert peer.expect(wire.PATH_ERR).error == (25, 3)
    peer.expect(wire.RESV, lambda resv: resv[wire.RRO][7] == 0x23)
    session(far, "PE1_t1", mergedInto="2.2.2.2")
