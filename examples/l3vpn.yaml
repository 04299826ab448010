# SPDX-License-Identifier: GPL-2.0-or-later
# Two customers with the same addresses, each in a VRF of its own:
#
#   red1  \                / red2
#          pe1 - p - pe2
#   blue1 /                \ blue2
#
# OSPF supplies the routes, LDP the LSPs, and BGP the VPN routes; p is the route reflector. Try
# `ping 10.0.2.10` or `ping 2001:db8:2::10` on red1, and `show bgp vrf red` on pe1.

hosts:
  red1:
    gateway: 10.0.1.1 2001:db8:1::1
  blue1:
    gateway: 10.0.1.1 2001:db8:1::1
  red2:
    gateway: 10.0.2.1 2001:db8:2::1
  blue2:
    gateway: 10.0.2.1 2001:db8:2::1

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
      router bgp 65000
       neighbor 198.51.100.2 remote-as 65000
       neighbor 198.51.100.2 update-source 198.51.100.1
       address-family ipv4 vpn
        neighbor 198.51.100.2 activate
       address-family ipv6 vpn
        neighbor 198.51.100.2 activate
      vrf red
       rd 198.51.100.1:1
       route-target both 65000:1
       interface red
       redistribute connected
      vrf blue
       rd 198.51.100.1:2
       route-target both 65000:2
       interface blue
       redistribute connected

  p:
    loopback: 198.51.100.2
    igp: ospf
    waybill: |
      hostname p
      mpls ldp
       address-family ipv4
        discovery hello interval 1
        interface eth0
        interface eth1
      router bgp 65000
       neighbor 198.51.100.1 remote-as 65000
       neighbor 198.51.100.1 update-source 198.51.100.2
       neighbor 198.51.100.3 remote-as 65000
       neighbor 198.51.100.3 update-source 198.51.100.2
       address-family ipv4 vpn
        neighbor 198.51.100.1 activate
        neighbor 198.51.100.1 route-reflector-client
        neighbor 198.51.100.3 activate
        neighbor 198.51.100.3 route-reflector-client
       address-family ipv6 vpn
        neighbor 198.51.100.1 activate
        neighbor 198.51.100.1 route-reflector-client
        neighbor 198.51.100.3 activate
        neighbor 198.51.100.3 route-reflector-client

  pe2:
    loopback: 198.51.100.3
    igp: ospf
    waybill: |
      hostname pe2
      mpls ldp
       address-family ipv4
        discovery hello interval 1
        interface eth1
      router bgp 65000
       neighbor 198.51.100.2 remote-as 65000
       neighbor 198.51.100.2 update-source 198.51.100.3
       address-family ipv4 vpn
        neighbor 198.51.100.2 activate
       address-family ipv6 vpn
        neighbor 198.51.100.2 activate
      vrf red
       rd 198.51.100.3:1
       route-target both 65000:1
       interface red
       redistribute connected
      vrf blue
       rd 198.51.100.3:2
       route-target both 65000:2
       interface blue
       redistribute connected

links:
  - red1 eth0: 10.0.1.10/24 2001:db8:1::10/64
    pe1 red: 10.0.1.1/24 2001:db8:1::1/64
  - blue1 eth0: 10.0.1.10/24 2001:db8:1::10/64
    pe1 blue: 10.0.1.1/24 2001:db8:1::1/64
  - pe1 eth1: 192.0.2.1/30
    p eth0: 192.0.2.2/30
    bridge: true
  - p eth1: 192.0.2.5/30
    pe2 eth1: 192.0.2.6/30
  - red2 eth0: 10.0.2.10/24 2001:db8:2::10/64
    pe2 red: 10.0.2.1/24 2001:db8:2::1/64
  - blue2 eth0: 10.0.2.10/24 2001:db8:2::10/64
    pe2 blue: 10.0.2.1/24 2001:db8:2::1/64
