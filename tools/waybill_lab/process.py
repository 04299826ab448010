# SPDX-License-Identifier: GPL-2.0-or-later
"""Running commands, ending processes and polling."""

import contextlib
import os
import re
import select
import shlex
import signal
import subprocess
import time
from pathlib import Path
from typing import Callable, Iterable, Optional, TypeVar, Union

Word = Union[str, int, float, Path]
Result = subprocess.CompletedProcess[str]
T = TypeVar("T")

SANITIZER_REPORT = re.compile(r"ERROR: \w+Sanitizer|Sanitizer has encountered|runtime error: ")


class LabError(Exception):
    """A failure, in words for the person who runs the lab."""


class CommandError(LabError):
    """A command ended with a status other than 0."""

    def __init__(self, result: Result) -> None:
        output = (result.stdout + result.stderr).strip()[-4000:]
        super().__init__(f"`{shlex.join(result.args)}` failed ({result.returncode}): {output}")
        self.result = result


def run(*words: Word, check: bool = True, input: str = "", timeout: float = 120) -> Result:
    """Runs a command, without a shell, and collects its output.

    A sanitizer's report is an error even without `check`, and even inside wait_for().
    """
    argv = [str(word) for word in words]
    try:
        result = subprocess.run(argv, input=input, capture_output=True, timeout=timeout,
                                encoding="utf-8", errors="replace")
    except FileNotFoundError:
        raise LabError(f"{argv[0]} is not installed") from None
    except subprocess.TimeoutExpired:
        raise LabError(f"`{shlex.join(argv)}` did not end within {timeout:g} s") from None
    if SANITIZER_REPORT.search(result.stderr):
        raise LabError(f"a sanitizer reported on `{shlex.join(argv)}`:\n{result.stderr}")
    if check and result.returncode:
        raise CommandError(result)
    return result


def wait_for(probe: Callable[[], Optional[T]], what: str = "a condition", timeout: float = 60,
             interval: float = 0.2) -> T:
    """Polls until `probe` returns something true, and returns that.

    A failed assertion, lookup or command inside the probe means "not yet".
    """
    deadline = time.monotonic() + timeout
    while True:
        began = time.monotonic()
        try:
            value = probe()
            if value:
                return value
            last = repr(value)
        except (AssertionError, LookupError, CommandError) as error:
            last = f"{type(error).__name__}: {error}"
        if time.monotonic() > deadline:
            raise LabError(f"waited {timeout:g} s for {what}; last seen: {last}")
        # On a busy machine, slow probes must leave the daemons their share of the CPU.
        time.sleep(min(max(interval, time.monotonic() - began), 10 * interval))


def holds(probe: Callable[[], object], seconds: float, interval: float = 0.2) -> bool:
    """Whether `probe` stays true for a time."""
    deadline = time.monotonic() + seconds
    while probe():
        if time.monotonic() > deadline:
            return True
        time.sleep(interval)
    return False


def end_processes(pids: Iterable[int], grace: float = 4) -> None:
    """Sends SIGTERM, then SIGKILL to those that stay, and waits for their end."""
    with contextlib.ExitStack() as stack:
        handles = []
        for pid in pids:
            with contextlib.suppress(ProcessLookupError):
                handles.append(os.pidfd_open(pid))
                stack.callback(os.close, handles[-1])
        for number in signal.SIGTERM, signal.SIGKILL:
            for handle in handles:
                with contextlib.suppress(ProcessLookupError):
                    signal.pidfd_send_signal(handle, number)
            deadline = time.monotonic() + grace
            for handle in handles:
                poller = select.poll()
                poller.register(handle)
                poller.poll(max(0, deadline - time.monotonic()) * 1000)


def cpu_seconds(*pids: int) -> float:
    """What these processes have used, in all their threads."""
    return sum(int(task.read_text().split()[0]) for pid in pids
               for task in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


def pss_kib(*pids: int) -> int:
    return sum(int(kib) for pid in pids for kib in re.findall(
        r"^Pss: +(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text(), re.MULTILINE))
