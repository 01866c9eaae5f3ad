# promtool test rules altod-alerts.test.yml
# Each test has a series that must fire, and beside it those that must not.
rule_files: [altod-alerts.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="altod", instance="a"}', values: 1 0 0 0 }
      - { series: 'up{job="altod", instance="restarted"}', values: 1 1 1 0 }
      - { series: 'up{job="other", instance="a"}', values: 0 0 0 0 }
    alert_rule_test:
      - alertname: AltodDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical, job: altod, instance: a }
            exp_annotations: { summary: a does not answer Prometheus. }

  - interval: 1m
    input_series:
      - { series: 'up{job="altod", instance="a"}', values: 1x9 stale }
    alert_rule_test:
      - { alertname: AltodAbsent, eval_time: 9m }
      - alertname: AltodAbsent
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: critical, job: altod }
            exp_annotations: { summary: The job altod has no targets. }

  - interval: 1m
    input_series:
      - { series: 'altod_resource_ready{instance="a", resource="costs"}', values: 0x5 }
      - { series: 'altod_resource_ready{instance="a", resource="new"}', values: _ _ _ 0 0 0 }
      - { series: 'altod_resource_ready{instance="a", resource="network"}', values: 1x5 }
    alert_rule_test:
      - alertname: AltodResourceWithoutData
        eval_time: 5m
        exp_alerts:
          - exp_labels: { severity: critical, instance: a, resource: costs }
            exp_annotations: { summary: costs on a answers 503 for want of data. }

  - interval: 1m
    input_series:
      - { series: 'altod_source_up{instance="a", source="bgp"}', values: 0x10 }
      - { series: 'altod_source_up{instance="a", source="recovered"}', values: 0x9 1 }
    alert_rule_test:
      - alertname: AltodSourceDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, source: bgp }
            exp_annotations: { summary: bgp on a gives no good data; altod status has the cause. }

  - interval: 1m
    input_series:
      - { series: 'altod_store_healthy{instance="a"}', values: 0 0 0 }
      - { series: 'altod_store_healthy{instance="election"}', values: 1 1 0 }
    alert_rule_test:
      - alertname: AltodStoreUnhealthy
        eval_time: 2m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: a cannot store or serve a revision; altod status has the cause. }

  - interval: 1m
    input_series:
      - { series: 'altod_config_revision{instance="a", replica_set="core"}', values: 7x10 }
      - { series: 'altod_config_revision{instance="busy", replica_set="core"}', values: 7+2x10 }
      - { series: 'altod_config_revision{instance="scraped-earlier", replica_set="core"}', values: 6+2x10 }
      - { series: 'altod_config_revision{instance="other", replica_set="edge"}', values: 2x10 }
      - { series: 'altod_config_revision{instance="alone"}', values: 1x10 }
      - { series: 'altod_config_revision{instance="also-alone"}', values: 50x10 }
    alert_rule_test:
      - alertname: AltodReplicaBehind
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, replica_set: core }
            exp_annotations: { summary: a still serves revision 7. }

  - interval: 1m
    input_series:
      - { series: 'alto_resource_requests_total{instance="a", resource="costs"}', values: 0+600x20 }
      - { series: 'alto_resource_responses_total{instance="a", resource="costs", outcome="failure"}', values: 0+150x20 }
      - { series: 'alto_resource_responses_total{instance="a", resource="costs", outcome="success"}', values: 0+450x20 }
      - { series: 'alto_resource_requests_total{instance="a", resource="busy"}', values: 0+6000x20 }
      - { series: 'alto_resource_responses_total{instance="a", resource="busy", outcome="failure"}', values: 0+150x20 }
      - { series: 'alto_resource_requests_total{instance="a", resource="quiet"}', values: 0+1x20 }
      - { series: 'alto_resource_responses_total{instance="a", resource="quiet", outcome="failure"}', values: 0+1x20 }
    alert_rule_test:
      - alertname: AltodRequestsFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, resource: costs }
            exp_annotations: { summary: costs on a fails 25% of its requests. }

  - interval: 1m
    input_series:
      - { series: 'altod_resource_request_duration_seconds_bucket{instance="a", resource="costs", le="0.5"}', values: 0+90x20 }
      - { series: 'altod_resource_request_duration_seconds_bucket{instance="a", resource="costs", le="2.5"}', values: 0+100x20 }
      - { series: 'altod_resource_request_duration_seconds_bucket{instance="a", resource="costs", le="+Inf"}', values: 0+100x20 }
      - { series: 'altod_resource_request_duration_seconds_bucket{instance="a", resource="fast", le="0.5"}', values: 0+100x20 }
      - { series: 'altod_resource_request_duration_seconds_bucket{instance="a", resource="fast", le="+Inf"}', values: 0+100x20 }
      - { series: 'altod_resource_request_duration_seconds_bucket{instance="a", resource="tips", le="2.5"}', values: 0+10x20 }
      - { series: 'altod_resource_request_duration_seconds_bucket{instance="a", resource="tips", le="+Inf"}', values: 0+100x20 }
      - { series: 'alto_update_streams{instance="a", resource="tips"}', values: 3x20 }
    alert_rule_test:
      - alertname: AltodResponsesSlow
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, resource: costs }
            exp_annotations: { summary: costs on a takes over 0.5 s for more than 1% of its requests. }

  - interval: 1m
    input_series:
      - { series: 'altod_restarts_total{instance="a", component="build"}', values: 0 0 1x30 }
      - { series: 'altod_restarts_total{instance="a", component="libyang"}', values: 0x32 }
    alert_rule_test:
      - alertname: AltodComponentRestarted
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, component: build }
            exp_annotations: { summary: The build component on a died and was replaced. }
      - { alertname: AltodComponentRestarted, eval_time: 30m }

  - interval: 1m
    input_series:
      - { series: 'altod_last_commit_successful{instance="a"}', values: 0x15 }
      - { series: 'altod_last_commit_successful{instance="corrected"}', values: 0x5 1x10 }
    alert_rule_test:
      - alertname: AltodCommitRefused
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: info, instance: a }
            exp_annotations: { summary: a refused its latest edit or reload; the log has the cause. }

  - interval: 1m
    input_series:
      - { series: 'altod_certificate_expiry_timestamp_seconds{instance="a", listener="alto"}', values: 1000000x10 }
      - { series: 'altod_certificate_expiry_timestamp_seconds{instance="a", listener="management"}', values: 2000000x10 }
      - { series: 'altod_certificate_expiry_timestamp_seconds{instance="renewed", listener="alto"}', values: 1000000x8 9000000x2 }
    alert_rule_test:
      - alertname: AltodCertificateExpiring
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, listener: alto }
            exp_annotations: { summary: The alto certificate of a has less than 14 days left. }

  - interval: 1m
    input_series:
      - { series: 'altod_source_info{instance="a", source="hourly", type="http"}', values: 1x20 }
      - { series: 'altod_source_data_timestamp_seconds{instance="a", source="hourly"}', values: -3600x20 }
      - { series: 'altod_source_stale_after_seconds{instance="a", source="hourly"}', values: 3600x20 }
      - { series: 'altod_source_info{instance="a", source="forgotten", type="file"}', values: 1x20 }
      - { series: 'altod_source_data_timestamp_seconds{instance="a", source="forgotten"}', values: -2592000x20 }
      - { series: 'altod_source_info{instance="a", source="recent", type="file"}', values: 1x20 }
      - { series: 'altod_source_data_timestamp_seconds{instance="a", source="recent"}', values: -86400x20 }
      - { series: 'altod_source_info{instance="a", source="yearly", type="file"}', values: 1x20 }
      - { series: 'altod_source_data_timestamp_seconds{instance="a", source="yearly"}', values: -9000000x20 }
      - { series: 'altod_source_stale_after_seconds{instance="a", source="yearly"}', values: 31536000x20 }
      - { series: 'altod_source_info{instance="a", source="fixed", type="inline"}', values: 1x20 }
      - { series: 'altod_source_data_timestamp_seconds{instance="a", source="fixed"}', values: -9000000x20 }
    alert_rule_test:
      - alertname: AltodDataOld
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, source: hourly }
            exp_annotations: { summary: The data of hourly on a is 1h 20m 0s old. }
          - exp_labels: { severity: warning, instance: a, source: forgotten }
            exp_annotations: { summary: The data of forgotten on a is 30d 0h 20m 0s old. }

  - interval: 1m
    input_series:
      - { series: 'altod_resource_content_hash{instance="a", replica_set="core", resource="costs"}', values: 15x30 }
      - { series: 'altod_resource_content_hash{instance="b", replica_set="core", resource="costs"}', values: 99x30 }
      - { series: 'altod_resource_content_hash{instance="a", replica_set="core", resource="frozen"}', values: 1x30 }
      - { series: 'altod_resource_content_hash{instance="b", replica_set="core", resource="frozen"}', values: 2+1x30 }
      - { series: 'altod_resource_content_hash{instance="a", replica_set="core", resource="busy"}', values: 1+2x30 }
      - { series: 'altod_resource_content_hash{instance="b", replica_set="core", resource="busy"}', values: 2+2x30 }
      - { series: 'altod_resource_content_hash{instance="a", replica_set="core", resource="late"}', values: 1x20 2x10 }
      - { series: 'altod_resource_content_hash{instance="b", replica_set="core", resource="late"}', values: 1x22 2x8 }
      - { series: 'altod_resource_content_hash{instance="c", replica_set="edge", resource="late"}', values: 7x30 }
      - { series: 'altod_resource_content_hash{instance="alone", resource="costs"}', values: 1x30 }
      - { series: 'altod_resource_content_hash{instance="also-alone", resource="costs"}', values: 2x30 }
    alert_rule_test:
      - alertname: AltodReplicasDiffer
        eval_time: 22m
        exp_alerts:
          - exp_labels: { severity: warning, replica_set: core, resource: costs }
            exp_annotations: { summary: The replicas of core give different answers for costs. }
          - exp_labels: { severity: warning, replica_set: core, resource: frozen }
            exp_annotations: { summary: The replicas of core give different answers for frozen. }

  - interval: 1m
    input_series:
      - { series: 'altod_resource_warnings{instance="a", resource="costs"}', values: 2x30 }
      - { series: 'altod_resource_warnings{instance="a", resource="mended"}', values: 1x20 0x10 }
    alert_rule_test:
      - alertname: AltodResourceWarning
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, resource: costs }
            exp_annotations: { summary: costs on a has a warning; altod status shows it. }

  - interval: 1m
    input_series:
      - { series: 'altod_maintenance{instance="a"}', values: 1x60 }
      - { series: 'altod_maintenance{instance="short"}', values: 0x30 1x30 }
    alert_rule_test:
      - alertname: AltodMaintenanceLong
        eval_time: 60m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: a has turned clients away for maintenance for an hour. }

  - interval: 1m
    input_series:
      - { series: 'altod_standby{instance="a"}', values: 1x60 }
      - { series: 'altod_standby{instance="short"}', values: 0x30 1x30 }
    alert_rule_test:
      - alertname: AltodStandbyLong
        eval_time: 60m
        exp_alerts:
          - exp_labels: { severity: info, instance: a }
            exp_annotations:
              summary: a has been standing by for an hour, so its load balancer sends it no clients.

  - interval: 1m
    input_series:
      - { series: 'altod_bgp_neighbor_up{instance="a", source="rr", neighbor="192.0.2.1"}', values: 0x5 }
      - { series: 'altod_bgp_neighbor_up{instance="a", source="rr", neighbor="192.0.2.2"}', values: 1 1 1 1 0 0 }
    alert_rule_test:
      - alertname: AltodBgpNeighborDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, source: rr, neighbor: 192.0.2.1 }
            exp_annotations: { summary: rr on a has no session with 192.0.2.1. }

  - interval: 1m
    input_series:
      - { series: 'altod_client_responses_total{instance="a", replica_set="core", client="slow", outcome="failure"}', values: 0+1x15 }
      - { series: 'altod_client_responses_total{instance="a", replica_set="core", client="slow", outcome="success"}', values: 500x15 }
      - { series: 'altod_client_responses_total{instance="a", replica_set="core", client="challenged", outcome="failure"}', values: 0+1x15 }
      - { series: 'altod_client_responses_total{instance="b", replica_set="core", client="challenged", outcome="success"}', values: 0+1x15 }
      - { series: 'altod_client_responses_total{instance="a", replica_set="core", client="burst", outcome="failure"}', values: 0 0 0 900x12 }
      - { series: 'altod_client_responses_total{instance="a", replica_set="core", client="", outcome="failure"}', values: 0+9x15 }
    alert_rule_test:
      - alertname: AltodPartnerFailing
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, replica_set: core, client: slow }
            exp_annotations: { summary: Every request of slow fails; the access log has the reason. }

  - interval: 1m
    input_series:
      - { series: 'altod_login_failures_total{instance="a", replica_set="core"}', values: 0+1x15 }
      - { series: 'altod_login_failures_total{instance="b", replica_set="typo"}', values: 0 0 0 3x12 }
    alert_rule_test:
      - alertname: AltodLoginsFailing
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, replica_set: core }
            exp_annotations: { summary: A client keeps failing to log in; the access log has its address. }

  - interval: 1m
    input_series:
      - { series: 'altod_responses_total{instance="a", resource="costs", code="403"}', values: _ 1+1x14 }
      - { series: 'altod_responses_total{instance="a", resource="challenged", code="401"}', values: 0+1x15 }
      - { series: 'alto_resource_responses_total{instance="a", resource="challenged", outcome="success"}', values: 0+1x15 }
      - { series: 'altod_responses_total{instance="a", resource="", code="404"}', values: 0+9x15 }
    alert_rule_test:
      - alertname: AltodResourceRefusing
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: warning, resource: costs }
            exp_annotations: { summary: Every request for costs is refused; the access log has the reason. }
