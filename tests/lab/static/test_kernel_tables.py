# SPDX-License-Identifier: GPL-2.0-or-later
"""nsmd's copy of the kernel's routes equals the kernel's, whatever happens to them."""

import os
import random
import signal

import pytest

from static_lab import pair
from waybill_lab import wait_for
from waybill_lab.process import run

pytestmark = pytest.mark.sanitized


def paths(hops):
    """A weight means nothing for a path that is alone."""
    return sorted(hops) if len(hops) != 1 else [hops[0][:2]]


def kernel_routes(router):
    """The next hops of the best route to each prefix; `ip route` lists the best first."""
    objects = {item["id"]: item for item in router.ip_json("nexthop show")}
    best = {}
    for version, length in (4, 32), (6, 128):
        for route in router.ip_json(f"-{version} route show"):
            hops = [] if "type" in route else route.get("nexthops", [route])
            if "nhid" in route:
                named = objects[route["nhid"]]
                hops = [{**objects[member["id"]], **member}
                        for member in named.get("group", [named])]
            prefix = route["dst"] if "/" in route["dst"] else f"{route['dst']}/{length}"
            best.setdefault(prefix, paths([
                (hop.get("gateway", ""), hop["dev"], hop.get("weight", 1))
                for hop in hops if "dead" not in hop["flags"]]))
    best.pop("fe80::/64", None)
    return best


def nsmd_routes(router):
    return {route["prefix"]: paths([(hop.get("address", ""), hop["interface"], hop["weight"])
                                    for hop in route["nextHops"]])
            for family in ("ip", "ipv6")
            for route in router.waybill.json(f"show {family} route")["routes"]}


def wait_equal(router):
    def equal():
        assert nsmd_routes(router) == kernel_routes(router)
        return True

    wait_for(equal, "nsmd to have the kernel's routes", timeout=30)


def random_command(chance):
    verb = chance.choice(["add", "append", "prepend", "replace", "del", "del"])
    metric = chance.choice([10, 20])
    four, six = f"10.{chance.randrange(4)}.0.0/16", f"2001:db8:a{chance.randrange(3)}::/48"
    near, far = f"192.0.2.{chance.randrange(2, 5)}", f"192.0.2.{chance.randrange(10, 13)}"
    near6 = f"2001:db8:1::{chance.randrange(2, 5)}"
    return chance.choice(5 * [
        f"route {verb} {four} metric {metric} via {chance.choice([near, far])}",
        f"route {verb} {four} metric {metric} nexthop via {near} weight 3 nexthop via {far}",
        f"route {verb} {six} metric {metric} via {near6}",
    ] + 2 * [
        f"route {verb} blackhole {four} metric {metric}",
        f"route del {six} metric {metric}",
        f"route {verb} {four} metric {metric} nhid {chance.randrange(1, 4)}",
        f"route {verb} {four} via {near} table 100",
        f"nexthop replace id 1 via {near} dev eth1",
        f"nexthop replace id 2 via {far} dev eth2",
        "nexthop replace id 3 group 1,2/2",
        "link set eth2 up",
        "address add 192.0.2.9/29 dev eth2",
    ] + [
        f"nexthop del id {chance.randrange(1, 4)}",
        "link set eth2 down",
        "address del 192.0.2.9/29 dev eth2",
    ])


@pytest.mark.parametrize("objects_are_expanded", [1, 0])
def test_routes_follow_seeded_changes(lab, objects_are_expanded):
    router, _, _ = pair(lab)
    router.sysctl({"net.ipv4.nexthop_compat_mode": objects_are_expanded})
    router.waybill.start()
    chance = random.Random(1 + objects_are_expanded)
    most = 0
    for _ in range(25):
        commands = "".join(f"{random_command(chance)}\n" for _ in range(12))
        print(commands)
        run("ip", "-n", router.namespace, "-force", "-batch", "-", input=commands, check=False)
        wait_equal(router)
        most = max(most, len(kernel_routes(router)))
    assert most >= 8


def test_the_tables_are_read_again_after_an_overrun(lab):
    router, _, _ = pair(lab)
    router.route("10.255.0.0/16 via 192.0.2.2")
    router.waybill.start("mpls lsp 100 192.0.2.18 200")
    nsmd = router.waybill.pid("nsmd")
    os.kill(nsmd, signal.SIGSTOP)
    try:
        router.ip(*(f"route {verb} 10.1.{i % 250}.0/24 via 192.0.2.2"
                    for i in range(15000) for verb in ("add", "del")))
        router.ip("route del 10.255.0.0/16", "route add 10.254.0.0/16 via 192.0.2.2",
                  "link del eth2")
        lab.link(router, "eth3", "192.0.2.17/29", lab.host("n3"), "eth0", "192.0.2.18/29")
    finally:
        os.kill(nsmd, signal.SIGCONT)
    wait_equal(router)
    assert router.waybill.json("show system")["netlinkOverruns"] >= 1
    assert [row["name"] for row in router.waybill.json("show interface")["interfaces"]] == [
        "lo", "eth1", "eth3"]
    wait_for(lambda: router.waybill.json("show mpls table")["entries"][0]["state"] == "up")


def test_loopback_addresses_are_routes_and_give_the_router_id(lab):
    router, _, _ = pair(lab)
    router.waybill.start()
    assert router.waybill.json("show system")["routerId"] == "192.0.2.9"
    router.ip("address add 10.0.0.1/32 dev lo")
    wait_for(lambda: router.waybill.json("show system")["routerId"] == "10.0.0.1")
    assert nsmd_routes(router)["10.0.0.1/32"] == [("", "lo")]
    router.waybill.configure("router-id 10.9.9.9")
    assert router.waybill.json("show system")["routerId"] == "10.9.9.9"
    router.ip("address del 10.0.0.1/32 dev lo")
    wait_equal(router)
