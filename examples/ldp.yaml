# SPDX-License-Identifier: GPL-2.0-or-later
# h1 - pe1 - p - pe2 - h2. OSPF supplies the routes and LDP the labels. `./run demo` runs this lab.
# The link from pe1 to p has a bridge in it, where labelled packets can be captured.
# A pseudowire joins c1 and c2, whose MTU leaves room for its headers in the core.

hosts:
  h1:
    gateway: 203.0.113.1
  h2:
    gateway: 203.0.113.129
  c1:
  c2:

routers:
  pe1:
    loopback: 198.51.100.1
    igp: ospf
    waybill: |
      hostname pe1
      mpls ldp
       router-id 198.51.100.1
       address-family ipv4
        discovery transport-address 198.51.100.1
        discovery hello interval 1
        interface eth1
      l2vpn line type vpws
       mtu 1400
       member interface eth2
       member pseudowire line-pw
        neighbor lsr-id 198.51.100.3
        pw-id 100

  p:
    loopback: 198.51.100.2
    igp: ospf
    waybill: |
      hostname p
      mpls ldp
       router-id 198.51.100.2
       address-family ipv4
        discovery transport-address 198.51.100.2
        discovery hello interval 1
        interface eth0
        interface eth1

  pe2:
    loopback: 198.51.100.3
    igp: ospf
    waybill: |
      hostname pe2
      mpls ldp
       router-id 198.51.100.3
       address-family ipv4
        discovery transport-address 198.51.100.3
        discovery hello interval 1
        interface eth1
      l2vpn line type vpws
       mtu 1400
       member interface eth2
       member pseudowire line-pw
        neighbor lsr-id 198.51.100.1
        pw-id 100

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
  - c1 eth0: 10.0.0.1/24
    pe1 eth2:
    mtu: 1400
  - c2 eth0: 10.0.0.2/24
    pe2 eth2:
    mtu: 1400
