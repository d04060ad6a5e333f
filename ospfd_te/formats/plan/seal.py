"""The seal of a plan file: it ties to the digest what the digest leaves out so as to repeat."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from ospfd_te.formats.text.times import format_time
from ospfd_te.model.plan import Plan


def seal_of(plan: Plan, document: Mapping[str, Any]) -> str:
    """In format 1 it covers the expiry. Since format 2 it covers every other key of the document.

    It is worked out from the document and not the plan, so it holds when `Plan` gains a field.
    """
    if plan.format == 1:
        return hashlib.sha256(f"{plan.digest} {format_time(plan.expires)}".encode()).hexdigest()
    return seal_over(document)


def seal_over(document: Mapping[str, Any]) -> str:
    """The seal of a document since format 2."""
    text = json.dumps(_canonical({**document, "seal": None}), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def _canonical(value: Any) -> Any:
    """Every number as a double, with one zero: that is all that tools such as jq preserve."""
    if isinstance(value, dict):
        return {key: _canonical(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_canonical(item) for item in value]
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(value) + 0.0 if is_number else value
