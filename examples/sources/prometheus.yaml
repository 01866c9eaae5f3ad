# Measured delays between sites, from the probes that Prometheus scrapes.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind:
            - { local-address: 127.0.0.1, local-port: 8181 }

    cost-type:
      - { cost-type-name: delay, cost-mode: numerical, cost-metric: delay-ow }

    data-source:
      - source-id: sites
        source-type: altod-source:file
        source-params:
          altod-source:file:
            path: sites.csv

      - source-id: probes
        source-type: altod-source:prometheus
        source-params:
          altod-source:prometheus:
            url: http://prometheus.example:9090
            # delay-ow is in microseconds.
            query: avg by (from, to) (avg_over_time(probe_delay_seconds[5m])) * 1e6
            src-label: from
            dst-label: to
            metric: delay-ow

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:from-source: { source: [sites] }

      - resource-id: costs
        resource-type: cost-map
        dependency: [network]
        alto-costmap-params:
          cost-type-name: [delay]
          altod-algorithm:from-source: { source: [probes] }
