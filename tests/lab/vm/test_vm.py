# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the tests of guest.py on Debian's 6.1 kernel, in one boot, and reports each of them."""

import os
import shlex
from pathlib import Path

import pytest

from machine import assert_passed, names_in, run_in_guest

HERE = Path(__file__).resolve().parent
TOP = HERE.parents[2]


@pytest.fixture(scope="module")
def console(request, tmp_path_factory):
    chosen = [f"{HERE}/guest.py::{item.callspec.params['name']}" for item in request.session.items
              if item.module.__name__ == __name__]
    stage = Path(os.environ.get("WAYBILL_STAGE", TOP / "build/stage")).resolve()
    command = shlex.join(["env", f"WAYBILL_STAGE={stage}", "PYTEST_DISABLE_PLUGIN_AUTOLOAD=1",
                          "/usr/bin/python3", "-m", "pytest", "-v", "--color=no", *chosen])
    return run_in_guest(TOP / "build/debian-kernel", command, tmp_path_factory.mktemp("vm"), 900)


@pytest.mark.parametrize("name", names_in(HERE / "guest.py"))
def test_on_debians_kernel(console, name):
    assert_passed(console, name)
