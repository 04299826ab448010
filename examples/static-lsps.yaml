# SPDX-License-Identifier: GPL-2.0-or-later
# h1 - pe1 - p - pe2 - h2, with one static LSP each way. p has no route to either host, so
# whatever passes between them was label switched.

hosts:
  h1:
    gateway: 203.0.113.1
  h2:
    gateway: 203.0.113.129

routers:
  pe1:
    loopback: 198.51.100.1
    waybill: |
      hostname pe1
      interface eth1
       mpls enable
      ! Eastwards: push 100. Westwards: the LSP ends here.
      mpls ftn 203.0.113.128/25 192.0.2.2 100
      mpls lsp 201 pop

  p:
    loopback: 198.51.100.2
    waybill: |
      hostname p
      interface eth0
       mpls enable
      interface eth1
       mpls enable
      ! Eastwards: pop, as the penultimate hop. Westwards: swap.
      mpls lsp 100 192.0.2.6 implicit-null
      mpls lsp 200 192.0.2.1 201

  pe2:
    loopback: 198.51.100.3
    waybill: |
      hostname pe2
      interface eth1
       mpls enable
      mpls ftn 203.0.113.0/25 192.0.2.5 200

links:
  - h1 eth0: 203.0.113.10/25
    pe1 eth0: 203.0.113.1/25
  - pe1 eth1: 192.0.2.1/30
    p eth0: 192.0.2.2/30
    bridge: true
  - p eth1: 192.0.2.5/30
    pe2 eth1: 192.0.2.6/30
  - pe2 eth0: 203.0.113.129/25
    h2 eth0: 203.0.113.138/25
