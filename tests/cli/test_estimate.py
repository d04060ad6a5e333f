import numpy as np

from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.formats.traffic.read import read_traffic
from tests.support import reference
from tests.support.commands import run, run_json
from tests.support.counters import counters_csv, line_of_three
from tests.support.networks import random_network, random_traffic


def test_the_matrices_that_it_writes_give_the_counters_back(tmp_path):
    rng = np.random.default_rng(0)
    network = random_network(rng, 7)
    truth = random_traffic(rng, network, mean=3e6)
    (tmp_path / "network.yaml").write_text(network_to_yaml(network))
    (tmp_path / "counters.csv").write_text(counters_csv(network, truth))
    arguments = ["estimate", "network.yaml", "counters.csv", "--out", "traffic.csv"]

    report = run_json(*arguments, "--matrices", 4, cwd=tmp_path)
    assert (len(report["matrices"]), report["error"] < 0.001) == (4, True)
    estimate = read_traffic([tmp_path / "traffic.csv"], network)
    loads = reference.loads(network, network.costs, estimate)
    assert np.allclose(loads, reference.loads(network, network.costs, truth), atol=3e4)

    assert "Wrote 15 matrices" in run(*arguments, cwd=tmp_path).stdout
    refused = run(*arguments, "--matrices", 0, cwd=tmp_path)
    assert (refused.returncode, "--matrices 0" in refused.stderr) == (2, True)


def test_doubtful_edge_ports_are_refused_until_an_option_or_the_config_names_the_edge(tmp_path):
    (tmp_path / "network.yaml").write_text(network_to_yaml(line_of_three("up", "e1", "e2", "up")))
    rows = "a,up,2,5 a,x,5,2 b,e1,5,2 b,e2,2,5 b,p1,3,3 b,p2,3,3 c,up,5,2 c,x,2,5"
    (tmp_path / "rates.csv").write_text("host,port,rx_mbps,tx_mbps\n" + rows.replace(" ", "\n"))
    (tmp_path / "sources.yaml").write_text("counters: {files: rates.csv, edge_interfaces: x|p1}")
    arguments = ["estimate", "network.yaml", "--out", "traffic.csv"]

    refused = run(*arguments, "rates.csv", cwd=tmp_path)
    assert (refused.returncode, (tmp_path / "traffic.csv").exists()) == (2, False)
    assert '--edge-interfaces "b=PATTERN"' in refused.stderr
    for given in (["rates.csv", "--edge-interfaces", "b=p1"], ["sources.yaml"]):
        report = run_json(*arguments, *given, cwd=tmp_path)
        assert [port["name"] for port in report["edge_ports"]] == ["x", "p1", "x"]
        assert [port["name"] for port in report["left_out"]] == ["p2"]
    broken = run(*arguments, "rates.csv", "--edge-interfaces", "(", cwd=tmp_path)
    assert (broken.returncode, "not a regular expression" in broken.stderr) == (2, True)
