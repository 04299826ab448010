# SPDX-License-Identifier: GPL-2.0-or-later
"""What the SNMP tests share: h1 and ce1 on pe1, then p, then pe2 with h2 and ce2."""

import ipaddress
import re

from waybill_lab import wait_for
from waybill_lab.snmp import Snmp

PE1, P, PE2 = (f"198.51.100.{number}" for number in (1, 2, 3))
H2, CE2 = "203.0.113.130", "10.0.0.2"
ACTIVE, NOT_IN_SERVICE, NOT_READY, CREATE_AND_GO, CREATE_AND_WAIT, DESTROY = range(1, 7)
# An object of snmpd's own, in netSnmpPlaypen, that refuses a SET only in the commit phase.
FAILING = ".1.3.6.1.4.1.8072.9999.9999"


def core(router_id, *interfaces):
    return "\n".join([
        f"router-id {router_id}", "mpls ldp", "address-family ipv4",
        f"discovery transport-address {router_id}", "discovery hello interval 1",
        "discovery targeted-hello interval 1", *(f"interface {name}\nexit" for name in interfaces),
        "end", "router rsvp", *(f"interface {name}\nbandwidth 1g\nexit" for name in interfaces),
        "end", ""])


def build(lab):
    pe1, p, pe2 = (lab.router(name, f"{address}/32")
                   for name, address in (("pe1", PE1), ("p", P), ("pe2", PE2)))
    lab.link(pe1, "east", "192.0.2.1/30", p, "west", "192.0.2.2/30", mtu=1600)
    lab.link(p, "east", "192.0.2.5/30", pe2, "west", "192.0.2.6/30", mtu=1600)
    for number, edge, base in (1, pe1, 0), (2, pe2, 128):
        host = lab.host(f"h{number}")
        lab.link(host, "eth0", f"203.0.113.{base + 2}/25", edge, "lan", f"203.0.113.{base + 1}/25")
        host.route(f"default via 203.0.113.{base + 1}")
        lab.link(lab.host(f"ce{number}"), "eth0", f"10.0.0.{number}/24", edge, "port", None)
    pe1.route(f"{P} via 192.0.2.2", f"{PE2} via 192.0.2.2")
    p.route(f"{PE1} via 192.0.2.1", f"{PE2} via 192.0.2.6", "203.0.113.0/25 via 192.0.2.1")
    pe2.route("default via 192.0.2.5", f"{P} via 192.0.2.5", f"{PE1} via 192.0.2.5")
    return pe1, p, pe2


def managed(node, shared, config):
    """Starts snmpd, snmptrapd and Waybill."""
    snmp = Snmp(node, shared / "mibs")
    snmp.receive_traps()
    script = snmp.folder / "refuse.sh"
    script.write_text('[ "$1" != -s ] || echo not-writable\n')
    snmp.start(f"pass {FAILING} /bin/sh {script}")
    node.waybill.start(f"agentx socket {snmp.socket}\n{config}")
    await_agent(snmp)
    return snmp


def await_agent(snmp):
    """PW-MPLS-STD-MIB is the last module to be registered."""
    wait_for(lambda: snmp.get("pwMplsTtl.4000000").startswith("No Such Instance"), "the subagent")


def ifindex(node, name):
    return node.ip_json(f"link show dev {name}")[0]["ifindex"]


def number(address):
    return int(ipaddress.ip_address(address))


def octets(address):
    return ipaddress.ip_address(address).packed.hex()


def row(prefix, index, **columns):
    """Arguments for snmpset. A value is a number, or a pair of a type's letter and a text."""
    words = []
    for name, value in columns.items():
        words += [f"{prefix}{name}.{index}", *(value if isinstance(value, tuple) else ("=", value))]
    return words


def put(snmp, *rows):
    snmp.client("snmpset", *(word for each in rows for word in each))


def error_of(snmp, *rows):
    """The error of a SET that must fail, with the object that it blames."""
    result = snmp.client("snmpset", "-Ir", "-Obs", *(word for each in rows for word in each),
                         check=False)
    found = re.search(r"Reason: \(?(\w+).*\nFailed object: (\w+)", result.stderr)
    assert result.returncode and found, result
    return found.groups()


def await_value(snmp, name, wanted):
    def reached():
        assert snmp.get(name) == str(wanted)
        return True
    wait_for(reached, f"{name} to be {wanted}")


def await_trap(snmp, name, variables):
    wait_for(lambda: any(variables.items() <= trap.items() for trap in snmp.traps(name)),
             f"{name} with {variables}")
