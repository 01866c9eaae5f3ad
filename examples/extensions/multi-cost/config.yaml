# Several costs in one answer (RFC 8189). README.md has requests to try.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind: [{ local-address: 127.0.0.1, local-port: 8181 }]

    cost-type:
      - { cost-type-name: routing, cost-mode: numerical, cost-metric: routingcost }
      - { cost-type-name: hops, cost-mode: numerical, cost-metric: hopcount }

    data-source:
      - source-id: costs
        source-type: altod-source:file
        source-params:
          altod-source:file: { path: costs.csv }

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:static:
            pid:
              - { name: oslo, prefix: [192.0.2.0/24] }
              - { name: berlin, prefix: [198.51.100.0/24] }
              - { name: madrid, prefix: [203.0.113.0/24] }

      - resource-id: costs
        resource-type: cost-map
        dependency: [network]
        alto-costmap-params:
          filtered: true
          cost-type-name: [routing, hops]
          max-cost-types: 2
          cost-constraints: true
          altod-algorithm:from-source: { source: [costs] }

      - resource-id: lookup
        resource-type: endpoint-cost
        dependency: [network]
        alto-endpointcost-params:
          cost-type-name: [routing, hops]
          max-cost-types: 2
          testable-cost-type-name: [hops] # the only type that constraints may test
          altod-algorithm:from-source: { source: [costs] }
