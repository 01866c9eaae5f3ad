# A network map and a cost map that follow the network, from a route reflector that exports its IGP in BGP-LS.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind:
            - { local-address: 127.0.0.1, local-port: 8181 }

    cost-type:
      - { cost-type-name: igp-metric, cost-mode: numerical, cost-metric: routingcost }
      - { cost-type-name: delay, cost-mode: numerical, cost-metric: delay-ow }

    data-source:
      - source-id: routers
        source-type: altod-source:bgp
        source-params:
          altod-source:bgp:
            # For real routers, give an address that they reach, and list theirs. Without "passive", altod calls them too.
            address: 127.0.0.1
            port: 1179
            local-as: 64496
            router-id: 192.0.2.100
            neighbor:
              - { address: 127.0.0.1, remote-as: 64496, passive: true }
            feed-interval: 5

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:from-topology: { topology: routers, routes: [routers] }

      - resource-id: costs
        resource-type: cost-map
        dependency: [network]
        alto-costmap-params:
          cost-type-name: [igp-metric]
          altod-algorithm:shortest-path: { source: routers }

      # A route has a delay if all of its links report one (RFC 8571).
      - resource-id: lookup
        resource-type: endpoint-cost
        dependency: [network]
        alto-endpointcost-params:
          cost-type-name: [igp-metric, delay]
          altod-algorithm:shortest-path: { source: routers }
