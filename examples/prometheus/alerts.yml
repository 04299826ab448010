# SPDX-License-Identifier: GPL-2.0-or-later
# Alert rules for Waybill's metrics. Name this file under rule_files in prometheus.yml.
groups:
  - name: waybill
    rules:
      - alert: WaybillDaemonDown
        expr: waybill_daemon_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.daemon }} does not answer on {{ $labels.instance }}"

      # A neighbour whose hellos have stopped has no series, so this looks at the last hour.
      - alert: WaybillLdpSessionDown
        expr: max_over_time(waybill_ldp_session_up[1h]) unless waybill_ldp_session_up == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The LDP session with {{ $labels.neighbor }} is down on {{ $labels.instance }}"

      - alert: WaybillBgpSessionDown
        expr: waybill_bgp_session_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The BGP session with {{ $labels.neighbor }} is down on {{ $labels.instance }}"

      - alert: WaybillBfdSessionsDown
        expr: waybill_bfd_sessions{state="down"} > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} BFD sessions are down on {{ $labels.instance }}"

      - alert: WaybillTrunksDown
        expr: waybill_rsvp_trunks{state="down"} > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} RSVP trunks are down on {{ $labels.instance }}"

      - alert: WaybillPseudowiresDown
        expr: waybill_pseudowires{state="down"} > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} pseudowires are down on {{ $labels.instance }}"

      - alert: WaybillTrafficMoved
        expr: >-
          increase(waybill_protection_switches_total[10m]) + increase(waybill_repairs_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Protection or local repair has moved traffic on {{ $labels.instance }}"

      - alert: WaybillDropping
        expr: rate(waybill_dropped_packets_total[5m]) > 10
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} drops packets: {{ $labels.reason }}"

      - alert: WaybillTableNearlyFull
        expr: waybill_table_entries / waybill_table_capacity > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.table }} table is over 90% full on {{ $labels.instance }}"

      - alert: WaybillLabelsNearlyUsed
        expr: sum without (owner) (waybill_labels_allocated{owner!="static"}) / waybill_labels_dynamic > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Over 90% of the dynamic labels are allocated on {{ $labels.instance }}"
