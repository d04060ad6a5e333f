"""The configs that a release took still mean the same."""

import pytest

from tests.promises import surface
from tests.promises.driving import place_config, run_json
from tests.promises.released import broken, label, read, recorded


@pytest.mark.parametrize("path", recorded("configs/*.yaml"), ids=label)
def test_a_released_config_is_valid_and_keeps_its_values(path, tmp_path):
    config = place_config(path, tmp_path)
    values = read(path.parents[1] / "config-values.json")[path.stem]
    assert run_json("check-config", "--config", config)["valid"] is True
    present = surface.config_values(config)
    assert present["format"] >= values.pop("format")
    assert broken(values, present) == []


@pytest.mark.parametrize("path", recorded("config-keys.json"), ids=label)
def test_every_config_key_keeps_its_types_choices_and_default(path):
    keys = read(path)
    del keys["format"]["default"]
    assert broken(keys, surface.config_keys()) == []
