"""Every outgoing HTTP call, with one limit on all of it, from the name's look-up to the last byte.

Calls go straight to httpx's transport. Its client would log each address, which may be a secret.
So nothing here follows a redirect, or takes a proxy or a login from the environment.
"""

import asyncio
import os
import socket
import ssl
import threading
from collections.abc import Mapping
from concurrent.futures import Future
from contextlib import aclosing
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import httpx

from ospfd_te.sources.addresses import is_http_address

_NOT_HTTP = "its address or its answer is not HTTP"


class HttpCallError(Exception):
    """The cause is a clause that quotes neither the request nor the answer."""


class AnswerTooLargeError(Exception):
    """The body is longer than the caller allowed."""


class HttpAnswer(NamedTuple):
    status: int
    body: bytes


@dataclass(frozen=True, repr=False)
class HttpCall:
    """The answer's body is read only if `most_bytes` is given. `tls` defaults to the system's."""

    method: str
    url: str
    seconds: float
    proxy: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    body: bytes | None = None
    tls: ssl.SSLContext | None = None
    most_bytes: int | None = None

    def send(self) -> HttpAnswer:
        """Raises TimeoutError, AnswerTooLargeError or HttpCallError."""
        if not is_http_address(self.url):
            raise HttpCallError(_NOT_HTTP)
        answer: Future[HttpAnswer] = Future()
        # A name's look-up cannot be cancelled, so it is left to a thread that nobody waits for.
        threading.Thread(target=self._run, args=[answer], name="http", daemon=True).start()
        try:
            return answer.result(self.seconds)
        except httpx.ProxyError as error:
            raise HttpCallError(f"the proxy answered with status {str(error)[:3]}") from None
        except (httpx.NetworkError, ssl.SSLError) as error:
            where = " (through the proxy)" if self.proxy else ""
            raise HttpCallError(f"{_root_cause(error)}{where}") from None
        except (httpx.HTTPError, httpx.InvalidURL, ValueError):
            raise HttpCallError(_NOT_HTTP) from None

    def _run(self, answer: Future[HttpAnswer]) -> None:
        try:
            with asyncio.Runner(loop_factory=_LoopWithoutWorkers) as runner:
                answer.set_result(runner.run(self._exchange()))
        except Exception as error:
            answer.set_exception(error)

    async def _exchange(self) -> HttpAnswer:
        headers = {"Accept-Encoding": "identity", **self.headers}
        request = httpx.Request(self.method, self.url, headers=headers, content=self.body)
        async with (
            asyncio.timeout(self.seconds),
            self._transport() as transport,
            aclosing(await transport.handle_async_request(request)) as response,
        ):
            return HttpAnswer(response.status_code, await self._body_of(response))

    def _transport(self) -> httpx.AsyncHTTPTransport:
        proxy = None
        if self.proxy:
            is_tls = httpx.URL(self.proxy).scheme == "https"
            trusted = ssl.create_default_context() if is_tls else None
            proxy = httpx.Proxy(self.proxy, ssl_context=trusted)
        tls = self.tls or ssl.create_default_context()
        return httpx.AsyncHTTPTransport(verify=tls, proxy=proxy)

    async def _body_of(self, response: httpx.Response) -> bytes:
        body = bytearray()
        if self.most_bytes is not None:
            async for chunk in response.aiter_raw():
                body += chunk
                if len(body) > self.most_bytes:
                    raise AnswerTooLargeError
        return bytes(body)


class _LoopWithoutWorkers(asyncio.SelectorEventLoop):
    """asyncio would look names up in a pool of threads, which Python waits for when it exits."""

    async def getaddrinfo(self, host: Any, port: Any, **hints: Any) -> Any:
        return socket.getaddrinfo(host, port, **hints)


def _root_cause(error: BaseException) -> str:
    """What the system said. The layers above it say nothing, or quote the address."""
    if isinstance(error, ssl.SSLError | socket.gaierror):
        return str(error.strerror).rstrip(".")
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno)
    if isinstance(error, BaseExceptionGroup):
        return _root_cause(error.exceptions[0])
    inner = error.__cause__ or error.__context__
    return _root_cause(inner) if inner else "the connection was closed"
