# SPDX-License-Identifier: GPL-2.0-or-later
"""Packets recorded by tcpdump and read by tshark."""

from __future__ import annotations

import signal
from pathlib import Path
from typing import TYPE_CHECKING

from .process import LabError, run, wait_for

if TYPE_CHECKING:
    from .node import Node

Packet = dict[str, list[str]]


class Capture:
    """Records from its creation until stop(), the end of a `with` block, or `limit` packets.

    It can be read while it runs. `only` is a tcpdump filter; `where` is a tshark display filter.
    """

    def __init__(self, node: Node, interface: str, only: str, limit: int) -> None:
        self.path = node.new_file(interface, ".pcap")
        self.tshark_options: list[str] = []
        self._answers: dict[tuple[object, ...], str] = {}
        log = self.path.with_suffix(".txt")
        self._process = node.spawn("tcpdump", "-n", "-U", "--immediate-mode", "-Z", "root",
                                   "-B", 32768, "-s", 16384, "-c", limit, "-i", interface,
                                   "-w", self.path, only, log=log)
        wait_for(lambda: "listening on" in log.read_text() or self._process.poll() is not None,
                 "tcpdump to start", interval=0.02)
        if "listening on" not in log.read_text():
            raise LabError(f"cannot capture on {interface}: {log.read_text().strip()}")

    def __enter__(self) -> Capture:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def _drained(self) -> bool:
        """tcpdump sleeps only when it has written every packet that it was handed."""
        return (self._process.poll() is not None
                or "(tcpdump) S" in Path(f"/proc/{self._process.pid}/stat").read_text())

    def stop(self) -> None:
        wait_for(self._drained, "tcpdump to catch up", interval=0.02)
        self._process.send_signal(signal.SIGTERM)
        self._process.wait()

    def tshark(self, *options: str) -> str:
        """tshark takes a second to start, so a poll runs it only if the file has grown."""
        question = (self.path.stat().st_size, *self.tshark_options, *options)
        if question not in self._answers:
            self._answers[question] = self._run_tshark(*self.tshark_options, *options)
        return self._answers[question]

    def _run_tshark(self, *options: str) -> str:
        result = run("tshark", "-n", "-r", self.path, *options, check=False)
        if result.returncode and "cut short" not in result.stderr:
            raise LabError(f"tshark {' '.join(options)}: {result.stderr.strip()}")
        return result.stdout

    def packets(self, where: str, *fields: str) -> list[Packet]:
        """For each packet that matches, every value of each field, outermost first."""
        fields = fields or ("frame.number",)
        text = self.tshark("-Y", where, "-T", "fields", "-E", "aggregator=\x1f",
                           *(f"-e{field}" for field in fields))
        return [{field: cell.split("\x1f") if cell else []
                 for field, cell in zip(fields, line.split("\t"))}
                for line in text.split("\n")[:-1]]

    def values(self, where: str, field: str) -> list[str]:
        """Every value of one field, over all packets that match."""
        return [value for packet in self.packets(where, field) for value in packet[field]]

    def wait_for(self, where: str, *fields: str, timeout: float = 60) -> list[Packet]:
        return wait_for(lambda: self.packets(where, *fields), f"a packet with {where}", timeout)

    def assert_well_formed(self, where: str = "frame") -> None:
        """Fails if tshark marks a matching packet as malformed, or if none matches."""
        packets = self.packets(where, "frame.number", "_ws.malformed")
        if not packets:
            raise LabError(f"no packet with {where} was captured")
        for packet in packets:
            if packet["_ws.malformed"]:
                detail = self.tshark("-V", "-Y", f"frame.number == {packet['frame.number'][0]}")
                raise LabError(f"tshark marks a packet as malformed:\n{detail}")
