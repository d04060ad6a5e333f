"""Turns a command's arguments into model values."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import typer
from pydantic import ValidationError

from ospfd_te.errors import InputError
from ospfd_te.formats.text.documents import load_document
from ospfd_te.model.base_settings import Settings
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot

_Kind = TypeVar("_Kind", bound=Settings)


def settings_from(kind: type[_Kind], **options: object) -> _Kind:
    """Settings from options of the same names. A bad value is reported by its flag."""
    try:
        return kind.model_validate(options)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        if not first["loc"]:
            raise InputError(f"{cause}.") from None
        flag = "--" + str(first["loc"][0]).replace("_", "-")
        raise InputError(f"{flag} {first['input']}: {cause}.") from None


def typed_over(file: Path | None, context: typer.Context) -> dict[str, object]:
    """The options of a plan: those that were typed, over those in the file."""
    values = load_document(file, PlanSettings).model_dump() if file else {}
    sources = {name: context.get_parameter_source(name) for name in PlanSettings.model_fields}
    typed = [name for name, source in sources.items() if source and source.name != "DEFAULT"]
    values |= {name: context.params[name] for name in typed}
    if "seconds" in typed and "evaluations" not in typed:
        values["evaluations"] = None
    return values


def snapshot_to_plan_for(topology: Path, traffic: list[Path]) -> Snapshot:
    from ospfd_te.sources.files import read_snapshot

    snapshot = read_snapshot(topology, traffic)
    return replace(snapshot, network=snapshot.network.with_ecmp_off(_without_ecmp(topology)))


def _without_ecmp(topology: Path) -> list[str]:
    """What `preflight` has noted, where the topology is given by a config."""
    from ospfd_te.sources.files import describe

    if describe(topology).routers is None:
        return []
    from ospfd_te.cli.state import read_only_state_of

    # `preflight` cannot have run on a sources file that is no config.
    with suppress(InputError), read_only_state_of(topology) as (_, state):
        return state.controls.without_ecmp.get() or []
    return []
