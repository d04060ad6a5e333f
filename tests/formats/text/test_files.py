import gzip

import pytest

from ospfd_te.formats.text.files import decode, read_text
from tests.support.files import refusal, saved

TEXT = "source,target\nzürich,ams – 1\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_endings_give_the_same_text(encoding, ending):
    data = TEXT.replace("\n", ending).encode(encoding)
    assert decode(data, "f") == decode(gzip.compress(data), "f") == TEXT


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", ["ams", "zürich", "ÉÈ", "€", "µ", "Þórshöfn", "’s-Hertogenbosch"])
def test_one_name_decides_the_encoding_of_a_short_file_or_a_long_one(encoding, name):
    for shape in ("- [{}]\n", "a: {}\n", "src,dst,rate\n{},b,1\n", "a,b,1\n" * 2000 + "{},b,1"):
        for text in (shape.format(name), shape.format(name) + "\n"):
            assert decode(text.encode(encoding), "f") == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_file_may_stop_in_a_character_only_while_it_grows(encoding):
    data = f"{TEXT}ü".encode(encoding)[:-1]
    assert decode(data, "f", growing=True).startswith(TEXT)
    assert refusal(decode, data, "f").line == 3


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (b"", 1, "empty"),
        (b"\xef\xbb\xbf \r\n", 1, "empty"),
        (b"a,b\nc\0d\n", 2, "NUL"),
        ("zürich\n".encode() + "zürich\n".encode("cp1252"), 2, "unknown encoding"),
        (b"a,b\nc,d\n" + bytes(500), 3, "NUL"),
        (b"PK\x03\x04...", None, "spreadsheet"),
        (gzip.compress(b"abc" * 100, mtime=0)[:-9], None, "cut short"),
        (b"\x1f\x8bnonsense, and more", None, "damaged"),
    ],
)
def test_what_is_not_text_is_refused_with_its_cause(tmp_path, content, line, cause):
    error = refusal(read_text, saved(tmp_path, content))
    assert (error.line, cause in error.cause) == (line, True)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_holds_for_what_gzip_unpacks(tmp_path, pack):
    path = saved(tmp_path, pack(b"x" * (2**20 + 1)))
    assert "limit of 1 MiB" in refusal(read_text, path, 2**20).cause


def test_a_missing_file_and_a_directory_are_named(tmp_path):
    assert "no such file" in refusal(read_text, tmp_path / "absent").cause
    assert "directory" in refusal(read_text, tmp_path).cause
