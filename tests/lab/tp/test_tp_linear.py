# SPDX-License-Identifier: GPL-2.0-or-later
"""Linear protection between r1 and r4 of examples/tp-linear.yaml, with slower checks."""

import socket
import struct
from pathlib import Path

import pytest

from tp_lab import (EAST, WEST, await_checks, await_group, basics, check, drops, meg,
                    refusals_missed, replace, shown_group, shown_tunnel, tunnel)
from waybill_lab import Stream, wait_for

EXAMPLE = Path(__file__).parents[3] / "examples/tp-linear.yaml"
PSC = "mpls_psc.req", "mpls_psc.fpath", "mpls_psc.dpath", "mpls_psc.pt", "mpls_psc.rev"


class Net:
    def __init__(self, lab):
        self.lab = lab
        self.ends = self.a, self.z = lab["r1"], lab["r4"]
        self.work, self.spare = lab.link_between("r2", "r4"), lab.link_between("r3", "r4")
        self.plain = {node: node.waybill.cli("show running-config") for node in self.ends}

    def configure(self, *lines):
        for node in self.ends:
            node.waybill.configure("lps-group g1", *lines)

    def reset(self, *lines):
        """The example's configuration, with a new group."""
        self.work.mend()
        self.spare.mend()
        for node in self.ends:
            node.waybill.configure("no lps-group g1")
        await_checks(*self.ends)
        for node in self.ends:
            replace(node, self.plain[node] + "\n".join(["lps-group g1", *lines]))
        await_group(self.ends, state="normal", farEndState="normal", mismatch=None)

    def carriers(self):
        """The tunnels that bring a request to r4, and its reply to r1."""
        def counts():
            return [{row["name"]: each["packets"]
                     for row in node.waybill.json("show mpls-tp tunnel")["tunnels"]
                     for each in row["entries"] if each["action"] == "pop"}
                    for node in (self.z, self.a)]
        before = counts()
        assert self.lab["west"].ping(f"{EAST}.2", timeout=10)
        return ["+".join(name for name in now if now[name] > old[name])
                for old, now in zip(before, counts())]

    def stream(self, outages=0):
        return Stream(self.lab["west"], self.lab["east"], f"{EAST}.2", outages=outages)

    def refuses(self, node, command, reason):
        result = node.waybill.shell(command, check=False)
        assert result.returncode and reason in result.stderr, result.stderr


@pytest.fixture(scope="module")
def net(module_lab):
    return Net(module_lab.load(EXAMPLE.read_text().replace(check(100), check(None))
                               .replace("wait-to-restore 10", "wait-to-restore 600")))


def messages(capture, label, *fields):
    """What one end has said, without repeats."""
    said = [" ".join(packet[field][0] for field in fields)
            for packet in capture.packets(f"{fields[0]} && mpls.label == {label}", *fields)]
    return [each for each, last in zip(said, [None, *said]) if each != last]


def test_a_failure_in_one_direction_moves_both_and_the_wait_brings_them_back(net):
    net.reset()
    assert net.carriers() == ["work", "work"]
    with net.spare.capture("mpls") as capture:
        with net.stream(outages=1) as stream:
            net.work.cut(net.z)
            await_group([net.z], state="protecting-failure", remote=False, active="backup")
            await_group([net.a], state="protecting-failure", remote=True, active="backup")
            stream.wait_flowing()
        assert len(stream.gaps()) == 1
        assert net.carriers() == ["spare", "spare"]
        net.work.mend()
        await_group(net.ends, state="wait-to-restore", previousState="protecting-failure")
        assert net.carriers() == ["spare", "spare"]
        with net.stream():
            net.configure("wait-to-restore 1")
            await_group(net.ends, state="normal", active="primary")
        said = wait_for(lambda: (all_said := messages(capture, 2500, *PSC))[-1] == "0 0 0 2 1"
                        and all_said, "the last message")
    assert net.carriers() == ["work", "work"]
    assert said[-4:] == ["10 1 1 2 1", "4 0 1 2 1", "0 0 1 2 1", "0 0 0 2 1"]
    assert messages(capture, 2001, *PSC)[-2:] == ["0 0 1 2 1", "0 0 0 2 1"]
    capture.assert_well_formed("mpls_psc")
    assert "lps-group g1 has switched: the primary has failed" in net.z.waybill.output()


def test_a_failure_in_both_directions_without_reverting(net):
    def leaves_by():
        return net.a.waybill.json("show l2vpn pseudowire")["pseudowires"][0]["interface"]

    net.reset("no revertive")
    for node, subnet in (net.a, 1), (net.z, 4):
        net.lab.link(net.lab.host(f"site{subnet}"), "eth0", f"10.9.0.{subnet}/24",
                     node, "site", None)
        node.waybill.configure("l2vpn line type vpws", "member interface site",
                               "member pseudowire wire", "static in-label 77 out-label 77",
                               "transport mpls-tp work")
    with net.stream(outages=1) as stream:
        net.work.cut()
        await_group(net.ends, cause="primary-failed", remote=False, active="backup")
        stream.wait_flowing()
    assert len(stream.gaps()) == 1
    net.lab["site1"].wait_ping("10.9.0.4")
    assert net.lab["site1"].tcp_rate(net.lab["site4"], "10.9.0.4") > 1e6
    net.work.mend()
    await_group(net.ends, state="do-not-revert", active="backup")
    assert shown_tunnel(net.a, "work")["standby"]
    assert shown_tunnel(net.a, "work")["activeTunnel"] == "spare"
    await_checks(*net.ends)
    assert leaves_by() == "r3"
    net.a.waybill.cli("mpls-tp lps-group g1 lockout")
    wait_for(lambda: leaves_by() == "r2", "nsmd to follow the switch")
    for node in net.ends:
        node.waybill.configure("no l2vpn line")


def test_nothing_switches_until_the_hold_off_is_over(net):
    net.reset("hold-off 600")
    with net.stream(outages=1) as stream:
        net.work.cut()
        wait_for(lambda: shown_group(net.z)["primary"]["signal"] == "hold-off", "the defect")
        assert not net.lab["west"].ping(f"{EAST}.2", timeout=0.2)
        assert shown_group(net.z)["counters"]["switches"] == 0
        net.configure("hold-off 0.1")
        await_group(net.ends, active="backup")
        stream.wait_flowing()


def test_commands_move_traffic_without_loss(net):
    net.reset()
    with net.stream():
        net.a.waybill.cli("mpls-tp lps-group g1 manual-switch")
        await_group(net.ends, cause="manual-switch", active="backup")
        net.z.waybill.cli("mpls-tp lps-group g1 forced-switch")
        await_group(net.ends, cause="forced-switch", farEndState="protecting-administrative")
        net.refuses(net.a, "mpls-tp lps-group g1 manual-switch", "higher request")
        net.refuses(net.z, "mpls-tp lps-group g1 forced-switch", "in force already")
        net.refuses(net.a, "clear lps-group g1 manual-switch", "no manual-switch is in force")
        net.z.waybill.cli("clear lps-group g1 forced-switch")
        await_group(net.ends, state="normal", active="primary")
        net.z.waybill.cli("mpls-tp lps-group g1 manual-switch")
        await_group(net.ends, active="backup")
        net.a.waybill.cli("mpls-tp lps-group g1 lockout")
        await_group(net.ends, cause="lockout", active="primary")
    net.work.cut()
    wait_for(lambda: shown_group(net.z)["primary"]["signal"] == "failed", "the failure")
    await_group(net.ends, state="unavailable", active="primary")
    assert not net.lab["west"].ping(f"{EAST}.2", timeout=0.3)
    net.a.waybill.cli("clear lps-group g1")
    await_group(net.ends, state="protecting-failure")
    assert net.carriers() == ["spare", "spare"]
    assert "protecting-failure" in net.a.waybill.cli("show lps-group")
    assert "bidirectional selector" in net.a.waybill.cli("show lps-group name g1")


def test_a_switch_outlasts_restarts(net):
    net.reset()
    net.a.waybill.cli("mpls-tp lps-group g1 forced-switch")
    net.work.cut()
    await_group(net.ends, active="backup")
    with net.stream():
        net.a.waybill.restart("nsmd")
        assert net.carriers() == ["spare", "spare"]
    net.a.waybill.restart("oamd")
    await_group([net.a], command="forced-switch", active="backup")
    net.a.waybill.cli("mpls-tp lps-group g1 lockout")
    wait_for(lambda: shown_tunnel(net.a, "spare")["standby"], "the new oamd to switch")


@pytest.mark.parametrize("switching", ["bidirectional", "unidirectional"])
def test_a_permanent_bridge_delivers_no_duplicate(net, switching):
    net.reset(f"protection-scheme {switching} permanent", "path-skew 200000")
    unselected = drops(net.z, "not-selected")
    assert net.carriers() == ["work+spare"] * 2
    assert drops(net.z, "not-selected") == unselected + 1
    with net.stream(outages=3) as stream:
        for command in "mpls-tp lps-group g1 forced-switch", "clear lps-group g1":
            net.z.waybill.cli(command)
            stream.wait_flowing()
        net.work.cut(net.z)
        await_group([net.z], cause="primary-failed", active="backup")
        stream.wait_flowing()
    assert len(stream.received) == len(set(stream.received))
    await_group([net.a], active="backup" if switching == "bidirectional" else "primary")
    net.lab["west"].wait_ping(f"{EAST}.2")
    assert net.lab["west"].tcp_rate(net.lab["east"], f"{EAST}.2") > 1e6


def test_unidirectional_one_for_one_moves_only_the_direction_that_failed(net):
    net.reset("protection-scheme unidirectional selector")
    net.work.cut(net.z)
    await_group([net.a], active="backup", state="normal")
    assert net.carriers() == ["spare", "work"]


def test_a_scripted_far_end(net):
    """r3 puts messages into the backup that are written from RFC 6378 section 4.2."""
    net.reset("continual-interval 1")
    net.z.waybill.configure("no lps-group g1")
    net.a.waybill.configure("log stdout", "debug protection-messages")

    def send(body):
        with net.lab["r3"].entered(), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as raw:
            raw.sendto(bytes.fromhex("01005e900000 020000000001 8847")
                       + struct.pack("!III", 2501 << 12 | 255, 13 << 12 | 0x101, 0x10000024)
                       + bytes.fromhex(body).ljust(34, b"\0"), ("r1", 0))
    send("6a800101 0008 0000 7fff0004 00000000")
    await_group([net.a], cause="primary-failed", remote=True, active="backup")
    send("42800000 00ff 0000")
    wait_for(lambda: shown_group(net.a)["counters"]["malformed"] == 1, "the malformed message")
    send("6b800101 0000 0000")
    await_group([net.a], mismatch="scheme", active="primary")
    net.refuses(net.a, "mpls-tp lps-group g1 lockout", "another protection scheme")
    sent = shown_group(net.a)["counters"]["sent"]
    wait_for(lambda: shown_group(net.a)["counters"]["sent"] > sent + 2, "the repeats")
    assert "g1: received primary-failed" in net.a.waybill.output()
    net.z.waybill.configure("lps-group g1")


GROUP = "lps-group g1\n"
ITU_MEG = "itut meg I\nservice-type tunnel\nmep 1\nservice tunnel third\n"
THIRD = "mpls-tp tunnel 3 source 1 198.51.100.1 destination 1 198.51.100.4\ntunnel-name third\n"
ON_THIRD = meg("third", "me main", "service tunnel third") + GROUP + "backup meg third me main"
REFUSALS = [
    (GROUP + "backup meg none me main", "needs a MEG named none"),
    (GROUP + "backup meg spare me none", "needs me none"),
    (GROUP + "backup meg spare mep 1", "IETF MEG"),
    (GROUP + "backup meg work me main", "a member of lps-group g1 already"),
    ("lps-group g2\nprimary meg work me main", "already"),
    (GROUP + "no backup meg work me main", "not the group's backup"),
    ("lps-group g2\nno backup meg", "has no backup"),
    (meg("s", "me main", "service interface r2", kind="section") + GROUP + "backup meg s me main",
     "needs a 'service tunnel'"),
    (THIRD + ON_THIRD, "differ in their tunnel-mode"),
    (THIRD.replace("100.4", "100.5") + "tunnel-mode bidirectional\n" + ON_THIRD, "their far end"),
    (THIRD.replace("100.1", "100.5") + ON_THIRD, "no end of tunnel third"),
    (THIRD + "tunnel-mode associated\n" + ON_THIRD, "needs its reverse direction"),
    ("mpls-tp itut cc GB icc ACME node-id 1\n"
     "mpls-tp tunnel 3 source GB ACME 1 destination GB ACME 4\ntunnel-name third\n"
     + ITU_MEG + GROUP + "backup meg I mep 1", "both be IETF or both ITU-T"),
    (GROUP + "hold-off 720.1", "720"),
]


def test_refusals_and_an_incomplete_group(net):
    net.reset()
    assert not refusals_missed(net.a, REFUSALS)
    net.a.waybill.configure(GROUP + "no backup meg spare me main")
    await_group([net.a], status="down", reason="it has no backup")
    net.refuses(net.a, "mpls-tp lps-group g1 lockout", "it has no backup")
    net.refuses(net.a, "show lps-group name g2", "no lps-group named g2")


def load_itu(net, mode, scheme):
    """In the associated mode, each way back runs beside its partner."""
    routers = r1, r2, r3, r4 = [net.lab[f"r{number}"] for number in (1, 2, 3, 4)]
    net.work.mend()
    for node in net.ends:
        replace(node, "")
    for node in routers:
        own, far, subnet = (1, 4, EAST) if node is r1 else (4, 1, WEST)
        text, ends = basics(node), ""
        for number, name, route in (1, "work", [r1, r2, r4]), (2, "spare", [r1, r3, r4]):
            text += tunnel(node, number, name, route, mode, itu=True)
            ends += meg(name.upper(), f"mep {own}", f"service tunnel {name}", f"remote-mep {far}",
                        "continuity-check")
            if mode == "associated":
                text += tunnel(node, number + 2, f"{name}-back", route[::-1], mode, itu=True)
                ends += f"mpls-tp associate fwd-tunnel {name} rev-tunnel {name}-back\n"
        ends += (f"itut meg SPARE\nlevel 6\n{GROUP}primary meg WORK mep {own}\n"
                 f"backup meg SPARE mep {own}\nprotection-scheme {scheme}\nwait-to-restore 0\n")
        if node is r1 or mode != "unidirectional":
            ends += f"mpls-tp map-route {subnet}.0/24 work\n"
        replace(node, text + ends * (node in net.ends))
    await_checks(*net.ends)


@pytest.mark.parametrize("mode", ["unidirectional", "associated"])
def test_one_way_tunnels_are_selected_at_their_egress(net, mode):
    load_itu(net, mode, "unidirectional permanent")
    net.work.down()
    await_group([net.z], cause="primary-failed", active="backup")
    with net.stream():
        assert ("lastReceived" in shown_group(net.a)) == (mode == "associated")
    net.work.up()
    await_group([net.z], state="normal", active="primary")
    if mode == "associated":
        net.lab["west"].wait_ping(f"{EAST}.2")
    else:
        assert not refusals_missed(net.a, [
            (GROUP + "protection-scheme bidirectional selector", "cannot switch bidirectionally")])


def test_an_itu_group_speaks_aps(net):
    load_itu(net, "bidirectional", "bidirectional selector")
    await_group(net.ends, protocol="APS", state="normal", farEndState="normal")
    with net.spare.capture("mpls") as capture:
        net.work.cut(net.z)
        await_group(net.ends, state="protecting-failure", active="backup")
        assert net.carriers() == ["spare", "spare"]
    fields = ("cfm.raps.req.st", "cfm.md.level", "cfm.aps.req.sgnl", "cfm.aps.brdgd.sgnl",
              *(f"cfm.aps.protec.type.{bit}" for bit in "ABDR"))
    assert messages(capture, 2500, *fields)[-1] == "11 6 0x01 0x01 1 1 1 1"
    assert messages(capture, 2001, *fields)[-1] == "0 6 0x01 0x01 1 1 1 1"
    capture.assert_well_formed("cfm.opcode == 39")
    net.work.mend()
    await_group(net.ends, state="normal", active="primary")
    assert not refusals_missed(net.a, [
        (GROUP + "protection-scheme bidirectional permanent", "cannot be bidirectional 1+1"),
        (GROUP + "no revertive", "must be revertive"),
        (GROUP + "protection-scheme unidirectional permanent", "must switch bidirectionally")])
