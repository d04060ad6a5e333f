"""What becomes of the costs that the daemon changes during a work."""

import pytest

from tests.support.maintenance import HIGH


@pytest.mark.parametrize("others", [[], ["a-e"]])
def test_a_lift_restores_the_daemons_costs_if_they_would_congest(desk, others):
    desk.drain("a-b")
    desk.rig.cycle({("a", "d"): 50, ("a", "b"): 50, ("e", "d"): 45}, hours=1)
    overrides = desk.changed().keys() - desk.drained()
    for name in others:
        desk.drain(name, "--despite-cut-off")
    # The original costs split this over two ways, and the daemon's put it all on c-b.
    desk.rig.collect({("c", "b"): 170})
    assert "c-b" in overrides
    desk.undrain("a-b")
    assert desk.peak() == pytest.approx(0.85)
    for name in others:
        desk.undrain(name)
    desk.assert_safe_throughout(most=None)
    desk.assert_as_it_began()


def test_a_lift_leaves_the_daemons_costs_if_they_congest_nothing(desk):
    desk.drain("b")
    desk.rig.cycle(HIGH, hours=1)
    overrides = desk.changed().keys() - desk.drained()
    desk.undrain("b")
    assert desk.changed().keys() == overrides != set()
