from ospfd_te.formats.topology.read import read_network
from tests.support.commands import run, run_json
from tests.support.databases import as_cisco, everything, rid


def test_a_database_and_a_filled_in_template_give_a_topology(tmp_path):
    (tmp_path / "show.txt").write_text(as_cisco(everything()))
    first = run_json("import", "show.txt", "--template", "overlay.yaml", cwd=tmp_path)
    assert (first["routers"], first["links"], first["exits"]) == (5, 5, 2)
    assert f"{rid(2)} ifindex-14" in first["missing"]["capacities"]
    assert "capacity: null" in first["topology"]

    overlay = tmp_path / "overlay.yaml"
    filled = overlay.read_text().replace("default_capacity:", "default_capacity: 10G")
    overlay.write_text(filled.replace(f"{rid(1)}, name: ", f"{rid(1)}, name: ams"))
    result = run("import", "show.txt", "--overlay", overlay, "--out", "network.yaml", cwd=tmp_path)
    assert (result.returncode, result.stdout) == (0, "")
    assert "Missing names of interfaces" in result.stderr
    assert "Missing capacities" not in result.stderr
    assert read_network(tmp_path / "network.yaml").names[0] == "ams"


def test_neither_an_input_nor_a_filled_in_template_is_overwritten(tmp_path):
    text = as_cisco(everything())
    for name in ("show.txt", "overlay.yaml"):
        (tmp_path / name).write_text(text)
    for option, name in (("--out", "show.txt"), ("--template", "overlay.yaml")):
        assert run("import", "show.txt", option, name, cwd=tmp_path).returncode == 2
        assert (tmp_path / name).read_text() == text


def test_another_format_comes_out_as_our_yaml(tmp_path, shared_data):
    graph = shared_data / "repetita" / "Abilene.graph"
    (tmp_path / "network.yaml").write_text(run("import", graph).stdout)
    assert set(read_network(tmp_path / "network.yaml").arcs) == set(read_network(graph).arcs)
