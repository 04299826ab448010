# SPDX-License-Identifier: GPL-2.0-or-later
# MPLS-TP with 1:1 linear protection. No link between routers has an IP address, and each
# interface is named after the router that it leads to.
#
#              r2          tunnel "work"
#            /    \
#   west - r1      r4 - east
#            \    /
#              r3          tunnel "spare"
#
# While west pings 203.0.113.2, make r2 - r4 fail in one direction, and look at `show lps-group`:
#   on the node _wires:  tc qdisc add dev br1b root blackhole
#   to repair it:        tc qdisc del dev br1b root

hosts:
  west:
    gateway: 192.0.2.1
  east:
    gateway: 203.0.113.1

routers:
  r1:
    waybill: |
      mpls-tp global-id 1 node-id 198.51.100.1
      interface r2
       mpls-tp provider-interface 1
      interface r3
       mpls-tp provider-interface 2
      mpls-tp tunnel 1 source 1 198.51.100.1 destination 1 198.51.100.4
       tunnel-name work
       tunnel-mode bidirectional
       forward-path nhlfe-entry 1000 r2
       reverse-path ilm-entry 1501 r2 pop
      mpls-tp tunnel 2 source 1 198.51.100.1 destination 1 198.51.100.4
       tunnel-name spare
       tunnel-mode bidirectional
       forward-path nhlfe-entry 2000 r3
       reverse-path ilm-entry 2501 r3 pop
      ietf meg work
       service-type tunnel
       me main
        service tunnel work
        bfd min-tx 100 min-rx 100
      ietf meg spare
       service-type tunnel
       me main
        service tunnel spare
        bfd min-tx 100 min-rx 100
      lps-group g1
       primary meg work me main
       backup meg spare me main
       protection-scheme bidirectional selector
       wait-to-restore 10
      mpls-tp map-route 203.0.113.0/24 work

  r2:
    waybill: |
      mpls-tp global-id 1 node-id 198.51.100.2
      interface r1
       mpls-tp provider-interface 1
      interface r4
       mpls-tp provider-interface 2
      mpls-tp tunnel 1 source 1 198.51.100.1 destination 1 198.51.100.4
       tunnel-name work
       tunnel-mode bidirectional
       forward-path ilm-entry 1000 r1 swap 1001 r4
       reverse-path ilm-entry 1500 r4 swap 1501 r1

  r3:
    waybill: |
      mpls-tp global-id 1 node-id 198.51.100.3
      interface r1
       mpls-tp provider-interface 1
      interface r4
       mpls-tp provider-interface 2
      mpls-tp tunnel 2 source 1 198.51.100.1 destination 1 198.51.100.4
       tunnel-name spare
       tunnel-mode bidirectional
       forward-path ilm-entry 2000 r1 swap 2001 r4
       reverse-path ilm-entry 2500 r4 swap 2501 r1

  r4:
    waybill: |
      mpls-tp global-id 1 node-id 198.51.100.4
      interface r2
       mpls-tp provider-interface 1
      interface r3
       mpls-tp provider-interface 2
      mpls-tp tunnel 1 source 1 198.51.100.1 destination 1 198.51.100.4
       tunnel-name work
       tunnel-mode bidirectional
       forward-path ilm-entry 1001 r2 pop
       reverse-path nhlfe-entry 1500 r2
      mpls-tp tunnel 2 source 1 198.51.100.1 destination 1 198.51.100.4
       tunnel-name spare
       tunnel-mode bidirectional
       forward-path ilm-entry 2001 r3 pop
       reverse-path nhlfe-entry 2500 r3
      ietf meg work
       service-type tunnel
       me main
        service tunnel work
        bfd min-tx 100 min-rx 100
      ietf meg spare
       service-type tunnel
       me main
        service tunnel spare
        bfd min-tx 100 min-rx 100
      lps-group g1
       primary meg work me main
       backup meg spare me main
       protection-scheme bidirectional selector
       wait-to-restore 10
      mpls-tp map-route 192.0.2.0/24 work

links:
  - r1 r2:
    r2 r1:
    bridge: true
    mtu: 1600
  - r2 r4:
    r4 r2:
    bridge: true
    mtu: 1600
  - r1 r3:
    r3 r1:
    bridge: true
    mtu: 1600
  - r3 r4:
    r4 r3:
    bridge: true
    mtu: 1600
  - west eth0: 192.0.2.2/24
    r1 west: 192.0.2.1/24
  - east eth0: 203.0.113.2/24
    r4 east: 203.0.113.1/24
