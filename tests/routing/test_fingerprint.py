import pytest

from ospfd_te.routing.compiler.fingerprint import PackageSource

WAYS_TO_IMPORT = [
    "from shop.any_folder.middle import X",
    "from shop.any_folder.middle import (\n    X,\n)",
    "from shop.any_folder import middle",
    "import shop.any_folder.middle as middle",
    "from .any_folder.middle import X",
    "if True:\n    from shop.any_folder.middle import X",
    "if True: import shop.any_folder.middle",
    "from shop.any_folder import \\\n    middle",
    "from shop.any_folder import (  # (the one)\n    middle,\n)",
    "from . import far",
]


def fingerprint_of(root, kernels, far="X = 1", apart="Y = 1"):
    files = {
        "__init__.py": "",
        "kernels.py": f"import math\n{kernels}\n@kernel\ndef run(): ...",
        "any_folder/__init__.py": "",
        "any_folder/middle.py": "import shop.kernels\nfrom ..far import X",
        "far.py": far,
        "apart.py": apart,
    }
    (root / "shop" / "any_folder").mkdir(parents=True)
    for name, source in files.items():
        (root / "shop" / name).write_text(source)
    return PackageSource(root / "shop").fingerprint()


@pytest.mark.parametrize("kernels", WAYS_TO_IMPORT)
def test_machine_code_is_stale_exactly_when_something_that_it_imports_has_changed(
    tmp_path, kernels
):
    first = fingerprint_of(tmp_path / "first", kernels)
    assert fingerprint_of(tmp_path / "far", kernels, far="X = 2") != first
    assert fingerprint_of(tmp_path / "apart", kernels, apart="Y = 2") == first
