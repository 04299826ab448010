# SPDX-License-Identifier: GPL-2.0-or-later
rule_files: [../../../examples/prometheus/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'waybill_ldp_session_up{instance="r",neighbor="a"}', values: 1 1 stale}
      - {series: 'waybill_ldp_session_up{instance="r",neighbor="b"}', values: 1x10}
      - {series: 'waybill_protection_switches_total{instance="r"}', values: 0 0 0 1x7}
      - {series: 'waybill_repairs_total{instance="r"}', values: 0x10}
    alert_rule_test:
      - {eval_time: 1m, alertname: WaybillLdpSessionDown}
      - {eval_time: 2m, alertname: WaybillTrafficMoved}
      - eval_time: 5m
        alertname: WaybillLdpSessionDown
        exp_alerts:
          - exp_labels: {severity: critical, instance: r, neighbor: a}
            exp_annotations: {summary: The LDP session with a is down on r}
      - eval_time: 5m
        alertname: WaybillTrafficMoved
        exp_alerts:
          - exp_labels: {severity: warning, instance: r}
            exp_annotations: {summary: Protection or local repair has moved traffic on r}
