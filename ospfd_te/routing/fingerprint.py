"""Identifies the source that a module's compiled kernels depend on.

numba freezes the kernels that a kernel calls, and the constants that it reads, into its machine
code, but it watches only the kernel's own file. So the cache is keyed by every module of the
package that this file imports, directly or not, whatever its name or folder.
"""

import ast
import hashlib
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]


def fingerprint(module: str, root: Path = _ROOT) -> str:
    """`root` is the folder that holds the module's top-level package."""
    digests, waiting = {}, [module]
    while waiting:
        if (name := waiting.pop()) not in digests:
            digests[name], imported = _read(name, root)
            waiting += imported
    return hashlib.sha256(repr(sorted(digests.items())).encode()).hexdigest()[:16]


@cache
def _read(module: str, root: Path) -> tuple[str, list[str]]:
    """The digest of a module's source, and the modules of its own package that it imports."""
    path = _path(module, root)
    source, package = path.read_bytes(), ".".join(path.parent.relative_to(root).parts)
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            names += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    top = module.partition(".")[0]
    own = [name for name in names if name.partition(".")[0] == top and _path(name, root).is_file()]
    return hashlib.sha256(source).hexdigest(), own


def _path(module: str, root: Path) -> Path:
    path = root.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
