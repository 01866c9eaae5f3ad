# Properties of address blocks and of PIDs (RFC 9240). README.md has requests to try.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind: [{ local-address: 127.0.0.1, local-port: 8181 }]

    data-source:
      - source-id: entities
        source-type: altod-source:file
        source-params:
          altod-source:file: { path: entities.csv }

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:static:
            pid:
              - { name: oslo, prefix: [192.0.2.0/24] }
              - { name: berlin, prefix: [198.51.100.0/24] }

      - resource-id: regions
        resource-type: property-map
        dependency: [network]
        alto-propmap-params:
          altod-algorithm:from-source:
            source: [entities]
            mapping:
              - { domain: network.pid, property: [.region] }

      - resource-id: addresses
        resource-type: property-map
        dependency: [network]
        alto-propmap-params:
          altod-algorithm:from-source:
            source: [entities]
            filtered: true
            mapping:
              - { domain: ipv4, property: [.access, .ASN, network.pid] }
