import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = ROOT / "ospfd_te"
PAGE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
ROW = re.compile(r"^\| `(\w+)/` \|(.*)$", re.MULTILINE)
PATH = re.compile(r"`([\w/]+(?:\.py|/))`")


def test_the_page_lists_every_folder_in_the_order_that_imports_are_held_to():
    config = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    layers = config["tool"]["importlinter"]["contracts"][0]["layers"]
    listed = [folder for folder, _ in ROW.findall(PAGE)]
    assert ["errors", *listed] == layers[::-1]
    assert set(listed) == {path.parent.name for path in PACKAGE.glob("*/__init__.py")}


def test_every_file_that_the_page_names_is_there():
    for folder, row in ROW.findall(PAGE):
        for name in PATH.findall(row):
            assert any((PACKAGE / folder).rglob(name)), f"{folder}/{name}"
    for name in PATH.findall(ROW.sub("", PAGE)):
        assert (ROOT / name).exists() or (PACKAGE / name).exists(), name
