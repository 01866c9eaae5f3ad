# A mirror of another ALTO server's network map and cost map.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind:
            - { local-address: 127.0.0.1, local-port: 8181 }

    cost-type:
      - { cost-type-name: routing, cost-mode: numerical, cost-metric: routingcost }

    data-source:
      - source-id: their-network
        source-type: altod-source:alto
        source-params:
          altod-source:alto:
            directory: https://alto.example/directory
            resource-id: network

      - source-id: their-costs
        source-type: altod-source:alto
        source-params:
          altod-source:alto:
            directory: https://alto.example/directory
            resource-id: costs

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:from-source: { source: [their-network] }

      - resource-id: costs
        resource-type: cost-map
        dependency: [network]
        alto-costmap-params:
          cost-type-name: [routing]
          altod-algorithm:from-source: { source: [their-costs] }
