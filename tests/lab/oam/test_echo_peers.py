# SPDX-License-Identifier: GPL-2.0-or-later
"""Equal-cost paths, the native forwarder, and what other makers' routers have sent."""

import socket
import struct

import pytest
from oam_lab import (PATIENT, Wire, corrupted, hops, ldp_config, probe, sessions, udp_packet,
                     udp_socket, wait_reachable, wait_session)
from waybill_lab import wait_for
from waybill_lab.process import run

PREFIX = "203.0.113.0/24"


def test_every_equal_cost_path_is_found_and_tested(lab):
    """Two links from r1 to r2, and three from there to r3, each with a label of its own."""
    r1, r2, r3, r4 = (lab.router(f"r{n}", f"198.51.100.{n}") for n in range(1, 5))
    pairs = [(r1, r2)] * 2 + [(r2, r3)] * 3 + [(r3, r4)]
    for n, (near, far) in enumerate(pairs):
        lab.link(near, f"out{n}", f"10.0.{n}.1/24", far, f"in{n}", f"10.0.{n}.2/24")
        far.route(f"198.51.100.1/32 via 10.0.{n}.1")
    r4.ip("address add 203.0.113.1/24 dev lo")
    common = "mpls enable-all-interfaces\nmpls ttl-model pipe\n"
    r1.waybill.start(common + "".join(f"mpls ftn {PREFIX} 10.0.{n}.2 100\n" for n in (0, 1)))
    r2.waybill.start(common + "".join(f"mpls lsp 100 10.0.{n}.2 20{n}\n" for n in (2, 3, 4)))
    r3.waybill.start(common + "".join(f"mpls lsp 20{n} 10.0.5.2 300\n" for n in (2, 3, 4)))
    r4.waybill.start(common + "mpls lsp 300 pop")
    command = f"traceroute mpls static {PREFIX} multipath {PATIENT}"
    every = [[f"10.0.{a}.2", f"10.0.{b}.2", "10.0.5.2"] for a in (0, 1) for b in (2, 3, 4)]
    wait_reachable(r1, f"static {PREFIX}")
    wait_for(lambda: probe(r1, command)[1]["complete"] == 6, "every next hop to be resolved")
    for form in "ddmap", "dsmap":
        status, answer = probe(r1, f"{command} mapping {form}")
        assert (status, answer["unexplored"]) == (0, 0)
        assert sorted(path["hops"] for path in answer["paths"]) == every
    for n in range(1, 9):
        status, answer = probe(r1, f"traceroute mpls static {PREFIX} destination 127.0.0.{n} "
                               + PATIENT)
        assert (status, [address for address, _ in hops(answer)] in every) == (0, True)
    with corrupted(r3, 203, lambda word: 0):
        status, answer = probe(r1, command)
        text = r1.waybill.shell(command, check=False).stdout
    assert (status, answer["complete"], answer["broken"]) == (1, 4, 2)
    assert {path["hops"][-1] for path in answer["paths"] if not path["success"]} == {"10.0.3.2"}
    assert text.count("10.0.3.2; broken\n") == 2
    assert text.endswith("Paths: 4 complete, 2 broken, 0 unexplored\n")
    r1.waybill.configure(*(f"mpls ftn {PREFIX} 10.0.{n}.2 100 entropy-label" for n in (0, 1)))
    status, answer = probe(r1, command)
    assert (status, answer["complete"], answer["unexplored"]) == (0, 2, 0)


def test_native_mode_vrfs_label_spaces_and_fixed_macs(lab):
    r1, r2, r3 = (lab.router(f"r{n}", f"198.51.100.{n}") for n in range(1, 4))
    lab.link(r1, "east", "10.0.1.1/24", r2, "west", "10.0.1.2/24")
    lab.link(r2, "east", "10.0.2.1/24", r3, "west", "10.0.2.2/24")
    lab.link(r1, "ce", "172.16.1.1/24", r3, "ce", "172.16.3.1/24")
    r2.route("198.51.100.1/32 via 10.0.1.1")
    r3.route("198.51.100.1/32 via 10.0.2.1")

    def start(router, *lines):
        router.waybill.start("".join(f"interface {name}\nmpls enable\nmpls forwarder-mode native\n"
                                     for name in router.peers if name != "ce") + "\n".join(lines))

    start(r3, "vrf red\n interface ce", "mpls lsp 30 pop vrf red")
    start(r2, "interface west\n mpls label-space 7",
          "mpls lsp 20 label-space 7 10.0.2.2 implicit-null")
    start(r1, "vrf red\n interface ce",
          f"mpls ftn 198.51.100.3/32 {r2.mac('west')} interface east 20",
          "mpls ftn 172.16.3.0/24 vrf red via 198.51.100.3/32 30")
    for target in "static 198.51.100.3/32", "static 172.16.3.0/24 vrf red":
        wait_reachable(r1, target)
        status, answer = probe(r1, f"traceroute mpls {target} {PATIENT}")
        assert (status, hops(answer)) == (0, [("10.0.1.2", 6), ("10.0.2.2", 3)])

    r1.waybill.configure("mpls ftn 0.0.0.0/0 vrf red via 198.51.100.3/32 30")
    customer = Wire(r3, "ce", r1, "ce")
    with customer.socket:
        customer.send([], udp_packet("172.16.1.9", "127.9.9.9", (9, 3503), bytes(32), ttl=64))
    wait_for(lambda: r1.waybill.json("show mpls forwarder")["drops"]["no-route"] == 1,
             "a customer's probe to be dropped")


def captured(shared, name, where):
    """The source, source port, labels and payload of each matching packet."""
    fields = "ip.src", "udp.srcport", "mpls.label", "udp.payload"
    text = run("tshark", "-r", shared / "captures" / name, "-Y", where, "-T", "fields",
               *(f"-e{field}" for field in fields)).stdout
    return [(source, int(port), label, bytes.fromhex(payload))
            for source, port, label, payload in (line.split("\t") for line in text.splitlines())]


def ip_packet(shared, name, number):
    """A captured frame from its IP header on, byte for byte."""
    text = run("tshark", "-r", shared / "captures" / name, "-Y", f"frame.number == {number}",
               "-x").stdout
    frame = bytes.fromhex("".join(line[6:53] for line in text.splitlines()))
    return frame[18 if name.endswith("ng") else 8:]


def replay(shared, name, number, wire, label, listener):
    """Sends a captured request, and returns our reply and the real router's."""
    wire.send([label], ip_packet(shared, name, number))
    return listener.recv(2000), captured(shared, name, f"frame.number == {number + 1}")[0][3]


@pytest.mark.sanitized
def test_junipers_ldp_request_gets_junipers_code(lab, shared):
    name = "lsp-ping-ldp-fec.pcap"
    source, port, label, _ = captured(shared, name, "mpls_echo.msg_type == 1")[0]
    sender, router = lab.host("sender"), lab.router("r", "12.1.1.1")
    lab.link(sender, "eth0", f"{source}/24", router, "eth0", "12.4.4.1/24")
    router.waybill.start(ldp_config(router, "eth0",
                                    extra=f"  static-fec 12.1.1.1/32 pop in-label {label}"))
    wait_for(lambda: router.waybill.json(f"show mpls table {label}")["entries"][0]["state"] == "up")
    wait_for(lambda: router.waybill.json("show mpls echo-responder")["state"] == "up")
    wire = Wire(sender, "eth0", router, "eth0")
    with wire.socket, udp_socket(sender, source, port) as listener:
        def answered():
            ours, theirs = replay(shared, name, 2, wire, (int(label), 255), listener)
            # All but the subcode, which older routers leave at 0, and the time of receipt.
            return ours[:7] + ours[8:24] == theirs[:7] + theirs[8:24] and ours[6] == 3

        wait_for(answered, "LDP to have the binding", timeout=20)


def path_message():
    """RFC 3209 section 4.3: the Path of the LSP that the captured request names."""
    ingress, egress = socket.inet_aton("12.4.4.4"), socket.inet_aton("12.1.1.1")
    objects = [(1, 7, egress + struct.pack("!I", 21362) + ingress), (3, 1, ingress + bytes(4)),
               (5, 1, struct.pack("!I", 30000)), (19, 1, struct.pack("!I", 0x0800)),
               (11, 7, ingress + struct.pack("!I", 16)),
               (12, 2, struct.pack("!3I3f2I", 7, 1 << 24 | 6, 127 << 24 | 5, 0, 0, 0, 20, 1500))]
    body = b"".join(struct.pack("!HBB", 4 + len(data), number, kind) + data
                    for number, kind, data in objects)
    return struct.pack("!BBHBBH", 0x10, 1, 0, 64, 0, 8 + len(body)) + body


def test_junipers_rsvp_request_gets_junipers_code(lab, shared):
    name = "lsp-ping-rsvp-fec.pcap"
    source, port, _, _ = captured(shared, name, "mpls_echo.msg_type == 1")[0]
    sender, router = lab.host("sender"), lab.router("r", "12.1.1.1")
    lab.link(sender, "eth0", f"{source}/24", router, "eth0", "12.4.4.1/24")
    sender.route("12.1.1.1/32 via 12.4.4.1")
    router.waybill.start("router rsvp\n no hello\n egress-label allocate\n interface eth0")
    with sender.entered():
        rsvp = socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_RSVP)
    rsvp.setsockopt(socket.IPPROTO_IP, socket.IP_OPTIONS, b"\x94\x04\0\0")

    def signalled():
        rsvp.sendto(path_message(), ("12.1.1.1", 0))
        session = router.waybill.json("show rsvp session")["sessions"][0]
        assert session["state"] == router.waybill.json("show mpls echo-responder")["state"] == "up"
        return session["inLabel"]

    wire = Wire(sender, "eth0", router, "eth0")
    with rsvp, wire.socket, udp_socket(sender, source, port) as listener:
        label = wait_for(signalled, "the LSP")
        ours, theirs = replay(shared, name, 1, wire, (label, 255), listener)
    assert (ours[6], ours[:7] + ours[8:24]) == (3, theirs[:7] + theirs[8:24])


def test_huaweis_traceroute_gets_huaweis_codes_and_mappings(lab, shared):
    name, fec = "lsp-traceroute-huawei.pcapng", "192.168.6.0/24"
    sender = lab.host("sender")
    routers = [lab.router(f"r{n}", f"{n}.{n}.{n}.{n}") for n in (2, 3, 4)]
    for n, (near, far) in enumerate(zip([sender, *routers], routers), 1):
        lab.link(near, "east", f"{n}{n + 1}.1.1.{n}/24", far, "west", f"{n}{n + 1}.1.1.{n + 1}/24")
    routers[2].ip("address add 192.168.6.1/24 dev lo")
    for n, router in enumerate(routers, 2):
        way = f"next-hop {n}{n + 1}.1.1.{n + 1} out-label {n}00" if n < 4 else "pop"
        router.route(f"12.1.1.1/32 via {n - 1}{n}.1.1.{n - 1}",
                     *[f"{fec} via {n}{n + 1}.1.1.{n + 1}"] * (n < 4))
        router.waybill.start(ldp_config(router, *router.peers,
                                        extra=f"  static-fec {fec} {way} in-label {n - 1}00"))
        wait_for(lambda: router.waybill.json(f"show mpls table {n - 1}00")["entries"][0]["state"]
                 == "up" and router.waybill.json("show mpls echo-responder")["state"] == "up")
    wire = Wire(sender, "east", routers[0], "west")
    requests = captured(shared, name, "mpls_echo.msg_type == 1")
    assert len(requests) == 3
    for ttl, (source, port, _, _) in enumerate(requests, 1):
        with udp_socket(sender, source, port) as listener:
            def answered():
                ours, theirs = replay(shared, name, 2 * ttl - 1, wire, (100, ttl), listener)
                # Theirs also repeats the FEC, and names no protocol for the label.
                return (ours[:24], ours[32:-1]) == (theirs[:24], theirs[48:-1])

            wait_for(answered, f"the answer of hop {ttl}", timeout=20)
    wire.socket.close()


def test_vendors_bfd_packets_are_understood(lab, shared):
    """They name discriminators that mean nothing here, or they have one of ours put in."""
    sender, router = lab.host("sender"), lab.router("r")
    lab.link(sender, "eth0", "192.0.2.1/30", router, "eth0", "192.0.2.2/30")
    router.waybill.start("bfd\n peer 192.0.2.1")
    own = struct.pack("!I", wait_session(router, reason="nothing was heard yet")["discriminator"])
    with udp_socket(sender, "192.0.2.1", 50000) as out:
        out.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 255)
        names = "bfd-control-cisco.pcapng", "bfd-huawei.pcap", "bfd-multihop-arista.pcap"
        for count, name in enumerate(names, 1):
            packet = captured(shared, name, "bfd && ip")[0][3]
            out.sendto(packet[:8] + own + packet[12:], ("192.0.2.2", 3784))
            wait_session(router, received=count)
        router.waybill.configure("bfd", "peer 192.0.2.1", "authentication simple key 2 secret")
        out.sendto(captured(shared, "bfd-auth-simple.pcap", "bfd")[0][3], ("192.0.2.2", 3784))
        wait_session(router, received=4)
        out.sendto(captured(shared, "bfd-auth-md5.pcap", "bfd")[0][3], ("192.0.2.2", 3784))
        wait_session(router, reason="the two ends use different kinds of authentication")
    assert sessions(router)[0]["discarded"] == 1
