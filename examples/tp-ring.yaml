# SPDX-License-Identifier: GPL-2.0-or-later
# An MPLS-TP ring that protects by wrapping. Each interface is named after the router that it
# leads to. Tunnel "work" crosses the ring as r1 - r2 - r3 - r4, and "ring" runs round against it.
#
#                 r2 - r3
#                /       \
#   west - r7 - r1        r4 - r8 - east
#                \       /
#                 r6 - r5
#
# While west pings 203.0.113.2, make r2 - r3 fail, and look at `show ring-group` on both. Packets
# then visit r1, r2, r1, r6, r5, r4, r3 and r4.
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
      mpls-tp itut cc GB icc ACME node-id 198.51.100.1
      interface r2
       mpls-tp provider-interface 1
      interface r6
       mpls-tp provider-interface 2
      interface r7
       mpls-tp provider-interface 3
      mpls-tp tunnel 1 source GB ACME 198.51.100.7 destination GB ACME 198.51.100.8
       tunnel-name work
       tunnel-mode bidirectional
       forward-path ilm-entry 1000 r7 swap 1001 r2
       reverse-path ilm-entry 1503 r2 swap 1504 r7
      mpls-tp ring-tunnel 2
       tunnel-name ring
       tunnel-mode bidirectional
       forward-path ilm-entry 2002 r2 swap 2001 r6
       reverse-path ilm-entry 2506 r6 swap 2501 r2
      itut meg WORK
       service-type tunnel
       mip 1
        service tunnel work
      itut meg RING
       service-type tunnel
       mip 1
        service tunnel ring
      ietf meg links
       service-type section
       me r2
        service interface r2
        bfd min-tx 100 min-rx 100
      ring-group g1
       primary meg WORK mip 1
       backup meg RING mip 1
       wait-to-restore 10

  r2:
    waybill: |
      mpls-tp global-id 1 node-id 198.51.100.2
      mpls-tp itut cc GB icc ACME node-id 198.51.100.2
      interface r1
       mpls-tp provider-interface 1
      interface r3
       mpls-tp provider-interface 2
      mpls-tp tunnel 1 source GB ACME 198.51.100.7 destination GB ACME 198.51.100.8
       tunnel-name work
       tunnel-mode bidirectional
       forward-path ilm-entry 1001 r1 swap 1002 r3
       reverse-path ilm-entry 1502 r3 swap 1503 r1
      mpls-tp ring-tunnel 2
       tunnel-name ring
       tunnel-mode bidirectional
       forward-path ilm-entry 2003 r3 swap 2002 r1
       reverse-path ilm-entry 2501 r1 swap 2502 r3
      itut meg WORK
       service-type tunnel
       mip 2
        service tunnel work
      itut meg RING
       service-type tunnel
       mip 2
        service tunnel ring
      ietf meg links
       service-type section
       me r1
        service interface r1
        bfd min-tx 100 min-rx 100
       me r3
        service interface r3
        bfd min-tx 100 min-rx 100
      ring-group g1
       primary meg WORK mip 2
       backup meg RING mip 2
       wait-to-restore 10

  r3:
    waybill: |
      mpls-tp global-id 1 node-id 198.51.100.3
      mpls-tp itut cc GB icc ACME node-id 198.51.100.3
      interface r2
       mpls-tp provider-interface 1
      interface r4
       mpls-tp provider-interface 2
      mpls-tp tunnel 1 source GB ACME 198.51.100.7 destination GB ACME 198.51.100.8
       tunnel-name work
       tunnel-mode bidirectional
       forward-path ilm-entry 1002 r2 swap 1003 r4
       reverse-path ilm-entry 1501 r4 swap 1502 r2
      mpls-tp ring-tunnel 2
       tunnel-name ring
       tunnel-mode bidirectional
       forward-path ilm-entry 2004 r4 swap 2003 r2
       reverse-path ilm-entry 2502 r2 swap 2503 r4
      itut meg WORK
       service-type tunnel
       mip 3
        service tunnel work
      itut meg RING
       service-type tunnel
       mip 3
        service tunnel ring
      ietf meg links
       service-type section
       me r2
        service interface r2
        bfd min-tx 100 min-rx 100
       me r4
        service interface r4
        bfd min-tx 100 min-rx 100
      ring-group g1
       primary meg WORK mip 3
       backup meg RING mip 3
       wait-to-restore 10

  r4:
    waybill: |
      mpls-tp global-id 1 node-id 198.51.100.4
      mpls-tp itut cc GB icc ACME node-id 198.51.100.4
      interface r3
       mpls-tp provider-interface 1
      interface r5
       mpls-tp provider-interface 2
      interface r8
       mpls-tp provider-interface 3
      mpls-tp tunnel 1 source GB ACME 198.51.100.7 destination GB ACME 198.51.100.8
       tunnel-name work
       tunnel-mode bidirectional
       forward-path ilm-entry 1003 r3 swap 1004 r8
       reverse-path ilm-entry 1500 r8 swap 1501 r3
      mpls-tp ring-tunnel 2
       tunnel-name ring
       tunnel-mode bidirectional
       forward-path ilm-entry 2005 r5 swap 2004 r3
       reverse-path ilm-entry 2503 r3 swap 2504 r5
      itut meg WORK
       service-type tunnel
       mip 4
        service tunnel work
      itut meg RING
       service-type tunnel
       mip 4
        service tunnel ring
      ietf meg links
       service-type section
       me r3
        service interface r3
        bfd min-tx 100 min-rx 100
      ring-group g1
       primary meg WORK mip 4
       backup meg RING mip 4
       wait-to-restore 10

  r5:
    waybill: |
      mpls-tp itut cc GB icc ACME node-id 198.51.100.5
      interface r4
       mpls-tp provider-interface 1
      interface r6
       mpls-tp provider-interface 2
      mpls-tp ring-tunnel 2
       tunnel-name ring
       tunnel-mode bidirectional
       forward-path ilm-entry 2006 r6 swap 2005 r4
       reverse-path ilm-entry 2504 r4 swap 2505 r6

  r6:
    waybill: |
      mpls-tp itut cc GB icc ACME node-id 198.51.100.6
      interface r5
       mpls-tp provider-interface 1
      interface r1
       mpls-tp provider-interface 2
      mpls-tp ring-tunnel 2
       tunnel-name ring
       tunnel-mode bidirectional
       forward-path ilm-entry 2001 r1 swap 2006 r5
       reverse-path ilm-entry 2505 r5 swap 2506 r1

  r7:
    waybill: |
      mpls-tp itut cc GB icc ACME node-id 198.51.100.7
      interface r1
       mpls-tp provider-interface 1
      mpls-tp tunnel 1 source GB ACME 198.51.100.7 destination GB ACME 198.51.100.8
       tunnel-name work
       tunnel-mode bidirectional
       forward-path nhlfe-entry 1000 r1
       reverse-path ilm-entry 1504 r1 pop
      mpls-tp map-route 203.0.113.0/24 work

  r8:
    waybill: |
      mpls-tp itut cc GB icc ACME node-id 198.51.100.8
      interface r4
       mpls-tp provider-interface 1
      mpls-tp tunnel 1 source GB ACME 198.51.100.7 destination GB ACME 198.51.100.8
       tunnel-name work
       tunnel-mode bidirectional
       forward-path ilm-entry 1004 r4 pop
       reverse-path nhlfe-entry 1500 r4
      mpls-tp map-route 192.0.2.0/24 work

links:
  - r1 r2:
    r2 r1:
    bridge: true
    mtu: 1600
  - r2 r3:
    r3 r2:
    bridge: true
    mtu: 1600
  - r3 r4:
    r4 r3:
    bridge: true
    mtu: 1600
  - r4 r5:
    r5 r4:
    bridge: true
    mtu: 1600
  - r5 r6:
    r6 r5:
    bridge: true
    mtu: 1600
  - r6 r1:
    r1 r6:
    bridge: true
    mtu: 1600
  - r7 r1:
    r1 r7:
    bridge: true
    mtu: 1600
  - r4 r8:
    r8 r4:
    bridge: true
    mtu: 1600
  - west eth0: 192.0.2.2/24
    r7 west: 192.0.2.1/24
  - east eth0: 203.0.113.2/24
    r8 east: 203.0.113.1/24
