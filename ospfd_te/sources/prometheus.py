"""A small client for the query API of Prometheus, and of servers that speak it."""

import base64
import json
import math
import os
import ssl
import time
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlencode, urlsplit

from pydantic import Field, field_validator, model_validator

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.files import read_text
from ospfd_te.model.base_settings import Settings

MAX_ANSWER_BYTES = 1 << 30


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
        return self._ask("query", {"query": query, **moment})

    def range(self, query: str, start: datetime, end: datetime, step: timedelta) -> list[Series]:
        span = {"start": start.timestamp(), "end": end.timestamp(), "step": step.total_seconds()}
        return self._ask("query_range", {"query": query} | {k: f"{v:.3f}" for k, v in span.items()})

    def _ask(self, endpoint: str, parameters: dict[str, str]) -> list[Series]:
        timeout = self._settings.timeout
        target = f"/api/v1/{endpoint}?{urlencode({**parameters, 'timeout': f'{timeout:.3f}'})}"
        try:
            status, body = self._get(target)
        except TimeoutError:
            raise self._error(
                f"gave no answer in {timeout:g} s. Raise timeout, or narrow the query."
            ) from None
        except (OSError, HTTPException, UnicodeError) as error:
            raise self._error(f"cannot be asked: {error}. Check its url.") from None
        if status in (401, 403):
            raise self._error(f"refused the login (HTTP {status}). Check username and the secret.")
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
        if answer.get("warnings") or answer.get("isPartial"):
            reason = quoted("; ".join(answer.get("warnings") or ["a store is missing"]))
            raise self._error(f"may have left data out of its answer: {reason}.")
        result = answer["data"]["result"]
        if answer["data"]["resultType"] == "scalar":
            result = [{"metric": {}, "value": result}]
        found = []
        for entry in result:
            points = entry["values"] if "values" in entry else [entry["value"]]
            numbers = ((float(moment), float(value)) for moment, value in points)
            if samples := {moment: value for moment, value in numbers if not math.isnan(value)}:
                found.append(Series({k: str(v) for k, v in entry["metric"].items()}, samples))
        return found

    def _get(self, target: str) -> tuple[int, bytes]:
        settings, parts = self._settings, urlsplit(self._settings.url)
        deadline = time.monotonic() + settings.timeout
        connection = (
            HTTPSConnection(parts.netloc, timeout=settings.timeout, context=self._tls())
            if parts.scheme == "https"
            else HTTPConnection(parts.netloc, timeout=settings.timeout)
        )
        try:
            connection.request("GET", parts.path + target, headers=self._headers())
            with connection.getresponse() as response:
                body = bytearray()
                while chunk := response.read1(1 << 20):
                    body += chunk
                    if time.monotonic() > deadline:
                        raise TimeoutError
                    if len(body) > MAX_ANSWER_BYTES:
                        raise self._error("answered with over 1 GiB. Narrow the query.")
                return response.status, bytes(body)
        finally:
            connection.close()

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
            login = f"{settings.username}:{self._secret()}".encode()
            headers["Authorization"] = f"Basic {base64.b64encode(login).decode()}"
        elif settings.secret_file or settings.secret_env:
            token = self._secret()
            # http.client would quote a token that it refuses in its own error.
            if not (token.isascii() and token.isprintable()):
                raise self._error("needs a token of one line of ASCII. Check the secret.")
            headers["Authorization"] = f"Bearer {token}"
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
