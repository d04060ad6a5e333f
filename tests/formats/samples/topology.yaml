drain_cost: 50000
routers:
  - {name: ams, latitude: 52.4, longitude: 4.9, router_id: 192.0.2.1}
  - {name: fra, latitude: 50.1, longitude: 8.7}
  - {name: zürich}
  - {name: vie}
links:
  - {from: ams, to: fra, capacity: 100G, cost: 10}
  - from: ams
    to: fra
    capacity: 10G
    cost: 10
    reverse_cost: 20
    from_interface: et-0/0/1
    to_interface: et-0/0/7
    delay_ms: 4.1
    srlgs: [duct-7]
    locked: true
  - {from: ams, to: zürich, capacity: 2500000000, cost: 1500, red_threshold: 0.8}
segments:
  - name: lan
    capacity: 40G
    cost: 5
    members: [fra, zürich, {router: vie, interface: ae0, cost: 7}]
exits:
  - name: transit
    via: [{router: ams, cost: 100}, vie]
