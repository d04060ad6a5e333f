"""Writes traffic as a CSV file that reads back as the same traffic."""

import csv
import io

import numpy as np

from ospfd_te.formats.text.cells import as_cell
from ospfd_te.formats.text.times import format_time
from ospfd_te.model.traffic import Traffic


def traffic_to_csv(traffic: Traffic) -> str:
    """A row for each demand that is not zero, with its time, or else its matrix's name."""
    headings, labels = _labels(traffic)
    weights, routers = traffic.weights, [as_cell(name) for name in traffic.routers]
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    quoting = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerow([*headings, "source", "target", "rate", *["weight"] * (weights is not None)])
    for position, (matrix, label) in enumerate(zip(traffic.rates, labels, strict=True)):
        listed = matrix != 0
        if weights is not None and position == 0:
            listed |= weights != 1
        if not listed.any():
            # A matrix exists only through its rows.
            listed[0, -1] = True
        for source, target in np.argwhere(listed).tolist():
            row = [*label, routers[source], routers[target]]
            row.append(_exact(matrix[source, target]))
            if weights is not None:
                row.append(_exact(weights[source, target]))
            # Without quotes, such a row would be a comment.
            (quoting if row[0].startswith("#") else writer).writerow(row)
    return out.getvalue()


def _labels(traffic: Traffic) -> tuple[list[str], list[list[str]]]:
    names = [as_cell(name) for name in traffic.names]
    if traffic.times is None:
        return ["scenario"], [[name] for name in names]
    times = [format_time(time) for time in traffic.times]
    if names == times:
        return ["time"], [[time] for time in times]
    return ["time", "scenario"], [list(label) for label in zip(times, names, strict=True)]


def _exact(number: float) -> str:
    return repr(float(number)).removesuffix(".0")
