# An update stream and TIPS on the same maps. Edit costs.csv while a client follows them: see docs/updates.md.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind:
            - local-address: 127.0.0.1
              local-port: 8181

    cost-type:
      - { cost-type-name: routing, cost-mode: numerical, cost-metric: routingcost }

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
              - { name: north, prefix: [192.0.2.0/24] }
              - { name: south, prefix: [198.51.100.0/24] }
              - { name: west, prefix: [203.0.113.0/24] }

      - resource-id: costs
        resource-type: cost-map
        dependency: [network]
        alto-costmap-params:
          cost-type-name: [routing]
          altod-algorithm:from-source: { source: [costs] }

      - resource-id: lookup
        resource-type: endpoint-cost
        dependency: [network]
        alto-endpointcost-params:
          cost-type-name: [routing]
          altod-algorithm:from-source: { source: [costs] }

      - resource-id: updates
        resource-type: update
        description: Pushes each change at once
        dependency: [network, costs, lookup]
        alto-update-params:
          altod-algorithm:stream: {}

      - resource-id: tips
        resource-type: update
        description: Offers a new version at most every five seconds
        dependency: [network, costs, lookup]
        alto-update-params:
          altod-algorithm:tips: { batch-interval: 5 }
