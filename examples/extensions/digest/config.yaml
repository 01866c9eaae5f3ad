# A map for one partner, which logs in by HTTP Digest (RFC 7616). README.md has requests to try.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind: [{ local-address: 127.0.0.1, local-port: 8181 }]
        http-server-parameters:
          client-authentication:
            users:
              user:
                - user-id: cdn
                  altod-listener:digest:
                    username: cdn
                    # printf %s 'cdn:ALTO:open sesame' | sha256sum, and the same with md5sum
                    sha-256-hash: 0eb394122df64e9897175241fc972c2cf51ba1b21bed6e34f4fe5a4ca820d641
                    md5-hash: afcfa30909e107ed8ddf371d6631d8d7

    auth-client:
      - { client-id: cdn, http-auth-client: { user-id: cdn } }
    role:
      - { role-name: partner, client: [cdn] }

    resource:
      - resource-id: network
        resource-type: network-map
        accepted-role: [partner]
        alto-networkmap-params:
          altod-algorithm:static:
            pid:
              - { name: oslo, prefix: [192.0.2.0/24] }
              - { name: world, prefix: [0.0.0.0/0] }
