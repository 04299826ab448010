# SPDX-License-Identifier: GPL-2.0-or-later
"""A router whose daemons have their memory capped, and its neighbour.

A daemon that runs out of memory aborts, which fails the test.
"""

import resource

import pytest

from capped_lab import pids, start_capped
from ldp_support import pair


@pytest.fixture(scope="module")
def net(module_lab):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    router, peer = pair(module_lab)
    start_capped(router, 128)
    return router, peer


@pytest.fixture
def router(net):
    before = pids(net[0])
    yield net[0]
    net[0].waybill.cli("configure replace /dev/null")
    assert pids(net[0]) == before


@pytest.fixture
def peer(net):
    return net[1]
