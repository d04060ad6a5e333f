drain_cost: 5000
routers:
  - {name: ams, router_id: 192.0.2.1}
  - {name: fra}
  - {name: par}
  - {name: vie}
  - {name: zürich, drained: true}
links:
  - {from: ams, to: fra, capacity: 10G, cost: 10, from_interface: et-0/0/1, to_interface: et-0/0/4}
  - {from: ams, to: par, capacity: 10G, cost: 20, reverse_cost: 25}
  - {from: vie, to: zürich, capacity: 1G, cost: 10, locked: true}
segments:
  - {name: exchange, capacity: 20G, cost: 10, members: [fra, par, vie]}
exits:
  - {name: transit, via: [{router: fra}, {router: par, cost: 5}]}
