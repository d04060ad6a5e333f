"""Tells the log, the metrics and the webhook how a cycle ended."""

import logging
from collections.abc import Mapping
from pathlib import Path

from ospfd_te.config.daemon import WebhookSettings
from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.result import FAULTS_THAT_PAUSE, CycleResult, Ending, Fault
from ospfd_te.daemon.metrics import Metrics
from ospfd_te.daemon.webhook import event_of, post
from ospfd_te.errors import OspfdTeError
from ospfd_te.formats.text.writing import replace_file

log = logging.getLogger(__name__)


class Reporter:
    def __init__(self, metrics: Metrics) -> None:
        self._metrics = metrics
        self._last_told: object = None

    def report(
        self, config: Config, outcome: CycleResult, cycle: int | None, seconds: float
    ) -> None:
        fields = {
            "cycle": cycle,
            "outcome": outcome.ending,
            "fault": outcome.fault,
            "digest": outcome.plan and outcome.plan.digest,
            "seconds": round(seconds, 3),
        }
        log.log(_level(outcome), "%s", outcome.sentence, extra={"fields": fields})
        self._metrics.count_cycle(outcome, seconds)
        if config.webhook is not None:
            self._call(config.webhook, outcome, fields)
        if config.metrics_file is not None:
            self._write_metrics(config.metrics_file)

    def _call(
        self, webhook: WebhookSettings, outcome: CycleResult, fields: Mapping[str, object]
    ) -> None:
        """A plan that waits and a fault that lasts are told once; every push is told."""
        event = event_of(outcome)
        news = (event, outcome.fault, fields["digest"] if event == "plan" else None)
        is_repeated = (
            news == self._last_told and event != "push" and outcome.fault not in FAULTS_THAT_PAUSE
        )
        if event in webhook.events and not is_repeated:
            try:
                post(webhook, {"event": event, "text": outcome.sentence, **fields})
            except OspfdTeError as error:
                log.warning("The webhook failed: %s", error)
                self._metrics.faults.labels(Fault.WEBHOOK).inc()
                return
        self._last_told = news

    def _write_metrics(self, path: Path) -> None:
        try:
            if path.exists() and not path.is_file():
                raise OSError(0, "it is not a plain file")
            replace_file(path, self._metrics.text().decode())
        except OSError as error:
            log.warning("Could not write the metrics to %s: %s.", path, error.strerror)


def _level(outcome: CycleResult) -> int:
    if outcome.fault is None:
        return logging.INFO
    return logging.WARNING if outcome.ending is Ending.HELD else logging.ERROR
