# Which flows share a bottleneck (RFC 9275). README.md has requests to try.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind: [{ local-address: 127.0.0.1, local-port: 8181 }]

    cost-type:
      - { cost-type-name: path, cost-mode: array, cost-metric: ane-path }
      - { cost-type-name: hops, cost-mode: numerical, cost-metric: hopcount }

    data-source:
      - source-id: backbone
        source-type: altod-source:file
        source-params:
          altod-source:file: { path: backbone.graphml }
      - source-id: cables
        source-type: altod-source:file
        source-params:
          altod-source:file: { path: cables.csv }

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:from-source: { source: [backbone] }

      - resource-id: cables
        resource-type: property-map
        alto-propmap-params:
          altod-algorithm:from-source:
            source: [cables]
            mapping:
              - { domain: .ane, property: [.medium] }

      - resource-id: links
        resource-type: endpoint-cost
        description: One element for each link
        dependency: [network, cables]
        alto-endpointcost-params:
          cost-type-name: [path, hops]
          max-cost-types: 2
          altod-algorithm:shortest-path: { source: backbone }

      - resource-id: bottlenecks
        resource-type: cost-map
        description: Only what limits the flows asked for
        dependency: [network, cables]
        alto-costmap-params:
          filtered: true
          cost-type-name: [path]
          altod-algorithm:shortest-path: { source: backbone, hide-topology: true }

      - resource-id: routers
        resource-type: endpoint-cost
        description: Links and routers, with their bandwidth alone
        dependency: [network]
        alto-endpointcost-params:
          cost-type-name: [path]
          altod-algorithm:same-family: true
          altod-algorithm:shortest-path:
            source: backbone
            node-elements: true
            ane-property: [max-reservable-bandwidth]
