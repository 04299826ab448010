# SPDX-License-Identifier: GPL-2.0-or-later
"""Each kind of entry, from a grpcio call to what the forwarder does with packets."""

import os
import signal

import pytest

from api_lab import TARGET_V6, Client, Star, address, block, entry, installed, path
from waybill_lab import Stream, wait_for

DEFAULT = {"DefaultElspPath": True}
BACKUP_SET = {"SlMplsPathSetId": 1, "SlMplsPathPriority": 1}


@pytest.fixture(scope="module")
def star(module_lab):
    return Star(module_lab)


@pytest.fixture
def client(star):
    with Client(star.router) as connected:
        connected.begin()
        yield connected


def test_every_label_action(star, client):
    handle = {"Handle": star.router.ip_json("link show to-c")[0]["ifindex"]}
    client.set(entry(30000, path("b", 100)),
               entry(30001, path("2001:db8:b::2", 100, 200, 300)),
               entry(30002, path("c", action="POP_AND_FORWARD", NexthopInterface=handle)),
               entry(30003, path("c", 3)),
               entry(30004, path(None, action="POP_AND_LOOKUP_IPV4", VrfName="default")),
               entry(30005, path(None, action="POP_AND_LOOKUP_IPV6")),
               entry(30006, path(None, action="POP_AND_LOOKUP")))
    assert star.way(30000, 77) == "b 100/77"
    assert star.way(30001) == "b 100/200/300"
    assert [star.way(30002), star.way(30002, 77), star.way(30003)] == ["c", "c 77", "c"]
    assert [star.way(30004), star.way(30005, target=TARGET_V6)] == ["a", "a"]
    star.assert_dropped("not-ip", 30004, target=TARGET_V6)
    star.assert_dropped("not-ip", 30004, 30000)
    star.assert_dropped("not-ip", 30005)
    assert [star.way(30006), star.way(30006, target=TARGET_V6)] == ["a", "a"]
    assert star.way(30006, 30000) == "b 100"

    assert client.entries("DELETE", entry(30000)) == "SUCCESS"
    star.assert_dropped("unknown-label", 30000)


def test_prefix_keys_push_labels_by_forwarding_class(star, client):
    client.set(entry("198.18.0.0/16", path("b", 100, 200, action="PUSH")),
               entry("2001:db8:18::/48", path("c", 106, action="PUSH")),
               entry("198.19.0.0/16", path("b", 1000, action="PUSH"), cos=DEFAULT),
               entry("198.19.0.0/16", path("c", 1005, action="PUSH"), cos={"ForwardingClass": 5}))
    assert star.way(target="198.18.0.1") == "b 100/200"
    assert star.way(target="2001:db8:18::1") == "c 106"
    assert [star.way(target="198.19.0.1", dscp=dscp) for dscp in (0, 46, 48)] == [
        "b 1000", "c 1005", "b 1000"]


def test_weights_share_the_flows(star, client):
    client.set(entry(30000, path("a", 100, LoadMetric=1000), path("b", 200, LoadMetric=4000),
                     path("c", 300, SlMplsPathDown=True)))
    ways = star.spread(30000, flows=1000)
    assert set(ways) == {"a 100", "b 200"} and 120 < ways["a 100"] < 280
    client.set(entry(30000, path("c", 300, SlMplsPathDown=True)))
    star.assert_dropped("discard", 30000)


def test_backups_and_path_sets(star, client):
    client.set(entry(30000, path("a", 100, PathId=1), path("b", 200, PathId=2),
                     path("c", 300, 301, PathId=65, ProtectedPathBitmap=[2],
                          RemoteAddress=[address("198.51.100.9")])),
               entry(30001, path("a", 100), path("b", 200), path("c", 300, **BACKUP_SET)),
               entry(30002, path("a", 100, SlMplsPathDown=True), path("c", 300, **BACKUP_SET)))
    assert set(star.spread(30000)) == set(star.spread(30001)) == {"a 100", "b 200"}
    assert star.way(30002) == "c 300"
    with star.without("b"):
        assert set(star.spread(30000)) == {"a 100", "c 300/301"}
        assert star.way(30001) == "a 100"
        with star.without("a"):
            assert star.way(30001) == "c 300"
    assert set(star.spread(30000)) == {"a 100", "b 200"}


def test_exp_in_keys_and_on_paths(star, client):
    client.set(entry(30000, path("b", 100), cos={"Exp": 0}),
               entry(30000, path("c", 105), cos={"Exp": 5}),
               entry(30001, path("b", 201, SlMplsCosVal={"Exp": 1}),
                     path("c", 202, SlMplsCosVal={"Exp": 1}),
                     path(None, action="POP_AND_LOOKUP", SlMplsCosVal=DEFAULT)))
    assert [star.way(30000, exp=0), star.way(30000, exp=5)] == ["b 100", "c 105"]
    star.assert_dropped("discard", 30000, exp=3)
    assert set(star.spread(30001, exp=1)) == {"b 201", "c 202"}
    assert star.way(30001, exp=2) == "a"

    client.set(entry(30000, path("a", 109), cos=DEFAULT))
    assert client.entries("DELETE", entry(30000, cos={"Exp": 5})) == "SUCCESS"
    ways = ["b 100", "a 109", "a 109"]
    assert [star.way(30000, exp=exp) for exp in (0, 3, 5)] == ways

    events = client.events()
    assert next(events) == ("VERSION", "INIT_STATE_READY")
    star.router.waybill.restart("nsmd")
    assert [star.way(30000, exp=exp) for exp in (0, 3, 5)] == ways
    assert ("ERROR", "ILM_REPLAY_OK") in events


def test_vrfs_come_and_go(star, client):
    vrf = "vrf red\n interface to-c"
    lookup = entry(30000, path(None, action="POP_AND_LOOKUP_IPV4", VrfName="red"))
    route = entry("203.0.113.0/24", path("b", 100, action="PUSH"), vrf="red")
    assert client.entries("ADD", lookup, route) == ["NHLFE_NH_NO_TABLE", "ILM_VRF_NO_TABLE_ID"]
    star.router.waybill.configure(vrf)
    client.set(lookup, route, entry(30001, path("192.0.2.10", 101, VrfName="red")))
    assert [star.way(30000), star.way(30001)] == ["b 100", "c 101"]
    star.router.waybill.configure("no vrf red")
    wait_for(lambda: not installed(star.router) and not installed(star.router, "ftn"))
    star.router.waybill.configure(vrf)
    wait_for(lambda: len(installed(star.router)) == 2 and installed(star.router, "ftn"))
    assert star.way(30000) == "b 100"
    star.router.waybill.configure("no vrf red")


def test_what_cannot_be_installed_fails_and_is_undone(star, client):
    client.set(entry(30000, path("a", 100)))
    star.router.waybill.configure("mpls ftn 198.18.0.0/16 192.0.2.2 500")
    assert client.entries("UPDATE", entry(30000, path("10.1.0.99", 101)),
                          entry(30001, path("10.1.0.99", 101)), entry(30002, path("b", 102)),
                          entry("198.18.0.0/16", path("b", 103, action="PUSH"))) == [
        "ILM_LSD_ADD_FAILED", "ILM_LSD_ADD_FAILED", "SUCCESS", "ILM_LSD_ADD_FAILED"]
    assert installed(star.router) == [30000, 30002] and not installed(star.router, "ftn")
    assert [star.way(30000), star.way(target="198.18.0.1")] == ["a 100", "a 500"]
    assert client.get(EntriesCount=1)[0] == [entry(30000, path("a", 100))]
    assert "label 30000 is not installed: next hop 10.1.0.99 does not answer ARP" in (
        star.router.waybill.cli("show service-layer"))
    star.router.waybill.configure("no mpls ftn 198.18.0.0/16 192.0.2.2")


def test_traffic_survives_restarts(star):
    lab, router = star.lab, star.router
    far = lab.router("far", "198.51.100.7/32")
    lab.link(router, "to-far", "192.0.2.13/30", far, "eth0", "192.0.2.14/30", bridge=True)
    lab["h"].route("default via 10.1.0.1")
    far.waybill.start("interface eth0\n mpls enable\nmpls lsp 700 pop\n"
                      "mpls ftn 10.1.0.0/24 192.0.2.13 30000")
    router.waybill.configure("interface to-far\n mpls enable")
    lsps = [entry("198.51.100.7/32", path("192.0.2.14", 700, action="PUSH")),
            entry(30000, path(None, action="POP_AND_LOOKUP_IPV4"))]
    with Client(router) as client:
        client.begin()
        client.set(*lsps, entry(30001, path("a", 100)), entry(30002, path("a", 100)))
        assert client.entries("DELETE", entry(30002)) == "SUCCESS"
    lab["h"].wait_ping("198.51.100.7")
    for direction in [], ["-R"]:
        report = lab["h"].iperf(far, "198.51.100.7", "-n", "16M", *direction)
        assert report["end"]["sum_received"]["bytes"] > 4 << 20

    with Stream(lab["h"], far, "198.51.100.7"), Stream(far, lab["h"], "10.1.0.2"):
        killed = router.waybill.pid("sld")
        os.kill(killed, signal.SIGKILL)
        wait_for(lambda: router.waybill.pid("sld") not in (0, killed) and '"up"' in
                 router.waybill.shell("show service-layer json", check=False).stdout)
        router.waybill.restart()
        with Client(router) as client:
            assert next(client.events()) == ("VERSION", "INIT_STATE_READY")
            assert client.counts() == (1, 3)
            assert client.register(purge=1) == "SUCCESS"
            assert client.blocks("ADD", block(30000, 20000)) == "SUCCESS"
            assert client.entries("ADD", *lsps) == "SUCCESS"
            assert client.register("EOF") == "SUCCESS"
            assert installed(router) == [30000]

    router.waybill.restart("sld")
    wait_for(lambda: router.waybill.json("show service-layer")["entries"] == 0
             and not installed(router), "the purge")
