# ALTO for the Abilene backbone. Every resource is built from one topology file, and follows it when it changes.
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
      - { cost-type-name: hops, cost-mode: numerical, cost-metric: hopcount }
      - { cost-type-name: delay, cost-mode: numerical, cost-metric: delay-ow }

    data-source:
      - source-id: backbone
        source-type: altod-source:file
        source-params:
          altod-source:file: { path: abilene.graphml }

    resource:
      - resource-id: network
        resource-type: network-map
        description: One PID for each city
        alto-networkmap-params:
          is-default: true
          altod-algorithm:from-source: { source: [backbone] }

      - resource-id: costs
        resource-type: cost-map
        description: Kilometres along the shortest path
        dependency: [network]
        alto-costmap-params:
          cost-type-name: [routing]
          altod-algorithm:shortest-path: { source: backbone }

      - resource-id: lookup
        resource-type: endpoint-cost
        description: Distance, hops and delay between addresses
        dependency: [network]
        alto-endpointcost-params:
          cost-type-name: [routing, hops, delay]
          cost-constraints: true
          max-cost-types: 3
          altod-algorithm:shortest-path: { source: backbone }

      - resource-id: pid
        resource-type: endpoint-prop
        description: The city of an address
        dependency: [network]
        alto-endpointprop-params:
          prop-type: [network.pid]
          altod-algorithm:from-dependency: {}

      - resource-id: updates
        resource-type: update
        description: Changes to the maps, as they happen
        dependency: [network, costs]
        alto-update-params:
          altod-algorithm:stream: {}
