"""How NETCONF messages are delimited on an SSH channel (RFC 6242)."""

import re
from collections.abc import Iterator

BASE_1_1 = "urn:ietf:params:netconf:base:1.1"
MAX_MESSAGE_BYTES = 1 << 29

_END_OF_MESSAGE = b"]]>]]>"
_CHUNK_HEADER = re.compile(rb"\s*#(#|[1-9][0-9]{0,9})\n")
_PARTIAL_HEADER = re.compile(rb"\s*(#(#|[0-9]{0,10}))?")


class Framing:
    """Works on bytes, because a chunk or a packet may end in the middle of a character.

    Set `chunked` once both hellos have offered base:1.1.
    """

    def __init__(self) -> None:
        self.chunked = False
        self._buffer = bytearray()
        self._message = bytearray()
        self._searched = 0

    def wrap(self, message: bytes) -> bytes:
        if self.chunked:
            return b"\n#%d\n%s\n##\n" % (len(message), message)
        return message + _END_OF_MESSAGE

    def feed(self, data: bytes) -> Iterator[bytes]:
        """The messages that this data completes. Raises ValueError if the framing is broken."""
        self._buffer += data
        if len(self._buffer) + len(self._message) > MAX_MESSAGE_BYTES:
            raise ValueError("a message is over 512 MiB")
        while (message := self._unchunk() if self.chunked else self._split()) is not None:
            yield message

    def _split(self) -> bytes | None:
        end = self._buffer.find(_END_OF_MESSAGE, self._searched)
        if end < 0:
            self._searched = max(0, len(self._buffer) - len(_END_OF_MESSAGE))
            return None
        message = bytes(self._buffer[:end])
        del self._buffer[: end + len(_END_OF_MESSAGE)]
        self._searched = 0
        return message

    def _unchunk(self) -> bytes | None:
        while header := _CHUNK_HEADER.match(self._buffer):
            if header[1] == b"#":
                message, self._message = bytes(self._message), bytearray()
                del self._buffer[: header.end()]
                return message
            end = header.end() + int(header[1])
            if len(self._buffer) < end:
                return None
            self._message += self._buffer[header.end() : end]
            del self._buffer[:end]
        if not _PARTIAL_HEADER.fullmatch(self._buffer):
            raise ValueError("a chunk has no valid header")
        return None
