"""Costs as CLI lines, for people who paste changes by hand."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ospfd_te.analysis.rollout import Commit, way_back, way_there
from ospfd_te.devices.cli_words import UnsafeNameError, is_text
from ospfd_te.devices.dialects import CLIS
from ospfd_te.devices.inventory import Inventory
from ospfd_te.devices.netconf.dialects.base import Scope
from ospfd_te.devices.netconf.dialects.sros import SrOs
from ospfd_te.errors import InputError, quoted, unknown
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import percent
from ospfd_te.report.hours import on_means


def plan_as_cli(
    plan: Plan,
    inventory: Inventory,
    otherwise: str | None,
    *,
    instance: str | None = None,
    back: bool = False,
) -> Iterator[str]:
    """Each step as `router_as_cli` gives it."""
    check_dialect(otherwise)
    commits = way_back(plan) if back else way_there(plan)
    for number, commit in enumerate(commits, 1):
        costs = {plan.network.arcs[edit.arc].interface: edit.new for edit in commit.edits}
        title = (
            f"Step {number} of {len(commits)}, on {commit.router}. {_load_after(plan, commit)} "
            "Let OSPF converge before going on."
        )
        if number > 1:
            yield ""
        yield from router_as_cli(commit.router, costs, title, inventory, otherwise, instance)


def _load_after(plan: Plan, commit: Commit) -> str:
    """Without the link's name, which is not known to be safe to paste."""
    if commit.fullest is None:
        return "No link gets fuller."
    load = f"{percent(commit.peak)}{on_means(plan.scenarios)}"
    return f"The links that the plan changes then reach {load}."


def check_dialect(name: str | None) -> None:
    if name is not None and name not in CLIS:
        raise InputError(unknown("dialect", name, CLIS))


def router_as_cli(
    router: str,
    costs: Mapping[str, int | None],
    title: str,
    inventory: Inventory,
    otherwise: str | None,
    instance: str | None = None,
) -> list[str]:
    """A comment, then the lines in the router's dialect, or in `otherwise` if it has none named.

    Likewise `instance` is the OSPF process of a router that has none in the inventory.
    """
    access = inventory.settings_of(router)
    if (name := access.dialect or otherwise) is None:
        raise InputError(
            f"the dialect of {quoted(router)} is not known. Give --dialect, or a --config that "
            "names it."
        )
    scope = replace(access.scope, instance=access.instance or instance)
    if unsafe := unsafe_name(scope, router, *costs):
        raise UnsafeNameError(unsafe)
    if name == SrOs.name and scope.instance is None:
        title += " These lines are for OSPF instance 0, as no --instance was given."
    dialect = CLIS[name]()
    return [f"{dialect.comment} {title}", *dialect.cli_lines(scope, costs)]


def unsafe_name(scope: Scope, *names: str) -> str | None:
    """The first of these names, or of the scope's, that a router's CLI would not take as text."""
    texts = (*names, scope.instance or "", scope.vrf or "")
    return next((t for t in texts if not is_text(t)), None)
