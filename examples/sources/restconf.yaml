# PIDs and costs from a controller's layer-3 topology, over RESTCONF.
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
      - source-id: igp
        source-type: altod-source:restconf
        source-params:
          altod-source:restconf:
            url: https://controller.example:8443
            username: altod
            password: replace-me
            poll-interval: 30

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:from-source: { source: [igp] }

      - resource-id: costs
        resource-type: cost-map
        dependency: [network]
        alto-costmap-params:
          cost-type-name: [routing]
          altod-algorithm:shortest-path: { source: igp }
