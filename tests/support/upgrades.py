"""A square whose top is too full in the evening, and a spur that is too full in the morning."""

from tests.support.files import saved

TOPOLOGY = """
links:
  - {from: a, to: b, capacity: 10G, cost: 10}
  - {from: b, to: d, capacity: 20G, cost: 10}
  - {from: a, to: c, capacity: 10G, cost: 15}
  - {from: c, to: d, capacity: 20G, cost: 15}
  - {from: d, to: spur, capacity: 1G, cost: 10}
exits:
  - {name: transit, via: [{router: b}, {router: c}]}
"""
TRAFFIC = """time,source,target,rate
2026-03-02 08:00,d,spur,1.5G
2026-03-02 08:00,transit,d,1G
2026-03-02 20:00,a,d,8G
2026-03-02 20:00,a,b,4G
"""
SEARCH = ("--evaluations", 2000, "--workers", 1)


def write_inputs(folder, spur="spur"):
    texts = {"topology.yaml": TOPOLOGY, "traffic.csv": TRAFFIC}
    return [saved(folder, text.replace("spur", spur), name) for name, text in texts.items()]
