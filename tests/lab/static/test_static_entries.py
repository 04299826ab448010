# SPDX-License-Identifier: GPL-2.0-or-later
"""Static entries follow interfaces, neighbours and routes, and bad ones are refused."""

import os
import signal

import pytest

from static_lab import entry, labels_sent, pair, refusal, wait_down, wait_up
from waybill_lab import wait_for

PREFIX, TARGET = "203.0.113.0/24", "203.0.113.200"


def test_a_stack_is_sent_top_first_and_a_longer_kernel_route_wins(lab):
    router, first, second = pair(lab)
    router.waybill.start(f"mpls ftn {PREFIX} 192.0.2.2 16/17/18/19/20/21/22/1048575\n"
                         "mpls ftn 2001:db8:9::/48 2001:db8:1::2 explicit-null")
    wait_up(router, PREFIX)
    wait_up(router, "2001:db8:9::/48")
    assert labels_sent(router, first, "2001:db8:9::1") == ["2"]
    router.route("203.0.113.192/26 via 192.0.2.10")
    wait_for(lambda: router.waybill.json(f"show mpls trace ip {TARGET}")["result"] == "route")
    assert labels_sent(router, second, TARGET) == []
    router.ip("route del 203.0.113.192/26")
    wait_for(lambda: router.waybill.json(f"show mpls trace ip {TARGET}")["result"] == "forward")
    assert labels_sent(router, first, TARGET) == [*map(str, range(16, 23)), "1048575"]


@pytest.mark.parametrize("line, ttl, traffic_class", [
    ("", ["64"], ["5"]),
    ("mpls ingress-ttl 9", ["9"], ["5"]),
    ("mpls class-to-exp-bit ef 1", ["64"], ["1"]),
    ("mpls support-diffserv-class af11", ["64"], ["0"]),
    (f"mpls ftn {PREFIX} class af11", ["64"], ["1"]),
    ("no mpls local-traffic", [], []),
])
def test_a_setting_changes_the_label_that_is_pushed(lab, line, ttl, traffic_class):
    router, first, _ = pair(lab)
    router.route(f"{PREFIX} via 192.0.2.2")
    router.waybill.start(f"mpls ftn {PREFIX} 192.0.2.2 100\n{line}")
    wait_up(router, PREFIX)
    with first.capture("eth0") as capture:
        router.ping(TARGET, "-Q", 46 << 2, timeout=0.05)
        packet = capture.wait_for("icmp.type == 8", "mpls.ttl", "mpls.exp")[0]
    assert packet == {"mpls.ttl": ttl, "mpls.exp": traffic_class}


@pytest.mark.parametrize("line, ttl, dscp", [
    ("", "63", "40"),
    ("mpls egress-ttl 7", "6", "40"),
    ("mpls diffserv-model pipe", "63", "0"),
])
def test_a_setting_changes_the_packet_that_leaves_an_lsp(lab, line, ttl, dscp):
    """The ingress sends best effort in traffic class 5. The egress counts its own hop."""
    router, first, second = pair(lab)
    router.waybill.start(f"interface eth1\n mpls enable\nmpls lsp 100 pop\n{line}")
    first.waybill.start("mpls class-to-exp-bit be 5\nmpls ftn 192.0.2.8/29 192.0.2.1 100")
    wait_up(first, "192.0.2.8/29")
    assert router.ping("192.0.2.10")
    with second.capture("eth0") as capture:
        first.ping("192.0.2.10", timeout=0.05)
        packet = capture.wait_for("icmp.type == 8", "ip.ttl", "ip.dsfield.dscp", timeout=20)[0]
    assert packet == {"ip.ttl": [ttl], "ip.dsfield.dscp": [dscp]}


def test_a_next_hop_is_resolved_and_kept_fresh_without_traffic(lab):
    router, first, _ = pair(lab)
    router.sysctl({"net.ipv4.neigh.eth1.base_reachable_time_ms": 500,
                   "net.ipv4.neigh.eth1.delay_first_probe_time": 1,
                   "net.ipv4.neigh.eth1.retrans_time_ms": 100})
    router.waybill.start("mpls next-hop-retry 1\nmpls lsp 100 192.0.2.3 200")
    silent = "next hop 192.0.2.3 does not answer ARP on eth1"
    wait_down(router, 100, silent)
    first.ip("address add 192.0.2.3/29 dev eth0")
    wait_up(router, 100)
    first.ip("link set eth0 address 02:00:00:00:00:99")
    wait_for(lambda: entry(router, 100)["nextHops"][0]["mac"] == "02:00:00:00:00:99")
    first.ip("address del 192.0.2.3/29 dev eth0")
    wait_down(router, 100, silent)


def test_a_permanent_neighbour_stays_permanent(lab):
    router, _, _ = pair(lab)
    router.ip("neigh add 192.0.2.4 lladdr 02:00:00:00:00:04 dev eth1 nud permanent")
    router.waybill.start("mpls lsp 100 192.0.2.4 200")
    assert entry(router, 100)["nextHops"][0]["mac"] == "02:00:00:00:00:04"
    assert router.ip_json("neigh show 192.0.2.4")[0]["state"] == ["PERMANENT"]


def test_a_backup_takes_over_and_an_entry_returns_with_its_link(lab):
    router, first, second = pair(lab)
    router.waybill.start(f"mpls ftn {PREFIX} 192.0.2.2 100\nmpls lsp 50 192.0.2.2 51\n"
                         f"mpls ftn {PREFIX} 192.0.2.10 200 backup")
    wait_for(lambda: all(hop["state"] == "up" for hop in entry(router, PREFIX)["nextHops"]))
    first.ip("link set eth0 down")
    wait_down(router, 50, "interface eth1 is down")
    assert labels_sent(router, second, TARGET) == ["200"]
    assert router.ip_json(f"route get {TARGET}")[0]["prefsrc"] == "192.0.2.9"
    first.ip("link set eth0 up")
    wait_up(router, 50)
    assert labels_sent(router, first, TARGET) == ["100"]


def test_configuration_follows_an_interfaces_name(lab):
    router, first, _ = pair(lab)

    def interfaces():
        return {row["name"]: row.get("reason", "up")
                for row in router.waybill.json("show mpls forwarder")["interfaces"]}

    router.waybill.start("interface core\n mpls enable\nexit\n"
                         f"mpls ftn {PREFIX} 192.0.2.2 interface core 100")
    wait_down(router, PREFIX, "interface core does not exist")
    assert interfaces() == {"core": "it does not exist"}
    router.ip("link set eth1 down", "link set eth1 name core", "link set core up")
    wait_up(router, PREFIX)
    assert interfaces() == {"core": "up"}
    router.ip("link set core down", "link set core name spare", "link set spare up")
    wait_down(router, PREFIX, "interface core does not exist")
    assert "xdp" not in router.ip_json("link show spare")[0]
    router.ip("link del spare")
    lab.link(router, "core", "192.0.2.1/29", first, "eth0", "192.0.2.2/29")
    wait_up(router, PREFIX)
    assert "xdp" in router.ip_json("link show core")[0]
    assert labels_sent(router, first, TARGET) == ["100"]


def test_strict_reverse_path_filtering_is_warned_of(lab):
    router, _, _ = pair(lab)
    router.sysctl({"net.ipv4.conf.all.rp_filter": 1, "net.ipv4.conf.eth2.rp_filter": 2})
    router.waybill.start("mpls enable-all-interfaces")
    assert "eth1 has rp_filter 1" in router.waybill.output()
    assert "eth2" not in router.waybill.output()


def test_what_this_router_cannot_hold_is_refused_whole(lab):
    router, _, _ = pair(lab)
    router.waybill.start("mpls table-size ilm 16\nmpls label-range 100 999\nmpls lsp 100 pop")
    assert ":2: static label 1000 is outside the label range 100 to 999" in refusal(
        router, "mpls lsp 101 pop", "mpls lsp 1000 pop")
    assert "static label 100 is outside" in refusal(router, "mpls label-range 200 999")
    sixteen = [f"mpls lsp {label} pop" for label in range(200, 216)]
    assert ":16: the ILM table is full: this needs 17 entries" in refusal(router, *sixteen)
    assert "/nonexistent/log" in refusal(router, "log file /nonexistent/log")
    assert "afmpls forwarder cannot do this: the kernel has one label table" in refusal(
        router, "mpls forwarder afmpls", "mpls lsp 100 label-space 1 pop")
    router.waybill.configure("mpls table-size ilm 17", *sixteen)
    assert router.waybill.json("show mpls forwarder")["tables"]["ilm"] == {"used": 17, "size": 17}


@pytest.mark.skipif(os.path.exists("/proc/sys/net/mpls"), reason="this kernel has MPLS routing")
def test_the_kernel_back_end_is_refused_where_the_kernel_lacks_it(lab):
    router, first, _ = pair(lab)
    router.waybill.start(f"mpls ftn {PREFIX} 192.0.2.2 100")
    assert ":1: this kernel has no MPLS routing" in refusal(router, "mpls forwarder afmpls")
    wait_up(router, PREFIX)
    assert labels_sent(router, first, TARGET) == ["100"]


def test_a_killed_nsmd_comes_back_with_its_unsaved_configuration(lab):
    router, first, _ = pair(lab)
    router.waybill.start()
    router.waybill.configure(f"mpls ftn {PREFIX} 192.0.2.2 100")
    wait_up(router, PREFIX)
    old = router.waybill.pid("nsmd")
    os.kill(old, signal.SIGKILL)
    wait_for(lambda: router.waybill.pid("nsmd") not in (0, old), "a new nsmd")
    wait_up(router, PREFIX)
    assert labels_sent(router, first, TARGET) == ["100"]


def test_removal_and_stop_leave_everything_as_it_was(lab):
    router, _, _ = pair(lab)

    def kernel():
        links = [(link["ifname"], link["mtu"], link.get("xdp"))
                 for link in router.ip_json("link show")]
        return (links, router.ip("rule show", "route show table all"),
                router.run("ip", "-6", "rule").stdout, router.run("tc", "qdisc").stdout)

    def tables():
        return {name: table["used"] for name, table
                in router.waybill.json("show mpls forwarder")["tables"].items()}

    before = kernel()
    router.waybill.start()
    lines = [f"mpls lsp {label} 192.0.2.2 {label + 1}" for label in range(1000, 2200)]
    lines += [f"mpls ftn 10.{i}.0.0/16 via 10.0.0.0/8 {i + 16}" for i in range(100)]
    lines += ["mpls ftn 10.0.0.0/8 2001:db8:1::2 99", "mpls enable-all-interfaces"]
    router.waybill.configure(*lines)
    wait_for(lambda: tables() == {"ilm": 1200, "ftn": 101, "nextHops": 3}, "every entry")
    shown = router.waybill.json("show mpls table")["entries"]
    assert [row["inLabel"] for row in shown] == list(range(1000, 2200))
    router.waybill.configure(*(f"no {line}" for line in lines))
    assert tables() == {"ilm": 0, "ftn": 0, "nextHops": 0}
    router.waybill.configure(*lines)
    assert kernel() != before
    router.waybill.stop()
    assert kernel() == before
