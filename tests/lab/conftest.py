# SPDX-License-Identifier: GPL-2.0-or-later
"""Fixtures for every lab test. docs/development.md describes them."""

import os
from pathlib import Path

import pytest

from waybill_lab import Lab
from waybill_lab.waybill import Waybill

TOP = Path(__file__).resolve().parents[2]
STAGES = {"optimised": TOP / "build/stage", "sanitized": TOP / "build/stage-sanitized"}
# Tells a sanitizer's exit from a refused command's.
SANITIZER_STATUS = 86

open_labs = []


def pytest_configure(config):
    if "WAYBILL_STAGE" not in os.environ and not config.getoption("build"):
        Waybill.polling_shell = STAGES["optimised"] / "bin/waybill-vtysh"
    os.environ.setdefault("ASAN_OPTIONS", f"exitcode={SANITIZER_STATUS}")
    os.environ.setdefault("UBSAN_OPTIONS", f"exitcode={SANITIZER_STATUS}:print_stacktrace=1")


def stage_for(request):
    if "WAYBILL_STAGE" in os.environ:
        return Path(os.environ["WAYBILL_STAGE"]).resolve()
    marked = "sanitized" if request.node.get_closest_marker("sanitized") else "optimised"
    return STAGES[request.config.getoption("build") or marked]


def new_lab(request):
    with Lab(stage=stage_for(request)) as lab:
        open_labs.append(lab)
        yield lab
        open_labs.remove(lab)


@pytest.fixture
def stage(request):
    """The installed tree under test."""
    return stage_for(request)


@pytest.fixture
def lab(request):
    """An empty lab. A crash or a sanitizer report in one of its daemons fails the test."""
    yield from new_lab(request)


@pytest.fixture(scope="module")
def module_lab(request):
    """The same, shared by the tests of a file."""
    yield from new_lab(request)


@pytest.fixture(scope="session")
def shared():
    """The folder of RFCs and captures beside the checkout."""
    folder = Path(os.environ.get("WAYBILL_SHARED", TOP.parent / "shared"))
    if not folder.is_dir():
        pytest.skip(f"{folder} is absent")
    return folder


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    report = (yield).get_result()
    if report.failed:
        report.sections += [(f"logs of lab {lab.name}", lab.logs()) for lab in open_labs]
