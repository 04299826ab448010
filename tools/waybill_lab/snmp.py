# SPDX-License-Identifier: GPL-2.0-or-later
"""net-snmp's snmpd, snmptrapd and clients on one node's loopback interface."""

from __future__ import annotations

import re
import subprocess
from pathlib import Path
from typing import Optional

from .node import Node
from .process import Result, Word, end_processes, wait_for

COMMUNITY = "lab"
MODULES = ("MPLS-LSR-STD-MIB", "MPLS-FTN-STD-MIB", "MPLS-TE-STD-MIB", "MPLS-LDP-STD-MIB",
           "MPLS-L3VPN-STD-MIB", "PW-STD-MIB", "PW-MPLS-STD-MIB", "PW-ENET-STD-MIB")
# Indexes, enumerations and times as numbers; no module names and no units.
PLAIN = "-ObestU"
VARIABLE = re.compile(r"^([\w-]+)\.([\d.]+) = (?:[\w-]+: )?(.*?) *$")


def parse(text: str) -> dict[str, str]:
    """The value of each "NAME.INDEX"."""
    found = (VARIABLE.match(line) for line in re.split(r"[\n\t]", text))
    return {f"{match[1]}.{match[2]}": match[3].strip('"') for match in found if match}


class Snmp:
    """Without a folder of MIB files, objects have only numbers."""

    def __init__(self, node: Node, mibs: Optional[Path] = None) -> None:
        self.node = node
        self.folder = node.folder / "snmp"
        self.folder.mkdir()
        self.socket = self.folder / "agentx"
        self.trap_log = node.folder / "traps.txt"
        self.mibs = ["-M", str(mibs), "-m", ":".join(("IF-MIB", *MODULES))] if mibs else ["-m", ""]
        self.master: Optional[subprocess.Popen[bytes]] = None

    def _isolated(self, *words: Word) -> list[Word]:
        return ["env", f"SNMP_PERSISTENT_DIR={self.folder}/state", f"SNMPCONFPATH={self.folder}",
                *words]

    def start(self, *lines: str) -> None:
        """Starts snmpd with these lines besides its own."""
        (self.folder / "snmpd.conf").write_text("\n".join([
            "agentAddress udp:127.0.0.1:161", f"rwcommunity {COMMUNITY} 127.0.0.1",
            f"trap2sink 127.0.0.1 {COMMUNITY}", "master agentx", f"agentXSocket {self.socket}",
            "agentXTimeout 60", *lines, ""]))
        log = self.node.new_file("snmpd", ".log")
        self.master = self.node.spawn(
            *self._isolated("snmpd", "-f", "-Lo", "-m", "", "-I", "-smux"), log=log)
        wait_for(lambda: "NET-SNMP version" in log.read_text(), "snmpd", interval=0.05)

    def stop(self) -> None:
        end_processes([self.master.pid] if self.master else [])

    def receive_traps(self) -> None:
        (self.folder / "snmptrapd.conf").write_text(f"authCommunity log {COMMUNITY}\n")
        self.node.spawn(*self._isolated("snmptrapd", "-f", "-n", "-Lf", self.trap_log, *self.mibs,
                                        PLAIN, "-F", r"%v\n", "udp:127.0.0.1:162"))
        wait_for(lambda: self.trap_log.exists() and "NET-SNMP version" in self.trap_log.read_text(),
                 "snmptrapd", interval=0.05)

    def traps(self, name: str) -> list[dict[str, str]]:
        """The variables of each such notification so far."""
        every = map(parse, self.trap_log.read_text().splitlines())
        return [trap for trap in every if trap.get("snmpTrapOID.0") == name]

    def client(self, program: str, *words: Word, check: bool = True,
               timeout: float = 120) -> Result:
        """Options come first in `words`."""
        options = [word for word in words if str(word).startswith("-")]
        return self.node.run(*self._isolated(
            program, "-v2c", "-c", COMMUNITY, "-t", 60, "-r", 0, *self.mibs, *options, "127.0.0.1",
            *words[len(options):]), check=check, timeout=timeout)

    def get(self, name: str) -> str:
        return next(iter(parse(self.client("snmpget", PLAIN, name).stdout).values()))

    def walk(self, name: str) -> dict[str, str]:
        return parse(self.client("snmpbulkwalk", PLAIN, name).stdout)

    def rows(self, *tables: str) -> dict[str, dict[str, str]]:
        """The columns of each row, by its index."""
        rows: dict[str, dict[str, str]] = {}
        for table in tables:
            for name, value in self.walk(table).items():
                column, index = name.split(".", 1)
                if not value.startswith("No Such"):
                    rows.setdefault(index, {})[column] = value
        return rows
