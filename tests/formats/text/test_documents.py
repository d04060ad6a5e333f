import json

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from ospfd_te.formats.text.documents import Duration, Rate, load_document, parse_document
from ospfd_te.model.base_settings import Settings
from tests.support.files import refusal, saved


class Login(Settings):
    user: str
    port: int = 830


class Config(Settings):
    names: tuple[str, ...] = ()
    logins: dict[str, Login] | None = None
    enabled: bool = False
    every: Duration = 0
    least: Rate = 0


def test_scalars_become_what_the_schema_asks_for(tmp_path):
    text = "names: [no, 010, 1.10, 22:00, 0x1f, 2026-03-01]\nenabled: yes\nevery: 5m\nleast: 1G\n"
    assert load_document(saved(tmp_path, text), Config) == Config(
        names=("no", "010", "1.10", "22:00", "0x1f", "2026-03-01"),
        enabled=True,
        every=300,
        least=1e9,
    )


def test_anchors_and_merges_give_what_pyyaml_gives():
    text = "a: &a {x: p, y: q}\nb: &b {y: r, z: s}\nc: {x: t, <<: [*a, *b]}\nd: [*a, ~, 'null']\n"
    assert parse_document(text, "f").value == yaml.safe_load(text)


def test_an_anchor_may_be_used_again_and_empty_documents_are_passed_over():
    text = "---\n---\n- &a x\n- *a\n- &a [y]\n- *a\n---\n"
    document = parse_document(text, "f")
    assert document.value == ["x", "x", ["y"], ["y"]]
    assert document.line_of([3]) == 6


@given(st.dictionaries(st.text(max_size=9), st.lists(st.text(max_size=9), max_size=3), min_size=1))
def test_json_gives_what_the_json_module_gives(value):
    for indent in (None, "\t"):
        assert parse_document(json.dumps(value, indent=indent), "f").value == value


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("enabled: no\n\nenabled: yes\n", 3, 'duplicate key "enabled", first on line 1'),
        ('{"enabled": true,\n "enabled": false}', 2, "duplicate key"),
        ("logins:\n  a:\n    usr: x\n", 3, 'unknown key "usr". Did you mean "user"?'),
        ("logins:\n  a:\n    port: 1\n", 2, 'the key "user" is missing'),
        ("logins:\n  a: {user: x}\n  b: {user: x, port: true}", 3, "logins.b.port: this should be"),
        ("names:\n  - a\n  - null\n", 3, "quote a name such as null"),
        ("names: []\nevery: soon\n", 2, "is not a duration"),
        ("least: 1,500G\n", 1, "thousands separator"),
        ("names:\n\t- a\n", 2, "tab"),
        ("names:\u00a0[]\nevery: 1\n", 1, "no-break space"),
        ("names: [a,\nevery: 1\n", 2, "not valid YAML"),
        ("names: []\n---\nevery: 1\n", 3, "second document"),
        ("names: !!python/tuple [a]\n", 1, "tags are not supported"),
        ("names: &a [*a]\n", 1, "no anchor"),
        ("every: 1\nnames: [\x1b]\n", 2, "control character"),
        ("# nothing\n", 1, "empty"),
    ],
)
def test_a_bad_document_is_refused_with_its_line(tmp_path, text, line, cause):
    error = refusal(load_document, saved(tmp_path, text), Config)
    assert cause in error.cause
    assert error.line == line


@pytest.mark.parametrize("text", ["enabled: hunter2", "names: *hunter2", "names: !hunter2 a"])
def test_a_message_does_not_repeat_what_may_be_a_password(tmp_path, text):
    assert "hunter2" not in refusal(load_document, saved(tmp_path, text), Config).cause


def test_nesting_is_limited_also_through_aliases():
    chain = "a0: &a0 []\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(99))
    for text in ("[" * 100_000, "- " * 100_000, chain):
        assert "64 levels" in refusal(parse_document, text, "f").cause


def test_aliases_are_refused_on_the_line_where_they_pass_the_limit():
    lines = [f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 10}]" for i in range(30)]
    error = refusal(parse_document, "\n".join(["a0: &a0 x", *lines]), "f")
    assert (error.line, "2,000,000 values" in error.cause) == (8, True)
