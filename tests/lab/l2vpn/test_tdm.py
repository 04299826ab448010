# SPDX-License-Identifier: GPL-2.0-or-later
"""SAToP from pe1 through p to pe2. The buffers are seconds long, so that load does no harm."""

import contextlib
import heapq
import os
import random
import signal
import socket
import threading
import time
import tty

import pytest

from l2vpn_lab import ETH_P_ALL, await_state, connect, edges, ldp, pseudowire, service, wire
from waybill_lab import tdm, wait_for

# Under an Ethernet header and two labels.
CONTROL_WORD = 22
E1_FRAME = CONTROL_WORD + 4 + 256


class Bench(threading.Thread):
    """Runs the testers, and the link from pe1 to p, which delays or drops pe1's E1 packets."""

    def __init__(self, relay):
        super().__init__(daemon=True)
        with relay.entered():
            self.ends = [socket.socket(socket.AF_PACKET, socket.SOCK_RAW) for _ in range(2)]
        for end, name in zip(self.ends, ("west", "east")):
            end.setsockopt(socket.SOL_SOCKET, 33, 16 << 20)  # SO_RCVBUFFORCE
            end.bind((name, ETH_P_ALL))
        self.testers, self.delayed, self.random = [], [], random.Random(1)
        self.jitter = self.drops = 0
        self.stopping = threading.Event()

    def relay(self, source, sink):
        with contextlib.suppress(BlockingIOError):
            while True:
                frame = source.recv(2048, socket.MSG_DONTWAIT)
                if source is self.ends[1] or len(frame) != E1_FRAME or frame[CONTROL_WORD] >> 4:
                    sink.send(frame)
                elif self.drops:
                    self.drops -= 1
                else:
                    heapq.heappush(self.delayed,
                                   (time.monotonic() + self.random.random() * self.jitter, frame))

    def run(self):
        tdm.keep_time()
        while not self.stopping.wait(0.004):
            for tester in list(self.testers):
                tester.turn()
            self.relay(*self.ends)
            self.relay(*reversed(self.ends))
            while self.delayed and self.delayed[0][0] <= time.monotonic():
                self.ends[1].send(heapq.heappop(self.delayed)[1])

    @contextlib.contextmanager
    def running(self, *testers):
        self.testers = list(testers)
        try:
            yield
        finally:
            self.testers = []


@pytest.fixture(scope="module")
def chain(module_lab):
    lab = module_lab
    (pe1, pe2), p, relay = edges(lab, 2), lab.router("p", "198.51.100.9/32"), lab.host("relay")
    for node, name, address, side in (pe1, "p", 1, "west"), (p, "pe1", 2, "east"):
        lab.link(node, name, f"10.9.0.{address}/30", relay, side, None)
        node.run("ethtool", "-K", name, "tx", "off")
    pe1.peers["p"], p.peers["pe1"] = p, pe1
    connect(lab, p, pe2, bridge=True, mtu=1500)
    pe1.route(f"{p.router_id} via 10.9.0.2", f"{pe2.router_id} via 10.9.0.2")
    p.route(f"{pe1.router_id} via 10.9.0.1")
    pe2.route(f"{pe1.router_id} via {p.address('pe2')}")
    bench = Bench(relay)
    bench.start()
    for node in pe1, p, pe2:
        node.waybill.start(ldp(node))
    yield pe1, pe2, bench, lab.link_between("p", "pe2")
    bench.stopping.set()
    bench.join()


def interface(node, number, *lines):
    return node.waybill.configure(f"tdm-interface {number}", *lines)


def circuit(node, peer, number, *lines):
    interface(node, number, *lines, "exit", service(
        f"line{number}", "vpws", f"member tdm-interface {number}",
        wire(f"pw{number}", peer, f"pw-id {number}")))


def shown(node, number):
    return node.waybill.json(f"show tdm {number}")["interfaces"][0]


@pytest.fixture(autouse=True)
def removal(chain):
    yield
    for node in chain[:2]:
        for row in node.waybill.json("show tdm")["interfaces"]:
            node.waybill.configure(f"no l2vpn line{row['number']}",
                                   f"no tdm-interface {row['number']}")
        assert node.waybill.json("show tdm")["interfaces"] == []


def hear(tester, count):
    enough = tester.received + count
    wait_for(lambda: tester.received >= enough, f"{count} more bytes")


def satop_capture(link, pe2, number):
    capture = link.capture(f"ether dst {pe2.mac('p')} and mpls", limit=100)
    label = pseudowire(pe2, f"pw{number}")["local"]["label"]
    capture.tshark_options = ["-d", f"mpls.label=={label},pwsatopcw"]
    return capture, f"mpls.label == {label}"


def test_an_e1_crosses_bit_for_bit(chain):
    pe1, pe2, bench, link = chain
    for node, peer in (pe1, pe2), (pe2, pe1):
        circuit(node, peer, 1, f"attachment {node.folder}/e1", "jitter-buffer 4000")
    assert "e1: No such file" in wait_for(
        lambda: "e1:" in (reason := shown(pe1, 1)["reason"]) and reason)
    west, east = (tdm.socket_tester(node.folder / "e1") for node in (pe1, pe2))
    with bench.running(west, east):
        await_state(pe2, "pw1")
        wait_for(lambda: all(shown(node, 1)["defects"] == ["signal-loss", "remote-signal-loss"]
                             for node in (pe1, pe2)) and east.idle, "the L bit, and all ones")
        for node in pe1, pe2:
            node.waybill.cli("clear tdm")
        west.start(tdm.E1_RATE, ppm=50)
        east.start(tdm.E1_RATE)
        hear(east, 100_000)
        capture, ours = satop_capture(link, pe2, 1)

        bench.jitter = 0.03
        hear(east, 600_000)
        pe1.waybill.restart("nsmd")
        wait_for(lambda: shown(pe2, 1)["received"]["clockOffsetPpb"] > 30_000, "the fast clock")
        hear(east, 600_000)
        state = shown(pe2, 1)
        assert (east.damage, west.damage) == ({}, {}) and west.received > 500_000
        assert state["state"] == "up" and state["received"]["reordered"] > 500
        assert (state["received"]["lost"], state["received"]["slips"]) == (0, 0)

        bench.drops = 1
        wait_for(lambda: east.damage, "the lost packet's turn")
        hear(east, 10_000)
        first = min(east.damage)
        assert first % 256 == 0 and east.damage == dict.fromkeys(range(first, first + 256), 0xff)
        assert shown(pe2, 1)["received"]["lost"] == 1

        interface(pe1, 1, "alarm declare 100", "alarm clear 100")
        bench.drops = 1 << 30
        wait_for(lambda: "remote-packet-loss" in shown(pe1, 1)["alarms"], "the R bit")
        assert shown(pe2, 1)["defects"] == ["packet-loss"]
        bench.drops = 0
        wait_for(lambda: not shown(pe1, 1)["alarms"] and shown(pe2, 1)["state"] == "up")
        assert set(east.damage.values()) == {0xff} and not shown(pe2, 1)["received"]["slips"]

    capture.stop()
    packets = capture.packets(ours, "pwsatop.cw.seqno", "pwsatop.payload.len", "mpls.exp",
                              "_ws.malformed")
    assert len({packet.pop("pwsatop.cw.seqno")[0] for packet in packets}) == len(packets) > 0
    assert all(packet == {"pwsatop.payload.len": ["256"], "mpls.exp": ["5"], "_ws.malformed": []}
               for packet in packets)


def assert_resumed_after_a_crash(near, far, number):
    """tdmd is the data path, so the bits stop. The pseudowire must not notice."""
    def wires():
        return [(row["state"], row["transitions"], row["local"]["label"])
                for row in (pseudowire(node, f"pw{number}") for node in (near, far))]

    before, old = wires(), near.waybill.pid("tdmd")
    os.kill(old, signal.SIGKILL)
    wait_for(lambda: near.waybill.pid("tdmd") not in (0, old), "a new tdmd")
    wait_for(lambda: shown(near, number)["sent"]["packets"] > 100 and all(
        shown(node, number)["state"] == "up" for node in (near, far)), "the circuit")
    assert wires() == before


def test_a_t1_with_rtp_between_fifos_and_a_terminal(chain):
    pe1, pe2, bench, link = chain
    fifos = [pe1.folder / "in", pe1.folder / "out"]
    for path in fifos:
        os.mkfifo(path)
        path.chmod(0o666)
    terminal, device = os.openpty()
    tty.setraw(device)
    os.fchmod(device, 0o666)
    west = tdm.Tester(*(os.open(path, os.O_RDWR) for path in fifos))
    east = tdm.Tester(terminal, terminal)
    common = "service t1", "jitter-buffer 4000", "payload-size 579"
    with bench.running(west, east):
        circuit(pe1, pe2, 2, *common, "rtp", "traffic-class 3",
                f"attachment {fifos[0]} output {fifos[1]}")
        circuit(pe2, pe1, 2, *common, "rtp payload-type 99 ssrc 7",
                f"attachment {os.ttyname(device)}")
        wait_for(lambda: all(shown(node, 2)["received"]["packets"] for node in (pe1, pe2)))
        for tester in west, east:
            tester.start(tdm.T1_RATE)
        hear(east, 1)
        capture, ours = satop_capture(link, pe2, 2)
        hear(west, 300_000)
        assert (east.damage, west.damage) == ({}, {})
        assert_resumed_after_a_crash(pe1, pe2, 2)
    capture.stop()
    capture.tshark_options = ["-d", capture.tshark_options[1].replace("pwsatopcw", "pwmcw")]
    first, second = capture.packets(ours, "data.data", "mpls.exp")[:2]
    headers = [bytes.fromhex(packet["data.data"][0])[:12] for packet in (first, second)]
    assert first["mpls.exp"] == ["3"] and headers[0][:2] + headers[0][8:] == b"\x80\x63\0\0\0\7"
    # 579 bytes of T1 take 3 ms, which is 24 ticks of 8 kHz.
    stamps = [int.from_bytes(header[4:8], "big") for header in headers]
    assert (stamps[1] - stamps[0]) % (1 << 32) == 24


def test_a_mismatch_keeps_the_pseudowire_down(chain):
    pe1, pe2, _, link = chain
    # The filter leaves out packets with the L bit.
    with link.capture("greater 70") as capture:
        circuit(pe1, pe2, 3, "payload-size 1200", "rtp ssrc 9 clock 16")
        circuit(pe2, pe1, 3, "payload-size 1100")
        await_state(pe1, "pw3", "down", "RTP mismatch: only this end uses it")
        await_state(pe2, "pw3", "down", "RTP mismatch: only the peer uses it")
        interface(pe2, 3, "rtp")
        await_state(pe1, "pw3", "down", "RTP clock mismatch: 16 kHz here, 8 kHz at the peer")
        interface(pe2, 3, "rtp clock 16")
        await_state(pe2, "pw3", "down", "payload size mismatch: 1100 bytes here, 1200 at the peer")
        wait_for(lambda: "payload size mismatch" in shown(pe1, 3)["reason"])
        assert not shown(pe1, 3)["sent"]["packets"]
        interface(pe2, 3, "payload-size 1200")
        await_state(pe1, "pw3")
        await_state(pe2, "pw3")
    prefix = "ldp.msg.tlv.fec.vc.intparam."
    fields = {"cepbytes": "1200", "tdmbps": "32", "tdmopt_r": "1", "tdmopt_freq": "2"}
    mapping = capture.packets(f"ip.src == {pe1.router_id} && {prefix}tdmopt_ssrc == 9",
                              *(prefix + field for field in fields))[0]
    assert [values[0] for values in mapping.values()] == list(fields.values())
    assert {0x27, 0x2a} <= {int(code, 0) for code in capture.values(
        "ldp.msg.type == 0x403", "ldp.msg.tlv.status.data")}
    capture.assert_well_formed("ldp")

    interface(pe1, 3, "shutdown")
    await_state(pe2, "pw3", "down", "the peer's attachment circuit is down")
    interface(pe1, 3, "no shutdown", "service t3", "payload-size 1480")
    await_state(pe1, "pw3", "down", "its packets are 4 bytes too large for the path's MTU")
    interface(pe2, 3, "service e3")
    await_state(pe2, "pw3", "down", "type mismatch: SAToP E3 here, SAToP T3 at the peer")
    for lines, error in ((["no tdm-interface 3"], "there is no tdm-interface 3"),
                         (["l2vpn x type vpws", "member tdm-interface 3"], "already"),
                         (["l2vpn line3 type vpws", "vc type satop-e1"], "does not fit")):
        refused = pe1.waybill.configure(*lines, check=False)
        assert error in refused.stdout + refused.stderr
