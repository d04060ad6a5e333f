"""What each address of the HTTP server shows. Nothing here changes anything."""

import json
import re
import threading
from datetime import datetime, timedelta
from http import HTTPStatus
from typing import NamedTuple, Protocol
from urllib.parse import parse_qs

from ospfd_te.daemon.cycle.runner import Daemon
from ospfd_te.daemon.history import cycle_document, history_document
from ospfd_te.daemon.present.situation import Situation
from ospfd_te.daemon.status import status_document
from ospfd_te.daemon.waiting import plan_standing
from ospfd_te.errors import InputError
from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.network import Network
from ospfd_te.report.page.charts import Chart
from ospfd_te.report.page.daemon_pages import render_history, render_status
from ospfd_te.report.page.drawing import picture_of
from ospfd_te.report.page.link_chart import ceiling_level
from ospfd_te.report.page.peak_chart import peak_chart
from ospfd_te.report.page.review import render_plan
from ospfd_te.store.cycles import PLAN_FILE
from ospfd_te.store.state import State, read_state

_PAGE_LENGTH = 100
_CHARTED = timedelta(days=3)
_NUMBER = "[0-9]{1,18}"
_HTML = "text/html; charset=utf-8"
_JSON = "application/json"
_METRICS = "text/plain; version=0.0.4; charset=utf-8"


class Reply(NamedTuple):
    body: str
    kind: str = "text/plain; charset=utf-8"
    status: HTTPStatus = HTTPStatus.OK


class Timers(Protocol):
    def is_stuck(self) -> bool: ...


def refusal(status: HTTPStatus, sentence: str) -> Reply:
    return Reply(f"{sentence}\n", status=status)


class Site:
    def __init__(self, daemon: Daemon, timers: Timers) -> None:
        self._daemon = daemon
        self._timers = timers
        self._rendering = threading.Lock()
        self._last_page: tuple[JsonObject, str] | None = None

    def get(self, address: str) -> Reply:
        path, _, query = address.partition("?")
        # These three answer without the database too, so that they can report its failure.
        if path == "/metrics":
            return Reply(self._daemon.metrics.text().decode(), _METRICS)
        if path == "/healthz":
            return _verdict("A cycle is stuck." if self._timers.is_stuck() else None)
        if path == "/readyz":
            return _verdict(self._why_not_ready())
        if path in ("/", "/status", "/status.json"):
            with self._daemon.situation() as at:
                return _status(at, as_json=path != "/")
        if path in ("/history", "/history.json"):
            with self._daemon.situation() as at:
                return _history(at, query, as_json=path.endswith(".json"))
        if match := re.fullmatch(rf"/cycle-({_NUMBER})(\.json)?", path):
            with read_state(self._daemon.config.state_dir, self._daemon.clock) as state:
                return self._cycle(state, int(match[1]), as_json=bool(match[2]))
        return refusal(HTTPStatus.NOT_FOUND, "There is no such page. Start at /.")

    def _why_not_ready(self) -> str | None:
        last = self._daemon.last
        if last is None:
            return "The first cycle has not ended."
        return None if last.fault is None else last.sentence

    def _cycle(self, state: State, number: int, as_json: bool) -> Reply:
        missing = refusal(HTTPStatus.NOT_FOUND, f"No plan is kept for cycle {number}.")
        try:
            record = state.cycles.get(number)
        except InputError:
            return missing
        if record.plan_of is None:
            return missing
        if as_json:
            text = state.cycles.files(record.plan_of).get(PLAN_FILE)
            return missing if text is None else Reply(text, _JSON)
        # A large network's page takes seconds, so a crowd of readers has to queue and share.
        with self._rendering:
            record, standing = plan_standing(self._daemon.config, state, record)
            cycle = cycle_document(record) | standing
            if self._last_page is None or self._last_page[0] != cycle:
                if (plan := state.cycles.plan_as_seen(record.id)) is None:
                    return missing
                config = self._daemon.config
                page = render_plan(plan, config.routers, cycle=cycle, config_file=config.file)
                self._last_page = cycle, page
            return Reply(self._last_page[1], _HTML)


def _verdict(problem: str | None) -> Reply:
    return Reply("ok\n") if problem is None else refusal(HTTPStatus.SERVICE_UNAVAILABLE, problem)


def _status(at: Situation, as_json: bool) -> Reply:
    status = status_document(at, _PAGE_LENGTH)
    if as_json:
        return Reply(json.dumps(status), _JSON)
    now, ceiling = at.now, at.config.plan.ceiling
    picture = picture_of(now.network, now.sighting.down, now.utilisation, ceiling) if now else None
    return Reply(render_status(status, picture, _chart(at, at.time - _CHARTED, at.time)), _HTML)


def _history(at: Situation, query: str, as_json: bool) -> Reply:
    before = parse_qs(query).get("before", [])[-1:]
    if before and not re.fullmatch(_NUMBER, before[0]):
        return refusal(HTTPStatus.BAD_REQUEST, "before should be the number of a cycle.")
    history = history_document(at, _PAGE_LENGTH, *map(int, before))
    if as_json:
        return Reply(json.dumps(history), _JSON)
    chart = None
    if cycles := history["cycles"]:
        end = at.state.cycles.start_from(cycles[0]["id"] + 1) or at.time
        chart = _chart(at, datetime.fromisoformat(cycles[-1]["started"]), end)
    return Reply(render_history(history, chart), _HTML)


def _chart(at: Situation, start: datetime, end: datetime) -> Chart | None:
    peaks, pushes = at.state.present.peaks(start, end), at.state.journal.pushes(since=start)
    network = at.sighting.network if at.sighting else Network((), ())
    return peak_chart(peaks, pushes, end, ceiling_level(network, at.config.plan.ceiling))
