"""The overrides in force, in the forms that configuration management takes."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from ospfd_te.devices.inventory import Inventory
from ospfd_te.formats.text.cells import as_cell
from ospfd_te.formats.text.times import format_time
from ospfd_te.report.cli_lines import check_dialect, router_as_cli
from ospfd_te.store.journal import SetCost
from ospfd_te.store.routers import Spoken


def overrides_as_csv(overrides: Sequence[SetCost]) -> str:
    """`original` is empty where the cost was automatic."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(["router", "interface", "cost", "original", "since"])
    for ours in overrides:
        names = map(as_cell, ours.interface)
        writer.writerow([*names, ours.cost, ours.original_leaf, format_time(ours.since)])
    return out.getvalue()


def overrides_as_cli(
    overrides: Sequence[SetCost],
    inventory: Inventory,
    spoken: Mapping[str, Spoken],
    dialect: str | None,
    instance: str | None,
) -> Iterator[str]:
    """Each router's lines. The inventory decides, then `dialect` and `instance`, then `spoken`."""
    check_dialect(dialect)
    by_router: dict[str, dict[str, int | None]] = defaultdict(dict)
    for ours in overrides:
        by_router[ours.interface.router][ours.interface.name] = ours.leaf
    for router, costs in by_router.items():
        own = spoken.get(router, Spoken(None))
        yield from router_as_cli(
            router, costs, router, inventory, dialect or own.dialect, instance or own.instance
        )
