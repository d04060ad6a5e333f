"""Long seeded sweeps, of which `make test` runs the start and `make test-all` the whole."""

import pytest


def sweep(values, *, quick):
    return [
        value if place < quick else pytest.param(value, marks=pytest.mark.slow)
        for place, value in enumerate(values)
    ]
