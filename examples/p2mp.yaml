# SPDX-License-Identifier: GPL-2.0-or-later
#
#                               +---- west ---- h1
#   camera ---- root ---- core -+      |
#                               +---- east ---- h2
#
# Two trees lead from root to west and east: the RSVP-TE tree "tv" carries 232.1.1.1, and an LDP
# tree carries 232.2.2.2. Each packet crosses the link to core once. Try, on root:
#
#   show rsvp p2mp / show mpls ldp multicast / show mpls multicast
#   ping mpls p2mp rsvp tv / ping mpls p2mp ldp lsp-id 7
#
# Add `primary fast-reroute protection facility` to the tree, and take a link of core's down.

hosts:
  camera:
    gateway: 203.0.113.1
  h1:
    gateway: 203.0.113.65
  h2:
    gateway: 203.0.113.129

routers:
  root:
    loopback: 198.51.100.1
    igp: ospf
    waybill: |
      hostname root
      mpls te
       igp ospf
      router rsvp
       interface core
      rsvp-trunk tv p2mp
       bandwidth 10m
       leaf 198.51.100.3
       leaf 198.51.100.4
       map-group 232.1.1.1 from eth0
      mpls ldp
       multicast
       multicast tree 7 map-group 232.2.2.2 from eth0
       address-family ipv4
        discovery transport-address 198.51.100.1
        interface core

  core:
    loopback: 198.51.100.2
    igp: ospf
    waybill: |
      hostname core
      mpls te
       igp ospf
      router rsvp
       interface root
       interface west
       interface east
      mpls ldp
       multicast
       address-family ipv4
        discovery transport-address 198.51.100.2
        interface root
        interface west
        interface east

  west:
    loopback: 198.51.100.3
    igp: ospf
    waybill: |
      hostname west
      mpls te
       igp ospf
      router rsvp
       interface core
       interface east
      mpls multicast deliver 232.1.1.1 eth0
      mpls multicast deliver 232.2.2.2 eth0
      mpls ldp
       multicast
       multicast join 198.51.100.1 lsp-id 7
       address-family ipv4
        discovery transport-address 198.51.100.3
        interface core
        interface east

  east:
    loopback: 198.51.100.4
    igp: ospf
    waybill: |
      hostname east
      mpls te
       igp ospf
      router rsvp
       interface core
       interface west
      mpls multicast deliver 232.1.1.1 eth0
      mpls multicast deliver 232.2.2.2 eth0
      mpls ldp
       multicast
       multicast join 198.51.100.1 lsp-id 7
       address-family ipv4
        discovery transport-address 198.51.100.4
        interface core
        interface west

# An interface between routers is named after the one at its far end.
links:
  - camera eth0: 203.0.113.10/26
    root eth0: 203.0.113.1/26
  - root core: 192.0.2.1/30
    core root: 192.0.2.2/30
    bridge: true
  - core west: 192.0.2.5/30
    west core: 192.0.2.6/30
  - core east: 192.0.2.9/30
    east core: 192.0.2.10/30
  - west east: 192.0.2.13/30
    east west: 192.0.2.14/30
    bridge: true
  - west eth0: 203.0.113.65/26
    h1 eth0: 203.0.113.74/26
  - east eth0: 203.0.113.129/26
    h2 eth0: 203.0.113.138/26
