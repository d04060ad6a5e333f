"""Accepts what would install this project from a directory, and installs nothing."""

import argparse
import tomllib
from pathlib import Path

parser = argparse.ArgumentParser(prog="pip")
parser.add_argument("command", choices=["install"])
parser.add_argument("-e", "--editable", action="store_true")
parser.add_argument("source")
folder, _, extras = parser.parse_args().source.rstrip("]").partition("[")
project = tomllib.loads(Path(folder, "pyproject.toml").read_text(encoding="utf-8"))["project"]
if missing := set(filter(None, extras.split(","))) - set(project["optional-dependencies"]):
    parser.error(f"the project has no extra named {', '.join(missing)}")
