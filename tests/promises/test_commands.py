"""A script written for a release's commands keeps working."""

import pytest

from tests.promises import surface
from tests.promises.released import broken, label, read, recorded


@pytest.mark.parametrize("path", recorded("commands.json"), ids=label)
def test_every_command_keeps_its_arguments_flags_choices_and_defaults(path):
    may_now_repeat = "/repeats was False, and is True"
    found = broken(read(path), surface.commands())
    assert [line for line in found if not line.endswith(may_now_repeat)] == []
