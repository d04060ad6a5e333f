import pytest

from ospfd_te.errors import InputError
from ospfd_te.sources.files import describe


def test_a_sources_file_may_be_indented_as_a_whole(tmp_path):
    (tmp_path / "sources.yaml").write_text("  traffic:\n    files: flows\n")
    assert describe(tmp_path / "sources.yaml").traffic.files == (tmp_path / "flows",)


def test_a_key_in_capitals_is_named_as_the_cause(tmp_path):
    (tmp_path / "sources.yaml").write_text("Traffic:\n  Files: flows\n")
    with pytest.raises(InputError, match=r"line 1: .*write traffic and the other keys in lower"):
        describe(tmp_path / "sources.yaml")
