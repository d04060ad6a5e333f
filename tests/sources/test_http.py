"""Outgoing HTTP, as the Prometheus client and the webhook use it."""

import asyncio
import logging
import socket
import subprocess
import sys

import pytest

from ospfd_te.config.daemon import WebhookSettings
from ospfd_te.config.file import load_config
from ospfd_te.daemon.webhook import post
from ospfd_te.errors import InputError, OspfdTeError
from ospfd_te.sources.prometheus import Prometheus, PrometheusSettings
from tests.support.http import SLOW_BODY, SLOW_HEADERS, answering, certified, proxy_to, trickling

ANSWER = b'{"status": "success", "data": {"resultType": "scalar", "result": [5, "2"]}}'


def ask(url, **settings):
    (series,) = Prometheus(PrometheusSettings(url=url, **settings)).instant("up")
    assert series.samples == {5: 2}


def tell(url, **settings):
    post(WebhookSettings(url=f"{url}/s3cret", **settings), {})


both = pytest.mark.parametrize("call", [ask, tell])


@pytest.fixture(autouse=True)
def no_proxy_of_the_machine(monkeypatch):
    for name in ("https_proxy", "HTTPS_PROXY", "no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)


def with_login(proxy):
    return proxy.url.replace("//", "//Aladdin:open%20sesame@")


@pytest.mark.parametrize(
    ("call", "start"), [(ask, SLOW_HEADERS), (ask, SLOW_BODY), (tell, SLOW_HEADERS)]
)
def test_a_server_that_trickles_is_hung_up_on(call, start):
    with trickling(start) as server:
        with pytest.raises(OspfdTeError, match=r"no answer in 1 s|not answer in time"):
            call(server.url, timeout=1)
        assert server.hung_up.wait(60)


def test_the_webhook_does_not_wait_for_a_body():
    with trickling(SLOW_BODY) as server:
        tell(server.url, timeout=600)
        assert server.hung_up.wait(60)


@both
def test_a_proxy_that_trickles_is_given_up_on(call):
    with trickling(SLOW_HEADERS) as proxy, pytest.raises(OspfdTeError, match="answer in"):
        call(proxy.url.replace("http", "https"), proxy=proxy.url, timeout=0.3)


def test_a_look_up_that_never_ends_holds_up_neither_the_call_nor_the_exit():
    program = """
import socket, threading
from ospfd_te.sources.http import HttpCall
asked = threading.Event()
socket.getaddrinfo = lambda *_, **__: asked.set() or threading.Event().wait()
try:
    HttpCall("GET", "http://slow.example", 1).send()
except TimeoutError:
    print(asked.wait(60))
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=120)
    assert (ended.stdout, ended.stderr) == (b"True\n", b"")


@both
def test_an_unknown_name_is_reported(call, monkeypatch):
    def look_up(*_, **__):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    with pytest.raises(OspfdTeError, match="Name or service not known"):
        call("http://nowhere.example")


@both
@pytest.mark.parametrize("secure", ["", "server", "proxy", "server and proxy"])
def test_a_call_goes_through_the_proxy_with_its_login(call, secure, tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    tls, authority = certified(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(authority))
    with (
        answering(ANSWER, tls=tls if "server" in secure else None) as server,
        proxy_to(server, tls if "proxy" in secure else None) as proxy,
    ):
        call(server.url, proxy=with_login(proxy))
    (head,) = proxy.heads
    assert head.startswith("CONNECT") == ("server" in secure)
    assert f"127.0.0.1:{server.port}" in head.splitlines()[0]
    assert "Proxy-Authorization: Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==" in head
    assert len(server.heads) == 1
    assert not any(secret in caplog.text for secret in ("s3cret", "sesame", "QWxhZGRpbj"))


@both
@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_proxy_that_refuses_is_reported_without_the_secrets(call, scheme):
    with answering(status=407) as proxy, pytest.raises(OspfdTeError, match="407") as raised:
        call(proxy.url.replace("http", scheme), proxy=with_login(proxy))
    assert not any(secret in str(raised.value) for secret in ("sesame", "s3cret"))


@both
def test_a_proxy_that_is_down_is_not_gone_round(call):
    with answering(ANSWER) as server, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(OspfdTeError, match=r"Connection refused \(through the proxy\)"):
            call(server.url, proxy=f"http://127.0.0.1:{closed.getsockname()[1]}")
    assert server.heads == []


@both
def test_the_proxies_of_the_environment_are_not_used(call, monkeypatch):
    with answering(ANSWER) as server, proxy_to(server) as proxy:
        for name in ("http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"):
            monkeypatch.setenv(name, proxy.url)
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        call(server.url)
    assert (len(server.heads), proxy.heads) == (1, [])


@both
def test_an_unknown_authority_is_refused(call, tmp_path):
    with (
        answering(ANSWER, tls=certified(tmp_path)[0]) as server,
        pytest.raises(OspfdTeError, match="certificate verify failed"),
    ):
        call(server.url)


def test_ca_file_is_trusted_through_a_proxy(tmp_path):
    tls, authority = certified(tmp_path)
    with answering(ANSWER, tls=tls) as server, proxy_to(server) as proxy:
        ask(server.url, ca_file=authority, proxy=proxy.url)
    assert len(proxy.heads) == 1


def test_an_answer_over_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("ospfd_te.sources.prometheus.MAX_ANSWER_BYTES", len(ANSWER) - 1)
    with answering(ANSWER) as server, pytest.raises(InputError, match="Narrow the query"):
        ask(server.url)


@both
def test_an_answer_that_is_not_http_is_not_quoted(call):
    with trickling(b"s3cret\r\n\r\n") as server, pytest.raises(OspfdTeError) as raised:
        call(server.url)
    assert "is not HTTP" in str(raised.value)
    assert "s3cret" not in str(raised.value)


@pytest.mark.parametrize(
    "url", ["", "s3cret", "http://[s3cret", "http://127.0.0.1:s3cret", "http://127.0.0.1:99999"]
)
def test_a_file_that_holds_no_address_is_not_quoted(url, tmp_path):
    (tmp_path / "hook").write_text(f"{url}\n")
    with pytest.raises(OspfdTeError) as raised:
        post(WebhookSettings(url_file=tmp_path / "hook"), {})
    assert "s3cret" not in str(raised.value)


def test_a_program_with_its_own_event_loop_can_ask():
    async def program(url):
        ask(url)

    with answering(ANSWER) as server:
        asyncio.run(program(server.url))
    assert len(server.heads) == 1


@pytest.mark.parametrize(
    "proxy", ["a:sesame@p.example", "socks5://a:sesame@p.example", "http://a:sesame/1@p.example"]
)
def test_a_bad_proxy_is_refused_on_its_line_and_is_not_quoted(proxy, tmp_path):
    lines = [
        "topology: a",
        "traffic: b",
        "webhook:",
        "  url: http://h.example",
        f"  proxy: {proxy}",
    ]
    (tmp_path / "config.yaml").write_text("\n".join(lines))
    with pytest.raises(InputError, match=r"line 5: webhook\.proxy: it should be") as raised:
        load_config(tmp_path / "config.yaml")
    assert "sesame" not in str(raised.value)


@pytest.mark.parametrize("kind", [PrometheusSettings, WebhookSettings])
def test_settings_do_not_show_their_proxy(kind):
    assert "sesame" not in repr(kind(url="http://h.example", proxy="http://a:sesame@p.example"))


def test_reading_a_config_does_not_import_httpx():
    probe = "import sys, ospfd_te.config.check; sys.exit('httpx' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", probe]).returncode == 0


@pytest.mark.parametrize(("exempt", "through"), [("other.example", 1), ("127.0.0.1", 0)])
def test_the_webhook_heeds_https_proxy_and_no_proxy(exempt, through, tmp_path, monkeypatch):
    tls, authority = certified(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(authority))
    with answering(ANSWER, tls=tls) as server, proxy_to(server) as proxy:
        monkeypatch.setenv("HTTPS_PROXY", proxy.url)
        monkeypatch.setenv("NO_PROXY", exempt)
        tell(server.url)
        ask(server.url)
    assert (len(server.heads), len(proxy.heads)) == (2, through)
