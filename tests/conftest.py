# SPDX-License-Identifier: GPL-2.0-or-later
"""Options and the final counts. pytest reads this folder before it reads its arguments."""

from pathlib import Path


def pytest_addoption(parser):
    parser.addoption("--build", choices=["optimised", "sanitized"],
                     help="use this build whatever the marks say")
    parser.addoption("--counts", metavar="FILE", help="write 'PASSED FAILED SKIPPED' there")


def pytest_terminal_summary(terminalreporter, config):
    def tests(*outcomes):
        return {report.nodeid for outcome in outcomes
                for report in terminalreporter.stats.get(outcome, [])}

    if config.getoption("counts"):
        failed = tests("failed", "error")
        Path(config.getoption("counts")).write_text(
            f"{len(tests('passed') - failed)} {len(failed)} {len(tests('skipped'))}\n")
