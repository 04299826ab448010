# SPDX-License-Identifier: GPL-2.0-or-later
"""How fast the label API installs entries, from the first request to the last reply.

The client is stock grpcio on one stream. Its batches are encoded beforehand, so that it only copies
bytes. An argument replaces the larger number of batches.
"""

import statistics
import sys
import time
from typing import Any

import grpc

from waybill_lab import Lab, LabError, Node, service_layer

BATCH = 1000
FIRST_LABEL = 20_000
ROUNDS = 3
TARGET_RATE = 200_000
TARGET_GROWTH = 12

sl, stubs = service_layer.generate()


def encode(number: int) -> bytes:
    request = sl.SLMplsIlmMsg(Oper=sl.SL_OBJOP_ADD, Correlator=number)
    for label in range(FIRST_LABEL + number * BATCH, FIRST_LABEL + (number + 1) * BATCH):
        entry = request.MplsIlms.add()
        entry.Key.LocalLabel = label
        path = entry.Paths.add(Action=sl.SL_LABEL_ACTION_SWAP, LabelStack=[label + 1])
        path.NexthopAddress.V4Address = 0xc0000202
        path.NexthopInterface.Name = "eth0"
    return bytes(request.SerializeToString())


def load(router: Node, channel: Any, batches: list[bytes]) -> tuple[float, float]:
    """The seconds that the batches take on an empty table, and the client's CPU seconds."""
    mpls = stubs.SLMplsOperStub(channel)
    for operation in sl.SL_REGOP_UNREGISTER, sl.SL_REGOP_REGISTER:
        mpls.SLMplsRegOp(sl.SLMplsRegMsg(Oper=operation))
    mpls.SLMplsLabelBlockOp(sl.SLMplsLabelBlockMsg(Oper=sl.SL_OBJOP_ADD, MplsBlocks=[
        {"StartLabel": FIRST_LABEL, "LabelBlockSize": len(batches) * BATCH}]))
    stream = channel.stream_stream("/service_layer.SLMplsOper/SLMplsIlmOpStream",
                                   response_deserializer=sl.SLMplsIlmMsgRsp.FromString)
    began, cpu = time.monotonic(), time.process_time()
    codes = [reply.StatusSummary.Status for reply in stream(iter(batches))]
    result = time.monotonic() - began, time.process_time() - cpu
    used = router.waybill.json("show mpls forwarder")["tables"]["ilm"]["used"]
    if any(codes) or used != len(batches) * BATCH:
        raise LabError(f"the forwarder has {used} entries, and the replies were {set(codes)}")
    return result


def main() -> None:
    most = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    batches = [encode(number) for number in range(most)]
    with Lab() as lab:
        router = lab.router("r")
        lab.link(router, "eth0", "192.0.2.1/30", lab.host("n"), "eth0", "192.0.2.2/30")
        router.waybill.start("interface eth0\n mpls enable\nexit\n"
                             "service-layer\n listen 127.0.0.1 57400\n plaintext")
        router.wait_ping("192.0.2.2")
        # grpcio starts its threads here, and they stay on the router.
        with router.entered(), grpc.insecure_channel(
                "127.0.0.1:57400", [("grpc.enable_http_proxy", 0)]) as channel:
            rounds = [[load(router, channel, batches[:count]) for count in (most // 10, most)]
                      for _ in range(ROUNDS)]
    medians = []
    for count, results in zip((most // 10, most), zip(*rounds)):
        seconds, cpu = map(statistics.median, zip(*results))
        medians.append(seconds)
        print(f"{count:5,} batches of {BATCH:,}: {seconds:5.2f} s, "
              f"{count * BATCH / seconds:9,.0f} entries a second (target: {TARGET_RATE:,}); "
              f"the client used {cpu / seconds:.0%} of a core")
    print(f"ten times the batches take {medians[1] / medians[0]:.1f} times as long "
          f"(target: at most {TARGET_GROWTH})")


if __name__ == "__main__":
    main()
