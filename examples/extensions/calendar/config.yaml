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
      - { cost-type-name: delay, cost-mode: numerical, cost-metric: delay-ow }

    data-source:
      - source-id: day
        source-type: altod-source:file
        source-params:
          altod-source:file: { path: day.csv }
      - source-id: week
        source-type: altod-source:file
        source-params:
          altod-source:file: { path: week.csv }
      - source-id: hour
        source-type: altod-source:file
        source-params:
          altod-source:file: { path: hour.csv }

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

      - resource-id: week
        resource-type: endpoint-cost
        dependency: [network]
        alto-endpointcost-params:
          cost-type-name: [routing, delay]
          max-cost-types: 2
          calendar-attributes:
            cost-type-name: [routing]
            time-interval-size: 43200
            number-of-intervals: 2
            altod-algorithm:cycles: 7 # week.csv has the intervals 0 to 13
            altod-algorithm:start-time: '2024-01-01T00:00:00+01:00' # a Monday
            altod-algorithm:other-calendar:
              - { cost-type-name: delay, time-interval-size: 1200, number-of-intervals: 3 }
          altod-algorithm:from-source: { source: [week, hour] }
