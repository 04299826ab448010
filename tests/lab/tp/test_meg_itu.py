# SPDX-License-Identifier: GPL-2.0-or-later
"""ITU-T MEGs: Y.1731's CCM, AIS, LCK, loopback and test signal."""

import pytest

from meg_lab import await_point, build, cut, edit, load, point, refused, run, seen, watching
from tp_lab import EAST
from waybill_lab import wait_for

CCM = "continuity-check"
SIGNAL = "measure mpls-tp test-signal meg work mep 1"


@pytest.fixture(scope="module")
def net(module_lab):
    build(module_lab)
    return module_lab


def test_a_failure_of_a_section_is_found_by_ccm_and_reported_by_ais(net):
    with net.link_between("r2", "r3").capture() as capture:
        r1, r2, r3 = load(net, {
            "r1": watching("work", "mep 1", "remote-mep 3") + f"itut meg work\n{CCM} all\n"
            + watching("link", "mep 1", CCM, kind="section", path="r2"),
            "r2": watching("link", "mep 2", CCM, "alarm-indication level 7", kind="section",
                           path="r1"),
            "r3": watching("work", "mep 3", "remote-mep 1 cc gb icc acme meg work", CCM)}, itu=True)
        for node, meg in (r1, "work"), (r2, "link"), (r3, "work"):
            await_point(node, meg, "up")
        with cut(net.link_between("r1", "r2")):
            await_point(r3, "work", "down", "loss-of-continuity", "ais")
            await_point(r1, "work", "degraded", "remote-defect")
            wait_for(lambda: point(r2, "link")["alarm"] == "loss-of-continuity")
            assert not point(r3, "work")["alarms"]
        await_point(r2, "link", "up")
        edit(r2, "link", "lock", name="mep 2")
        wait_for(lambda: "lock-report" in point(r3, "work")["defects"])
    assert seen(capture, "cfm.opcode == 1 && mpls.label == 1500", "pwach.channel_type",
                "cfm.md.level", "cfm.flags.interval", "cfm.ccm.ma.ep.id", "cfm.maid.ma.name.format",
                "cfm.maid.ma.name.length", "cfm.flags.rdi") == {
        (0x8902, 7, 4, 3, 33, 15, defect) for defect in (0, 1)}
    assert capture.packets('cfm.opcode == 1 && frame contains "GBACME/work"')
    assert seen(capture, "cfm.opcode > 1", "mpls.label", "cfm.opcode", "cfm.md.level",
                "cfm.flags.ais_lck_Period") == {("1001/13", 33, 7, 4), ("1001/13", 35, 7, 4)}
    capture.assert_well_formed("cfm")


def test_another_megs_messages_block_the_traffic(net):
    quick = f"{CCM} interval 100ms"
    r1, _, r3 = load(net, {"r1": watching("work", "mep 1", quick),
                           "r3": watching("work", "mep 3", "remote-mep 1", CCM)}, itu=True)
    assert not wait_for(lambda: await_point(r3, "work", "degraded", "wrong-period",
                                            "remote-defect"))["blocked"]
    edit(r3, "work", "remote-mep 1 meg other", name="mep 3")
    wait_for(lambda: "misconnection" in point(r3, "work")["defects"])
    wait_for(lambda: not net["west"].ping(f"{EAST}.2", timeout=0.2))
    edit(r3, "work", "remote-mep 1", name="mep 3")
    net["west"].wait_ping(f"{EAST}.2")


def test_loopback_reaches_each_point_and_the_test_signal_is_counted(net):
    r1, r2, r3 = load(net, {"r1": watching("work", "mep 1", "remote-mep 3"),
                            "r2": watching("work", "mip 2"),
                            "r3": watching("work", "mep 3")}, itu=True)
    for node in r1, r2, r3:
        await_point(node, "work", "up")
    ping = "ping mpls-tp meg work mep 1 count 1"
    with net.link_between("r1", "r2").capture() as capture:
        assert run(r1, f"{ping} timeout 10 size 300")[1]["replies"][0]["from"] == "MEP 3"
        assert not run(r1, f"{ping} timeout 10 ttl 1 target-mip 198.51.100.2")[0]
        assert run(r1, f"{ping} timeout 0.2 target-mep 4")[0]
        status, answer = run(r1, "traceroute mpls-tp meg work mep 1 timeout 10")
        assert [hop["from"] for hop in answer["hops"]] == ["MIP ACME 198.51.100.2", "MEP 3"]
        assert not run(r1, f"{SIGNAL} count 4 interval 1 size 200")[0]
    wait_for(lambda: point(r3, "work")["testSignal"] == {"received": 4, "missed": 0, "damaged": 0})
    assert seen(capture, "cfm", "cfm.opcode", "cfm.tlv.type") == {
        (3, "33/3/0"), (2, "34/3/0"), (3, "33/0"), (2, "34/0"), (37, "32/0")}
    assert seen(capture, "cfm.opcode == 37", "cfm.tlv.tst.test.pattern.type",
                "cfm.tst.sequence.num") == {(3, number) for number in range(4)}
    capture.assert_well_formed("cfm")
    edit(r2, "work", "remote-mep direction forward 1", "remote-mep direction reverse 4",
         name="mip 2")
    named = "count 1 size 200 ttl 1 requesting-mep"
    wait_for(lambda: run(r3, f"ping mpls-tp meg work mep 3 {named} timeout 0.5")[0])
    assert run(r1, f"ping mpls-tp meg work mep 1 {named} timeout 10")[1]["received"] == 1
    assert run(r3, "ping mpls-tp meg work mep 3 count 1 ttl 1 timeout 10")[1]["received"] == 1
    assert "both ends" in refused(r2, "configure terminal", "itut meg work", "mip 2",
                                  "remote-mep direction reverse 1")
    edit(r2, "work", "loopback", name="mip 2")
    wait_for(lambda: "1 sent; 1 received here, of which 0 damaged" in r1.waybill.cli(
        f"{SIGNAL} count 1 pattern prbs"))
