import pytest
from hypothesis import given
from hypothesis import strategies as st

from ospfd_te.devices.netconf.framing import Framing


@given(st.lists(st.text("a#\n1é中<", min_size=1), max_size=4), st.integers(1, 9), st.booleans())
def test_messages_survive_being_cut_anywhere(texts, size, chunked):
    framing = Framing()
    framing.chunked = chunked
    stream = b"".join(framing.wrap(text.encode()) for text in texts)
    pieces = (stream[start : start + size] for start in range(0, len(stream), size))
    assert [message.decode() for piece in pieces for message in framing.feed(piece)] == texts


def test_a_chunk_may_end_within_a_character():
    framing = Framing()
    framing.chunked = True
    assert list(framing.feed(b"\n#1\n\xc3\n#1\n\xa9\n##\n")) == ["é".encode()]


@pytest.mark.parametrize("stream", [b"<rpc-reply/>", b"\n#0\n", b"\n#1\nab\n##\n", b"\n#x"])
def test_broken_chunks_are_refused(stream):
    framing = Framing()
    framing.chunked = True
    with pytest.raises(ValueError, match="no valid header"):
        list(framing.feed(stream))
