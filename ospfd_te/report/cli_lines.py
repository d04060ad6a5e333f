"""A plan as CLI lines, for people who paste changes by hand."""

from collections.abc import Iterator
from dataclasses import replace

from ospfd_te.errors import InputError, quoted, unknown
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import percent
from ospfd_te.netconf.dialects.registry import DIALECTS
from ospfd_te.netconf.inventory import Inventory
from ospfd_te.report.rollout import way_back, way_there

# Like a line break, these in a name would make a router run something else.
_SPECIAL = frozenset('?"\\;|')


def plan_as_cli(
    plan: Plan,
    inventory: Inventory,
    otherwise: str | None,
    *,
    instance: str | None = None,
    back: bool = False,
) -> Iterator[str]:
    """Each step in its router's dialect, or in `otherwise` where the inventory names none.

    Likewise `instance` is the OSPF process of the routers that have none there.
    """
    if otherwise is not None and otherwise not in DIALECTS:
        raise InputError(unknown("dialect", otherwise, DIALECTS))
    commits = way_back(plan) if back else way_there(plan)
    for number, commit in enumerate(commits, 1):
        access = inventory.settings_of(commit.router)
        if (name := access.dialect or otherwise) is None:
            raise InputError(
                f"the dialect of {quoted(commit.router)} is not known. Give --dialect, or a "
                "--config that names it."
            )
        dialect = DIALECTS[name]()
        costs = {plan.network.arcs[edit.arc].interface: edit.new for edit in commit.edits}
        scope = replace(access.scope, instance=access.instance or instance)
        for text in (commit.router, *costs, scope.instance or "", scope.vrf or ""):
            if not text.isprintable() or _SPECIAL.intersection(text):
                raise InputError(f"the name {quoted(text)} cannot be pasted safely. Use `apply`.")
        if number > 1:
            yield ""
        yield (
            f"{dialect.comment} Step {number} of {len(commits)}, on {commit.router}. The peak "
            f"becomes {percent(commit.peak)}. Let OSPF converge before going on."
        )
        yield from dialect.cli_lines(scope, costs)
