# A map that clients and caches may reuse for a quarter of an hour. README.md has requests to try.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind: [{ local-address: 127.0.0.1, local-port: 8181 }]

    resource:
      - resource-id: network
        resource-type: network-map
        altod-listener:max-age: 900
        alto-networkmap-params:
          altod-algorithm:static:
            pid:
              - { name: oslo, prefix: [192.0.2.0/24] }
              - { name: world, prefix: [0.0.0.0/0] }
