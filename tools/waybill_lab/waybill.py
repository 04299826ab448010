# SPDX-License-Identifier: GPL-2.0-or-later
"""Waybill on one node, driven through the same commands that an operator uses."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, Iterable, Optional

from .process import SANITIZER_REPORT, Result, Word, run

if TYPE_CHECKING:
    from .node import Node

RUN_ROOT = Path("/run/waybill")
DEATH = re.compile(r"waybill\b.* ([\w-]+) was killed by SIG(?:SEGV|ABRT|BUS|ILL|FPE)")


class Waybill:
    """The router's name (-N) is that of the node's namespace."""

    # Another build's shell, for `show ... json`: a sanitized one is seven times as slow.
    polling_shell: Optional[Path] = None

    def __init__(self, node: Node, stage: Path) -> None:
        self.node = node
        self.stage = stage
        self.name = node.namespace
        self.run_folder = RUN_ROOT / self.name
        self.config_file = node.folder / "waybill.conf"
        self.output_file = node.folder / "waybill.log"
        self.shell_command = [str(stage / "bin/waybill-vtysh"), "-N", self.name]
        self.memory_cap = 0  # in bytes, for each daemon that is started from now on

    def control(self, *words: Word, check: bool = True) -> Result:
        """Runs `waybill -N NAME WORDS...` on the node."""
        cap = ["prlimit", f"--data={self.memory_cap}"] if self.memory_cap else []
        return self.node.run(*cap, self.stage / "bin/waybill", "-N", self.name, *words, check=check)

    def start(self, config: str = "", check: bool = True, options: Iterable[Word] = ()) -> Result:
        """Returns once the configuration is applied."""
        self.config_file.write_text(config, encoding="utf-8")
        return self.control("start", "-f", self.config_file, "--output", self.output_file,
                            *options, check=check)

    def stop(self) -> None:
        self.control("stop")

    def restart(self, *daemon: str) -> None:
        self.control("restart", *daemon)

    def pid(self, daemon: str) -> int:
        """0 if the daemon has no pid file."""
        try:
            return int((self.run_folder / f"{daemon}.pid").read_text() or 0)
        except FileNotFoundError:
            return 0

    def shell(self, *commands: str, check: bool = True) -> Result:
        """Runs `waybill-vtysh -c COMMAND...`."""
        program, *options = self.shell_command
        if self.polling_shell and all(re.fullmatch("show .* json", each) for each in commands):
            program = str(self.polling_shell)
        return run(program, *options, *(f"-c{command}" for command in commands), check=check)

    def cli(self, *commands: str) -> str:
        return self.shell(*commands).stdout

    def json(self, command: str) -> Any:
        """The answer to `COMMAND json`."""
        return json.loads(self.cli(f"{command} json"))

    def configure(self, *lines: str, check: bool = True) -> Result:
        """Applies configuration text as one transaction."""
        return run(*self.shell_command, "-f", "/dev/stdin", input="\n".join(lines), check=check)

    def output(self) -> str:
        """What the daemons have printed."""
        return self.output_file.read_text(errors="replace") if self.output_file.exists() else ""

    def faults(self) -> str:
        """The output from just before the first sanitizer report or crash, if there was one."""
        text = self.output()
        found = SANITIZER_REPORT.search(text) or DEATH.search(text)
        return text[max(0, found.start() - 1000):found.start() + 8000] if found else ""
