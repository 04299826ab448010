# SPDX-License-Identifier: GPL-2.0-or-later
#
#               +--------- p1 ---50m---+
#   h1 ---- pe1                         pe2 ---- h2
#               +-- p2 ---100m--- p3 --+
#                    +---- p4 ----+
#
# OSPF's way to h2 leads through p1, whose link is too small for the trunk "video". CSPF sends the
# trunk through p2 and p3. To see it preempted and move to p4, enter on p2:
#
#   configure / rsvp-trunk urgent / no shutdown
#
# Links that name no bandwidth have that of a veth, 10g.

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
       interface p2
      rsvp-trunk video
       to 198.51.100.6
       bandwidth 80m
       hold-priority 7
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
       interface pe2
        bandwidth 50m

  p2:
    loopback: 198.51.100.3
    igp: ospf
    waybill: |
      hostname p2
      mpls te
       igp ospf
      router rsvp
       interface pe1
       interface p3
        bandwidth 100m
       interface p4
      rsvp-trunk urgent
       to 198.51.100.4
       bandwidth 60m
       setup-priority 0
       shutdown

  p3:
    loopback: 198.51.100.4
    igp: ospf
    waybill: |
      hostname p3
      mpls te
       igp ospf
      router rsvp
       interface p2
       interface p4
       interface pe2

  p4:
    loopback: 198.51.100.5
    igp: ospf
    waybill: |
      hostname p4
      mpls te
       igp ospf
      router rsvp
       interface p2
       interface p3

  pe2:
    loopback: 198.51.100.6
    igp: ospf
    waybill: |
      hostname pe2
      mpls te
       igp ospf
      router rsvp
       interface p1
       interface p3

# Each interface is named after the router at its far end.
links:
  - h1 eth0: 203.0.113.10/25
    pe1 h1: 203.0.113.1/25
  - pe1 p1: 192.0.2.1/30
    p1 pe1: 192.0.2.2/30
  - p1 pe2: 192.0.2.5/30
    pe2 p1: 192.0.2.6/30
  - pe1 p2: 192.0.2.9/30
    p2 pe1: 192.0.2.10/30
    bridge: true
  - p2 p3: 192.0.2.13/30
    p3 p2: 192.0.2.14/30
  - p3 pe2: 192.0.2.17/30
    pe2 p3: 192.0.2.18/30
  - p2 p4: 192.0.2.21/30
    p4 p2: 192.0.2.22/30
  - p4 p3: 192.0.2.25/30
    p3 p4: 192.0.2.26/30
  - pe2 h2: 203.0.113.129/25
    h2 eth0: 203.0.113.138/25
