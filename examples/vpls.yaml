# SPDX-License-Identifier: GPL-2.0-or-later
# One LAN across three sites: h1, h2 and h3 share a subnet, and reach each other through a VPLS.
# The core links have room for a full frame under its labels. Try `shell h1 ping 203.0.113.3`,
# then `show l2vpn` and `show l2vpn mac` on a PE.

hosts:
  h1:
  h2:
  h3:

routers:
  pe1:
    loopback: 198.51.100.1
    igp: ospf
    waybill: |
      hostname pe1
      mpls ldp
       address-family ipv4
        discovery hello interval 1
        interface eth1
        interface eth2
      l2vpn office type vpls
       vpn-id 100
       member interface eth0
       member pseudowire to-pe2
        neighbor lsr-id 198.51.100.2
       member pseudowire to-pe3
        neighbor lsr-id 198.51.100.3

  pe2:
    loopback: 198.51.100.2
    igp: ospf
    waybill: |
      hostname pe2
      mpls ldp
       address-family ipv4
        discovery hello interval 1
        interface eth1
        interface eth2
      l2vpn office type vpls
       vpn-id 100
       member interface eth0
       member pseudowire to-pe1
        neighbor lsr-id 198.51.100.1
       member pseudowire to-pe3
        neighbor lsr-id 198.51.100.3

  pe3:
    loopback: 198.51.100.3
    igp: ospf
    waybill: |
      hostname pe3
      mpls ldp
       address-family ipv4
        discovery hello interval 1
        interface eth1
        interface eth2
      l2vpn office type vpls
       vpn-id 100
       member interface eth0
       member pseudowire to-pe1
        neighbor lsr-id 198.51.100.1
       member pseudowire to-pe2
        neighbor lsr-id 198.51.100.2

links:
  - h1 eth0: 203.0.113.1/24
    pe1 eth0:
  - h2 eth0: 203.0.113.2/24
    pe2 eth0:
  - h3 eth0: 203.0.113.3/24
    pe3 eth0:
  - pe1 eth1: 192.0.2.1/30
    pe2 eth2: 192.0.2.2/30
    mtu: 1600
  - pe2 eth1: 192.0.2.5/30
    pe3 eth2: 192.0.2.6/30
    mtu: 1600
  - pe3 eth1: 192.0.2.9/30
    pe1 eth2: 192.0.2.10/30
    mtu: 1600
