"""Keeps the compiled engine on disk, as one file for each source and kind of processor."""

import errno
import hashlib
import os
import pickle
import sys
import uuid
import zlib
from functools import cached_property
from pathlib import Path

import llvmlite
import numba
from numba.core.registry import cpu_target

from ospfd_te.routing.compiler.fingerprint import PackageSource
from ospfd_te.routing.compiler.linking import ObjectCode

Compiled = dict[str, ObjectCode]
"""By each kernel's full name."""


class EngineCache:
    """The file is looked for in the user's folder, and then in that of the installed package."""

    def __init__(self, source: PackageSource) -> None:
        self.installed = source.folder / "__pycache__"
        self._source = source

    @cached_property
    def name(self) -> str:
        processor = cpu_target.target_context.codegen().magic_tuple()
        versions = sys.implementation.cache_tag, sys.abiflags, numba.__version__
        built = self._source.fingerprint(), llvmlite.__version__, bool(numba.config.BOUNDSCHECK)
        digest = hashlib.sha256(repr((processor, versions, built)).encode())
        return f"engine-{digest.hexdigest()[:24]}"

    def folders(self) -> list[Path]:
        if chosen := numba.config.CACHE_DIR or os.environ.get("CACHE_DIRECTORY"):
            return [Path(chosen), self.installed]
        caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
        # A user with no home folder keeps the tilde.
        own = [] if caches.startswith("~") else [Path(caches, "ospfd-te")]
        return [*own, self.installed]

    def read(self, folder: Path) -> Compiled | None:
        """None unless the file is there and whole, which zlib's checksum tells."""
        try:
            found: Compiled = pickle.loads(zlib.decompress((folder / self.name).read_bytes()))
        except (OSError, zlib.error):
            return None
        return found

    def write(self, folder: Path, compiled: Compiled) -> None:
        """Other processes see all of the file or none, even if they write too. Raises OSError."""
        if PackageSource(self._source.folder).fingerprint() != self._source.fingerprint():
            raise OSError(errno.ESTALE, "the program's files have changed since it started")
        folder.mkdir(parents=True, exist_ok=True)
        draft = folder / f".{uuid.uuid4().hex}"
        try:
            draft.write_bytes(zlib.compress(pickle.dumps(compiled)))
            draft.replace(folder / self.name)
        finally:
            draft.unlink(missing_ok=True)
