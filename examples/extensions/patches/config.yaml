# Update streams with a choice of patches (RFC 8895). README.md has requests to try.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind: [{ local-address: 127.0.0.1, local-port: 8181 }]

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:static:
            pid:
              - { name: oslo, prefix: [192.0.2.0/24] }
              - { name: world, prefix: [0.0.0.0/0] }

      - resource-id: usual
        resource-type: update
        dependency: [network]
        alto-update-params:
          altod-algorithm:stream: {}

      - resource-id: merging
        resource-type: update
        dependency: [network]
        alto-update-params:
          altod-algorithm:stream:
            patches: [{ resource: network, format: merge-patch }]

      - resource-id: replacing
        resource-type: update
        dependency: [network]
        alto-update-params:
          altod-algorithm:stream:
            patches: [{ resource: network, format: none }]
