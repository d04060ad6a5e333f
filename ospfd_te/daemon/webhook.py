"""Tells a chat room or a ticket system about plans, pushes and failures."""

import json
from base64 import b64encode
from collections.abc import Mapping
from contextlib import closing
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import unquote, urlsplit

from ospfd_te.config.daemon import Event, WebhookSettings
from ospfd_te.daemon.cycle.result import CycleResult, Ending
from ospfd_te.errors import OspfdTeError
from ospfd_te.formats.text.files import read_text


def event_of(outcome: CycleResult) -> Event | None:
    if outcome.fault is not None:
        return "failure"
    if outcome.ending in (Ending.DRY_RUN, Ending.WAITING):
        return "plan"
    # A cycle that is stopped and deferred has only searched.
    if outcome.ending in (Ending.PUSHED, Ending.STOPPED) and not outcome.is_deferred:
        return "push"
    return None


def post(settings: WebhookSettings, document: Mapping[str, object]) -> None:
    """Follows no redirect. No error names the address, which is often the secret."""
    url = settings.url if settings.url_file is None else read_text(settings.url_file).strip()
    try:
        status = _send(url or "", json.dumps(document).encode(), settings.timeout)
    except OSError as error:
        raise OspfdTeError(f"{error.strerror or 'it did not answer in time'}.") from None
    except (ValueError, HTTPException):
        raise OspfdTeError("its address or its answer is not HTTP.") from None
    if not 200 <= status < 300:
        raise OspfdTeError(f"it answered with status {status}.")


def _send(url: str, body: bytes, timeout: float) -> int:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError("not an HTTP address")
    kind = HTTPSConnection if parts.scheme == "https" else HTTPConnection
    target = parts._replace(scheme="", netloc="", fragment="").geturl() or "/"
    headers = {"Content-Type": "application/json"}
    if parts.username:
        login = unquote(f"{parts.username}:{parts.password or ''}")
        headers["Authorization"] = f"Basic {b64encode(login.encode()).decode()}"
    with closing(kind(parts.hostname, parts.port or kind.default_port, timeout=timeout)) as server:
        server.request("POST", target, body, headers)
        return server.getresponse().status
