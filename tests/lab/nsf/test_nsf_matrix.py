# SPDX-License-Identifier: GPL-2.0-or-later
"""Each daemon is killed at a head, in transit and at a tail, under numbered traffic."""

import contextlib

import pytest

from nsf_lab import (chain, daemons, forwarder_maps, kill, killed, mapped, undisturbed,
                     wait_at_rest, wait_swept)
from waybill_lab import wait_for

SIGNALLERS = ["nsmd", "ldpd", "rsvpd", "bgpd-l2vpn"]


@pytest.fixture(scope="module")
def network(module_lab):
    chain(module_lab)
    return module_lab


@pytest.fixture
def routers(network):
    routers = [network[name] for name in ("pe1", "p", "pe2")]
    with undisturbed(network, routers):
        yield routers


@pytest.mark.parametrize("daemon", SIGNALLERS)
def test_one_daemon(routers, daemon):
    for router in routers[:2]:
        kill(router, daemon)
        wait_at_rest(*routers)


def test_the_daemons_that_own_no_label(routers):
    for router in routers[:2]:
        kill(router, *daemons(router).keys() - SIGNALLERS)


def test_all_daemons_at_once(routers):
    for router in routers[:2]:
        kill(router, *daemons(router))
        wait_at_rest(*routers)


def test_every_router_at_once(routers):
    with contextlib.ExitStack() as outage:
        for router in routers:
            outage.enter_context(killed(router, *daemons(router)))


def test_waybill_restart(routers):
    for router in routers[:2]:
        router.waybill.restart()
        wait_at_rest(*routers)


def test_a_local_switchover(routers):
    assert "--standby" in routers[0].waybill.control("switchover", check=False).stderr
    for router in routers[1:]:
        wait_for(lambda: router.waybill.json("show redundancy")["standbys"] == [
            {"place": "local", "state": "following"}])
        standby = daemons(router)["standby"]["pid"]
        router.waybill.control("switchover")
        assert router.waybill.pid("nsmd") == standby != daemons(router)["standby"]["pid"]
        assert router.waybill.json("show redundancy")["checkpoint"]["restored"]


def test_the_standby_takes_over_from_a_dead_nsmd_with_its_own_copy(routers):
    router = routers[2]
    folder = router.waybill.run_folder
    wait_at_rest(*routers)
    wait_for(lambda: (folder / "standby.checkpoint").read_bytes()
             == (folder / "nsmd.checkpoint").read_bytes(), "the copy")
    standby = daemons(router)["standby"]["pid"]
    with killed(router, "nsmd", "ldpd"):
        for name in "nsmd.checkpoint", "running.conf":
            (folder / name).unlink()
    assert router.waybill.pid("nsmd") == standby


def test_an_upgrade_to_tables_of_another_layout(routers):
    """pe1 comes from a release without a checkpoint. The layout is the first word of wb_state."""
    before = [forwarder_maps(router) for router in routers]
    for router, maps in zip(routers, before):
        with mapped(maps["wb_state"]) as state:
            state[:4] = bytes(4)
    with killed(routers[0], "nsmd"):
        (routers[0].waybill.run_folder / "nsmd.checkpoint").unlink()
    for router in routers[1:]:
        router.waybill.restart("nsmd")
    wait_swept(*routers)
    for router, maps in zip(routers, before):
        pair = [link["ifname"] for link in router.ip_json("link") if "waybill" in link["ifname"]]
        assert len(pair) == 2
        assert not set(forwarder_maps(router).values()) & set(maps.values())
