"""The type of what commands and routes give as JSON."""

from typing import Any

JsonObject = dict[str, Any]
