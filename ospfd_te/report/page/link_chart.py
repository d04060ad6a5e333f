"""The chart of every link's utilisation, the busiest first."""

from collections.abc import Sequence

from ospfd_te.analysis.hotspots import busiest
from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Network
from ospfd_te.model.wording import limit
from ospfd_te.report.links import shared_ceiling
from ospfd_te.report.page.charts import Chart, Curve, Level


def ceiling_level(network: Network, default: float) -> Level:
    name = "Ceiling" if shared_ceiling(network, default) == limit(default) else "Usual ceiling"
    return Level(f"{name} {limit(default)}", "ceiling", default)


def sorted_links(
    title: str, network: Network, states: Sequence[tuple[str, str, Floats]], ceiling: Level
) -> Chart:
    """Each of the `states` is a curve's name, its style, and the utilisation by arc."""
    ranked = [
        Curve(name, style, list(enumerate(values[busiest(network, values)].tolist(), 1)))
        for name, style, values in states
    ]
    return Chart(title, "Interfaces, busiest first", ranked, [ceiling], True)
