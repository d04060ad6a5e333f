import numpy as np

from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.formats.traffic.read import read_traffic
from tests.support import reference
from tests.support.commands import run, run_json
from tests.support.counters import counters_csv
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
