"""The settings of a plan."""

import pytest

from ospfd_te.config.daemon import DaemonPlanSettings
from ospfd_te.model.settings import PlanSettings


@pytest.mark.parametrize("settings", [PlanSettings, DaemonPlanSettings])
def test_good_enough_written_as_a_percentage_is_refused(settings):
    assert settings(good_enough=0.85).good_enough == 0.85
    with pytest.raises(ValueError, match="good_enough"):
        settings(good_enough=85)
