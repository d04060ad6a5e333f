"""Each packet is counted once at the edge, however many layers of interfaces the list shows."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.errors import InputError
from ospfd_te.formats.counters.csv_file import read_counters
from ospfd_te.model.network import Interface
from ospfd_te.sources.estimation import estimate_traffic
from ospfd_te.sources.settings import EstimateSettings
from tests.support.counters import counters_of, line_of_three
from tests.support.files import saved
from tests.support.networks import random_network, random_traffic

# For a router's nth interface: its name in the topology, then the layers that count its traffic.
# The ports of one layer share that traffic.
STYLES = {
    "plain": ("Te0/0/{n}", ["Te0/0/{n}"]),
    "both spellings": ("TenGigE0/0/{n}", ["Te0/0/{n}", "TenGigabitEthernet0/0/{n}"]),
    "junos": ("xe-0/0/{n}.0", ["xe-0/0/{n}", "xe-0/0/{n}.0"]),
    "junos, ports only": ("xe-0/0/{n}.0", ["xe-0/0/{n}"]),
    "junos, units only": ("xe-0/0/{n}", ["xe-0/0/{n}.0"]),
    "junos bundles": (
        "ae{n}.0",
        ["ae{n}", "ae{n}.0", "et-0/{n}/0 et-1/{n}/0", "et-0/{n}/0.0 et-1/{n}/0.0"],
    ),
    "subinterfaces": ("GigabitEthernet0/{n}.70", ["Gi0/{n}", "Gi0/{n}.70"]),
    "ios xr bundles": ("Bundle-Ether{n}", ["BE{n}", "Hu0/0/{n}/0 Hu0/1/{n}/0 Hu0/2/{n}/0"]),
    "huawei trunks": ("Eth-Trunk{n}", ["Eth-Trunk{n}", "100GE1/0/{n} 100GE2/0/{n}"]),
    "sr os": ("peer{n}", ["peer{n}", "1/1/c{n}/1"]),
    "sr os lags": ("peer{n}", ["peer{n}", "lag-{n}", "1/1/{n} 2/1/{n}"]),
    "vlans": ("Vlan{n}", ["Vl{n}", "Ethernet{n}"]),
    "vlans on bundles": ("Vlan{n}", ["Vlan{n}", "Po{n}", "Et{n}/1 Et{n}/2"]),
    "linux bonds": ("bond{n}", ["bond{n}", "ens{n}f0 ens{n}f1"]),
    "parents of any name": ("eth{n}", ["eth{n}", "wire-{n}"]),
    "bonds over the links": ("eth{n}", ["eth{n}", "bond{n}"]),
}


def layered(seed, style, noise=0.0, samples=1):
    """A network, its true counters, and the table of its interfaces in this style."""
    rng, (own, layers) = np.random.default_rng(seed), STYLES[style]
    network, numbers = random_network(rng, 7), Counter()
    truth = counters_of(network, random_traffic(rng, network, samples, mean=3e8))
    arcs, ports = [], []
    for arc, sent, back in zip(network.arcs, truth.loads.T, network.reverse, strict=True):
        numbers[arc.source] += 1
        arcs.append(replace(arc, interface=own.format(n=numbers[arc.source]), capacity=1e11))
        ports.append((arc.source, numbers[arc.source], np.array([truth.loads.T[back], sent])))
    for at, router in enumerate(network.names):
        edge = np.array([truth.entering.T[at], truth.leaving.T[at]])
        share = rng.uniform(0.1, 0.9, (2, 1))
        ports += [(router, 40, edge * share), (router, 41, edge * (1 - share))]
    lines = ["time,router,interface,in,out"]
    for router, number, rates in ports:
        for names in (layer.format(n=number).split() for layer in layers):
            hashed = np.random.default_rng(number).uniform(0.8, 1.2, (len(names), 2, 1))
            for name, share in zip(names, hashed / hashed.sum(axis=0), strict=True):
                counted = rates * share * rng.normal(1, noise, rates.shape)
                for hour, (received, sent) in enumerate(counted.T):
                    lines.append(f"2026-03-01 {hour:02}:00,{router},{name},{received},{sent}")
    return replace(network, arcs=tuple(arcs)), truth, "\n".join(lines)


@pytest.mark.parametrize(("noise", "samples"), [(0, 1), (0.01, 12)])
@pytest.mark.parametrize("style", STYLES)
def test_every_style_of_list_gives_the_true_edge(tmp_path, style, noise, samples):
    for seed in range(3):
        network, truth, text = layered(seed, style, noise, samples)
        counters = read_counters(saved(tmp_path, text), network)
        assert not counters.edge_ports.doubtful
        for part in ("loads", "entering", "leaving"):
            assert np.allclose(getattr(counters, part), getattr(truth, part), rtol=5 * noise + 1e-9)


def read(tmp_path, rows, links=("e1", "e2"), edges=None):
    """`rows` are those of b, in Gbit/s. It carries 5 from a to c, and 2 back."""
    ends = ["a,up,2,5", "a,users,5,2", "c,up,5,2", "c,users,2,5"]
    text = "\n".join(["router,interface,in Gbps,out Gbps", *ends, *(f"b,{it}" for it in rows)])
    network = line_of_three("up", *links, "up")
    return network, read_counters(saved(tmp_path, text), network, edges)


def at_b(counters):
    return counters.entering[0, 1] / 1e9, counters.leaving[0, 1] / 1e9


NO_EDGES = """lo lo0.0 Loopback0 Lo1 system Null0 fxp0 MgmtEth0/RP0/CPU0/0 Management1 Ma1 mgmt0
MEth0/0/1 A/1 lsi Tunnel7 Tu7 tunnel-te12 gr-0/0/0.1 st0.4 wg0"""


@pytest.mark.parametrize("name", [*NO_EDGES.split(), "Gi0/1-mpls layer"])
def test_loopbacks_tunnels_and_management_ports_are_no_edge_ports(tmp_path, name):
    _, counters = read(tmp_path, ["e1,5,2", "e2,2,5", "users,1,1", f"{name},3,3"])
    assert at_b(counters) == (1, 1)
    assert list(counters.edge_ports.left_out) == [Interface("b", name)]


def test_a_customer_beside_a_link_on_one_port_is_counted_once(tmp_path):
    rows = ["xe-0/0/0,6,3", "xe-0/0/0.0,5,2", "xe-0/0/0.30,1,1", "e2,2,5"]
    _, counters = read(tmp_path, rows, ("xe-0/0/0.0", "e2"))
    assert (at_b(counters), counters.edge_ports.doubtful) == ((1, 1), {})


def test_equal_edge_ports_stay_where_the_router_would_not_add_up_without_them(tmp_path):
    text = "router,interface,in,out\na,up,1G,6G\na,p1,3G,0.5G\na,p2,3G,0.5G\nb,e1,6G,1G\n"
    counters = read_counters(saved(tmp_path, text), line_of_three("up", "e1", "e2", "up"))
    assert (counters.entering[0, 0], counters.edge_ports.doubtful) == (6e9, {})


def test_even_traffic_does_not_make_the_only_edge_port_a_copy_of_a_link(tmp_path):
    ports = ["a,up", "a,users", "b,e1", "b,e2", "b,users", "c,up", "c,users"]
    text = "router,interface,in,out\n" + "".join(f"{port},2G,2G\n" for port in ports)
    counters = read_counters(saved(tmp_path, text), line_of_three("up", "e1", "e2", "up"))
    assert (counters.entering.tolist(), counters.edge_ports.doubtful) == ([[2e9] * 3], {})


def test_a_link_under_another_name_is_known_by_its_far_end(tmp_path):
    _, counters = read(tmp_path, ["if7,5,2", "if8,2,5", "users,0,0"])
    assert at_b(counters) == (0, 0)
    assert counters.edge_ports.left_out["b", "if7"] == "counts the traffic of e1 again"


DOUBTS = [
    (("e1", "e2"), "e1,5,2 e2,2,5 p1,3,3 p2,3,3", r"b p2 \(may repeat p1\)"),
    (("Vlan1", "Vlan2"), "Vlan1,5,2 Vlan2,2,5 Et1,7,7", r"b Et1 \(may carry Vlan"),
    (("BE1", "e2"), "BE1,5,2 e2,2,5 Te0/1,3,1 Te0/2,3,1.3", r"b Te0/1 \(may carry BE1\)"),
    (("Gi1.5", "e2"), "Gi1.5,5,2 Gi1,7,4 e2,2,5", r"b Gi1 \(carries more than Gi1.5\)"),
    (("Gi1", "e2"), "Gi1,6,3 Gi1.9,1,1 e2,2,5", r"b Gi1.9 \(is counted in the link Gi1 too\)"),
]


@pytest.mark.parametrize(("links", "rows", "cause"), DOUBTS)
def test_doubtful_ports_refuse_the_estimate_until_the_edge_is_named(tmp_path, links, rows, cause):
    rows = [*rows.split(), "users,0,0"]
    with pytest.raises(InputError, match=f"{cause}.*--edge-interfaces"):
        estimate_traffic([read(tmp_path, rows, links)], EstimateSettings())
    named = estimate_traffic([read(tmp_path, rows, links, {"b": "users"})], EstimateSettings())
    assert named.edge_ports.taken == [Interface(router, "users") for router in "abc"]
    assert named.traffic.rates[0, 0, 2] == pytest.approx(5e9, rel=0.1)


def test_ports_that_are_named_count_and_those_that_look_like_copies_are_noted(tmp_path):
    rows = ["e1,5,2", "e2,2,5", "p1,5,2", "p2,2,5", "Tu1,1,1", "e1.0,5,2"]
    _, counters = read(tmp_path, rows, edges={"*": ".*"})
    assert at_b(counters) == (8, 8)
    assert "b p1 (counts the traffic of e1 again)" in counters.edge_ports.notes()[-1]
    with pytest.raises(InputError, match='edge_interfaces: no router is named "x"'):
        read(tmp_path, rows, edges={"x": ".*"})


def test_a_list_of_only_what_is_sent_loses_its_members_too(tmp_path):
    text = "router,interface,out\na,up,5G\nc,up,2G\nb,ae1,2G\nb,ae2,5G\nb,users,0.3G\n"
    text += "b,et-0/0/1,0.9G\nb,et-0/0/2,1.1G\nb,et-0/0/3,2.4G\nb,et-0/0/4,2.6G\n"
    counters = read_counters(saved(tmp_path, text), line_of_three("up", "ae1", "ae2", "up"))
    assert counters.leaving[0, 1] == 0.3e9
