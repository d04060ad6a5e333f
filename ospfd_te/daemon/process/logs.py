"""The log: one line for each record, as a sentence or as JSON."""

import json
import logging
import os
import re
from datetime import UTC, datetime

from ospfd_te.config.daemon import LogSettings

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_SYSLOG_PRIORITY = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}


def _time_of(record: logging.LogRecord) -> str:
    return f"{datetime.fromtimestamp(record.created, UTC):%Y-%m-%dT%H:%M:%SZ}"


class _Text(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        # Names and routers' replies are other people's text, and must not forge a line.
        sentence = _CONTROL.sub(lambda found: repr(found[0])[1:-1], record.message)
        if "JOURNAL_STREAM" in os.environ:
            return f"<{_SYSLOG_PRIORITY.get(record.levelno, 3)}>{sentence}"
        return f"{_time_of(record)} {record.levelname} {sentence}"


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": _time_of(record),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line)


def configure_logging(settings: LogSettings) -> None:
    """Libraries stay at errors whatever the level: ncclient logs whole requests, with secrets."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Json() if settings.format == "json" else _Text())
    logging.basicConfig(handlers=[handler], level=logging.ERROR, force=True)
    logging.getLogger("ospfd_te").setLevel(settings.level.upper())
