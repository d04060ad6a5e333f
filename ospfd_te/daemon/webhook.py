"""Tells a chat room or a ticket system about plans, pushes and failures."""

import json
import socket
from collections.abc import Mapping
from urllib.parse import unquote, urlsplit
from urllib.request import getproxies, proxy_bypass

from ospfd_te.config.daemon import Event, HttpSettings, WebhookSettings, host_and_port
from ospfd_te.daemon.chat import FORMATS
from ospfd_te.daemon.cycle.result import CycleResult, Ending
from ospfd_te.errors import OspfdTeError
from ospfd_te.formats.text.files import read_text
from ospfd_te.model.plan import Plan
from ospfd_te.sources.addresses import basic_login, is_http_address
from ospfd_te.sources.http import HttpCall, HttpCallError


def event_of(outcome: CycleResult) -> Event | None:
    if outcome.fault is not None:
        return "failure"
    if outcome.ending in (Ending.DRY_RUN, Ending.WAITING):
        return "plan"
    # A cycle that is stopped and deferred has only searched.
    if outcome.ending in (Ending.PUSHED, Ending.STOPPED) and not outcome.is_deferred:
        return "push"
    return None


def details_of(outcome: CycleResult, http: HttpSettings, cycle: int | None) -> dict[str, object]:
    """The changes of the cycle's plan, and the address of its page."""
    plan, base = outcome.plan, http.url or _own_address(http.listen)
    changes = changes_of(plan) if plan else []
    page = f"cycle-{cycle}" if plan and cycle and outcome.ending is not Ending.ROLLED_BACK else ""
    return {"changes": changes, "url": base and f"{base.rstrip('/')}/{page}"}


def changes_of(plan: Plan) -> list[dict[str, object]]:
    return [
        {
            "router": arc.source,
            "interface": arc.interface,
            "neighbour": arc.target,
            "from": arc.cost,
            "to": cost,
        }
        for arc, cost in zip(plan.network.arcs, plan.costs_after, strict=True)
        if cost != arc.cost
    ]


def _own_address(listen: str | None) -> str | None:
    if listen is None:
        return None
    host, port = host_and_port(listen)
    return (
        f"http://{socket.gethostname()}:{port}" if host in ("0.0.0.0", "::") else f"http://{listen}"
    )


def post(settings: WebhookSettings, document: Mapping[str, object]) -> None:
    """Follows no redirect. No error names the address, which is often the secret."""
    url = settings.url if settings.url_file is None else read_text(settings.url_file).strip()
    url, body = url or "", json.dumps(FORMATS[settings.format](document)).encode()
    proxy = settings.proxy or _proxy_for(url)
    call = HttpCall("POST", url, settings.timeout, proxy, _headers(url), body)
    try:
        status = call.send().status
    except TimeoutError:
        raise OspfdTeError("it did not answer in time.") from None
    except HttpCallError as error:
        raise OspfdTeError(f"{error}.") from None
    if not 200 <= status < 300:
        raise OspfdTeError(f"it answered with status {status}.")


def _proxy_for(url: str) -> str | None:
    """HTTPS_PROXY, unless NO_PROXY lists the host."""
    if not (url.startswith("https://") and is_http_address(url)):
        return None
    proxy = getproxies().get("https")
    if not proxy or proxy_bypass(urlsplit(url).netloc.rpartition("@")[2]):
        return None
    return proxy if "://" in proxy else f"http://{proxy}"


def _headers(url: str) -> dict[str, str]:
    headers = {"Content-Type": "application/json"}
    if is_http_address(url) and (parts := urlsplit(url)).username:
        login = unquote(parts.username), unquote(parts.password or "")
        headers["Authorization"] = basic_login(*login)
    return headers
