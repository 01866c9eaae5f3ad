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
