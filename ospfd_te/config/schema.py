"""The JSON Schema of the config, for editors."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from ospfd_te.config.file import Config


def config_schema() -> dict[str, Any]:
    """Pydantic does not know of the short forms, which validators spell out."""
    schema = Config.model_json_schema()
    sections, text = schema["$defs"], {"type": "string"}
    for name in ("TopologySource", "TrafficSource", "CounterSource"):
        for key in sections[name]["properties"].values():
            if key.get("type") == "array":
                key["type"] = ["array", "string"]
        sections[name] = {"anyOf": [sections[name], text, {"type": "array", "items": text}]}
    sections["WebhookSettings"] = {"anyOf": [sections["WebhookSettings"], text]}
    return {"$schema": GenerateJsonSchema.schema_dialect, **schema}
