routers:
  - {name: ams, latitude: 52.4, longitude: 4.9}
  - {name: fra, latitude: 50.1, longitude: 8.7}
  - {name: par, latitude: 48.9, longitude: 2.4}
  - {name: vie, latitude: 48.2, longitude: 16.4}
links:
  - {from: ams, to: fra, capacity: 10G, cost: 10, delay_ms: 4, srlgs: [duct]}
  - {from: fra, to: vie, capacity: 10G, cost: 10, delay_ms: 6}
  - {from: ams, to: par, capacity: 10G, cost: 15, delay_ms: 5, red_threshold: 0.8}
  - {from: par, to: vie, capacity: 10G, cost: 15, delay_ms: 9}
  - {from: fra, to: par, capacity: 10G, cost: 20, delay_ms: 5, srlgs: [duct]}
