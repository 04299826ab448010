# SPDX-License-Identifier: GPL-2.0-or-later
"""waybill-vtysh with -c, -f and a pipe."""

import json
import re
import signal
import subprocess

from waybill_lab import wait_for
from waybill_lab.process import run


def running(router):
    return [line for line in router.cli("show running-config").splitlines()
            if line not in ("!", "end")]


def refusal(router, *commands):
    result = router.shell(*commands, check=False)
    assert result.returncode == 1
    return result.stderr


def test_modes_abbreviations_and_no(router):
    router.cli("conf t", "int eth0", "desc a | b ?", "mpls en", "mpls lsp 100 pop", "interface e1",
               "mpls enable", "exit", "no mpls lsp 100", "mpls lsp 101 pop", "no int e1")
    assert running(router) == ["hostname r1", "interface eth0", " description a | b ?",
                               " mpls enable", "exit", "mpls lsp 101 pop"]
    assert "not valid" in refusal(router, "conf", "int eth0", "exit", "mpls forwarder-mode auto")
    assert "unknown command" in refusal(router, "conf", "int eth0", "end", "hostname x")
    assert router.cli("conf", "exit", "exit", "sh run | i host") == "hostname r1\n"
    assert router.cli("conf", "int eth0", "do sh run | i lsp") == "mpls lsp 101 pop\n"


def test_the_first_refused_command_ends_the_run(router):
    error = refusal(router, "configure", "hostname a", "no mpls lsp 999", "hostname b")
    assert error == "% there is no such entry to remove\n"
    assert running(router) == ["hostname a"]


def test_a_file_is_one_transaction(router, tmp_path):
    path = tmp_path / "change.conf"
    path.write_text("hostname a\r\nmpls lsp 1 pop\r\n", encoding="utf-16")
    result = run(*router.shell_command, "-f", path, check=False)
    assert result.returncode == 1 and result.stderr.startswith(f"% {path}:2: '1' is not valid")
    assert running(router) == ["hostname r1"]
    path.write_text("hostname a\r\nmpls lsp 16 pop\r\n", encoding="utf-16")
    run(*router.shell_command, "-f", path)
    assert running(router) == ["hostname a", "mpls lsp 16 pop"]


def test_commands_from_a_pipe(router):
    script = "\ufeffconfigure\r\n\r\n! a note\r\nhostname a\r\nend\r\nshow running-config | i host"
    assert run(*router.shell_command, input=script).stdout == "hostname a\n"
    assert run(*router.shell_command, input="nonsense\n", check=False).returncode == 1
    assert "longer than" in run(*router.shell_command, input="x" * 9000, check=False).stderr


def test_every_show_command_has_text_and_json(router):
    reference = run(router.shell_command[0], "--reference").stdout.split("## Mode any")[0]
    commands = re.findall("`(show [a-z0-9 -]+)`", re.sub(r" \[[^]]*\]", "", reference))
    assert len(commands) > 10
    for command in commands:
        assert isinstance(router.json(command), dict), command
        assert not router.cli(command).startswith("{"), command


def test_a_long_answer_is_joined_from_pages(router):
    router.configure(*(f"mpls lsp {label} pop" for label in range(1000, 2200)))
    assert [row["inLabel"] for row in router.json("show mpls table")["entries"]] == [
        *range(1000, 2200)]
    assert '\n    {\n      "inLabel": 1500,\n' in router.cli("show mpls table json")
    assert router.cli("show mpls table | count ^ *[12][0-9]{3} ") == "1200\n"


def test_write_replaces_the_file_in_one_step(router):
    router.config_file.chmod(0o640)
    with router.config_file.open() as before:
        router.cli("configure", "mpls lsp 16 pop", "do write")
        assert before.read() == "hostname r1\n"
    assert router.config_file.read_text() == router.cli("show running-config")
    assert router.config_file.stat().st_mode & 0o777 == 0o640


def test_a_failed_write_keeps_the_old_file(router):
    router.configure(*(f"mpls lsp {label} pop" for label in range(1000, 1100)))
    files = sorted(router.node.folder.iterdir())
    result = run("prlimit", "--fsize=100", *router.shell_command, "-c", "write", check=False)
    assert result.returncode == 1 and "cannot write" in result.stderr
    assert router.config_file.read_text() == "hostname r1\n"
    assert sorted(router.node.folder.iterdir()) == files


def test_private_changes_wait_for_commit(router):
    edit = ["configure private", "no hostname", "mpls lsp 16 pop vrf red", "vrf red"]
    result = router.shell(*edit, "show changes json")
    assert json.loads(result.stdout)["changes"] == [
        "- hostname r1", "+ vrf red", "+ exit", "+ mpls lsp 16 pop vrf red"]
    assert "discarded" in result.stderr
    assert running(router) == ["hostname r1"]
    assert refusal(router, *edit[:-1], "commit").startswith("% 'mpls lsp 16 pop vrf red': ")
    assert running(router) == ["hostname r1"]
    router.cli(*edit, "commit")
    assert running(router) == ["vrf red", "exit", "mpls lsp 16 pop vrf red"]
    router.cli("rollback")
    assert running(router) == ["hostname r1"]


def test_private_refuses_at_once_what_could_never_be_committed(router):
    assert "no such entry" in refusal(router, "configure private", "no mpls lsp 16")
    assert "not a unicast" in refusal(router, "configure private", "mpls lsp 16 224.0.0.1 17")
    assert router.cli("configure private", "mpls lsp 16 pop", "no mpls lsp 16",
                      "show changes") == "No changes.\n"


def test_rollback_first_discards_what_is_uncommitted(router):
    router.cli("configure private", "hostname a", "commit", "hostname b", "rollback")
    assert running(router) == ["hostname a"]


def test_commit_confirmed(lab, router):
    """Two routers share the minute: one is confirmed, and the other is not."""
    other = lab.router("r2").waybill
    other.start("hostname r2\n")
    for waybill in other, router:
        waybill.cli("configure private", "hostname trial", "commit confirmed 1")
        assert running(waybill) == ["hostname trial"]
    assert "confirm" in refusal(router, "write")
    other.cli("commit")
    wait_for(lambda: running(router) == ["hostname r1"], timeout=120, interval=2)
    assert running(other) == ["hostname trial"]
    assert "no commit waits" in refusal(router, "commit")


def test_a_stream_is_written_until_ctrl_c(router, tmp_path):
    router.configure("interface eth0", "mpls enable", "mpls ftn 203.0.113.0/24 192.0.2.2 100")
    path = tmp_path / "a.pcapng"
    shell = subprocess.Popen([*router.shell_command, "-c", f"monitor mpls capture {path}"])

    def labels():
        router.node.ping("203.0.113.1", timeout=0.1)
        return run("tshark", "-r", path, "-Tfields", "-empls.label").stdout.split()

    try:
        wait_for(lambda: "100" in labels())
    finally:
        shell.send_signal(signal.SIGINT)
    assert shell.wait(60) == 0
    assert "cannot write /nonexistent/a" in refusal(router, "monitor mpls capture /nonexistent/a")


def test_a_router_that_is_not_running(router):
    result = run(router.shell_command[0], "-N", f"{router.name}.no", "-c", "exit", check=False)
    assert result.returncode == 1 and "is not running; -N may be" in result.stderr
