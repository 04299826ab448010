# SPDX-License-Identifier: GPL-2.0-or-later
import pytest


@pytest.fixture(scope="module")
def started(module_lab):
    node = module_lab.router("r")
    module_lab.link(node, "eth0", "192.0.2.1/30", module_lab.host("h"), "eth0", "192.0.2.2/30")
    node.waybill.start()
    return node.waybill


@pytest.fixture
def router(started):
    """Waybill on one node, with nothing configured but `hostname r1`."""
    started.config_file.write_text("hostname r1\n")
    started.cli(f"configure replace {started.config_file}")
    return started
