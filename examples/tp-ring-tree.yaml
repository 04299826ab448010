# SPDX-License-Identifier: GPL-2.0-or-later
# A static MPLS-TP tree on a ring that protects by wrapping. Each interface is named after the
# router that it leads to. Tunnel "tv" crosses the ring as r1 - r2 - r3, and "ring" runs round
# against it. r2 and r3 are leaves, and the root r5 and r2 each have a branch.
#
#             h7          h2  r8 - h8
#             |            | /
#             r7          r2
#             |          /  \
#   camera -- r5 ------ r1    r3 - r6 - h6
#                        \  /  \
#                         r4    h3
#
# Send to 232.1.1.1 from camera with a TTL of 16 or more, and make r2 - r3 fail. Each host still
# gets each packet once.
#   on the node _wires:  tc qdisc add dev br1b root blackhole
#   to repair it:        tc qdisc del dev br1b root

hosts:
  camera:
    gateway: 192.0.2.1
  h2:
  h3:
  h6:
  h7:
  h8:

routers:
  r1:
    waybill: |
      mpls-tp global-id 1 node-id 198.51.100.1
      mpls-tp itut cc GB icc ACME node-id 198.51.100.1
      interface r2
       mpls-tp provider-interface 1
      interface r4
       mpls-tp provider-interface 2
      interface r5
       mpls-tp provider-interface 3
      mpls-tp tunnel 1 source GB ACME 198.51.100.5 destination GB ACME 198.51.100.6
       tunnel-name tv
       forward-path ilm-entry 1000 r5 swap 1001 r2
      mpls-tp ring-tunnel 2
       tunnel-name ring
       forward-path ilm-entry 2002 r2 swap 2001 r4
      itut meg WORK
       service-type tunnel
       mip 1
        service tunnel tv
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
      interface r8
       mpls-tp provider-interface 3
      mpls-tp tunnel 1 source GB ACME 198.51.100.5 destination GB ACME 198.51.100.6
       tunnel-name tv
       forward-path ilm-entry 1001 r1 swap 1002 r3
       forward-path branch 1008 r8
       forward-path leaf
      mpls-tp ring-tunnel 2
       tunnel-name ring
       forward-path ilm-entry 2003 r3 swap 2002 r1
      itut meg WORK
       service-type tunnel
       mip 2
        service tunnel tv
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
      mpls multicast deliver 232.1.1.1 h2

  r3:
    waybill: |
      mpls-tp global-id 1 node-id 198.51.100.3
      mpls-tp itut cc GB icc ACME node-id 198.51.100.3
      interface r2
       mpls-tp provider-interface 1
      interface r4
       mpls-tp provider-interface 2
      interface r6
       mpls-tp provider-interface 3
      mpls-tp tunnel 1 source GB ACME 198.51.100.5 destination GB ACME 198.51.100.6
       tunnel-name tv
       forward-path ilm-entry 1002 r2 swap 1003 r6
       forward-path leaf
      mpls-tp ring-tunnel 2
       tunnel-name ring
       forward-path ilm-entry 2004 r4 swap 2003 r2
      itut meg WORK
       service-type tunnel
       mip 3
        service tunnel tv
      itut meg RING
       service-type tunnel
       mip 3
        service tunnel ring
      ietf meg links
       service-type section
       me r2
        service interface r2
        bfd min-tx 100 min-rx 100
      ring-group g1
       primary meg WORK mip 3
       backup meg RING mip 3
       wait-to-restore 10
      mpls multicast deliver 232.1.1.1 h3

  r4:
    waybill: |
      mpls-tp itut cc GB icc ACME node-id 198.51.100.4
      interface r3
       mpls-tp provider-interface 1
      interface r1
       mpls-tp provider-interface 2
      mpls-tp ring-tunnel 2
       tunnel-name ring
       forward-path ilm-entry 2001 r1 swap 2004 r3

  r5:
    waybill: |
      mpls-tp itut cc GB icc ACME node-id 198.51.100.5
      interface r1
       mpls-tp provider-interface 1
      interface r7
       mpls-tp provider-interface 2
      mpls-tp tunnel 1 source GB ACME 198.51.100.5 destination GB ACME 198.51.100.6
       tunnel-name tv
       forward-path nhlfe-entry 1000 r1
       forward-path branch 1007 r7
      mpls-tp tree tv map-group 232.1.1.1 from camera

  r6:
    waybill: |
      mpls-tp itut cc GB icc ACME node-id 198.51.100.6
      interface r3
       mpls-tp provider-interface 1
      mpls-tp tunnel 1 source GB ACME 198.51.100.5 destination GB ACME 198.51.100.6
       tunnel-name tv
       forward-path ilm-entry 1003 r3 pop
       forward-path leaf
      mpls multicast deliver 232.1.1.1 h6

  r7:
    waybill: |
      mpls-tp itut cc GB icc ACME node-id 198.51.100.7
      interface r5
       mpls-tp provider-interface 1
      mpls-tp tunnel 1 source GB ACME 198.51.100.5 destination GB ACME 198.51.100.7
       tunnel-name tv
       forward-path ilm-entry 1007 r5 pop
       forward-path leaf
      mpls multicast deliver 232.1.1.1 h7

  r8:
    waybill: |
      mpls-tp itut cc GB icc ACME node-id 198.51.100.8
      interface r2
       mpls-tp provider-interface 1
      mpls-tp tunnel 1 source GB ACME 198.51.100.5 destination GB ACME 198.51.100.8
       tunnel-name tv
       forward-path ilm-entry 1008 r2 pop
       forward-path leaf
      mpls multicast deliver 232.1.1.1 h8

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
    mtu: 1600
  - r4 r1:
    r1 r4:
    mtu: 1600
  - r5 r1:
    r1 r5:
    mtu: 1600
  - r3 r6:
    r6 r3:
    mtu: 1600
  - r5 r7:
    r7 r5:
    mtu: 1600
  - r2 r8:
    r8 r2:
    mtu: 1600
  - camera eth0: 192.0.2.2/24
    r5 camera: 192.0.2.1/24
  - h2 eth0: 203.0.113.18/29
    r2 h2: 203.0.113.17/29
  - h3 eth0: 203.0.113.26/29
    r3 h3: 203.0.113.25/29
  - h6 eth0: 203.0.113.50/29
    r6 h6: 203.0.113.49/29
  - h7 eth0: 203.0.113.58/29
    r7 h7: 203.0.113.57/29
  - h8 eth0: 203.0.113.66/29
    r8 h8: 203.0.113.65/29
