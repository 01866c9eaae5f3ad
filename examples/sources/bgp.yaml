# One PID for each BGP next hop, from a session with a route reflector.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind:
            - { local-address: 127.0.0.1, local-port: 8181 }

    data-source:
      - source-id: routes
        source-type: altod-source:bgp
        source-params:
          altod-source:bgp:
            # For real routers, give an address that they reach, and theirs. Without "passive", altod calls them too.
            address: 127.0.0.1
            port: 1179
            local-as: 64496
            router-id: 192.0.2.10
            neighbor:
              - { address: 127.0.0.2, remote-as: 64496, passive: true }

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:from-source: { source: [routes], group-by: next-hop }
