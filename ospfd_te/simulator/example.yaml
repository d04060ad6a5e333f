# The example backbone of ospfd-te: twelve made-up sites in Europe.
# Costs follow distance, as many networks' do, so they take no account of capacity or traffic.
# Most links have been upgraded, but the shortest paths still cross the few that have not.
routers:
  - {name: lon, latitude: 51.51, longitude: -0.13}
  - {name: ams, latitude: 52.37, longitude: 4.90}
  - {name: par, latitude: 48.86, longitude: 2.35}
  - {name: fra, latitude: 50.11, longitude: 8.68}
  - {name: ham, latitude: 53.55, longitude: 9.99}
  - {name: ber, latitude: 52.52, longitude: 13.40}
  - {name: waw, latitude: 52.23, longitude: 21.01}
  - {name: prg, latitude: 50.08, longitude: 14.44}
  - {name: vie, latitude: 48.21, longitude: 16.37}
  - {name: zrh, latitude: 47.38, longitude: 8.54}
  - {name: mil, latitude: 45.46, longitude: 9.19}
  - {name: lys, latitude: 45.76, longitude: 4.84}
links:
  - {from: lon, to: ams, capacity: 400G, cost: 48, delay_ms: 2.4,
     from_interface: et-0/0/0, to_interface: et-0/0/0, srlgs: [channel]}
  - {from: lon, to: par, capacity: 400G, cost: 45, delay_ms: 2.2,
     from_interface: et-0/0/1, to_interface: et-0/0/0, srlgs: [channel]}
  - {from: ams, to: par, capacity: 200G, cost: 56, delay_ms: 2.8,
     from_interface: et-0/0/1, to_interface: et-0/0/1}
  - {from: ams, to: fra, capacity: 200G, cost: 48, delay_ms: 2.4,
     from_interface: et-0/0/2, to_interface: et-0/0/0}
  - {from: ams, to: fra, capacity: 200G, cost: 48, delay_ms: 2.4,
     from_interface: et-0/0/3, to_interface: et-0/0/1}
  - {from: ams, to: ham, capacity: 400G, cost: 50, delay_ms: 2.5,
     from_interface: et-0/0/4, to_interface: et-0/0/0}
  - {from: par, to: fra, capacity: 400G, cost: 61, delay_ms: 3.1,
     from_interface: et-0/0/2, to_interface: et-0/0/2}
  - {from: par, to: lys, capacity: 200G, cost: 50, delay_ms: 2.5,
     from_interface: et-0/0/3, to_interface: et-0/0/0}
  - {from: par, to: zrh, capacity: 200G, cost: 61, delay_ms: 3.1,
     from_interface: et-0/0/4, to_interface: et-0/0/0}
  - {from: fra, to: ham, capacity: 200G, cost: 51, delay_ms: 2.6,
     from_interface: et-0/0/3, to_interface: et-0/0/1}
  - {from: fra, to: ber, capacity: 200G, cost: 56, delay_ms: 2.8,
     from_interface: et-0/0/4, to_interface: et-0/0/0}
  - {from: fra, to: prg, capacity: 200G, cost: 53, delay_ms: 2.7,
     from_interface: et-0/0/5, to_interface: et-0/0/0}
  - {from: fra, to: zrh, capacity: 100G, cost: 39, delay_ms: 2.0,
     from_interface: et-0/0/6, to_interface: et-0/0/1}
  - {from: ham, to: ber, capacity: 400G, cost: 35, delay_ms: 1.7,
     from_interface: et-0/0/2, to_interface: et-0/0/1}
  - {from: ber, to: waw, capacity: 200G, cost: 70, delay_ms: 3.5,
     from_interface: et-0/0/2, to_interface: et-0/0/0}
  - {from: ber, to: prg, capacity: 200G, cost: 36, delay_ms: 1.8,
     from_interface: et-0/0/3, to_interface: et-0/0/1}
  - {from: prg, to: vie, capacity: 200G, cost: 32, delay_ms: 1.6,
     from_interface: et-0/0/2, to_interface: et-0/0/0}
  - {from: waw, to: vie, capacity: 200G, cost: 72, delay_ms: 3.6,
     from_interface: et-0/0/1, to_interface: et-0/0/1}
  - {from: zrh, to: vie, capacity: 100G, cost: 73, delay_ms: 3.7,
     from_interface: et-0/0/2, to_interface: et-0/0/2}
  - {from: zrh, to: mil, capacity: 100G, cost: 28, delay_ms: 1.4,
     from_interface: et-0/0/3, to_interface: et-0/0/0, srlgs: [alps]}
  - {from: lys, to: mil, capacity: 200G, cost: 40, delay_ms: 2.0,
     from_interface: et-0/0/1, to_interface: et-0/0/1, srlgs: [alps]}
  - {from: mil, to: vie, capacity: 200G, cost: 77, delay_ms: 3.9,
     from_interface: et-0/0/2, to_interface: et-0/0/3}
