# SPDX-License-Identifier: GPL-2.0-or-later
"""A scripted protocol daemon on nsmd's socket, which protoc encodes and decodes for."""

import os
import re
import signal
import socket
import struct
import subprocess
from pathlib import Path

import pytest

from static_lab import entry, labels_sent, pair, refusal
from waybill_lab import wait_for

pytestmark = pytest.mark.sanitized

TOP = Path(__file__).resolve().parents[3]
LDP, BGP = 2, 3
PREFIX = "203.0.113.0/24"
FTN = r'selector: 255 prefix { address: "\313\000\161\000" length: 24 }'


def protoc(verb, data):
    return subprocess.run(["protoc-c", f"--{verb}=ipc.Envelope", "lib/ipc/ipc.proto"], cwd=TOP,
                          input=data, capture_output=True, check=True).stdout


class Daemon:
    def __init__(self, router, hello=f"owner: {BGP}"):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(30)
        self.socket.connect(str(router.waybill.run_folder / "nsmd.sock"))
        self.hop = (f"ifindex: {router.ip_json('link show eth1')[0]['ifindex']} "
                    r'address: "\300\000\002\002"')
        self.send(f'hello {{ daemon: "script" {hello} }}')

    def send(self, text):
        body = protoc("encode", text.encode())
        self.socket.sendall(struct.pack("!HHI", 1, 0, len(body)) + body)

    def expect(self, pattern):
        while True:
            _, _, size = struct.unpack("!HHI", self.socket.recv(8, socket.MSG_WAITALL))
            text = protoc("decode", self.socket.recv(size, socket.MSG_WAITALL)).decode()
            if found := re.search(pattern, " ".join(text.split())):
                return found

    def request(self, generation, fields, answer=r"index: (\d+) }"):
        self.send(f"entries {{ entries {{ generation: {generation} cookie: 77 {fields} }} }}")
        return self.expect(f"generation: {generation} cookie: 77 owner: {BGP} {answer}")


@pytest.fixture
def router(lab):
    """nsmd alone, so that the script can take a real daemon's place."""
    router, _, _ = pair(lab)
    router.spawn(lab.stage / "libexec/waybill/nsmd", "-N", router.waybill.name,
                 log=router.waybill.output_file)
    wait_for(lambda: router.waybill.configure("mpls static-range 0"), "nsmd", interval=0.05)
    return router


def test_requests_are_answered_with_their_own_marks(lab, router):
    daemon = Daemon(router)
    daemon.send("replay_done {}")
    index = int(daemon.request(1, f"{FTN} next_hops {{ {daemon.hop} labels: 300 }}")[1])
    assert labels_sent(router, lab["n1"], "203.0.113.1") == ["300"]
    router.waybill.configure(f"mpls ftn {PREFIX} 192.0.2.2 100")
    daemon.expect('generation: 1 .* reason: "the static entry is preferred"')
    assert labels_sent(router, lab["n1"], "203.0.113.1") == ["100"]

    daemon.request(2, FTN, 'reason: "an entry needs 1 to 16 next hops"')
    daemon.request(3, f"next_hops {{ {daemon.hop} }}", 'reason: "the FEC is missing')
    daemon.request(4, f"{FTN} next_hops {{ ifindex: 2 }}", 'reason: "a next hop has no address"')
    daemon.request(5, f"{FTN} remove: true index: {index + 1}", 'reason: "the entry has index')
    daemon.request(6, f"{FTN} remove: true index: {index}")
    daemon.request(7, f"{FTN} remove: true", "}")
    assert "script removes an entry that it does not have" in router.waybill.output()
    assert [row["owner"] for row in router.waybill.json("show mpls ftn")["entries"]] == ["static"]


def test_a_label_has_one_owner(router):
    router.waybill.configure("mpls lsp 32 pop")
    daemon = Daemon(router)
    daemon.send("label_request { blocks: 1 }")
    daemon.expect(r"label_grant { blocks { first: \d+ count: 640 }")
    (block,) = [block for block in router.waybill.json("show mpls labels")["blocks"]
                if block["owner"] == "bgp"]
    assert block["first"] > 32
    assert f"label {block['last']} is allocated: bgp holds" in refusal(
        router, f"mpls lsp {block['last']} pop")
    assert "labels outside the new range are in use" in refusal(router, "mpls label-range 16 40")
    daemon.request(1, "table: 1 selector: 32 action: 1", 'reason: "label 32 belongs to a static')
    daemon.request(2, "table: 1 selector: 32 remove: true", "}")
    assert entry(router, 32)["state"] == "up"
    Daemon(router).expect('refusal: "script is connected already"')


@pytest.mark.parametrize("event", ['pw_reports { reports { KEY local {} remote {} reason: "x" } }',
                                   "pw_flush { KEY }", None],
                         ids=["report", "withdrawal", "loss of ldpd"])
def test_an_event_for_a_pseudowire_that_was_just_removed(router, event):
    """One that BGP withdraws is freed in the next turn of nsmd's loop. nsmd is paused, so that it
    finds the withdrawal and the event in one turn."""
    router.waybill.configure("l2vpn lan type vpls")
    ldpd, bgpd = Daemon(router, f"owner: {LDP}"), Daemon(router)
    ldpd.send("pw_subscribe {}")
    bgpd.send(r'learned_wires { service: "lan" wires { address: "\306\063\144\002" local_id: 1 '
              'remote_id: 2 group: "12345678" remote_rd: "12345678" by_ldp: true } }')
    key = ldpd.expect(r"wishes { (key { .*? }) address")[1]
    nsmd = router.waybill.pid("nsmd")
    os.kill(nsmd, signal.SIGSTOP)
    try:
        wait_for(lambda: "T (stopped)" in Path(f"/proc/{nsmd}/status").read_text(), interval=0.01)
        bgpd.send('learned_wires { service: "lan" }')
        if event:
            ldpd.send(event.replace("KEY", key))
        else:
            ldpd.socket.close()
    finally:
        os.kill(nsmd, signal.SIGCONT)
    assert router.waybill.json("show l2vpn pseudowire")["pseudowires"] == []
    assert "closing a connection" not in router.waybill.output()


def test_what_a_daemon_does_not_replay_is_swept(router):
    def labels():
        return [(row["inLabel"], row["stale"])
                for row in router.waybill.json("show mpls table")["entries"]]

    daemon = Daemon(router, f"owner: {BGP} hold_seconds: 600")
    daemon.request(1, "table: 1 selector: 20 action: 1")
    daemon.request(2, "table: 1 selector: 21 action: 1")
    daemon.socket.close()
    wait_for(lambda: labels() == [(20, True), (21, True)], "the entries to be held")
    daemon = Daemon(router, f"owner: {BGP} hold_seconds: 1")
    daemon.request(3, "table: 1 selector: 21 action: 1")
    daemon.send("replay_done {}")
    wait_for(lambda: labels() == [(21, False)], "the sweep")
    daemon.socket.close()
    wait_for(lambda: labels() == [], "the hold time to end")


@pytest.mark.parametrize("frame", [b"\0\x09\0\0\0\0\0\0", b"\0\1\0\0\xff\xff\xff\xff",
                                   b"\0\1\0\0\0\0\0\2\xff\xff"])
def test_a_bad_frame_ends_only_its_connection(router, frame):
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(30)
        connection.connect(str(router.waybill.run_folder / "nsmd.sock"))
        connection.sendall(frame)
        assert connection.recv(1) == b""
    assert "mpls static-range 0" in router.waybill.cli("show running-config")
