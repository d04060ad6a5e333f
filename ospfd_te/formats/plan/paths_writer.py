"""Writes a paths file."""

from collections.abc import Mapping

import yaml

from ospfd_te.formats.text.units import format_rate


def paths_to_yaml(rates: Mapping[tuple[str, ...], float]) -> str:
    """One path a line, with the bit/s meant for it as a comment."""
    lines = ["paths:"]
    for path, rate in rates.items():
        routers = yaml.safe_dump(path, default_flow_style=True, allow_unicode=True, width=2**20)
        lines.append(f"  - {routers.strip()}  # {format_rate(rate)}")
    return "\n".join(lines) + "\n"
