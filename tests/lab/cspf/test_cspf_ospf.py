# SPDX-License-Identifier: GPL-2.0-or-later
"""A square with FRR's ospfd: 1-2-4 and 1-3-4. Router 4 runs no Waybill, only FRR's own TE."""

import os
import signal

import pytest

from te_lab import (MEGA, NAMES, address, build, link_of, path, problem, router_id, routers_on,
                    start_igp, te_config, wait_link, wait_path)
from waybill_lab import holds, wait_for

pytestmark = pytest.mark.sanitized

FOREIGN_TE = """
interface to3
 link-params
  enable
  metric 44
  admin-grp 0x80000001
  unrsv-bw 7 125000
 exit-link-params
exit
router ospf
 mpls-te router-address 198.51.100.4
 mpls-te on
exit
"""
OWN_PARAMS = "interface to4\n link-params\n  enable\n  metric 9\n  delay 500\n exit-link-params"


@pytest.fixture(scope="module")
def square(module_lab):
    routers = build(module_lab, [(1, 2), (1, 3), (2, 4), (3, 4)])
    for number, node in routers.items():
        dear = "\nip ospf cost 30" if number == 3 else ""
        start_igp(node, "ospf", lambda _, line: line + dear * line.startswith("ip ospf hello"))
    routers[4].frr.configure(FOREIGN_TE)
    routers[3].frr.configure(OWN_PARAMS)
    routers["before"] = routers[3].frr.cli("show running-config")
    routers["capture"] = routers[4].capture("to2", "proto ospf")
    routers[1].waybill.start(te_config(routers[1], "ospf"))
    routers[2].waybill.start(te_config(
        routers[2], "ospf", to4="te-metric 500\nadmin-group red\nadmin-group blue\nsrlg duct\n"
        "srlg bridge\nreservable-bandwidth 40m"))
    routers[3].waybill.start(te_config(routers[3], "ospf", to4="subscription 200\nsrlg bridge"))
    wait_link(routers[1], 2, 4, srlgs=[77, 4000000000], unreserved=[40 * MEGA] * 8,
              reservable=40 * MEGA, bandwidth=100 * MEGA)
    wait_link(routers[1], 3, 4, srlgs=[4000000000], unreserved=[200 * MEGA] * 8,
              reservable=200 * MEGA, teMetric=30)
    return routers


def test_attributes_reach_the_other_routers(square):
    assert link_of(square[1], 2, 4).items() >= {
        "state": "up", "area": "0.0.0.0", "localAddress": address(2, 4),
        "remoteAddress": address(4, 2), "igpMetric": 10, "teMetric": 500,
        "adminGroups": ["red", "blue"]}.items()
    assert link_of(square[1], 3, 4)["bandwidth"] == 100 * MEGA
    assert square[1].waybill.json("show mpls te status").items() >= {
        "state": "up", "feed": "ospf", "routers": 4, "lsasRefused": 0}.items()


def test_a_router_without_waybill_appears(square):
    wait_link(square[1], 4, 3, state="up", teMetric=44, adminGroupMask=0x80000001)
    assert link_of(square[1], 4, 3)["unreserved"][7] == MEGA
    assert link_of(square[1], 4, 2)["state"] == "no-te"


def test_constraints_pick_the_path(square):
    for constraints, expected in {
            "": [2, 4], "bandwidth 40m": [2, 4], "bandwidth 41m": [3, 4], "use-te-metric": [3, 4],
            "exclude-any blue": [3, 4], "exclude-srlg duct": [3, 4], "exclude-srlg bridge": "srlg",
            "bandwidth 101m": "bandwidth", "include-all red": "admin-groups",
            f"from {address(1, 3)}": [3, 4]}.items():
        assert routers_on(square[1], 4, constraints) == expected, constraints
    assert [hop["address"] for hop in path(square[1], 4)["hops"]] == [address(2, 1), address(4, 2)]


def test_a_reservation_is_flooded(square):
    square[2].waybill.configure("rsvp-trunk t", f"to {router_id(1)}", "primary bandwidth 30m",
                                "primary setup-priority 4", "primary hold-priority 4")
    wait_link(square[3], 2, 1, unreserved=[100 * MEGA] * 4 + [70 * MEGA] * 4)
    assert link_of(square[2], 2, 1)["available"] == [100 * MEGA] * 4 + [70 * MEGA] * 4
    square[2].waybill.configure("no rsvp-trunk t")


def test_ds_te_constraints_travel_in_the_private_lsa(square):
    square[2].waybill.configure(
        "mpls class-type data 0", "mpls class-type voice 1", "mpls te-class 0 voice 0",
        "mpls te-class 1 data 7", "router rsvp", "interface to4", "bandwidth-constraint voice 8m")
    square[1].waybill.configure("mpls class-type data 0", "mpls class-type voice 1",
                                "mpls te-class 0 voice 0", "mpls te-class 1 data 7")
    wait_link(square[1], 2, 4, bcModel="mam", unreserved=[8 * MEGA, 40 * MEGA] + [0] * 6)
    assert link_of(square[1], 2, 4)["bandwidthConstraints"][:2] == [40 * MEGA, 8 * MEGA]
    assert routers_on(square[1], 4, "bandwidth 9m class-type data") == [2, 4]
    assert routers_on(square[1], 4, "bandwidth 8m class-type voice priority 0") == [2, 4]
    assert routers_on(square[1], 4, "bandwidth 9m class-type voice priority 0") == [3, 4]
    assert "not a TE class" in path(square[1], 4, "class-type voice")["reason"]


def test_tshark_decodes_the_lsas(square):
    capture, ours = square["capture"], f"ospf.advrouter == {router_id(2)} && ospf.msg == 4"
    capture.stop()
    capture.assert_well_formed(ours)
    text = capture.tshark("-V", "-Y", ours)
    for line in (f"MPLS/TE Router ID: {router_id(2)}",
                 f"Local Interface IP Address: {address(2, 4)}",
                 "Traffic Engineering Metric: 500", "Resource Class/Color: 0x00000021",
                 "Maximum Bandwidth: 12500000 bytes/s",
                 "Maximum Reservable Bandwidth: 5000000 bytes/s",
                 "Pri (or TE-Class) 0: 1000000 bytes/s"):
        assert line in text
    assert "219" in capture.values(ours, "ospf.lsid_opaque_type")


def test_graceful_shutdown_makes_a_link_the_last_resort(square):
    square[2].waybill.configure("router rsvp", "interface to4", "graceful-shutdown")
    wait_link(square[1], 2, 4, state="last-resort", teMetric=0xffffffff, unreserved=[0] * 8)
    assert routers_on(square[1], 4) == [3, 4]
    assert routers_on(square[1], 4, f"exclude-router {router_id(3)}") == [2, 4]
    square[2].waybill.configure("router rsvp", "interface to4", "no graceful-shutdown")
    wait_path(square[1], 4, "", [2, 4])


def test_a_link_that_fails_leaves_the_database(square, module_lab):
    module_lab.link_between("r2", "r4").down()
    wait_path(square[1], 4, "", [3, 4])
    module_lab.link_between("r2", "r4").up()
    wait_link(square[1], 2, 4, state="up", teMetric=500, srlgs=[77, 4000000000])


def test_a_restarted_ospfd_is_told_everything_again(square):
    node = square[2]
    node.frr.stop("ospfd")
    wait_for(lambda: "not connected" in problem(node), "the loss of ospfd")
    node.waybill.configure("router rsvp", "interface to4", "te-metric 501", "no srlg duct")
    start_igp(node, "ospf")
    wait_link(square[1], 2, 4, state="up", teMetric=501, srlgs=[4000000000])


@pytest.mark.parametrize("end", [signal.SIGTERM, signal.SIGKILL])
def test_a_new_cspfd_takes_over_without_a_gap(square, end):
    node = square[3].waybill
    old = node.pid("cspfd")
    os.kill(old, end)
    assert holds(lambda: link_of(square[1], 3, 4)["state"] == "up", 2)
    wait_for(lambda: node.pid("cspfd") not in (0, old) and not problem(square[3]), "a new cspfd")
    node.configure("router rsvp", "interface to4", f"te-metric {end:d}", "srlg duct")
    wait_link(square[1], 3, 4, state="up", teMetric=int(end))
    wait_for(lambda: 77 in link_of(square[1], 3, 4)["srlgs"], "the private LSA")


def test_a_link_without_rsvp_is_withdrawn(square):
    square[2].waybill.configure("router rsvp", "no interface to4")
    wait_link(square[1], 2, 4, state="no-te")
    assert square[2].waybill.json("show mpls te status")["privateLsas"] == 1


def test_nothing_is_left_in_frr(square):
    assert "mpls-te on" in square[3].frr.cli("show running-config")
    square[3].waybill.configure("no mpls te")
    wait_for(lambda: square[3].frr.cli("show running-config") == square["before"], "FRR's own")
    wait_link(square[1], 3, 4, state="no-te")

    square[2].waybill.stop()
    assert "link-params" not in square[2].frr.cli("show running-config")
    assert "mpls-te" not in square[2].frr.cli("show running-config")
    assert not list(square[2].frr.folder.glob("waybill*"))
    wait_link(square[1], 2, 1, state="no-te")


def test_the_status_names_what_frr_lacks(lab):
    node = build(lab, [(1, 2)])[1]
    node.waybill.start(NAMES + "mpls te\n igp ospf")
    wait_for(lambda: "No such file or directory" in problem(node), "a missing folder")
    node.frr.start(daemons=["ospfd"])
    wait_for(lambda: problem(node) == "FRR has no 'router ospf'", "a missing instance")
    node.frr.configure("router ospf")
    wait_for(lambda: "capability opaque" in problem(node), "a missing capability")
    assert path(node, 2)["cause"] == "no-database"


def test_ospfd_survives_losing_its_instance(square):
    node = square[1]
    node.frr.configure("no router ospf")
    wait_for(lambda: problem(node), "the loss of the API")
    assert holds(lambda: node.frr.processes["ospfd"].poll() is None, 3)
