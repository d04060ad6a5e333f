from dataclasses import replace
from typing import Annotated

import pytest
import typer

from ospfd_te import api
from ospfd_te.cli.main import build_app
from ospfd_te.errors import InputError
from ospfd_te.methods.dispatch import check_method
from ospfd_te.model.choices import Method
from ospfd_te.model.constraints import Constraints, Terms
from ospfd_te.model.plan import FORMAT
from ospfd_te.model.settings import PlanSettings
from tests.support.files import SAMPLES

UNCHECKED = "Whether traffic stays off the coast."


class LaterSettings(PlanSettings):
    """The settings of a release that has one more constraint."""

    inland: Annotated[
        bool,
        Terms(
            digested_from=FORMAT + 1,
            methods=(Method.ANNEAL, Method.TABU),
            at_end_only=True,
            unchecked=UNCHECKED,
        ),
    ] = False


@pytest.fixture(scope="module")
def stored():
    return api.read_plan(SAMPLES / "plan-format-1.json")


def with_later_settings(plan, **given):
    return replace(plan, settings=LaterSettings(**{**plan.settings.model_dump(), **given}))


def test_every_constraint_has_terms_and_an_option_of_plan():
    assert set(Constraints.terms()) == set(Constraints.model_fields)
    options = {it.name for it in typer.main.get_command(build_app()).commands["plan"].params}
    assert set(Constraints.model_fields) - options == {"latency_bounds"}
    assert "max_latency" in options


def test_no_constraint_waits_for_a_format_that_new_plans_do_not_have():
    assert all((its.digested_from or 1) <= FORMAT for its in Constraints.terms().values())


def test_a_new_constraint_leaves_the_digest_of_a_stored_plan_as_it_is(stored):
    assert with_later_settings(stored).digest == stored.digest


def test_the_digest_of_a_later_format_covers_the_new_constraint_and_the_format(stored):
    later = replace(stored, format=FORMAT + 1)
    digests = {with_later_settings(later, inland=it).digest for it in (False, True)}
    assert len(digests - {stored.digest}) == 2


def test_its_terms_alone_say_where_a_new_constraint_holds(stored):
    assert UNCHECKED in LaterSettings().unchecked()
    assert UNCHECKED not in LaterSettings(inland=True).unchecked()
    lifted = LaterSettings(inland=True, max_changes=3).without_end_limits()
    assert (lifted.inland, lifted.max_changes) == (False, 3)
    check_method(stored.network, stored.scenarios, LaterSettings(inland=True, method="tabu"))
    with pytest.raises(InputError, match=r"unit cannot plan with --inland.* use anneal or tabu\."):
        check_method(stored.network, stored.scenarios, LaterSettings(inland=True, method="unit"))
