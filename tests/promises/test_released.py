"""The comparison behind every promise allows additions, and nothing else."""

import pytest

from tests.promises.outputs import shape
from tests.promises.released import broken


@pytest.mark.parametrize(
    ("released", "present"),
    [
        ({"a": {"b": 1}}, {"a": {"b": 1, "c": 2}, "d": 3}),
        ({"includes": ["x"]}, {"includes": ["y", "x"]}),
        ({"at_most": ["x", "y"]}, {"at_most": ["y"]}),
        (0.3, 0.1 + 0.2),
        (shape({"a": [{"b": 0.5}]}), shape({"a": [{"b": 1, "c": ""}, {"b": 2.5}]})),
    ],
)
def test_an_addition_breaks_nothing(released, present):
    assert broken(released, present) == []


@pytest.mark.parametrize(
    ("released", "present"),
    [
        ({"a": {"b": None}}, {"a": {}}),
        ({"a": [1, 2]}, {"a": [1]}),
        ({"a": [1, 2]}, {"a": [2, 1]}),
        ({"includes": ["x", "y"]}, {"includes": ["x"]}),
        ({"at_most": ["x"]}, {"at_most": ["x", "y"]}),
        (0.3, 0.3001),
        (False, 0),
        (shape({"a": [{"b": 1}]}), shape({"a": [{"c": 1}]})),
        (shape({"a": [{"b": 1}]}), shape({"a": [{"b": 1.0}]})),
        (shape({"a": "x"}), shape({"a": None})),
    ],
)
def test_a_loss_or_a_change_is_found(released, present):
    assert broken(released, present)
