"""Finds the kernels, and identifies the source that their machine code depends on.

The code holds the functions that a kernel calls and the constants that it reads. So the cache is
keyed by every module of the package that a kernel's file imports, directly or not, whatever its
name or folder. Every start does this, so the files are searched as text: parsing them is slow, and
a word that only looks like an import costs no more than a needless dependency.
"""

import hashlib
import os
import re
from importlib.util import resolve_name
from pathlib import Path

_IMPORT = re.compile(r"(?:from[ \t]+([\w.]+)[ \t]+)?import\b[ \t]*(\([^)]*\)|(?:\\\n|.)*)")


class PackageSource:
    """The modules under a package's folder, as they are now."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._modules: dict[str, tuple[str, bytes]] = {}
        for place, _, files in os.walk(folder):
            package = ".".join(Path(place).relative_to(folder.parent).parts)
            for stem in (name[:-3] for name in files if re.fullmatch(r"\w+\.py", name)):
                module = package if stem == "__init__" else f"{package}.{stem}"
                self._modules[module] = package, Path(place, f"{stem}.py").read_bytes()
        self.with_kernels = sorted(
            module for module, (_, text) in self._modules.items() if b"\n@kernel" in text
        )

    def fingerprint(self) -> str:
        digest, seen, waiting = hashlib.sha256(), set(), list(self.with_kernels)
        while waiting:
            if (module := waiting.pop()) in self._modules and module not in seen:
                seen.add(module)
                digest.update(module.encode() + self._modules[module][1])
                waiting += self._imported_by(module)
        return digest.hexdigest()

    def _imported_by(self, module: str) -> list[str]:
        package, text = self._modules[module]
        imported = []
        for origin, listed in _IMPORT.findall(re.sub(r"#.*", "", text.decode())):
            names = re.findall(r"[\w.]+", listed)
            if origin:
                base = resolve_name(origin, package)
                names = [base, *(f"{base}.{name}" for name in names)]
            imported += names
        return imported
