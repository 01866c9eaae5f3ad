# Delay, loss and bandwidth as costs (RFC 9439). README.md has requests to try.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind: [{ local-address: 127.0.0.1, local-port: 8181 }]

    cost-type:
      - { cost-type-name: one-way, cost-mode: numerical, cost-metric: delay-ow }
      - { cost-type-name: round-trip, cost-mode: numerical, cost-metric: delay-rt }
      - { cost-type-name: loss, cost-mode: numerical, cost-metric: lossrate }
      - { cost-type-name: hops, cost-mode: numerical, cost-metric: hopcount }
      - { cost-type-name: residual, cost-mode: numerical, cost-metric: bw-residual }
      - { cost-type-name: available, cost-mode: numerical, cost-metric: bw-available }
      - { cost-type-name: jitter, cost-mode: numerical, cost-metric: delay-variation }
      - { cost-type-name: throughput, cost-mode: numerical, cost-metric: tput }
      - cost-type-name: slow-tail
        cost-mode: numerical
        cost-metric: delay-ow
        altod-algorithm:metric-name: delay-ow:p95
        cost-context:
          cost-source: estimation
          parameters:
            altod-algorithm:link: https://example.net/probes
      - cost-type-name: price
        cost-mode: numerical
        cost-metric: altod-algorithm:private
        altod-algorithm:metric-name: priv:price

    data-source:
      - source-id: backbone
        source-type: altod-source:file
        source-params:
          altod-source:file: { path: backbone.graphml }
      - source-id: probes
        source-type: altod-source:file
        source-params:
          altod-source:file: { path: probes.csv }

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:from-source: { source: [backbone] }

      - resource-id: routed
        resource-type: endpoint-cost
        description: Read along the routes of the topology
        dependency: [network]
        alto-endpointcost-params:
          cost-type-name: [one-way, round-trip, loss, hops, residual, available]
          max-cost-types: 6
          altod-algorithm:shortest-path: { source: backbone }

      - resource-id: measured
        resource-type: cost-map
        description: From a table with a column for each metric
        dependency: [network]
        alto-costmap-params:
          filtered: true
          cost-type-name: [slow-tail, jitter, throughput, price]
          max-cost-types: 4
          altod-algorithm:from-source: { source: [probes] }
