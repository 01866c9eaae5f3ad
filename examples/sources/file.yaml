# A table in a file. Edit sites.csv, and the map follows.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind:
            - { local-address: 127.0.0.1, local-port: 8181 }

    data-source:
      - source-id: sites
        source-type: altod-source:file
        source-params:
          altod-source:file:
            path: sites.csv

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:from-source: { source: [sites] }
