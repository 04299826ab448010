# SPDX-License-Identifier: GPL-2.0-or-later
"""The API's rules, limits and security, as stock grpcio sees them."""

import os
import queue
import re
import sys
from pathlib import Path

import grpc
import pytest

from api_lab import (PLAINTEXT, PORT, TIMEOUT, Client, Star, address, batch, block, entry,
                     installed, key, name_of, outcome, path, sl)
from waybill_lab import wait_for
from waybill_lab.certificates import Authority

pytestmark = pytest.mark.sanitized

EXAMPLE = Path(__file__).resolve().parents[3] / "examples/label_client.py"
GOOD = path("a", 100)


@pytest.fixture(scope="module")
def router(module_lab):
    return Star(module_lab, "mpls lsp 60005 pop").router


@pytest.fixture
def client(router):
    with Client(router) as connected:
        connected.begin()
        yield connected


def failure(call, *arguments, **options):
    with pytest.raises(grpc.RpcError) as raised:
        call(*arguments, timeout=TIMEOUT, **options)
    return raised.value.code().name


def test_the_proto_file_has_the_published_numbers(shared):
    text = (shared / "spec/service-layer-wire.md").read_text()
    fields = re.findall(r"^\| ([\w.]*) \| (\d+) \| (\w+) \| (repeated )?(\w+) \|",
                        text.partition("## Enums")[0], re.M)
    assert len(fields) > 100
    for name, number, field, repeated, kind in fields:
        if name:
            message = sl.DESCRIPTOR.pool.FindMessageTypeByName(f"service_layer.{name}")
        found = message.fields_by_name[field]
        named = found.message_type or found.enum_type
        assert (found.number, found.label == found.LABEL_REPEATED) == (int(number), bool(repeated))
        assert named.name == kind if named else found.type == getattr(found, f"TYPE_{kind.upper()}")
    for name, value in re.findall(r"^\| \w* \| (SL_\w+) \| (\d+) \|$", text, re.M):
        assert getattr(sl, name) == int(value)
    for value, name in re.findall(r"^\| 0x\w+ \| (\d+) \| (SL_(?!PATH)\w+) \|", text, re.M):
        assert sl.SLErrorStatus.SLErrno.Value(name) == int(value)


def test_notifications(router, client):
    assert list(client.events(major=1)) == [("VERSION", "UNSUPPORTED_VER")]
    first = client.events()
    assert next(first) == ("VERSION", "INIT_STATE_READY")
    router.waybill.configure("service-layer", "heartbeat 1")
    client.register("UNREGISTER")
    assert next(first) == ("HEARTBEAT", "SUCCESS")
    assert next(client.events()) == ("VERSION", "INIT_STATE_CLEAR")
    assert list(first)[-1] == ("ERROR", "NOTIF_TERM")


def test_registration_marks_and_sweeps(router, client):
    assert client.blocks("ADD", block(50000, 10)) == "SUCCESS"
    entries = [entry(30000, GOOD), entry(30001, GOOD), entry(50000, GOOD),
               entry(30002, GOOD, cos={"Exp": 1}), entry(30002, GOOD, cos={"Exp": 2})]
    assert client.entries("ADD", *entries, entries[0]) == 5 * ["SUCCESS"] + ["ILM_EEXIST"]
    assert client.register() == "SUCCESS"
    assert client.blocks("ADD", block(30000, 20000)) == "SUCCESS"
    assert client.entries("ADD", entries[0], entries[4]) == "SUCCESS"
    assert client.counts() == (2, 5)
    assert client.register("EOF") == "SUCCESS"
    assert client.counts() == (1, 2)
    assert client.get()[0] == [entries[0], entries[4]] and installed(router) == [30000, 30002]

    assert client.register("UNREGISTER") == "SUCCESS"
    assert client.counts() == (0, 0) and not installed(router)
    assert [client.register("EOF"), client.entries("ADD", entries[0]),
            client.blocks("ADD", block(30000, 1))] == 3 * ["RPC_MPLS_NOT_REGISTERED"]
    assert client.register("RESERVED") == "EINVAL"


def test_blocks_and_other_owners(router, client):
    cbf = {"BlockType": sl.SL_MPLS_LABEL_BLOCK_TYPE_CBF}
    assert client.blocks(
        "ADD", block(50000, 10, ClientName="te", **cbf), block(30000, 20000), block(49999, 1),
        block(60000, 10), block(15, 10), block(1048570, 7), block(70000, 0),
        block(70000, 1, BlockType=3), block(70000, 1, ClientName=65 * "x")) == [
        "SUCCESS", *(f"LABEL_BLK_{name}" for name in (
            "EEXIST LSD_ADD_FAILED LSD_ADD_FAILED INVALID_START_LABEL INVALID_BLOCK_SIZE "
            "INVALID_BLOCK_SIZE TYPE_INVALID CLIENT_NAME_TOOLONG").split())]
    assert "60005 belongs to a static LSP" in router.waybill.cli("show service-layer")
    assert client.entries("UPDATE", entry(60005, GOOD)) == ["ILM_LSD_ADD_LABEL_ALLOC_FAILED"]
    assert client.entries("DELETE", entry(60005)) == "SUCCESS"
    [static] = router.waybill.json("show mpls table 60005")["entries"]
    assert (static["owner"], static["state"]) == ("static", "up")
    refused = router.waybill.configure("mpls lsp 30007 pop", check=False)
    assert "api holds 30000 to 49999" in refused.stdout + refused.stderr

    def listed(**request):
        reply = client.mpls.SLMplsLabelBlockGet(sl.SLMplsLabelBlockGetMsg(**request))
        return [found.StartLabel for found in reply.Entries], reply.Eof

    assert listed(EntriesCount=2) == ([30000, 50000], False)
    assert listed(Key=block(30000, 20000), GetNext=True, EntriesCount=2) == ([50000], True)
    assert [row["type"] for row in router.waybill.json("show service-layer blocks")["blocks"]] == [
        "srgb", "cbf"]
    client.set(entry(30000, GOOD))
    assert client.blocks("DELETE", block(30000, 20000), block(50000, 10, **cbf),
                         block(50000, 10, ClientName="te", **cbf)) == [
        "LABEL_BLK_LSD_LABEL_BLK_IN_USE", "LABEL_BLK_LSD_LABEL_BLK_NOT_FOUND", "SUCCESS"]
    router.waybill.configure("mpls lsp 50001 pop")
    router.waybill.configure("no mpls lsp 50001")


def backup(number, protected, *labels, **more):
    return path("b", *labels or [200], PathId=number, ProtectedPathBitmap=protected, **more)


def in_set(number, priority=0):
    return path("a", 100, SlMplsPathSetId=number, SlMplsPathPriority=priority)


def of_exp(number):
    return path("a", 100, SlMplsCosVal={"Exp": number})


PUSH, FIRST = path("a", 100, action="PUSH"), path("a", 100, PathId=1)
BAD_ENTRIES = [
    ("ILM_INVALID_LABEL", entry(15, GOOD)),
    ("ILM_INVALID_LABEL", entry(1 << 20, GOOD)),
    ("ILM_INVALID_ELSP_EXP", entry(30000, GOOD, cos={"Exp": 8})),
    ("ILM_UNSUPPORTED_ELSP", entry(30001, GOOD, cos={"Exp": 1})),
    ("ILM_UNSUPPORTED_ELSP", entry(30002, GOOD)),
    ("ILM_ELSP_EXP_OR_DFLT_ALREADY_SET", entry(30002, GOOD, cos={"ForwardingClass": 1})),
    ("ILM_ELSP_EXP_OR_DFLT_ALREADY_SET", entry(30000, of_exp(1), cos={"Exp": 1})),
    ("ILM_INVALID_NUM_NHLFE", entry(30002, *16 * [GOOD], cos={"Exp": 2})),
    ("ILM_HOST_BITS_SET", entry("10.9.0.1/16", PUSH)),
    ("ILM_INVALID_PREFIX", entry("0.9.0.0/16", PUSH)),
    ("ILM_INVALID_PREFIX_MCAST", entry("232.0.0.0/8", PUSH)),
    ("ILM_INVALID_PREFIX_LEN", {"Key": {"Prefix": {"V4Prefix": {}, "PrefixLen": 33}}}),
    ("ILM_INVALID_PREFIX_SZ", {"Key": {"Prefix": {"V6Prefix": {"Prefix": b"short"}}}}),
    ("ILM_VRF_NAME_MISSING", entry("10.9.0.0/16", PUSH, vrf="")),
    ("ILM_VRF_NAME_TOOLONG", entry("10.9.0.0/16", PUSH, vrf=65 * "x")),
    ("NHLFE_LABEL_ACTION_INVALID", entry("10.9.0.0/16", GOOD)),
    *((code, entry(30000, *paths)) for code, *paths in [
        ("ILM_ADD_NO_PATHS",),
        ("ILM_INVALID_NUM_NHLFE", *17 * [GOOD]),
        ("ILM_TOOMANY_BACKUP_NHLFES", *(backup(65 + i, [1 << i]) for i in range(9))),
        ("NHLFE_LABEL_ACTION_MISSING", path("a", action="RESERVED")),
        ("NHLFE_LABEL_ACTION_INVALID", PUSH),
        ("NHLFE_LABEL_ACTION_INVALID", GOOD, path(None, action="POP_AND_LOOKUP")),
        ("NHLFE_INVALID_LABEL_COUNT", path("a")),
        ("NHLFE_INVALID_LABEL_COUNT", path("a", 100, action="POP_AND_FORWARD")),
        ("NHLFE_PRIMARY_TOOMANY_LABELS", path("a", *range(100, 109))),
        ("NHLFE_INVALID_LABEL", path("a", 1 << 20)),
        ("NHLFE_NEXT_HOP_MISSING", path(None, 100)),
        ("NHLFE_INVALID_NEXT_HOP_ADDR", path("224.0.0.1", 100)),
        ("NHLFE_NH_INVALID_ADDR_SZ", path("a", 100, NexthopAddress={"V6Address": b"four"})),
        ("NHLFE_NH_INF_NAME_MISSING", path("fe80::1", 100)),
        ("NHLFE_NH_INTF_NAME_TOOLONG", path("a", 100, NexthopInterface={"Name": 16 * "x"})),
        ("NHLFE_NH_INTF_NOT_FOUND", path("a", 100, NexthopInterface={"Name": "absent"})),
        ("NHLFE_VRF_NAME_TOOLONG", path("a", 100, VrfName=65 * "x")),
        ("NHLFE_INVALID_PATH_ID", path("a", 100, PathId=129)),
        ("NHLFE_PRIMARY_ID_REPEATED", FIRST, FIRST),
        ("NHLFE_BACKUP_ID_REPEATED", FIRST, backup(65, [1]), backup(65, [1])),
        ("NHLFE_PRIMARY_TOOMANY_BACKUP_PATHS", FIRST, backup(65, [1]), backup(66, [1])),
        ("NHLFE_BACKUP_PROTECTED_BITMAP_EMPTY", FIRST, backup(65, [])),
        ("NHLFE_BACKUP_MISSING_PRIMARY_PATH", FIRST, backup(65, [2])),
        ("NHLFE_INVALID_PROTECTED_BITMAP", FIRST, backup(65, [1, 1])),
        ("NHLFE_INVALID_REMOTE_ADDR_COUNT", FIRST, backup(65, [1], 200, 201)),
        ("NHLFE_REMOTE_ADDR_INVALID", FIRST, backup(65, [1], 200, 201, RemoteAddress=[{}])),
        ("NHLFE_PRIMARY_TOOMANY_REMOTE_ADDR", path("a", 1, RemoteAddress=[address("10.9.9.9")])),
        ("NHLFE_INVALID_LOAD_METRIC", path("a", 100, SlMplsPathDown=True, LoadMetric=1)),
        ("NHLFE_INVALID_PATH_PRIORITY", in_set(0, 2)),
        ("NHLFE_INVALID_SETID", in_set(8)),
        ("NHLFE_INVALID_SETID_PRIORITY", in_set(0), in_set(0, 1)),
        ("NHLFE_INVALID_MULTIPLE_PRIMARY_SETIDS", in_set(0), in_set(1)),
        ("NHLFE_NON_CONTIGUOUS_SETIDS", in_set(0), in_set(1, 1), in_set(0)),
        ("NHLFE_INVALID_ELSP_EXP", of_exp(8)),
        ("NHLFE_NON_CONTIGUOUS_EXP", of_exp(0), of_exp(1), of_exp(0)),
        ("NHLFE_INCONSISTENT_EXP_ON_PATH", of_exp(0), GOOD),
    ]),
]


def test_each_bad_entry_gets_its_own_code(client):
    good = [entry(30001, GOOD), entry(30002, GOOD, cos={"Exp": 1})]
    request = batch("ADD", *good, *(bad for _, bad in BAD_ENTRIES))
    reply = client.mpls.SLMplsIlmOp(request, timeout=TIMEOUT)
    assert outcome(reply) == 2 * ["SUCCESS"] + [code for code, _ in BAD_ENTRIES]
    assert [result.Key for result in reply.Results] == [sent.Key for sent in request.MplsIlms]
    assert client.entries("UPDATE", entry(30001)) == ["ILM_UPDATE_NO_PATHS"]
    assert client.get()[0] == good


def test_pages(client):
    entries = [entry(30000, GOOD), entry(30005, GOOD, cos={"Exp": 0}),
               entry(30005, GOOD, cos={"DefaultElspPath": True}), entry("10.9.0.0/16", PUSH),
               entry("2001:db8:99::/48", PUSH)]
    client.set(*reversed(entries))
    assert client.get(EntriesCount=5) == (entries, False)
    assert client.get(EntriesCount=6) == (entries, True)
    assert client.get(Key=key(30001), GetNext=True, EntriesCount=1) == (entries[1:2], False)
    requests = [sl.SLMplsIlmGetMsg(Correlator=i, Key=sent.Key, EntriesCount=2, GetNext=following)
                for following in (False, True) for i, sent in enumerate(entries)]
    replies = list(client.mpls.SLMplsIlmGetStream(iter(requests), timeout=TIMEOUT))
    assert [(reply.Correlator, list(reply.Entries)) for reply in replies] == [
        (i, entries[i + skip:i + skip + 2]) for skip in (0, 1) for i in range(5)]


def test_a_stream_applies_its_batches_in_order(router, client):
    labels = range(30000, 30500)
    steps = 6 * [("ADD", 100), ("UPDATE", 101), ("DELETE", 0)] + [("ADD", 102), ("ADD", 103)]
    requests = [batch(operation, *(entry(label, path("a", out)) for label in labels), correlator=i)
                for i, (operation, out) in enumerate(steps)]
    replies = list(client.mpls.SLMplsIlmOpStream(iter(requests), timeout=TIMEOUT))
    assert [reply.Correlator for reply in replies] == list(range(len(steps)))
    assert [outcome(reply) for reply in replies] == 19 * ["SUCCESS"] + [500 * ["ILM_EEXIST"]]
    assert [row["nextHops"][0]["outLabels"] for row in router.waybill.json("show mpls table")[
        "entries"] if row["owner"] == "api" and row["state"] == "up"] == 500 * [[102]]


def test_limits(router, client):
    limits = client.mpls.SLMplsGet(sl.SLMplsGetMsg(), metadata=[("username", "anyone")])
    general = client.globals.SLGlobalsGet(sl.SLGlobalsGetMsg())
    assert limits.HasField("ErrStatus") and name_of(general.ErrStatus) == "SUCCESS"
    full = [entry(30000 + i, GOOD) for i in range(limits.MaxIlmPerIlmmsg + 1)]
    assert client.entries("ADD", *full) == "RPC_MPLS_ILM_TOO_MANY_ILMS"
    assert client.blocks("ADD", *(limits.MaxLabelblocksPerLabelblockmsg + 1) * [block(99, 1)]) == (
        "RPC_MPLS_LABEL_BLK_TOO_MANY_LABEL_BLKS")
    deepest = path("a", *range(100, 100 + general.MaxMplsLabelsPerPath))
    client.set(*full[:-1])
    client.set(entry(49999, *limits.MaxPathsPerIlm * [deepest]))
    page, eof = client.get(EntriesCount=1 << 20)
    assert (page, eof) == (full[:-1], False)

    raw = client.channel.unary_unary("/service_layer.SLMplsOper/SLMplsIlmOp")
    assert failure(raw, bytes((4 << 20) + 1)) == "RESOURCE_EXHAUSTED"
    assert failure(raw, bytes(4 << 20)) == "INTERNAL"
    assert failure(raw, bytes(1000), compression=grpc.Compression.Gzip) == "UNIMPLEMENTED"
    assert failure(client.channel.unary_unary("/service_layer.SLRoutev4Oper/X"), b"") == (
        "UNIMPLEMENTED")

    idle = queue.Queue()
    streams = [client.mpls.SLMplsIlmOpStream(iter(idle.get, None)) for _ in range(32)]
    wait_for(lambda: 32 in [row["openCalls"]
                            for row in router.waybill.json("show service-layer")["connections"]])
    assert failure(raw, b"") == "RESOURCE_EXHAUSTED"
    for _ in streams:
        idle.put(None)
    assert [list(stream) for stream in streams] == 32 * [[]]
    assert client.counts() == (1, len(full))


def test_tls_admits_only_signed_clients_and_the_example_works(router, client):
    def state():
        return router.waybill.json("show service-layer")

    refused = router.waybill.configure("service-layer", "no plaintext", check=False)
    assert "needs 'certificate', 'key' and 'client-ca'" in refused.stdout + refused.stderr
    ours, theirs = Authority(router.folder, "ours"), Authority(router.folder, "theirs")
    router.waybill.configure("service-layer", "no plaintext", f"client-ca {ours.certificate}",
                             f"certificate {router.folder}/r.pem", f"key {router.folder}/r.key")
    assert state()["reason"].endswith("r.pem: No such file or directory")
    ours.issue("r")
    wait_for(lambda: state()["state"] == "up")

    def signed_by(authority):
        files = reversed(authority.issue("client")) if authority else ()
        return grpc.ssl_channel_credentials(*map(Path.read_bytes, (ours.certificate, *files)))

    for credentials, reason in ((None, "wrong version"), (signed_by(None), "return a certificate"),
                                (signed_by(theirs), "issuer certificate")):
        with Client(router, credentials) as stranger:
            assert failure(stranger.mpls.SLMplsGet, sl.SLMplsGetMsg()) == "UNAVAILABLE"
        wait_for(lambda: reason in state()["lastFailedConnection"], reason)
    with Client(router, signed_by(ours)) as known:
        known.set(*(entry(30000 + i, GOOD) for i in range(4000)))

    printed = router.run("env", "-i", f"PYTHONPATH={os.path.dirname(sl.__file__)}", sys.executable,
                         EXAMPLE, f"127.0.0.1:{PORT}", 20000, "192.0.2.2", 100, "--tls",
                         ours.certificate, *reversed(ours.issue("example"))).stdout
    assert "label 20000 is installed" in printed and installed(router) == [20000]

    router.waybill.configure("no service-layer")
    wait_for(lambda: not installed(router) and not state()["labelBlocks"])
    assert not router.run("ss", "-Hltn").stdout
    assert not (router.waybill.run_folder / "sld.state").exists()
    router.waybill.configure(PLAINTEXT)
