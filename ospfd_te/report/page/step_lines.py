"""The configuration lines that the review page shows for each step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ospfd_te.analysis.rollout import Commit
from ospfd_te.devices.cli_words import SOME_INSTANCE, UnsafeNameError
from ospfd_te.devices.dialects import CLIS
from ospfd_te.devices.inventory import Inventory
from ospfd_te.devices.netconf.dialects.base import Scope
from ospfd_te.errors import InputError
from ospfd_te.model.plan import Plan
from ospfd_te.report.cli_lines import unsafe_name

# A longer rollout shows one dialect's lines only, to keep the file small.
_MOST_STEPS_WITH_A_CHOICE = 300


@dataclass(frozen=True)
class StepLines:
    """A step, with its lines by dialect. It `is_a_choice` if its router's dialect is not known.

    It has none if they cannot be pasted safely, or are for a network that does not exist.
    """

    commit: Commit
    lines: Mapping[str, list[str]]
    is_a_choice: bool = False


def step_lines(
    plan: Plan, commits: Sequence[Commit], inventory: Inventory | None
) -> list[StepLines]:
    return [_with_lines(plan, commit, inventory) for commit in commits]


def _with_lines(plan: Plan, commit: Commit, inventory: Inventory | None) -> StepLines:
    costs = {plan.network.arcs[edit.arc].interface: edit.new for edit in commit.edits}
    settings = inventory.settings_of(commit.router) if inventory else None
    scope = settings.scope if settings else Scope()
    if plan.supposes or unsafe_name(scope, *costs):
        return StepLines(commit, {})
    if settings and settings.dialect and (known := _lines(settings.dialect, scope, costs)) != []:
        return StepLines(commit, {settings.dialect: known} if known else {})
    offered = list(CLIS)[: None if len(plan.steps) <= _MOST_STEPS_WITH_A_CHOICE else 1]
    choices = {name: lines for name in offered if (lines := _lines(name, scope, costs))}
    return StepLines(commit, choices, is_a_choice=bool(choices))


def _lines(dialect: str, scope: Scope, costs: Mapping[str, int]) -> list[str] | None:
    """Empty for a dialect with no CLI, and None for one that cannot take these names.

    One that has to name the process gets a placeholder.
    """
    for tried in (scope, replace(scope, instance=scope.instance or SOME_INSTANCE)):
        try:
            return CLIS[dialect]().cli_lines(tried, costs)
        except UnsafeNameError:
            return None
        except InputError:
            continue
    return []
