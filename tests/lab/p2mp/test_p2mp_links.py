# SPDX-License-Identifier: GPL-2.0-or-later
"""Trees over one link, with the options of that link."""

import pytest

from ldp_support import ldp_config, neighbour
from oam_lab import black_hole
from waybill_lab import Receiver, Source, wait_for

GROUP, ROOT, LEAF = "232.1.1.1", "198.51.100.1", "198.51.100.2"
DELIVER = f"mpls multicast deliver {GROUP} eth0\n"


def build(lab, numbered):
    root = lab.router("root", [f"{ROOT}/32", "2001:db8::1/128"])
    leaf = lab.router("leaf", [f"{LEAF}/32", "2001:db8::2/128"])
    ends = [[f"192.0.2.{n}/30", f"2001:db8:1::{n}/64"] if numbered else None for n in (1, 2)]
    lab.link(root, "core", ends[0], leaf, "core", ends[1], bridge=True)
    for n, router, host in (1, root, "camera"), (2, leaf, "viewer"):
        far = 3 - n
        lab.link(router, "eth0", f"10.{n}.0.1/24", lab.host(host), "eth0", f"10.{n}.0.2/24")
        router.route(*([f"198.51.100.{far} via 192.0.2.{far}",
                        f"2001:db8::{far} via 2001:db8:1::{far}"] if numbered
                       else [f"198.51.100.{far} via 198.51.100.{far} dev core onlink"]))
    return root, leaf, Source(lab["camera"], GROUP), Receiver(lab["viewer"], GROUP)


@pytest.mark.parametrize("families, numbered", [([4], False), ([4, 6], True)],
                         ids=["unnumbered", "ipv6"])
def test_an_ldp_tree_takes_any_session(lab, families, numbered):
    root, leaf, source, receiver = build(lab, numbered)
    root.waybill.start(ldp_config(root, families, f"multicast tree 7 map-group {GROUP} from eth0"))
    leaf.waybill.start(DELIVER + ldp_config(leaf, families, f"multicast join {ROOT} lsp-id 7"))
    source.assert_delivered([receiver])
    assert neighbour(leaf.waybill, ROOT)["addressFamily"] == f"ipv{families[-1]}"


@pytest.mark.parametrize("numbered", [False, True], ids=["unnumbered", "bfd"])
def test_an_rsvp_tree_is_signed_summarised_and_watched(lab, numbered):
    root, leaf, source, receiver = build(lab, numbered)
    link = lab.link_between("root", "leaf")
    rsvp = ("router rsvp\n hello off\n interface core\n  authentication key secret\n"
            "  refresh-time 1\n  keep-multiplier 255\n" + "bfd\n rsvp interface core\n" * numbered)
    with link.capture("ip proto 46") as capture:
        leaf.waybill.start(DELIVER + rsvp)
        root.waybill.start(f"{rsvp}rsvp-trunk tv p2mp\n no-cspf\n leaf {LEAF}\n"
                           f" map-group {GROUP} from eth0")
        source.assert_delivered([receiver])
        capture.wait_for("rsvp.msg == 15")
    assert not capture.packets("rsvp && !rsvp.integrity")
    if numbered:
        wait_for(lambda: root.waybill.json("show bfd summary")["up"], "BFD")
        with black_hole(link):
            wait_for(lambda: not leaf.waybill.json("show rsvp session")["sessions"], "the end")
        source.assert_delivered([receiver])
