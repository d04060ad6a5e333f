"""The recorded releases, and what it means to keep what one of them offered."""

import json
import math
from pathlib import Path

RECORDS = Path(__file__).parent / "releases"
RELEASES = sorted(path for path in RECORDS.glob("*") if path.is_dir())


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def recorded(pattern):
    """The files of every release that match."""
    found = [path for release in RELEASES for path in sorted(release.glob(pattern))]
    assert found, f"no release has {pattern}"
    return found


def label(path):
    return str(path.relative_to(RECORDS).with_suffix(""))


def broken(released, present, path=""):
    """Each place where the present value lacks or changes a part of the released one.

    A mapping may gain keys. A list under `includes` may gain items, and one under `at_most` may
    lose them. Everything else has to stay the same.
    """
    if isinstance(released, dict) and isinstance(present, dict):
        found = [f"{path}/{key} is gone" for key in released if key not in present]
        for key in filter(present.__contains__, released):
            found += broken(released[key], present[key], f"{path}/{key}")
        return found
    if isinstance(released, list) and isinstance(present, list):
        if path.endswith("/includes"):
            return [f"{path} has lost {item}" for item in released if item not in present]
        if path.endswith("/at_most"):
            return [f"{path} has gained {item}" for item in present if item not in released]
        if len(released) == len(present):
            pairs = enumerate(zip(released, present, strict=True))
            return [line for at, pair in pairs for line in broken(*pair, f"{path}/{at}")]
    if type(released) is float and type(present) in (int, float):
        is_same = math.isclose(released, present, rel_tol=1e-9, abs_tol=1e-12)
    else:
        is_same = type(released) is type(present) and released == present
    return [] if is_same else [f"{path} was {released!r}, and is {present!r}"]
