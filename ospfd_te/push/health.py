"""The operator's own health check, as a PromQL query."""

from collections.abc import Callable
from typing import TypeAlias

from ospfd_te.errors import InputError, quoted
from ospfd_te.push.settings import HealthQuery
from ospfd_te.sources.prometheus import Prometheus

HealthCheck: TypeAlias = Callable[[], str | None]
"""Returns a clause on what is wrong, if anything is."""


def complaint_of(health: HealthQuery) -> str | None:
    try:
        series = Prometheus(health.prometheus).labels(health.query)
    except InputError as error:
        return f"the health query got no answer: {str(error).removesuffix('.')}"
    if not series:
        return None
    labels = ", ".join(f"{name}={quoted(value)}" for name, value in series[0].items())
    return f"the health query returned {len(series)} series, such as {{{labels}}}"
