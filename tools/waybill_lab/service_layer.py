# SPDX-License-Identifier: GPL-2.0-or-later
"""Python's stock client code for the label API, generated as a user would generate it."""

from __future__ import annotations

import atexit
import importlib
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from .process import run

PROTO = Path(__file__).resolve().parents[2] / "sld/proto/service_layer.proto"


def generate() -> tuple[Any, Any]:
    """The module of messages and the module of stubs."""
    folder = tempfile.mkdtemp(prefix="waybill-stubs-")
    atexit.register(shutil.rmtree, folder)
    run("protoc", f"-I{PROTO.parent}", f"--python_out={folder}", f"--grpc_out={folder}",
        "--plugin=protoc-gen-grpc=/usr/bin/grpc_python_plugin", PROTO)
    sys.path.append(folder)
    return (importlib.import_module("service_layer_pb2"),
            importlib.import_module("service_layer_pb2_grpc"))
