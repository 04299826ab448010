# SPDX-License-Identifier: GPL-2.0-or-later
"""`waybill check`, on a file as people save and paste it."""

import os
import re
import subprocess

import pytest

pytestmark = pytest.mark.sanitized

CLEAN = """\
hostname p1
router-id 198.51.100.2
interface nowhere0
 description Zürich, "rack 2" | top?
 mpls enable
exit
mpls ftn 203.0.113.128/25 192.0.2.6 100/2000
mpls lsp 101 192.0.2.6 implicit-null
mpls lsp 200 pop
"""


@pytest.fixture
def check(stage, tmp_path):
    def run(data):
        (tmp_path / "a.conf").write_bytes(data if isinstance(data, bytes) else data.encode())
        return subprocess.run([stage / "bin/waybill", "check", "a.conf"], cwd=tmp_path,
                              capture_output=True, encoding="utf-8")
    return run


def settings(result):
    assert (result.returncode, result.stderr) == (0, "")
    return [line for line in result.stdout.splitlines() if line not in ("!", "end")]


FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "notepad": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf16be": CLEAN.encode("utf-16-be"),
    "blanks": CLEAN.replace("\n", " \t\n\n").replace("mpls ", "mpls\t").rstrip(),
    "case": re.sub("mpls|interface|pop|implicit-null", lambda word: word[0].upper(), CLEAN),
    "short": CLEAN.replace("interface", "int").replace("enable", "ena").replace("exit\n", ""),
    "pasted": "p1# show running-config\nBuilding configuration...\n\nCurrent configuration:\n!\n"
              f"{CLEAN}!\nend\np1# ",
    "script": f"configure terminal\n{CLEAN}end\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_prints_the_clean_one(check, form):
    assert settings(check(FORMS[form])) == CLEAN.splitlines()


@pytest.mark.parametrize("data, message", [
    (CLEAN + "mpls lsp 300 192.0.2.256 5\n", "a.conf:10: '192.0.2.256' is not valid"),
    (CLEAN.replace("enable", "enabled"), "a.conf:5: 'enabled' is not valid"),
    (CLEAN.encode("latin-1"), "a.conf:4: the line has a control character, or text that is not"),
    ("hostname " + "x" * 5000, "a.conf:1: the line is longer than"),
    ("commit\n", "a.conf:1: this command is for the shell"),
    (CLEAN + "mpls-tp map-route 10.0.0.0/8 x\n", "a.conf:10: this needs an MPLS-TP tunnel named x"),
    (CLEAN + "lps-group g\n primary meg m me x\n", "a.conf:11: the group needs a MEG named m"),
    (CLEAN + "l2vpn a type vpws\n member interface nowhere0\n", "a.conf:5: nowhere0 cannot both"),
    ("rsvp-trunk t\nexit\nrsvp-trunk t p2mp\n", "a.conf:3: a trunk has the name t already"),
    ("mpls forwarder afmpls\nmpls egress-ttl 9\n", "a.conf:2: the afmpls forwarder cannot"),
], ids=["value", "keyword", "latin1", "long", "exec", "tunnel", "group", "l2vpn", "tree", "afmpls"])
def test_a_bad_line_is_named(check, data, message):
    result = check(data)
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr.startswith(f"waybill: {message}")


def test_the_machine_is_not_looked_at(check):
    assert settings(check("log file /no/such/folder/log\n")) == ["log file /no/such/folder/log"]


def test_only_check_works_without_root(stage):
    with open(stage / "bin/waybill") as program:
        def as_nobody(*words):
            return subprocess.run([f"/proc/self/fd/{program.fileno()}", *words], user="nobody",
                                  pass_fds=[program.fileno()], capture_output=True, text=True,
                                  cwd="/", env={**os.environ, "ASAN_OPTIONS": "detect_leaks=0"})

        assert as_nobody("check", "/dev/null").returncode == 0
        assert as_nobody("status").stderr == "waybill: `status` needs root\n"


def test_a_full_disk_is_an_error(stage):
    with open("/dev/full", "w") as full:
        result = subprocess.run([stage / "bin/waybill", "check", "/dev/stdin"], input=CLEAN,
                                stdout=full, stderr=subprocess.PIPE, encoding="utf-8")
    assert result.returncode == 1 and "No space left" in result.stderr
