# SPDX-License-Identifier: GPL-2.0-or-later
"""waybill-vtysh on a pseudo-terminal."""

import os
import re

import pexpect
import pytest

ESCAPES = re.compile(r"\x1b\[[?0-9;]*[a-zA-Z]|\r")


class Terminal:
    def __init__(self, router, home):
        self.child = pexpect.spawn(router.shell_command[0], router.shell_command[1:], timeout=60,
                                   encoding="utf-8", dimensions=(40, 120),
                                   env={**os.environ, "HOME": str(home), "TERM": "xterm"})
        self.child.delaybeforesend = None
        self.type("")

    def type(self, keys, until="r1# "):
        """Returns what was shown up to `until`."""
        self.child.send(keys)
        self.child.expect_exact(until)
        return ESCAPES.sub("", self.child.before)

    def leave(self, keys="exit\r"):
        self.child.send(keys)
        self.child.expect(pexpect.EOF)
        assert self.child.wait() == 0


@pytest.fixture
def terminal(router, tmp_path):
    opened = Terminal(router, tmp_path)
    yield opened
    opened.child.close(force=True)


def words_of(help_text):
    return re.findall(r"^  (\S+)", help_text, re.MULTILINE)


def test_the_prompt_follows_mode_and_hostname(terminal):
    terminal.type("conf t\r", "r1(config)# ")
    terminal.type("int eth0\r", "r1(config-interface)# ")
    assert "% unknown command 'nonsense'" in terminal.type("nonsense\r", "r1(config-interface)# ")
    terminal.type("hostname Zürich\r", "Zürich(config)# ")
    terminal.type("int eth0\r", "Zürich(config-interface)# ")
    terminal.type("\x04", "Zürich(config)# ")
    terminal.type("int eth0\r", "Zürich(config-interface)# ")
    terminal.type("\x1a", "Zürich# ")
    terminal.leave("\x04")


def test_question_mark_explains_and_keeps_the_line(terminal):
    assert re.search("  configure +Change the configuration\n", terminal.type("?"))
    assert words_of(terminal.type("show mpls f?", "r1# show mpls f")) == ["forwarder", "ftn"]
    assert words_of(terminal.type("orwarder ?", "r1# ")) == ["json", "|", "<cr>"]
    assert words_of(terminal.type("json ?", "r1# ")) == ["|", "<cr>"]
    assert "include" in words_of(terminal.type("| ?", "r1# "))
    assert '"backEnd"' in terminal.type("i back\r")
    terminal.type("conf\r", "(config)# ")
    assert words_of(terminal.type("router-id ?", "(config)# ")) == ["A.B.C.D"]
    assert "running-config" in words_of(terminal.type("\x15do show ?", "(config)# "))
    assert {"changes", "running-config"} < {*words_of(terminal.type("\x15show ?", "(config)# "))}
    assert "no command starts like this" in terminal.type("xyz ?", "(config)# ")


def test_tab_completes_keywords_and_interfaces(terminal):
    assert "hostname r1" in terminal.type("sh\tru\t| inc\thost\r")
    listed = terminal.type("show mpls f\t", "r1# ")
    assert "forwarder" in listed and "ftn" in listed
    terminal.type("\x15conf\r", "(config)# ")
    assert "interface eth0" in terminal.type("int\tet\t\r", "(config-interface)# ")


def test_ctrl_c_drops_the_line(terminal, router):
    terminal.type("conf\r", "(config)# ")
    terminal.type("hostname dropped", "dropped")
    terminal.type("\x03", "r1(config)# ")
    terminal.type("\r", "r1(config)# ")
    assert "hostname r1" in router.cli("show running-config")


def test_history_outlasts_the_shell_without_refused_lines(terminal, router, tmp_path):
    terminal.type("show version\r")
    terminal.type("pasword hunter2\r")
    terminal.leave()
    history = tmp_path / ".waybill_history"
    assert history.read_text() == "show version\nexit\n"
    assert history.stat().st_mode & 0o777 == 0o600
    second = Terminal(router, tmp_path)
    assert "Waybill 0." in second.type("\x10\x10\r")
    second.leave()


def test_long_output_is_paged(terminal, router):
    router.configure(*(f"mpls lsp {label} pop" for label in range(1000, 1200)))
    assert terminal.type("show run | i lsp\r", "--More--").count(" pop") == 39
    assert terminal.type("\r", "--More--").split() == ["mpls", "lsp", "1039", "pop"]
    assert terminal.type(" ", "--More--").count(" pop") == 39
    assert " pop" not in terminal.type("q")
    terminal.type("terminal length 0\r")
    assert terminal.type("show run\r").count(" pop") == 200


def test_a_paste_is_text_and_stops_at_a_refused_line(terminal, router):
    paste = "conf t\rinterface eth0\r\tdescription why?\rinterfase eth1\r description other\r"
    shown = terminal.type(f"\x1b[200~{paste}\x1b[201~\r", "r1(config-interface)# ")
    assert "the rest of the pasted text was not run" in shown
    assert router.cli("show running-config | i desc") == " description why?\n"


def test_uncommitted_changes_survive_one_exit_and_a_restart(terminal, router):
    terminal.type("configure private\r", "r1(private)# ")
    terminal.type("hostname r2\r", "r1(private)# ")
    assert "uncommitted changes" in terminal.type("exit\r", "r1(private)# ")
    router.configure("mpls lsp 16 pop")
    router.restart("nsmd")
    terminal.type("commit\r", "r2(private)# ")
    assert "mpls lsp 16 pop" in terminal.type("show running-config\r", "r2(private)# ")
    terminal.type("end\r", "r2# ")
    terminal.leave()


def test_the_shell_ends_with_its_terminal(terminal):
    terminal.type("configure private\r", "r1(private)# ")
    terminal.child.ptyproc.fileobj.close()
    terminal.child.wait()
    assert not terminal.child.isalive()
