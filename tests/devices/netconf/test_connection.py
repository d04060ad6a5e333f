"""Replies that are not well formed, over SSH."""

import re
from contextlib import closing

import pytest

from ospfd_te.devices.faults import CallRefusedError, SessionLostError
from ospfd_te.devices.netconf import xml
from ospfd_te.simulator.session import RouterSession
from tests.support.pushing import bench_of

OPEN_ENGINE = b'<routing-engine style="normal"><name>re0</name><commit-check-success/>'
ERROR = b"<rpc-error><error-message>no</error-message></rpc-error>"


@pytest.fixture
def validate(tmp_path, monkeypatch):
    """Asks a router whose <ok/> reply is first put through a regular expression."""
    answer = RouterSession.answer

    def call(pattern, replacement):
        def spoiled(*arguments):
            return re.sub(pattern, replacement, answer(*arguments))

        with (
            bench_of(tmp_path, ssh=True) as bench,
            closing(bench.sim.fleet.open("a").session) as session,
        ):
            monkeypatch.setattr(RouterSession, "answer", spoiled)
            return session.call(xml.select(xml.operation("validate"), "source/candidate"))

    return call


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (b"<ok/>", b"<ok>"),
        (b"<ok/>.*", OPEN_ENGINE),
        (b".+", b"error: out of memory"),
        (b".+", b"<html/>"),
        (b' message-id="[^"]*"', b""),
    ],
)
def test_a_malformed_reply_is_named_and_not_waited_out(validate, pattern, replacement):
    with pytest.raises(SessionLostError, match="a sent a malformed reply to <validate>"):
        validate(pattern, replacement)


@pytest.mark.parametrize(
    "results", [OPEN_ENGINE, b"<commit-results>%s</commit-results>" % (OPEN_ENGINE * 2)]
)
def test_a_routing_engine_that_junos_leaves_open_is_put_up_with(validate, results):
    assert validate(b"<ok/>", results + b"<ok/>").find("{*}ok") is not None


def test_an_error_within_an_open_routing_engine_still_counts(validate):
    with pytest.raises(CallRefusedError, match='"no"'):
        validate(b"<ok/>", OPEN_ENGINE + ERROR + b"<ok/>")
