# SPDX-License-Identifier: GPL-2.0-or-later
"""Reading a router that has `metrics listen 127.0.0.1`."""

import http.client

from .node import Node

PORT = 9646


def fetch(node: Node, path: str = "/metrics", method: str = "GET",
          **headers: str) -> tuple[int, str]:
    with node.entered():
        connection = http.client.HTTPConnection("127.0.0.1", PORT, timeout=60)
        connection.connect()
    try:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


def samples(node: Node) -> dict[str, int]:
    """The value of each series, named without "waybill_"."""
    lines = (line.rsplit(" ", 1) for line in fetch(node)[1].splitlines() if line[0] != "#")
    return {name.removeprefix("waybill_"): int(value) for name, value in lines}
