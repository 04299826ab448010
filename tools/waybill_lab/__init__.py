# SPDX-License-Identifier: GPL-2.0-or-later
"""Routers and hosts in network namespaces, for waybill-lab, the demo, tests and benchmarks."""

from .capture import Capture
from .lab import Lab, Link
from .node import Node
from .process import CommandError, LabError, holds, wait_for
from .routing import Bird, Frr
from .stream import Flow, Receiver, Source, Stream
from .waybill import Waybill

__all__ = [
    "Bird", "Capture", "CommandError", "Flow", "Frr", "Lab", "LabError", "Link", "Node", "Receiver",
    "Source", "Stream", "Waybill", "holds", "wait_for",
]
