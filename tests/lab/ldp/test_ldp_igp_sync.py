# SPDX-License-Identifier: GPL-2.0-or-later
"""LDP-IGP synchronisation with FRR's ospfd and isisd, seen in what the IGP advertises."""

import os
import re
import signal

import pytest

from ldp_support import join, ldp_config, router
from waybill_lab import holds, wait_for


def ospf_metric(node):
    return node.frr.json("show ip ospf interface to-b")["interfaces"]["to-b"]["cost"]


def isis_metric(node):
    text = node.frr.cli("show isis database detail 0100.0000.0001.00-00")
    return int(re.findall(r"Extended Reachability: 0100.0000.0002.00 \(Metric: (\d+)", text)[0])


IGPS = {"ospf": ("router ospf", ospf_metric, 65535),
        "isis": ("router isis lab", isis_metric, 16777214)}


@pytest.mark.parametrize("igp", IGPS)
def test_the_igp_avoids_a_link_until_its_labels_are_exchanged(lab, igp):
    mode, metric, highest = IGPS[igp]
    ours, theirs = router(lab, "a", 1), router(lab, "b", 2)
    join(lab, ours, theirs)
    for node in ours, theirs:
        node.start_igp(igp)
    normal = wait_for(lambda: metric(ours), "the IGP to start")
    config = ldp_config(ours, general=f"igp-sync frr-directory {ours.frr.folder}")

    def wait_metric(value, what):
        wait_for(lambda: metric(ours) == value, what)

    def state():
        return ours.waybill.json("show mpls ldp igp-sync")["to-b"]

    ours.frr.configure(mode, "mpls ldp-sync")
    ours.waybill.start(config)
    wait_metric(highest, "the metric to rise")
    theirs.waybill.start(ldp_config(theirs))
    wait_metric(normal, "End-of-LIB to restore the metric")
    assert state()["synchronized"] and state()["frrAdapter"].startswith("connected")

    # The IGP asks for the state of a link when it starts to care.
    ours.frr.configure(mode, "no mpls ldp-sync", "mpls ldp-sync")
    wait_for(lambda: holds(lambda: metric(ours) == normal, 1.5), "an answer to the IGP")

    theirs.waybill.configure("no mpls ldp")
    wait_metric(highest, "the metric to rise with the session down")
    assert state()["state"] == "labelExchangeNotComplete"
    ours.waybill.configure("mpls ldp", "address-family ipv4", "no interface to-b")
    wait_metric(normal, "the metric of a link without LDP")
    ours.waybill.configure(config)
    wait_metric(highest, "the metric to rise again")
    ours.waybill.stop()
    wait_metric(normal, "stopping to restore the metric")


def test_the_metric_is_restored_when_ldpd_is_killed_and_survives_frr_restarting(lab):
    ours, theirs = router(lab, "a", 1), router(lab, "b", 2)
    join(lab, ours, theirs)
    ours.waybill.start(ldp_config(ours, general=f"igp-sync frr-directory {ours.frr.folder}"))
    for _ in range(2):
        ours.frr.stop()
        wait_for(lambda: "not connected" in ours.waybill.cli("show mpls ldp igp-sync"))
        ours.start_igp("ospf")
        wait_for(lambda: "adapter: connected" in ours.waybill.cli("show mpls ldp igp-sync"))
    normal = ospf_metric(ours)
    ours.frr.configure("router ospf", "mpls ldp-sync")
    wait_for(lambda: ospf_metric(ours) == 65535, "the metric to rise")
    supervisor = ours.waybill.pid("waybill")
    assert supervisor
    os.kill(supervisor, signal.SIGSTOP)
    try:
        os.kill(ours.waybill.pid("ldpd"), signal.SIGKILL)
        wait_for(lambda: ospf_metric(ours) == normal, "the adapter to clean up")
    finally:
        os.kill(supervisor, signal.SIGCONT)
    wait_for(lambda: ospf_metric(ours) == 65535, "the new ldpd to raise the metric")
