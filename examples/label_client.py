#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Programs one label swap through the Service Layer API. docs/service-layer.md says how to run it.

Registering again makes all earlier entries stale, so this swap is the only one afterwards.
"""

import argparse
import ipaddress
import sys
from pathlib import Path
from typing import Any

import grpc  # type: ignore[import]
import service_layer_pb2 as sl  # type: ignore[import]
import service_layer_pb2_grpc as stubs  # type: ignore[import]


def check(what: str, status: Any, results: Any = ()) -> None:
    if status.Status:
        codes = [result.ErrStatus.Status for result in results] or [status.Status]
        sys.exit(f"{what}: {', '.join(map(sl.SLErrorStatus.SLErrno.Name, codes))}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("router", help="ADDRESS:PORT")
    parser.add_argument("in_label", type=int)
    parser.add_argument("next_hop", type=ipaddress.IPv4Address)
    parser.add_argument("out_label", type=int)
    parser.add_argument("--tls", nargs=3, type=Path, metavar=("CA", "KEY", "CERTIFICATE"))
    options = parser.parse_args()

    if options.tls:
        credentials = grpc.ssl_channel_credentials(*(path.read_bytes() for path in options.tls))
        channel = grpc.secure_channel(options.router, credentials)
    else:
        channel = grpc.insecure_channel(options.router)
    events = stubs.SLGlobalStub(channel).SLGlobalInitNotif(sl.SLInitMsg(MinorVer=11))
    print("the router says", sl.SLErrorStatus.SLErrno.Name(next(events).ErrStatus.Status))

    mpls = stubs.SLMplsOperStub(channel)
    check("register", mpls.SLMplsRegOp(sl.SLMplsRegMsg(Oper=sl.SL_REGOP_REGISTER)).ErrStatus)

    block = sl.SLMplsLabelBlockKey(StartLabel=options.in_label, LabelBlockSize=1)
    reply = mpls.SLMplsLabelBlockOp(
        sl.SLMplsLabelBlockMsg(Oper=sl.SL_OBJOP_ADD, MplsBlocks=[block]))
    check("block", reply.StatusSummary, reply.Results)

    path = sl.SLMplsPath(Action=sl.SL_LABEL_ACTION_SWAP, LabelStack=[options.out_label],
                         NexthopAddress=sl.SLIpAddress(V4Address=int(options.next_hop)))
    entry = sl.SLMplsIlmEntry(Key=sl.SLMplsIlmKey(LocalLabel=options.in_label), Paths=[path])
    reply = mpls.SLMplsIlmOp(sl.SLMplsIlmMsg(Oper=sl.SL_OBJOP_ADD, MplsIlms=[entry]))
    check("entry", reply.StatusSummary, reply.Results)

    check("EOF", mpls.SLMplsRegOp(sl.SLMplsRegMsg(Oper=sl.SL_REGOP_EOF)).ErrStatus)
    print(f"label {options.in_label} is installed")
    channel.close()


if __name__ == "__main__":
    main()
