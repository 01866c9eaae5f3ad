# PIDs and costs from a controller's layer-3 topology, over NETCONF.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind:
            - { local-address: 127.0.0.1, local-port: 8181 }

    cost-type:
      - { cost-type-name: routing, cost-mode: numerical, cost-metric: routingcost }

    data-source:
      - source-id: igp
        source-type: altod-source:netconf
        source-params:
          altod-source:netconf:
            host: controller.example
            username: altod
            password: replace-me
            # Replace it with what "ssh-keygen -lf /etc/ssh/ssh_host_ed25519_key.pub" prints on the server.
            host-key: SHA256:0000000000000000000000000000000000000000000

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:from-source: { source: [igp] }

      - resource-id: costs
        resource-type: cost-map
        dependency: [network]
        alto-costmap-params:
          cost-type-name: [routing]
          altod-algorithm:shortest-path: { source: igp }
