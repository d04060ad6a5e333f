"""The client against a server of our own, for answers that a healthy Prometheus does not give."""

import json
import threading
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from pydantic import ValidationError

from ospfd_te.errors import InputError
from ospfd_te.sources.prometheus import Prometheus, PrometheusSettings
from ospfd_te.sources.queries import query_traffic
from ospfd_te.sources.settings import MatrixQuery
from tests.support.networks import network_of
from tests.support.prometheus import free_port

ANSWER = {
    "status": "success",
    "data": {
        "resultType": "vector",
        "result": [{"metric": {"a": "b"}, "value": [5, "2"]}, {"metric": {}, "value": [5, "NaN"]}],
    },
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers))
        if self.server.answer is None:
            self.server.finished.wait()
            return
        answer = self.server.answer
        status, body = answer(self.path) if callable(answer) else answer
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.answer, server.finished = [], (200, ANSWER), threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.finished.set()
        server.shutdown()


def ask(server, **settings):
    url = f"http://127.0.0.1:{server.server_port}/prefix/"
    return Prometheus(PrometheusSettings(url=url, **settings)).instant("up")


def test_a_token_and_a_tenant_go_with_the_query(server, monkeypatch):
    monkeypatch.setenv("TOKEN", "sesame")
    (series,) = ask(server, secret_env="TOKEN", tenant="noc")
    assert (series.labels, series.samples) == ({"a": "b"}, {5: 2})
    path, headers = server.requests[0]
    assert path.startswith("/prefix/api/v1/query?query=up")
    assert (headers["Authorization"], headers["X-Scope-OrgID"]) == ("Bearer sesame", "noc")


def test_a_bad_token_is_not_shown(server, tmp_path):
    (tmp_path / "token").write_text("sesame\nstreet")
    with pytest.raises(InputError, match="one line") as raised:
        ask(server, secret_file=tmp_path / "token")
    assert "sesame" not in str(raised.value)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ((302, ""), "HTTP 302"),
        ((200, ["a"]), "other than a query result"),
        ((200, ANSWER | {"warnings": ["store down"]}), 'left data out.*"store down"'),
        ((200, ANSWER | {"isPartial": True}), "left data out"),
        (None, "no answer in 0.2 s"),
    ],
)
def test_a_doubtful_answer_is_refused(server, answer, cause):
    server.answer = answer
    with pytest.raises(InputError, match=cause):
        ask(server, timeout=60 if answer else 0.2)
    assert len(server.requests) <= 1


def test_a_server_that_is_down_is_named():
    settings = PrometheusSettings(url=f"http://127.0.0.1:{free_port()}")
    with pytest.raises(InputError, match=f"{settings.url} cannot be asked"):
        Prometheus(settings).instant("up")


@pytest.mark.parametrize(
    "url", ["file:///etc/hosts", "prometheus.example", "http://a:b@x.example", "http://x.example:y"]
)
def test_only_a_plain_http_address_is_taken(url):
    with pytest.raises(ValidationError):
        PrometheusSettings(url=url)


def test_advice_among_the_warnings_is_no_missing_data(server):
    advice = 'PromQL info: metric might not be a counter, name does not end in _total: "ifHC"'
    server.answer = (200, ANSWER | {"warnings": [advice]})
    assert len(ask(server)) == 1
    server.answer = (200, ANSWER | {"warnings": [advice, "store down"]})
    with pytest.raises(InputError, match='its answer: "store down"'):
        ask(server)


@pytest.mark.parametrize(("is_scraped", "age"), [(True, 0), (False, 1500)])
def test_a_range_that_the_server_aligns_to_its_step_still_ends_now(server, is_scraped, age):
    now = datetime(2026, 3, 1, 12, 25, tzinfo=UTC)
    noon, labels = now.timestamp() - 1500, {"src": "a", "dst": "b"}

    def answer(path):
        if "query_range" in path:
            result = [{"metric": labels, "values": [[noon + it, "5"] for it in (-3600, 0, 3600)]}]
        else:
            result = [{"metric": labels, "value": [now.timestamp(), "7"]}] * is_scraped
        return 200, {"status": "success", "data": {"resultType": "matrix", "result": result}}

    server.answer = answer
    query = MatrixQuery(
        url=f"http://127.0.0.1:{server.server_port}",
        query="bits",
        range="2h",
        step="1h",
        source_label="src",
        target_label="dst",
    )
    traffic, _ = query_traffic(query, network_of(("a", "b", 1)), now)
    assert traffic.rates[:, 0, 1].tolist() == [5, 5] + [7] * is_scraped
    assert (now - traffic.times[-1]).total_seconds() == age
