# What a downstream CDN can deliver, and where (RFC 9241). README.md has requests to try.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind: [{ local-address: 127.0.0.1, local-port: 8181 }]

    data-source:
      - source-id: offers
        source-type: altod-source:file
        source-params:
          altod-source:file: { path: offers.json }

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:static:
            pid:
              - { name: oslo, prefix: [192.0.2.0/24] }
              - { name: berlin, prefix: [198.51.100.0/24] }

      - resource-id: offers
        resource-type: cdni
        dependency: [network] # for the altopid footprints
        alto-cdni-params:
          altod-algorithm:from-source: { source: offers }

      - resource-id: search
        resource-type: cdni
        dependency: [network]
        alto-cdni-params:
          altod-algorithm:from-source: { source: offers, filtered: true }

      - resource-id: footprints
        resource-type: property-map
        dependency: [offers, network]
        alto-propmap-params:
          altod-algorithm:from-source:
            filtered: true
            mapping:
              - { domain: ipv4, property: [offers.cdni-capabilities] }
              - { domain: network.pid, property: [offers.cdni-capabilities] }
