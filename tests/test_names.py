import ast
from collections import defaultdict
from pathlib import Path

import ospfd_te


def test_no_two_public_classes_share_a_name():
    homes = defaultdict(list)
    for path in Path(ospfd_te.__file__).parent.rglob("*.py"):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(path.name)
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}
