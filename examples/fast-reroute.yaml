# SPDX-License-Identifier: GPL-2.0-or-later
#
#   h1 ---- pe1 --- p1 --- p2 --- pe2 ---- h2
#             \     /       \     /
#              +- p3 ------- p4 -+
#
# The trunk "voice" is pinned to the upper way, and asks each router for a backup around the next
# one. The routers compute their bypasses. To see a repair, ping h2 from h1 and take p2's
# interface p1 down; then enter on p1:
#
#   show rsvp fast-reroute
#
# When the link is back, pe1 moves the trunk home without losing a packet.

hosts:
  h1:
    gateway: 203.0.113.1
  h2:
    gateway: 203.0.113.129

routers:
  pe1:
    loopback: 198.51.100.1
    igp: ospf
    waybill: |
      hostname pe1
      mpls te
       igp ospf
      router rsvp
       interface p1
       interface p3
      rsvp-path upper
       192.0.2.2
       192.0.2.6
       192.0.2.10
      rsvp-trunk voice
       to 198.51.100.4
       primary path upper
       primary no-cspf
       primary fast-reroute protection facility
       primary fast-reroute node-protection
       map-route 203.0.113.128/25

  p1:
    loopback: 198.51.100.2
    igp: ospf
    waybill: |
      hostname p1
      mpls te
       igp ospf
      router rsvp
       interface pe1
       interface p2
       interface p3

  p2:
    loopback: 198.51.100.3
    igp: ospf
    waybill: |
      hostname p2
      mpls te
       igp ospf
      router rsvp
       interface p1
       interface pe2
       interface p4

  pe2:
    loopback: 198.51.100.4
    igp: ospf
    waybill: |
      hostname pe2
      mpls te
       igp ospf
      router rsvp
       interface p2
       interface p4

  p3:
    loopback: 198.51.100.5
    igp: ospf
    waybill: |
      hostname p3
      mpls te
       igp ospf
      router rsvp
       interface pe1
       interface p1
       interface p4

  p4:
    loopback: 198.51.100.6
    igp: ospf
    waybill: |
      hostname p4
      mpls te
       igp ospf
      router rsvp
       interface p3
       interface p2
       interface pe2

# Each interface is named after the router at its far end.
links:
  - h1 eth0: 203.0.113.10/25
    pe1 h1: 203.0.113.1/25
  - pe1 p1: 192.0.2.1/30
    p1 pe1: 192.0.2.2/30
  - p1 p2: 192.0.2.5/30
    p2 p1: 192.0.2.6/30
  - p2 pe2: 192.0.2.9/30
    pe2 p2: 192.0.2.10/30
  - pe1 p3: 192.0.2.13/30
    p3 pe1: 192.0.2.14/30
  - p1 p3: 192.0.2.17/30
    p3 p1: 192.0.2.18/30
  - p3 p4: 192.0.2.21/30
    p4 p3: 192.0.2.22/30
    bridge: true
  - p2 p4: 192.0.2.25/30
    p4 p2: 192.0.2.26/30
  - p4 pe2: 192.0.2.29/30
    pe2 p4: 192.0.2.30/30
  - pe2 h2: 203.0.113.129/25
    h2 eth0: 203.0.113.138/25
