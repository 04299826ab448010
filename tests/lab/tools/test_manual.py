# SPDX-License-Identifier: GPL-2.0-or-later
"""The manual's configuration, which it fences as `waybill`, and its links."""

import re
import subprocess
from pathlib import Path

import pytest

TOP = Path(__file__).resolve().parents[3]
PAGES = [TOP / "README.md", *sorted(TOP.glob("docs/*.md"))]
LINK = re.compile(r"\]\((?!http)([\w./-]*)#?([\w-]*)\)")
BUILDS_ON = {"mpls-tp-oam.md": "mpls-tp.md", "mpls-tp-protection.md": "mpls-tp.md"}


def examples(page):
    return re.findall(r"^```waybill\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", filter(examples, PAGES), ids=lambda page: page.name)
def test_the_examples_of_a_page_are_a_valid_configuration(stage, page):
    earlier = examples(page.with_name(BUILDS_ON[page.name])) if page.name in BUILDS_ON else []
    result = subprocess.run([stage / "bin/waybill", "check", "/dev/stdin"], text=True,
                            input="end\n".join(earlier + examples(page)), capture_output=True)
    assert (result.returncode, result.stderr) == (0, "")


def anchors(page):
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)}


def test_every_link_leads_somewhere():
    links = [(page, page.parent / path if path else page, anchor) for page in PAGES
             for path, anchor in LINK.findall(page.read_text())]
    assert len(links) > 100
    assert [(page.name, target.name, anchor) for page, target, anchor in links
            if not target.exists() or anchor and anchor not in anchors(target)] == []
