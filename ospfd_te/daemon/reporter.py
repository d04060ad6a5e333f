"""Tells the log, the metrics and the webhook how a cycle ended."""

import logging
from collections import deque
from collections.abc import Mapping, Sequence
from pathlib import Path

from ospfd_te.config.daemon import WebhookSettings
from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.result import FAULTS_THAT_PAUSE, CycleResult, Ending, Fault, Notice
from ospfd_te.daemon.metrics import Metrics
from ospfd_te.daemon.webhook import details_of, event_of, post
from ospfd_te.errors import OspfdTeError
from ospfd_te.formats.text.writing import replace_file
from ospfd_te.model.wording import first_sentences

log = logging.getLogger(__name__)

_MOST_UNTOLD = 20


class Reporter:
    def __init__(self, metrics: Metrics) -> None:
        self._metrics = metrics
        self._last_told: object = None
        self._is_held = False
        self._untold: deque[Notice] = deque(maxlen=_MOST_UNTOLD)

    def report(
        self,
        config: Config,
        outcome: CycleResult,
        notices: Sequence[Notice],
        cycle: int | None,
        seconds: float,
    ) -> None:
        fields = {
            "cycle": cycle,
            "outcome": outcome.ending,
            "fault": outcome.fault,
            "digest": outcome.plan and outcome.plan.digest,
            "seconds": round(seconds, 3),
        }
        for notice in notices:
            if notice.event == "edit":
                log.warning("%s", notice.sentence)
        self._metrics.new_edits.inc(sum(it.event == "edit" for it in notices))
        self._metrics.lost.inc(sum(it.event == "lost-override" for it in notices))
        log.log(_level(outcome, notices), "%s", outcome.sentence, extra={"fields": fields})
        self._metrics.count_cycle(outcome, seconds)
        if config.webhook is not None:
            self._queue(outcome, notices)
            try:
                self._tell(
                    config.webhook, outcome, fields | details_of(outcome, config.http, cycle)
                )
            except OspfdTeError as error:
                log.warning("The webhook failed: %s", error)
                self._metrics.faults.labels(Fault.WEBHOOK).inc()
        if config.metrics_file is not None:
            self._write_metrics(config.metrics_file)

    def _queue(self, outcome: CycleResult, notices: Sequence[Notice]) -> None:
        """Notices of one kind are one message. Congestion that stays held is told once."""
        for event in dict.fromkeys(it.event for it in notices):
            sentences = [it.sentence for it in notices if it.event == event]
            self._untold.append(Notice(event, " ".join(first_sentences(sentences, _MOST_UNTOLD))))
        if outcome.held_link and not self._is_held:
            sentence = f"{outcome.held_link}, and is not being relieved. {outcome.sentence}"
            self._untold.append(Notice("congestion", sentence))
        self._is_held = outcome.held_link is not None

    def _tell(
        self, webhook: WebhookSettings, outcome: CycleResult, fields: Mapping[str, object]
    ) -> None:
        """A plan that waits and a fault that lasts are told once; every push is told."""
        while self._untold:
            if {(notice := self._untold[0]).event, "failure"} & {*webhook.events}:
                post(
                    webhook,
                    {"event": notice.event, "text": notice.sentence, **fields, "changes": []},
                )
            self._untold.popleft()
        event = event_of(outcome)
        news = (event, outcome.fault, fields["digest"] if event == "plan" else None)
        is_repeated = (
            news == self._last_told and event != "push" and outcome.fault not in FAULTS_THAT_PAUSE
        )
        if event in webhook.events and not is_repeated:
            post(webhook, {"event": event, "text": outcome.sentence, **fields})
        self._last_told = news

    def _write_metrics(self, path: Path) -> None:
        try:
            if path.exists() and not path.is_file():
                raise OSError(0, "it is not a plain file")
            replace_file(path, self._metrics.text().decode())
        except OSError as error:
            log.warning("Could not write the metrics to %s: %s.", path, error.strerror)


def _level(outcome: CycleResult, notices: Sequence[Notice]) -> int:
    if outcome.fault is None:
        is_news = outcome.held_link or any(it.event != "edit" for it in notices)
        return logging.WARNING if is_news else logging.INFO
    return logging.WARNING if outcome.ending is Ending.HELD else logging.ERROR
