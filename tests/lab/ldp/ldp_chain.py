# SPDX-License-Identifier: GPL-2.0-or-later
"""A network for customer traffic: h1 - pe1 - p - pe2 - h2."""

from ldp_support import join, ldp_config, route_via, router, wait_lsp

SITE_1, SITE_2 = ("10.1.1.0/24", "fd01:1::/64"), ("10.1.2.0/24", "fd01:2::/64")
FAR_HOST = {4: "10.1.2.2", 6: "fd01:2::2"}


def edges(lab):
    """Two PEs, each with a host."""
    for n in 1, 2:
        pe, host = router(lab, f"pe{n}", n), lab.host(f"h{n}")
        join(lab, pe, host)
        route_via(host, pe, "0.0.0.0/0", "::/0")
    return lab["pe1"], lab["pe2"]


def core(lab, name, number):
    """A P router between the PEs. Returns it, and the first PE's link to it."""
    p = router(lab, name, number)
    link = join(lab, lab["pe1"], p, bridge=True)
    join(lab, p, lab["pe2"], bridge=True)
    return p, link


def static_routes(lab, p):
    pe1, pe2 = lab["pe1"], lab["pe2"]
    route_via(pe1, p, p, pe2, *SITE_2)
    route_via(pe2, p, p, pe1, *SITE_1)
    route_via(p, pe1, pe1, *SITE_1)
    route_via(p, pe2, pe2, *SITE_2)


def chain(lab, **settings):
    pe1, pe2 = edges(lab)
    p, link = core(lab, "p", 3)
    static_routes(lab, p)
    for node in pe1, p, pe2:
        node.waybill.start(ldp_config(node, **settings))
    wait_both_ways(lab)
    return pe1, p, pe2, link


def wait_both_ways(lab, index=0):
    wait_lsp([lab["pe1"], lab["p"]], SITE_2[index])
    wait_lsp([lab["pe2"], lab["p"]], SITE_1[index])
