from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.model.plan import PlanKind, SearchRecord
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.planning.assembly import Draft, assemble
from ospfd_te.sources.edges import exit_caveats
from tests.support.plans import rich_plan


@pytest.fixture(scope="module")
def made():
    return rich_plan()


def not_checked(made, **settings):
    notes = tuple(exit_caveats(made.network, made.scenarios))
    snapshot = Snapshot(made.network, made.scenarios, notes=notes, measured=made.measured)
    draft = Draft(PlanKind.TARGET, np.array(made.costs_after), made.steps, SearchRecord(0, 0))
    return assemble(snapshot, made.scenarios, PlanSettings(**settings), draft, None).not_checked


@pytest.mark.parametrize(
    ("settings", "left"),
    [
        ({}, []),
        ({"protect": "none"}, ["Load after a link or router fails."]),
        ({"protect": "links"}, ["Load after a router or a shared-risk group fails."]),
        ({"protect": "srlgs", "failures": "routers"}, ["Load after a link fails."]),
        ({"protect": "none", "failures": "all"}, []),
    ],
)
def test_only_failures_that_were_not_tried_are_listed_as_not_checked(made, settings, left):
    assert [line for line in not_checked(made, **settings) if "Load after" in line] == left


def test_the_states_that_are_checked_on_the_scenarios_alone_are_named(made):
    def named(plan, **settings):
        return [line.split(":")[0] for line in not_checked(plan, **settings) if "matrix" in line]

    assert named(made) == ["Each measured matrix under a failure or between two steps"]
    assert named(made, protect="none") == ["Each measured matrix between two steps"]
    assert named(replace(made, measured=None)) == []


def test_traffic_from_beyond_the_area_is_named_once(made):
    assert sum("beyond the area" in line for line in not_checked(made)) == 1
