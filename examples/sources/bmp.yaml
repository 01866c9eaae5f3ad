# One PID for each BGP next hop, from the routes that routers report over BMP.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind:
            - { local-address: 127.0.0.1, local-port: 8181 }

    data-source:
      - source-id: routes
        source-type: altod-source:bmp
        source-params:
          altod-source:bmp:
            # For real routers, give an address that they reach, and list theirs.
            address: 127.0.0.1
            port: 11019
            router: [127.0.0.1]
            feed-interval: 10

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:from-source: { source: [routes], group-by: next-hop }
