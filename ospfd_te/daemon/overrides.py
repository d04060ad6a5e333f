"""The overrides in force, in the forms that configuration management takes."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ospfd_te.errors import InputError, quoted, unknown
from ospfd_te.formats.times import format_time
from ospfd_te.netconf.dialects.registry import DIALECTS
from ospfd_te.netconf.inventory import Inventory
from ospfd_te.store.journal import SetCost


def overrides_as_csv(overrides: Sequence[SetCost]) -> str:
    """`original` is empty where the cost was automatic."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(["router", "interface", "cost", "original", "since"])
    for ours in overrides:
        writer.writerow([*ours.interface, ours.cost, ours.original_leaf, format_time(ours.since)])
    return out.getvalue()


def overrides_as_cli(
    overrides: Sequence[SetCost], inventory: Inventory, otherwise: str | None
) -> Iterator[str]:
    """Each router's lines in its dialect, or in `otherwise` where the inventory names none."""
    if otherwise is not None and otherwise not in DIALECTS:
        raise InputError(unknown("dialect", otherwise, DIALECTS))
    by_router: dict[str, dict[str, int | None]] = defaultdict(dict)
    for ours in overrides:
        by_router[ours.interface.router][ours.interface.name] = ours.leaf
    for router, costs in by_router.items():
        access = inventory.settings_of(router)
        if (name := access.dialect or otherwise) is None:
            raise InputError(f"the config gives no dialect for {quoted(router)}. Give --dialect.")
        dialect = DIALECTS[name]()
        yield f"{dialect.comment} {router}"
        yield from dialect.cli_lines(access.scope, costs)
