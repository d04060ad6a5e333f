"""A small client for the query API of Prometheus, and of servers that speak it."""

import json
import math
import os
import re
import ssl
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlencode, urlsplit

from pydantic import Field, field_validator, model_validator

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.files import read_text
from ospfd_te.model.base_settings import Settings
from ospfd_te.sources.addresses import ProxyAddress, basic_login

MAX_ANSWER_BYTES = 1 << 30
_ADVICE = re.compile(r"(^|: )PromQL info: ")
"""Such as that ifHCOutOctets "might not be a counter". Some servers list it among the warnings."""


class PrometheusSettings(Settings):
    """Where a Prometheus server is, and how to log in."""

    url: str
    """The server's address, without /api/v1."""
    timeout: float = Field(default=30.0, gt=0, le=3600)
    """The seconds that one query may take."""
    username: str | None = None
    """With a username the secret is a password; without one it is a bearer token."""
    secret_file: Path | None = None
    """The file that holds the password or token."""
    secret_env: str | None = None
    """The environment variable that holds the password or token."""
    tenant: str | None = Field(default=None, pattern=r"^[!-~]+$")
    """The X-Scope-OrgID header, for Mimir and Cortex."""
    ca_file: Path | None = None
    """The certificate authority to trust, instead of the system's."""
    cert_file: Path | None = None
    """A client certificate."""
    key_file: Path | None = None
    """The client certificate's key."""
    proxy: ProxyAddress | None = Field(default=None, repr=False)
    """An HTTP proxy to go through, with any login. Those of the environment are not used."""

    @field_validator("url")
    @classmethod
    def _is_a_plain_address(cls, url: str) -> str:
        parts = urlsplit(url)
        if "@" in parts.netloc:
            raise ValueError("take the login out of the address; use username and secret_file")
        plain = url.isascii() and url.isprintable() and not set(url) & set(" ?#")
        if parts.scheme not in ("http", "https") or not parts.hostname or not plain:
            raise ValueError('it should be an address such as "https://prometheus.example:9090"')
        if parts.port == 0:
            raise ValueError("its port should not be 0")
        return url.rstrip("/")

    @model_validator(mode="after")
    def _login_is_whole(self) -> Self:
        if self.secret_file and self.secret_env:
            raise ValueError("give secret_file or secret_env, not both")
        if self.username and not (self.secret_file or self.secret_env):
            raise ValueError("username needs secret_file or secret_env")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        return self


@dataclass(frozen=True)
class Series:
    """One series of an answer. `samples` maps Unix times to values, and holds no NaN."""

    labels: Mapping[str, str]
    samples: Mapping[float, float]


class Prometheus:
    """Every failure is an InputError that names the server. Redirects are never followed."""

    def __init__(self, settings: PrometheusSettings) -> None:
        self._settings = settings

    def instant(self, query: str, at: datetime | None = None) -> list[Series]:
        """The query's series at one time; by default the server's present."""
        moment = {} if at is None else {"time": f"{at.timestamp():.3f}"}
        return [it for it in self._ask("query", {"query": query, **moment}) if it.samples]

    def labels(self, query: str) -> list[Mapping[str, str]]:
        """Those of each series that the query has now, whatever its value, as in an alert rule."""
        return [series.labels for series in self._ask("query", {"query": query})]

    def range(self, query: str, start: datetime, end: datetime, step: timedelta) -> list[Series]:
        span = {"start": start.timestamp(), "end": end.timestamp(), "step": step.total_seconds()}
        parameters = {"query": query} | {k: f"{v:.3f}" for k, v in span.items()}
        return [it for it in self._ask("query_range", parameters) if it.samples]

    def _ask(self, endpoint: str, parameters: dict[str, str]) -> list[Series]:
        timeout = self._settings.timeout
        target = f"/api/v1/{endpoint}?{urlencode({**parameters, 'timeout': f'{timeout:.3f}'})}"
        status, body = self._get(target)
        if status in (401, 403):
            raise self._error(f"refused the login (HTTP {status}). Check username and the secret.")
        if status == 407 and self._settings.proxy:
            raise self._error("is behind a proxy that refused the login (HTTP 407). Check proxy.")
        try:
            return self._series(json.loads(body), parameters["query"])
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise self._error(
                f"answered HTTP {status} with something other than a query result. Check its url."
            ) from None

    def _series(self, answer: Any, query: str) -> list[Series]:
        if answer["status"] != "success":
            raise self._error(f"refused {quoted(query)}: {quoted(str(answer['error']))}.")
        # Thanos warns, and VictoriaMetrics sets a flag, when a store was left out of the answer.
        warnings = [it for it in answer.get("warnings") or () if not _ADVICE.search(it)]
        if warnings or answer.get("isPartial"):
            reason = quoted("; ".join(warnings or ["a store is missing"]))
            raise self._error(f"may have left data out of its answer: {reason}.")
        result = answer["data"]["result"]
        if answer["data"]["resultType"] == "scalar":
            result = [{"metric": {}, "value": result}]
        found = []
        for entry in result:
            points = entry["values"] if "values" in entry else [entry["value"]]
            numbers = ((float(moment), float(value)) for moment, value in points)
            samples = {moment: value for moment, value in numbers if not math.isnan(value)}
            found.append(Series({k: str(v) for k, v in entry["metric"].items()}, samples))
        return found

    def _get(self, target: str) -> tuple[int, bytes]:
        # Only a command that asks Prometheus spends the time that httpx takes to import.
        from ospfd_te.sources.http import AnswerTooLargeError, HttpCall, HttpCallError

        settings = self._settings
        call = HttpCall(
            "GET",
            settings.url + target,
            settings.timeout,
            settings.proxy,
            self._headers(),
            tls=self._tls() if urlsplit(settings.url).scheme == "https" else None,
            most_bytes=MAX_ANSWER_BYTES,
        )
        try:
            return call.send()
        except TimeoutError:
            cause = f"gave no answer in {settings.timeout:g} s. Raise timeout, or narrow the query."
        except AnswerTooLargeError:
            cause = "answered with over 1 GiB. Narrow the query."
        except HttpCallError as error:
            keys = "url and proxy" if settings.proxy else "url"
            cause = f"cannot be asked: {error}. Check its {keys}."
        raise self._error(cause)

    def _tls(self) -> ssl.SSLContext:
        settings = self._settings
        try:
            context = ssl.create_default_context(cafile=settings.ca_file)
            if settings.cert_file:
                context.load_cert_chain(settings.cert_file, settings.key_file, password="")
        except OSError as error:
            raise self._error(
                f"needs certificates that cannot be loaded: {error.strerror}. "
                "Check ca_file, cert_file and key_file."
            ) from None
        return context

    def _headers(self) -> dict[str, str]:
        settings = self._settings
        headers = {"X-Scope-OrgID": settings.tenant} if settings.tenant else {}
        if settings.username:
            headers["Authorization"] = basic_login(settings.username, self._secret())
        elif settings.secret_file or settings.secret_env:
            token = self._secret()
            if not (token.isascii() and token.isprintable()):
                raise self._error("needs a token of one line of ASCII. Check the secret.")
            headers["Authorization"] = f"Bearer {token}".rstrip()
        return headers

    def _secret(self) -> str:
        """Read anew for each query, so that a rotated secret needs no restart."""
        settings = self._settings
        if settings.secret_file:
            return read_text(settings.secret_file).strip()
        if secret := os.environ.get(settings.secret_env or "", "").strip():
            return secret
        raise self._error(f"needs the environment variable {settings.secret_env}. Set it.")

    def _error(self, cause: str) -> InputError:
        return InputError(f"Prometheus at {self._settings.url} {cause}")
