from ospfd_te.report.page.daemon_pages import render_history, render_status

NOON = "2026-03-01T12:00:00Z"


def cycle(number, outcome="pushed", **fields):
    return {
        "id": number,
        "started": NOON,
        "trigger": "schedule",
        "outcome": outcome,
        "sentence": f"Sentence {number} <script>alert(1)</script>.",
        "digest": "3f9c" * 16,
        "changes": 2,
        "utilisation_before": 1.2,
        "utilisation_after": 0.8,
    } | fields


FAILED = cycle(2, "failed", digest=None, utilisation_before=None, utilisation_after=None)
IDLE = {
    **dict.fromkeys(["paused", "freeze", "next_cycle", "last_cycle", "waiting"]),
    "mode": "approve",
    "running": True,
    "pushes_last_day": 0,
    "ceiling": 0.9,
    "overrides": [],
    "edits": [],
    "recent": [],
}


def test_a_new_daemon_has_a_status(show):
    page = show(render_status(IDLE))
    assert page.inner_text("h1") == "No cycle has run yet."
    assert page.locator(".notice, .chart").count() == 0


def test_the_status_says_what_holds_the_daemon_and_what_it_has_set(show):
    cycles = [cycle(3, "waiting"), FAILED, cycle(1)]
    cost = {"router": "<b>", "interface": "e0", "cost": 20, "since": NOON}
    status = IDLE | {
        "recent": cycles,
        "last_cycle": cycles[0],
        "next_cycle": NOON,
        "paused": {"since": NOON, "reason": "<i>works</i>"},
        "freeze": "year end",
        "waiting": {"digest": "3f9c" * 16, "cycle": 3, "expires": NOON, "approved": False},
        "overrides": [cost | {"original": 10, "automatic": True}],
        "edits": [cost | {"was": 15}],
    }
    page = show(render_status(status), color_scheme="dark")
    assert page.inner_text("h1") == cycles[0]["sentence"]
    paused, frozen, waiting = page.locator(".notice").all_inner_texts()
    assert "2026-03-01 12:00 UTC: <i>works</i>" in paused
    assert "year end" in frozen
    assert "ospfd-te approve 3f9c3f9c3f9c" in waiting
    assert "<b>\te0\t10 (automatic)\t20" in page.inner_text("main")
    assert "<b>\te0\t15\t20" in page.inner_text("main")
    assert page.locator(".chart .dot").count() == 4


def test_the_history_links_only_cycles_that_have_a_plan(show):
    page = show(render_history([cycle(3), FAILED], older="history?before=2"))
    links = page.locator("main a").evaluate_all("links => links.map(a => a.getAttribute('href'))")
    assert set(links) == {"cycle-3", "history?before=2"}
    assert "120.0% → 80.0%" in page.inner_text("#cycles")
