"""A cycle's inputs as files that `ospfd-te plan` reads."""

import json
from collections.abc import Collection
from pathlib import Path

from ospfd_te.errors import InputError
from ospfd_te.formats.text.times import format_time
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.formats.traffic.writer import traffic_to_csv
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.store.cycles import Cycles

TOPOLOGY, TRAFFIC, SETTINGS, COSTS = "topology.yaml", "traffic.csv", "settings.json", "costs.json"
MEASURED, NOTES = "measured.csv", "notes.json"


def reading_file(snapshot: Snapshot) -> dict[str, str]:
    """What a cycle read, besides what a plan holds."""
    reading = {
        "input_times": {name: format_time(time) for name, time in snapshot.input_times.items()},
        "measured_loads": [[*owner, rate] for owner, rate in snapshot.measured_loads.items()],
        "notes": snapshot.notes,
    }
    return {"reading.json": json.dumps(reading)}


def notes_file(snapshot: Snapshot) -> dict[str, str]:
    """A plan's digest covers the notes on its inputs, which the exported inputs cannot give."""
    return {NOTES: json.dumps(snapshot.notes) + "\n"} if snapshot.notes else {}


def input_files(network: Network, settings: PlanSettings) -> dict[str, str]:
    """All but the traffic, which the store keeps in a shorter form."""
    return {
        TOPOLOGY: network_to_yaml(network),
        SETTINGS: settings.model_dump_json(indent=1, exclude={"scheduler"}) + "\n",
    }


def keep_inputs(
    cycles: Cycles, cycle: int, network: Network, traffic: Traffic, settings: PlanSettings
) -> None:
    """For a cycle that makes no plan. A plan holds its inputs itself."""
    cycles.note_traffic(cycle, traffic)
    cycles.attach(cycle, input_files(network, settings))


def exported_files(cycles: Cycles, cycle: int) -> dict[str, str]:
    """All that is kept of a cycle. The settings are those that repeat its search exactly."""
    cycles.get(cycle)
    files, plan = cycles.files(cycle), cycles.plan(cycle)
    if (traffic := plan.scenarios if plan else cycles.traffic(cycle)) is not None:
        files[TRAFFIC] = traffic_to_csv(traffic)
    if plan is not None:
        files |= input_files(plan.network, _repeating(plan))
        if plan.measured is not None:
            files[MEASURED] = traffic_to_csv(plan.measured)
        if plan.kind is PlanKind.RETURN:
            files[COSTS] = json.dumps(plan.costs_after) + "\n"
    if not {TOPOLOGY, TRAFFIC} <= files.keys():
        raise InputError(
            f"cycle {cycle} has no inputs: it could not read them, or history.max_megabytes has "
            "taken them. Choose another cycle."
        )
    return files


def plan_command(folder: Path, files: Collection[str]) -> list[str]:
    inputs = [str(folder / TOPOLOGY), str(folder / TRAFFIC), "--settings", str(folder / SETTINGS)]
    for flag, name in (("--measured", MEASURED), ("--notes", NOTES), ("--target", COSTS)):
        inputs += [flag, str(folder / name)] if name in files else []
    return ["ospfd-te", "plan", *inputs]


def export_caveat(cycles: Cycles, cycle: int) -> str | None:
    """Why the command may not find the cycle's plan again."""
    plan = cycles.plan(cycle)
    if plan is None or not plan.measured_left_out or not plan.search.evaluations:
        return None
    return "The measured matrices were too large to keep, so it may find other costs."


def _repeating(plan: Plan) -> PlanSettings:
    search = plan.search
    spent = {"seed": search.seed, "workers": search.workers, "evaluations": search.evaluations}
    return plan.settings.model_copy(update=spent)
