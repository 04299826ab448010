# SPDX-License-Identifier: GPL-2.0-or-later
"""Sessions with FRR's ldpd."""

import pytest

from ldp_support import (bindings, detail, in_use, join, ldp_config, local_label, neighbour, pair,
                         remote_label, route_via, router, start_frr_ldpd, wait_reason, wait_up)
from waybill_lab import holds, wait_for
from waybill_lab.process import run

PREFIXES = {4: ("192.0.2.0/24", "198.51.100.0/24"), 6: ("2001:db8:a::/48", "2001:db8:b::/48")}


def exchange_and_withdraw(ours, theirs, version):
    downstream, upstream = PREFIXES[version]
    for node, other in (ours, theirs), (theirs, ours):
        route_via(node, other, downstream, upstream)
    for sender, receiver in (ours.waybill, theirs.frr), (theirs.frr, ours.waybill):
        wait_for(lambda: remote_label(receiver, downstream) == local_label(sender, downstream))
    wait_for(lambda: in_use(ours.waybill, downstream) == [theirs.router_id])
    ours.ip(f"route delete {upstream}")
    theirs.ip(f"route delete {downstream}")
    wait_for(lambda: not remote_label(theirs.frr, upstream), "FRR to lose our label")
    wait_for(lambda: not remote_label(ours.waybill, downstream), "FRR's label to go")
    wait_for(lambda: detail(ours.waybill, theirs.router_id)["labelsAwaitingRelease"] == 0)


def assert_no_complaints(ours, theirs):
    session = detail(ours.waybill, theirs.router_id)
    assert session["sessionCount"] == 1
    assert {row["status"] for row in session["statuses"]} <= {"End-of-LIB"}


@pytest.mark.parametrize("role, families, general", [
    ("passive", (4,), ""),
    ("active", (4,), "neighbor 10.0.0.2 password s3cret\nneighbor 10.0.0.3 password s3cret"),
    ("passive", (6,), "neighbor 10.0.0.2 password s3cret\nneighbor 10.0.0.1 password s3cret"),
    ("active", (4, 6), ""),
    ("passive", (4, 6), "dual-stack transport-connection prefer ipv4\ndual-stack cisco-interop"),
], ids=["ipv4", "ipv4-md5", "ipv6-md5", "dual-stack", "dual-stack-over-ipv4"])
def test_labels_are_exchanged_and_withdrawn(lab, role, families, general):
    ours, theirs = pair(lab, 3 if role == "active" else 1, 2, bridge=True)
    with lab.links[0].capture("port 646") as capture:
        ours.waybill.start(ldp_config(ours, families, general))
        start_frr_ldpd(theirs, ldp_config(theirs, families, general))
        wait_up(ours.waybill, "10.0.0.2")
        for version in families:
            exchange_and_withdraw(ours, theirs, version)
        session = detail(ours.waybill, "10.0.0.2")
        assert (session["role"], session["minimumTtl"]) == (role, 255)
        assert (":" in session["tcpLocalAddress"]) == (6 in families and "prefer" not in general)
        assert_no_complaints(ours, theirs)
        ours.waybill.stop()
    sent = capture.packets(f"ldp.hdr.ldpid.lsr == {ours.router_id}", "_ws.malformed",
                           "ldp.msg.type", "ldp.msg.tlv.status.data", "tcp.options.md5.digest")
    assert {int(kind, 16) for packet in sent for kind in packet["ldp.msg.type"]} == {
        0x1, 0x100, 0x200, 0x201, 0x300, 0x400, 0x402, 0x403}
    assert not [packet for packet in sent if packet["_ws.malformed"]]
    last = [packet for packet in sent if packet["ldp.msg.tlv.status.data"]][-1]
    assert int(last["ldp.msg.tlv.status.data"][-1], 16) == 0x0a
    assert bool(last["tcp.options.md5.digest"]) == ("password" in general)


@pytest.mark.parametrize("number, reason", [(1, "passwords differ"), (3, "the same password")],
                         ids=["passive", "active"])
def test_a_wrong_password_and_a_missing_route_are_explained(lab, number, reason):
    ours, theirs = pair(lab, number, 2)
    ours.waybill.start(ldp_config(ours, general="neighbor 10.0.0.2 password wrong"))
    start_frr_ldpd(theirs, ldp_config(theirs, general=f"neighbor {ours.router_id} password right"))
    wait_reason(ours.waybill, "10.0.0.2", reason)
    assert reason in ours.waybill.cli("show mpls ldp neighbor")
    ours.ip("route delete 10.0.0.2")
    wait_reason(ours.waybill, "10.0.0.2", "no route to the transport address 10.0.0.2")
    route_via(ours, theirs, theirs)
    ours.waybill.configure("mpls ldp", "neighbor 10.0.0.2 password right")
    wait_up(ours.waybill, "10.0.0.2")
    assert "right" not in ours.waybill.output() + ours.waybill.cli("show mpls ldp neighbor detail")


def test_ordered_control_between_two_frr_routers(lab):
    egress, ours, ingress = (router(lab, name, n) for n, name in enumerate("abc", 1))
    prefix, ordered = "192.0.2.1/32", "ordered-control"
    for node in egress, ingress:
        join(lab, node, ours)
        route_via(node, ours, ours)
        route_via(ours, node, node)
    route_via(ours, egress, prefix)
    route_via(ingress, ours, prefix)
    ours.waybill.start(ldp_config(ours, general=ordered))
    for node in egress, ingress:
        start_frr_ldpd(node, ldp_config(node, general=ordered))
    wait_for(lambda: remote_label(ingress.frr, "10.0.0.1/32"), "a label to pass through")
    assert not remote_label(ingress.frr, prefix)
    egress.ip(f"address add {prefix} dev lo")
    wait_for(lambda: remote_label(ingress.frr, prefix) == local_label(ours.waybill, prefix))
    egress.ip(f"address delete {prefix} dev lo")
    wait_for(lambda: not remote_label(ingress.frr, prefix), "the withdrawal to pass through")


def test_filters_and_retention_change_without_a_reset(lab):
    ours, theirs = pair(lab)
    route_via(theirs, ours, "192.0.2.0/24")
    ours.waybill.start(ldp_config(ours))
    start_frr_ldpd(theirs, ldp_config(theirs))
    wait_for(lambda: remote_label(theirs.frr, "10.1.1.0/24"))
    ours.waybill.configure("access-list L permit 10.0.0.0/24", "mpls ldp",
                           "label retention conservative", "address-family ipv4",
                           "label local advertise for L", "label local advertise explicit-null")
    wait_for(lambda: remote_label(theirs.frr, "10.0.0.1/32") == "exp-null")
    wait_for(lambda: not remote_label(theirs.frr, "10.1.1.0/24"))
    wait_for(lambda: not remote_label(ours.waybill, "192.0.2.0/24"), "a release")
    ours.waybill.configure("mpls ldp", "no label retention")
    wait_for(lambda: remote_label(ours.waybill, "192.0.2.0/24"), "FRR to answer a typed wildcard")
    assert_no_complaints(ours, theirs)


def test_a_transport_preference_that_differs_is_shown(lab):
    ours, theirs = pair(lab)
    ours.waybill.start(ldp_config(ours, (4, 6)))
    start_frr_ldpd(theirs,
                   ldp_config(theirs, (4, 6), "dual-stack transport-connection prefer ipv4"))
    wait_for(lambda: "transport preference differs" in ours.waybill.cli("show mpls ldp discovery"))
    assert holds(lambda: not ours.waybill.json("show mpls ldp neighbor")["neighbors"], 1)


def assert_covers(ours, theirs, path=""):
    """Every key of FRR's answer is in ours, with the same type."""
    assert type(ours) is type(theirs), path
    if isinstance(theirs, dict):
        for key, value in theirs.items():
            assert key in ours, f"{path}/{key}"
            assert_covers(ours[key], value, f"{path}/{key}")
    elif isinstance(theirs, list):
        assert len(ours) == len(theirs), path
        for n, (mine, other) in enumerate(zip(ours, theirs)):
            assert_covers(mine, other, f"{path}/{n}")
    elif not any(word in path for word in ("Time", "Remaining", "Port", "Messages", "abel")):
        assert ours == theirs, path
    elif "abel" in path and isinstance(theirs, str):
        assert ours.isdigit() if theirs.isdigit() else ours == theirs, path


SHOWS = ["neighbor", "neighbor detail", "neighbor 10.0.0.2 capabilities", "discovery",
         "ipv6 discovery", "discovery detail", "interface", "igp-sync", "binding", "binding detail",
         "ipv4 binding 10.0.0.0/24 longer-prefixes remote-label 3 neighbor 10.0.0.2"]


def test_waybill_replaces_frr_on_the_same_file_with_the_same_answers(lab):
    ours, theirs = pair(lab)
    route_via(ours, theirs, "192.0.2.0/24")
    for node, other in (ours, theirs), (theirs, ours):
        general = f"neighbor {other.router_id} password x\nwait-for-sync 1"
        start_frr_ldpd(node, ldp_config(node, (4, 6), general) + "mpls ldp\naddress-family ipv4\n"
                       f"neighbor {other.router_id} targeted\ninterface absent\n")

    def answers(speaker):
        assert speaker.json("show mpls ldp igp-sync")["to-b"]["state"] == "labelExchangeComplete"
        assert len(speaker.json("show mpls ldp discovery")["adjacencies"]) == 3
        assert in_use(speaker, "fd00::2/128") and len(bindings(speaker)) == 7
        return {show: speaker.json(f"show mpls ldp {show}") for show in SHOWS}

    before = wait_for(lambda: answers(ours.frr), "FRR to converge")
    saved = ours.frr.cli("show running-config ldpd")
    ours.frr.stop("ldpd")
    ours.waybill.start("log stdout\n" + saved)
    after = wait_for(lambda: answers(ours.waybill), "Waybill to converge")
    for show in SHOWS:
        assert_covers(after[show], before[show], show)
        assert "10.0.0.2" in ours.waybill.cli(f"show mpls ldp {show}") or show == "interface"
    ours.waybill.cli("debug mpls ldp messages sent", "clear mpls ldp neighbor fd00::2")
    wait_for(lambda: detail(ours.waybill, "10.0.0.2")["sessionCount"] == 2)
    assert "to 10.0.0.2: Initialization" in ours.waybill.output()
    assert neighbour(theirs.frr, "10.0.0.1")


EVERY_COMMAND = """\
hostname r1
password zebra
enable password zebra
log stdout
debug mpls ldp discovery hello recv
debug mpls ldp discovery hello sent
debug mpls ldp errors
debug mpls ldp event
debug mpls ldp labels
debug mpls ldp messages recv all
debug mpls ldp messages sent
debug mpls ldp sync
debug mpls ldp zebra
access-list A remark the core's loopbacks
access-list A seq 5 permit 10.0.0.0/24
access-list A seq 10 deny 10.1.0.0/16 exact-match
access-list A seq 15 permit any
access-list 7 seq 5 permit host 10.0.0.2
access-list 7 seq 10 deny 10.0.0.0 0.0.0.255
access-list 107 seq 5 permit ip 10.0.0.0 0.0.0.255 host 255.255.255.255
ipv6 access-list B seq 5 permit fd00::/16
mpls ldp
 router-id 10.0.0.1
 discovery hello holdtime 20
 discovery hello interval 4
 discovery targeted-hello holdtime 50
 discovery targeted-hello interval 6
 dual-stack transport-connection prefer ipv4
 dual-stack cisco-interop
 ordered-control
 wait-for-sync 20
 install allow-broken-lsps
 neighbor 10.0.0.2 password s3cret
 neighbor 10.0.0.2 session holdtime 30
 neighbor 10.0.0.2 ttl-security hops 2
 neighbor 10.0.0.3 ttl-security disable
 address-family ipv4
  discovery hello holdtime 21
  discovery hello interval 3
  discovery targeted-hello accept from 7
  discovery targeted-hello holdtime 51
  discovery targeted-hello interval 7
  discovery transport-address 10.0.0.1
  label local allocate host-routes
  label local advertise to 7 for A
  label local advertise explicit-null for 107
  label remote accept from 7 for A
  ttl-security disable
  session holdtime 60
  neighbor 10.0.0.2 targeted
  interface eth0
   discovery hello holdtime 22
   discovery hello interval 2
  exit
 exit-address-family
 address-family ipv6
  discovery targeted-hello accept
  discovery transport-address fd00::1
  label local allocate for B
  label local advertise explicit-null
  neighbor fd00::2 targeted
  interface eth0
  exit
 exit-address-family
exit
line vty
"""


def test_every_command_that_frr_saves_is_read_and_printed_alike(lab, stage):
    node = router(lab, "a", 1)
    node.frr.start(EVERY_COMMAND)
    path = node.folder / "ldpd.conf"
    path.write_text(node.frr.cli("show running-config ldpd"))
    printed = set(run(stage / "bin/waybill", "check", path).stdout.splitlines())
    ignored = ("password", "enable", "line", "log", "hostname")
    assert [line for line in EVERY_COMMAND.splitlines()
            if line not in printed and not line.startswith(ignored)] == []
    assert not [line for line in printed if "password zebra" in line]


def test_no_undoes_every_command_of_frr(stage, tmp_path):
    kept = ("mpls ldp", "address-family", "interface", "exit", "line", "password", "enable",
            "access-list A remark")
    path = tmp_path / "ldpd.conf"
    path.write_text("".join(f"{line}\n" if line.strip().startswith(kept) else f"{line}\nno {line}\n"
                            for line in EVERY_COMMAND.splitlines()) + "no access-list A remark\n")
    assert run(stage / "bin/waybill", "check", path).stdout.split() == (
        "mpls ldp address-family ipv4 interface eth0 exit exit-address-family "
        "address-family ipv6 interface eth0 exit exit-address-family exit").split()
