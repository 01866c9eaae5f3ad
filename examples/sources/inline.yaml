# A small table, kept in the configuration itself.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind:
            - { local-address: 127.0.0.1, local-port: 8181 }

    data-source:
      - source-id: sites
        source-type: altod-source:inline
        source-params:
          altod-source:inline:
            format: csv
            content: |
              prefix,pid
              192.0.2.0/24,east
              198.51.100.0/24,west

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:from-source: { source: [sites] }
