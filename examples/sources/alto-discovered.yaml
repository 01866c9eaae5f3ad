# The network map of whichever ALTO server the reverse DNS names for a prefix.
ietf-alto:alto:
  alto-client:
    - client-id: resolver
      server-discovery:
        rdns-params: { dns-server: [192.0.2.53] }

  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind:
            - { local-address: 127.0.0.1, local-port: 8181 }

    data-source:
      - source-id: theirs
        source-type: altod-source:alto
        source-params:
          altod-source:alto:
            client: resolver
            discover-for: 198.51.100.0/24
            resource-id: network

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:from-source: { source: [theirs] }
