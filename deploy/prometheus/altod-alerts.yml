groups:
  - name: altod
    rules:
      - alert: AltodDown
        expr: up{job="altod"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} does not answer Prometheus.'

      - alert: AltodAbsent
        expr: absent(up{job="altod"})
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The job altod has no targets.

      - alert: AltodResourceWithoutData
        expr: altod_resource_ready == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.resource }} on {{ $labels.instance }} answers 503 for want of data.'

      - alert: AltodSourceDown
        expr: altod_source_up == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.source }} on {{ $labels.instance }} gives no good data; altod status has the cause.'

      - alert: AltodStoreUnhealthy
        expr: altod_store_healthy == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} cannot store or serve a revision; altod status has the cause.'

      # Replicas are scraped at different moments, so each is held against what the others had a minute earlier.
      - alert: AltodReplicaBehind
        expr: >-
          altod_config_revision < on (job, replica_set) group_left ()
          max by (job, replica_set) (altod_config_revision{replica_set!=""} offset 1m)
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} still serves revision {{ $value }}.'

      - alert: AltodRequestsFailing
        expr: >-
          (rate(alto_resource_responses_total{outcome="failure"}[5m]) > 0.1)
          / ignoring (outcome) rate(alto_resource_requests_total[5m]) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.resource }} on {{ $labels.instance }} fails {{ $value | humanizePercentage }} of its requests.'

      # Update services are left out, because a TIPS long poll waits on purpose.
      - alert: AltodResponsesSlow
        expr: >-
          histogram_quantile(0.99, rate(altod_resource_request_duration_seconds_bucket[5m])) > 0.5
          unless alto_update_streams
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.resource }} on {{ $labels.instance }} takes over 0.5 s for more than 1% of its requests.'

      - alert: AltodComponentRestarted
        expr: increase(altod_restarts_total[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: 'The {{ $labels.component }} component on {{ $labels.instance }} died and was replaced.'

      - alert: AltodCommitRefused
        expr: altod_last_commit_successful == 0
        for: 15m
        labels: { severity: info }
        annotations:
          summary: '{{ $labels.instance }} refused its latest edit or reload; the log has the cause.'

      - alert: AltodCertificateExpiring
        expr: altod_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'The {{ $labels.listener }} certificate of {{ $labels.instance }} has less than 14 days left.'

      # A source without stale-after gets 30 days. Inline data is part of the configuration, and is expected to stay.
      - alert: AltodDataOld
        expr: >-
          time() - altod_source_data_timestamp_seconds > ignoring (type) (
            altod_source_stale_after_seconds or ignoring (type) altod_source_info{type!="inline"} * 30 * 86400
          )
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'The data of {{ $labels.source }} on {{ $labels.instance }} is {{ $value | humanizeDuration }} old.'

      # Replicas that all follow a busy feed are never at the same version, so one of them must be fairly quiet.
      - alert: AltodReplicasDiffer
        expr: >-
          min by (job, replica_set, resource) (altod_resource_content_hash{replica_set!=""})
          != max by (job, replica_set, resource) (altod_resource_content_hash)
          and min by (job, replica_set, resource) (changes(altod_resource_content_hash[15m])) < 10
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'The replicas of {{ $labels.replica_set }} give different answers for {{ $labels.resource }}.'

      - alert: AltodResourceWarning
        expr: altod_resource_warnings > 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.resource }} on {{ $labels.instance }} has a warning; altod status shows it.'

      - alert: AltodMaintenanceLong
        expr: altod_maintenance == 1
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} has turned clients away for maintenance for an hour.'

      - alert: AltodStandbyLong
        expr: altod_standby == 1
        for: 1h
        labels: { severity: info }
        annotations:
          summary: '{{ $labels.instance }} has been standing by for an hour, so its load balancer sends it no clients.'

      - alert: AltodBgpNeighborDown
        expr: altod_bgp_neighbor_up == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.source }} on {{ $labels.instance }} has no session with {{ $labels.neighbor }}.'

      # In the next three rules, "for" is longer than the window of the failures, so that a short burst cannot fire them.
      # They add up the replicas, since a load balancer spreads a partner's few requests over all of them.
      - alert: AltodPartnerFailing
        expr: >-
          sum by (job, replica_set, client) (increase(altod_client_responses_total{client!="", outcome="failure"}[5m])) > 0
          unless sum by (job, replica_set, client) (increase(altod_client_responses_total{outcome="success"}[5m])) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'Every request of {{ $labels.client }} fails; the access log has the reason.'

      # A partner with a wrong password has no client label, and the successes of other partners must not hide it.
      - alert: AltodLoginsFailing
        expr: sum by (job, replica_set) (increase(altod_login_failures_total[5m])) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: A client keeps failing to log in; the access log has its address.

      # This finds a partner that sends no login at all.
      - alert: AltodResourceRefusing
        expr: >-
          sum by (job, replica_set, resource) (increase(altod_responses_total{resource!="", code=~"4.."}[5m])) > 0
          unless sum by (job, replica_set, resource) (increase(alto_resource_responses_total{outcome="success"}[5m])) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'Every request for {{ $labels.resource }} is refused; the access log has the reason.'
