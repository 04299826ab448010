# SPDX-License-Identifier: GPL-2.0-or-later
"""waybill-lab, the examples and the demo, as their users run them."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from waybill_lab import Lab, LabError, wait_for
from waybill_lab.process import run

TOP = Path(__file__).parents[3]
NAME = f"t{os.getpid()}cmd"


def leftovers():
    found = [path for pattern in (f"netns/{NAME}-*", f"waybill/{NAME}-*", f"waybill-lab/{NAME}")
             for path in Path("/run").glob(pattern)]
    return found + run("pgrep", "-af", f"{NAME}[-/]", check=False).stdout.splitlines()


@pytest.fixture
def tool(stage):
    def waybill_lab(*words, **options):
        return run(stage / "bin/waybill-lab", "-N", NAME, *words, **options)

    yield waybill_lab
    waybill_lab("down", check=False)


def test_up_shell_down(tool):
    example = TOP / "examples/static-lsps.yaml"
    assert tool("up", example).stdout == f"The lab '{NAME}' is up: pe1 p pe2 h1 h2\n"
    assert "already up" in tool("up", example, check=False).stderr
    wait_for(lambda: tool("shell", "h1", "ping", "-c1", "-W1", "203.0.113.138"))
    assert "hostname p\n" in tool("shell", "p", "waybill-vtysh", "-c", "show run").stdout
    assert tool("shell", "p", input="exit 7\n", check=False).returncode == 7
    assert "there are: h1, h2, p, pe1, pe2" in tool("shell", "x", check=False).stderr
    assert leftovers()
    tool("down")
    assert not leftovers()
    assert f"no lab '{NAME}' is up" in tool("down", check=False).stderr


@pytest.mark.parametrize("setting, message", [
    ("waybill: |\n      hostname b\n\n      mpls lsp 1 pop", ":8: b: '1' is not valid"),
    ("routes: 10.0.0.0/8 via 192.0.2.1", ":4: b: `ip "),
])
def test_a_failed_start_is_explained_and_undone(tool, tmp_path, setting, message):
    path = tmp_path / "lab.yaml"
    path.write_text(f"routers:\n  a:\n    waybill:\n  b:\n    {setting}\n")
    result = tool("up", path, check=False)
    assert result.returncode == 1 and result.stderr.startswith(f"waybill-lab: {path}{message}")
    assert not leftovers()


def test_a_crash_fails_the_lab(stage):
    with pytest.raises(LabError, match="nsmd was killed by SIGABRT"), Lab(stage=stage) as lab:
        waybill = lab.router("r").waybill
        waybill.start()
        os.kill(waybill.pid("nsmd"), signal.SIGABRT)
        wait_for(waybill.faults)


@pytest.fixture
def demo(stage, tool):
    def start(*options):
        return subprocess.Popen(
            [sys.executable, TOP / "examples/demo.py", "-N", NAME, "--stage", stage, *options],
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, start_new_session=True,
            env={**os.environ, "PYTHONPATH": str(TOP / "tools")})
    return start


def test_the_demo_shows_a_working_network(demo):
    process = demo()
    output = process.communicate(timeout=240)[0]
    assert process.returncode == 0, output
    assert len(re.findall("198.51.100.[13] +OPERATIONAL", output)) == 2
    assert re.search(r"MultiProtocol Label Switching Header, Label: \d+", output)
    assert len(re.findall(r"h[12] to h[12]: [1-9][\d,]* Mbit/s", output)) == 2
    assert re.search(r"c1 to c2: [1-9][\d,]* Mbit/s", output) and "line-pw: up" in output
    assert not leftovers()


def test_the_demo_can_leave_its_lab_up(demo, tool):
    process = demo("--keep")
    assert f"waybill-lab -N {NAME} down" in process.communicate(timeout=240)[0]
    wait_for(lambda: tool("shell", "h1", "ping", "-c1", "-W1", "203.0.113.138"))
    assert "Full" in tool("shell", "p", "vtysh", "-c", "show ip ospf neighbor").stdout


@pytest.mark.parametrize("moment", [f"netns/{NAME}-p", f"waybill/{NAME}-pe2/nsmd.pid"],
                         ids=["wiring", "starting"])
def test_ctrl_c_removes_the_demo(demo, moment):
    process = demo("--keep")
    wait_for(Path("/run", moment).exists, interval=0.01)
    os.killpg(process.pid, signal.SIGINT)
    output = process.communicate(timeout=120)[0]
    assert process.returncode == 130 and "Traceback" not in output, output
    assert not leftovers()


def test_a_killed_demo_is_removed_too(demo):
    process = demo()
    assert any("Waiting for OSPF" in line for line in process.stdout)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    wait_for(lambda: not leftovers())
