"""A plan that waits while the traffic grows is shown, approved and logged on its present figures.

Links carry 100 bit/s, and the plan splits a→d in two. So 120 gives 60%, and 190 gives 95%.
"""

import re
import shlex
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from ospfd_te.daemon.cycle.result import Ending
from ospfd_te.daemon.http.routes import Site
from ospfd_te.formats.plan.plan_file import parse_plan, plan_from_document, plan_to_document
from ospfd_te.verify.checks import verify_plan
from tests.support.browser import chromium, opened
from tests.support.clock import FakeClock
from tests.support.commands import run, run_json
from tests.support.daemon import BUSY, QUIET, rigged

GROWN = {**BUSY, ("a", "d"): 190}
THEN, NOW = "from 120.0% to 60.0%", "from 190.0% to 95.0%"


@pytest.fixture
def rig(tmp_path):
    """The commands read the real clock, and the folder's name needs quoting."""
    (folder := tmp_path / "the <b>NOC's").mkdir()
    clock = FakeClock(datetime.now(UTC).replace(microsecond=0))
    with rigged(folder, clock=clock, mode="approve", history={"window": 0}) as rig:
        rig.first = rig.cycle(BUSY)
        assert THEN in rig.first.sentence
        yield rig


def page_of(rig, address):
    return Site(rig.daemon, SimpleNamespace(next_cycle=lambda: None)).get(address).body


def test_the_log_the_approval_and_the_push_give_the_present_figures(rig):
    digest, config = rig.first.plan.digest, ("--config", rig.config_file)
    later = rig.cycle(GROWN, minutes=1)
    assert (later.ending, later.plan.digest) == (Ending.WAITING, digest)
    assert NOW in later.sentence
    status = run("status", *config).stdout
    assert ("95.0%" in status, "60.0%" in status) == (True, False)
    assert NOW in run("approve", digest[:4], *config).stdout

    pushed = rig.cycle({**BUSY, ("a", "d"): 180}, minutes=1)
    assert pushed.ending is Ending.PUSHED
    assert "from 180.0% to 90.0%" in pushed.sentence
    assert tuple(rig.routers.costs()) == rig.first.plan.costs_after
    audit = run_json("history", "--pushes", *config)
    assert [push["digest"] for push in audit["pushes"]] == [digest]
    (approval,) = (it for it in audit["events"] if it["kind"] == "approval")
    assert NOW in approval["sentence"]
    assert THEN in page_of(rig, "/cycle-1")
    assert "from 180.0% to 90.0%" in page_of(rig, "/cycle-3")
    assert "ospfd-te approve" not in page_of(rig, "/cycle-1")


def test_a_dry_run_gives_the_present_figures(rig):
    rig.restart(mode="dry-run")
    later = rig.cycle(GROWN, minutes=1)
    assert (later.ending, later.plan.digest) == (Ending.DRY_RUN, rig.first.plan.digest)
    assert NOW in later.sentence
    page = page_of(rig, "/cycle-1")
    assert ("95.0%" in page, "ospfd-te approve" in page) == (True, False)


def test_no_file_has_the_digest_of_one_plan_and_the_traffic_of_another(rig):
    present = rig.cycle(GROWN, minutes=1).plan
    served = parse_plan(page_of(rig, "/cycle-2.json"), "cycle-2.json")
    written = plan_from_document(plan_to_document(present))
    assert (served.digest, served.after) == (rig.first.plan.digest, rig.first.plan.after)
    assert written.digest != served.digest
    assert (written.after, written.costs_after) == (present.after, served.costs_after)
    assert all(check.passed for check in verify_plan(written) if check.name == "figures")


def test_the_page_and_approve_say_when_later_cycles_could_not_renew_the_figures(rig):
    rig.cycle(GROWN, minutes=1)
    assert rig.cycle(hours=1).ending is Ending.HELD
    approval = run("approve", rig.first.plan.digest, "--config", rig.config_file).stdout
    for text in (approval, page_of(rig, "/cycle-1")):
        assert re.search(r"figures are from cycle 2\b.*Cycle 3 could not renew them", text, re.S)


def test_the_page_of_a_dropped_plan_offers_no_command_to_push_it(rig):
    assert rig.cycle(QUIET, minutes=1).ending is Ending.NO_CHANGE
    assert not re.search("ospfd-te (approve|apply)", page_of(rig, "/cycle-1"))


def test_the_page_that_was_linked_at_first_follows_the_traffic_and_its_command_approves(rig):
    path = rig.folder / "page.html"
    assert "60.0%" in page_of(rig, "/cycle-1")
    rig.cycle(GROWN, minutes=1)
    path.write_text(page_of(rig, "/cycle-1"), encoding="utf-8")
    with chromium() as browser, opened(browser, path) as page:
        text, command = page.inner_text("body"), page.inner_text("#approve code")
    assert ("95.0%" in text, "60.0%" in text, "120.0%" in text) == (True, False, False)
    assert rig.first.plan.digest in text
    program, *arguments = shlex.split(command)
    assert (program, run(*arguments, cwd="/").returncode) == ("ospfd-te", 0)
    assert "ospfd-te approve" not in page_of(rig, "/cycle-1")
    assert rig.cycle().ending is Ending.PUSHED
