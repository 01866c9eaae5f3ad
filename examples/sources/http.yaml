# An address plan that an IPAM system exports, fetched every five minutes.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind:
            - { local-address: 127.0.0.1, local-port: 8181 }

    data-source:
      - source-id: sites
        source-type: altod-source:http
        source-params:
          altod-source:http:
            url: https://ipam.example/export/sites.csv
            format: csv
            poll-interval: 300
            bearer-token: replace-me

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:from-source: { source: [sites] }
