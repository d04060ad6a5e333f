"""A name never starts a formula in a spreadsheet, and never adds words to a router's CLI."""

import csv
import re
import shlex
from datetime import UTC, datetime
from types import SimpleNamespace

import numpy as np
import pytest

from ospfd_te.analysis.rollout import way_there
from ospfd_te.devices.dialects import CLIS
from ospfd_te.devices.inventory import Access, Inventory
from ospfd_te.errors import InputError
from ospfd_te.formats.traffic.read import read_traffic
from ospfd_te.formats.traffic.writer import traffic_to_csv
from ospfd_te.model.network import Interface
from ospfd_te.model.traffic import Traffic
from ospfd_te.report.cli_lines import router_as_cli
from ospfd_te.report.overrides import overrides_as_csv
from ospfd_te.report.page.step_lines import step_lines
from tests.support.networks import network_of
from tests.support.vendors import cisco_named_plan

FORMULAS = ("=1+1", "'=1+1", "+a", "-a", "@sum(a1)", "a;=1+1", "'a")
WITH_CLI = sorted(set(CLIS) - {"openconfig"})
NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)


def formulas_in(text):
    rows = (row for mark in ",;" for row in csv.reader(text.splitlines(), delimiter=mark))
    return [cell for row in rows for cell in row if re.match(r"\s*[-=+@]", cell)]


def test_overrides_start_no_formula():
    overrides = [
        SimpleNamespace(interface=Interface(name, name), cost=5, original_leaf=7, since=NOON)
        for name in (*FORMULAS, "\t=1")
    ]
    text = overrides_as_csv(overrides)
    assert not formulas_in(text)
    assert "'=1+1,'=1+1,5,7," in text


@pytest.mark.parametrize("times", [None, tuple(NOON.replace(hour=h) for h in range(7))])
def test_written_traffic_starts_no_formula_and_reads_back(tmp_path, times):
    network = network_of(*((FORMULAS[0], name, 1) for name in FORMULAS[1:]))
    rates = np.random.default_rng(0).random((7, 7, 7)) * (1 - np.eye(7))
    text = traffic_to_csv(Traffic(network.names, rates, FORMULAS, times))
    assert not formulas_in(text)
    (tmp_path / "traffic.csv").write_text(text)
    back = read_traffic([tmp_path / "traffic.csv"], network)
    assert back.names == FORMULAS
    assert (back.rates == rates).all()


def words(dialect, interface="e0", instance="1", vrf="red"):
    inventory = Inventory(defaults=Access(dialect=dialect, instance=instance, vrf=vrf))
    lines = router_as_cli("fra", {interface: 7}, "fra", inventory, None)
    has_quotes = dialect in ("junos", "sros")
    return [shlex.split(line) if has_quotes else line.split() for line in lines]


@pytest.mark.parametrize("dialect", WITH_CLI)
@pytest.mark.parametrize("place", ["interface", "instance", "vrf"])
def test_a_name_is_one_word_or_is_refused(dialect, place):
    shape = list(map(len, words(dialect)))
    for mark in " \t\n\xa0\"'`;?!|#$&\\*[{":
        try:
            found, refusal = words(dialect, **{place: f"e0{mark}shutdown"}), ""
        except InputError as error:
            found, refusal = [], str(error)
        if found:
            assert list(map(len, found)) == shape, mark
            shown = any("shutdown" in word for line in found for word in line)
            assert not shown or (dialect in ("junos", "sros") and mark not in '\t\n"?;|\\*'), mark
        else:
            assert "cannot be pasted safely" in refusal


@pytest.mark.parametrize("dialect", WITH_CLI)
@pytest.mark.parametrize("name", ["Bundle-Ether1.100", "et-0/0/1:2.0", "to_zürich"])
def test_usual_names_are_pasted_as_they_are(dialect, name):
    assert any(name in line for line in words(dialect, name))


def test_junos_is_not_given_its_word_for_every_interface():
    with pytest.raises(InputError, match="cannot be pasted safely"):
        words("junos", "all")


def test_the_page_offers_no_other_dialect_for_a_name_that_the_routers_own_cannot_take():
    plan, cisco = cisco_named_plan("Gi 0/"), Inventory(defaults=Access(dialect="iosxe"))
    assert [step.lines for step in step_lines(plan, way_there(plan), cisco)] == [{}] * 3
    assert set(step_lines(plan, way_there(plan), None)[0].lines) == {"junos", "sros"}
