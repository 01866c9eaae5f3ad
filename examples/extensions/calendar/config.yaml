# Costs by the time of day (RFC 8896). README.md has requests to try.
ietf-alto:alto:
  alto-server:
    listen:
      http:
        tcp-server-parameters:
          local-bind: [{ local-address: 127.0.0.1, local-port: 8181 }]

    cost-type:
      - { cost-type-name: routing, cost-mode: numerical, cost-metric: routingcost }
      - { cost-type-name: hops, cost-mode: numerical, cost-metric: hopcount }

    data-source:
      - source-id: day
        source-type: altod-source:file
        source-params:
          altod-source:file: { path: day.csv }

    resource:
      - resource-id: network
        resource-type: network-map
        alto-networkmap-params:
          altod-algorithm:static:
            pid:
              - { name: oslo, prefix: [192.0.2.0/24] }
              - { name: berlin, prefix: [198.51.100.0/24] }

      - resource-id: costs
        resource-type: cost-map
        dependency: [network]
        alto-costmap-params:
          filtered: true
          cost-type-name: [routing, hops]
          max-cost-types: 2
          calendar-attributes:
            cost-type-name: [routing]
            time-interval-size: 21600 # six hours, so interval 0 starts at midnight UTC
            number-of-intervals: 4
            altod-algorithm:repeated: 7 # clients may keep a calendar for a week
          altod-algorithm:from-source: { source: [day] }
