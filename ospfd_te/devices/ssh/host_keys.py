"""Which keys a host may show, by OpenSSH's known_hosts files.

paramiko's own reader ignores @revoked and patterns, and takes quadratic time.
"""

import base64
import binascii
import hmac
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import paramiko

SSH_PORT = 22


class KnownKey(NamedTuple):
    kind: str
    text: str
    revoked: bool


class KnownHost:
    def __init__(self, files: Iterable[Path], host: str, port: int) -> None:
        self.files = list(files)
        self.name = host if port == SSH_PORT else f"[{host}]:{port}"
        # Like OpenSSH, fall back on the keys of the bare name only if this port has none.
        own, bare = list(self._keys_of(self.name)), list(self._keys_of(host))
        self._revoked = {key.text for key in own + bare if key.revoked}
        self._trusted = [key for key in own if not key.revoked] or [
            key for key in bare if not key.revoked
        ]

    def prefer(self, algorithms: Iterable[str]) -> list[str]:
        """These algorithms, with those first for which a key is known."""
        kinds = {key.kind for key in self._trusted}
        return sorted(
            algorithms,
            key=lambda name: ("ssh-rsa" if name.startswith("rsa-sha2") else name) not in kinds,
        )

    def objection(self, key: paramiko.PKey) -> str | None:
        """Why this key is not accepted: it is "revoked", "changed" or "unknown"."""
        if key.get_base64() in self._revoked:
            return "revoked"
        if any(known.text == key.get_base64() for known in self._trusted):
            return None
        return "changed" if self._trusted else "unknown"

    def _keys_of(self, name: str) -> Iterator[KnownKey]:
        for file in self.files:
            text = file.read_text(errors="replace") if file.exists() else ""
            for line in text.splitlines():
                revoked = line.startswith("@revoked")
                fields = line.removeprefix("@revoked").split()
                is_key = len(fields) >= 3 and not fields[0].startswith(("#", "@"))
                if is_key and _names(fields[0], name.lower()):
                    yield KnownKey(fields[1], fields[2], revoked)


def _names(patterns: str, name: str) -> bool:
    if patterns.startswith("|1|"):
        try:
            salt, digest = map(base64.b64decode, patterns.split("|")[2:])
        except (binascii.Error, ValueError):
            return False
        return hmac.digest(salt, name.encode(), "sha1") == digest
    matching = [each for each in patterns.lower().split(",") if _fits(each.lstrip("!"), name)]
    return bool(matching) and not any(each.startswith("!") for each in matching)


def _fits(pattern: str, name: str) -> bool:
    if "*" not in pattern and "?" not in pattern:
        return pattern == name
    expression = re.escape(pattern).replace(r"\*", ".*").replace(r"\?", ".")
    return re.fullmatch(expression, name) is not None
