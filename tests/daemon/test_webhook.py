"""The webhook, against a receiver that the test starts."""

import pytest

from ospfd_te.config.daemon import WebhookSettings
from ospfd_te.daemon.cycle.result import Ending
from ospfd_te.daemon.webhook import post
from ospfd_te.model.attribution import Attribution
from tests.support.daemon import BUSY, QUIET
from tests.support.http import receiving


@pytest.fixture
def receiver():
    with receiving() as server:
        server.url += "/hook?token=s3cret"
        yield server


def test_a_plan_a_lasting_failure_and_a_push_are_each_told_once(rig, receiver):
    rig.restart(mode="approve", webhook=receiver.url)
    rig.cycle(QUIET)
    plan, _ = [rig.cycle(BUSY, minutes=15) for _ in range(2)]
    stale, _ = [rig.cycle(hours=1) for _ in range(2)]
    with rig.state() as state:
        state.controls.approve(plan.plan.digest, Attribution("alice"), rig.clock.now())
    push = rig.cycle(BUSY)
    told = [(sent["event"], sent["text"]) for sent in receiver.received]
    assert told == [("plan", plan.sentence), ("failure", stale.sentence), ("push", push.sentence)]
    assert receiver.received[0]["digest"] == plan.plan.digest
    assert receiver.received[0]["path"] == "/hook?token=s3cret"


def test_a_login_in_the_address_is_sent(rig, receiver):
    rig.restart(mode="dry-run", webhook=receiver.url.replace("//", "//Aladdin:open%20sesame@"))
    rig.cycle(BUSY)
    assert receiver.received[0]["login"] == "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="


def test_only_the_chosen_events_are_told(rig, receiver):
    rig.restart(webhook={"url": receiver.url, "events": ["failure"]})
    assert rig.cycle(BUSY).ending is Ending.PUSHED
    assert receiver.received == []


@pytest.mark.parametrize("status", [307, 500])
def test_a_failed_call_is_counted_and_made_again_and_its_address_is_not_logged(
    rig, receiver, caplog, status
):
    (rig.folder / "hook").write_text(f"{receiver.url}\n")
    rig.restart(mode="dry-run", webhook={"url_file": "hook"})
    receiver.status = status
    assert rig.cycle(BUSY).ending is Ending.DRY_RUN
    receiver.status = 200
    rig.cycle(BUSY)
    assert [sent["path"] for sent in receiver.received] == ["/hook?token=s3cret"] * 2
    assert rig.metrics()["faults_total:webhook"] == 1
    assert f"status {status}" in caplog.text
    assert "s3cret" not in caplog.text


def test_a_push_is_told_with_its_changes_and_its_page(rig, receiver):
    rig.restart(webhook=receiver.url, http={"url": "https://noc.example/te/"})
    rig.cycle(BUSY)
    (sent,) = receiver.received
    assert sent["url"] == "https://noc.example/te/cycle-1"
    assert {(it["router"], it["interface"]): it["to"] for it in sent["changes"]} == rig.changed()


def test_held_congestion_an_edit_and_a_lost_override_are_each_told_once(rig, receiver):
    rig.restart(webhook={"url": receiver.url, "events": ["congestion", "edit", "lost-override"]})
    rig.cycle(BUSY)
    for arc in rig.network.arcs:
        rig.routers.set_cost(arc.owner, 16 if arc.owner == ("d", "e5") else arc.cost)
    receiver.status = 500
    rig.cycle(BUSY, minutes=1)
    receiver.status, receiver.received = 200, []
    for _ in range(2):
        rig.cycle(BUSY, minutes=1)
    assert [sent["event"] for sent in receiver.received] == ["edit", "lost-override", "congestion"]
    assert "a→b is at 120.0%, and is not being relieved" in receiver.received[2]["text"]
    assert "hold-down" in receiver.received[2]["text"]


def test_slack_and_teams_get_their_own_forms_in_which_a_name_stays_text(receiver):
    change = {"router": "<!here>", "interface": "*e_1*", "neighbour": "b&c", "from": 10, "to": 14}
    document = {"event": "push", "text": "Pushed.", "changes": [change], "url": "http://h.example/"}
    for form in ("slack", "teams"):
        post(WebhookSettings(url=receiver.url, format=form), document)
    slack, teams = receiver.received
    assert slack["mrkdwn"] is False
    assert slack["text"].splitlines() == [
        "Pushed.",
        "&lt;!here&gt; *e_1* (to b&amp;c): cost 10 → 14",
        "http://h.example/",
    ]
    (attachment,) = teams["attachments"]
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    card = attachment["content"]
    assert [block["inlines"] for block in card["body"]] == [
        [{"type": "TextRun", "text": "Pushed."}],
        [{"type": "TextRun", "text": "<!here> *e_1* (to b&c): cost 10 → 14"}],
    ]
    assert [action["url"] for action in card["actions"]] == ["http://h.example/"]
