"""Whatever our own parsers are fed, they give a result or an error that names the file."""

import copy
import json
from contextlib import suppress
from importlib.resources import files

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from driftstop.errors import UsageError
from driftstop.policy.dates import parse_date
from driftstop.policy.exceptions import read_exceptions
from driftstop.policy.loader import load_policy
from driftstop.policy.specs import SPECS
from driftstop.rules.inferred.patterns import UntranslatableError, postgres_pattern
from driftstop.sources.directus_snapshot import read_snapshot
from driftstop.sources.env_files import read_env_file
from driftstop.sources.migration_files import read_migrations
from driftstop.sources.schema_files import read_schema_file
from driftstop.sources.yaml_files import parse_yaml
from driftstop.sql.composer import compose, ident, text_of
from driftstop.sql.lexer import Token, split_at_and, tokenize
from driftstop.sql.printed import meaning
from driftstop.sql.scripts import split_script

MANY = settings(max_examples=250)

KEYS = sorted({f.alias or name for spec in SPECS.values() for name, f in spec.model_fields.items()})
WORDS = st.sampled_from([*KEYS, *SPECS, "", "${x.y}", "${settings.z}", "dot-tools", "a\0", "data"])
JUNK = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 2) | WORDS,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=4,
)


def text_of_pieces(pieces):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=2), max_size=25).map("".join)


def places(value, place=()):
    yield place
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*place, key))


@st.composite
def damaged(draw, document):
    """The document with junk in one place, under the same key or under another."""
    root = [copy.deepcopy(document)]
    *path, last = (0, *draw(st.sampled_from(list(places(document)))))
    parent = root
    for key in path:
        parent = parent[key]
    if isinstance(parent, dict) and draw(st.booleans()):
        last = draw(WORDS)
    parent[last] = draw(JUNK)
    return json.dumps(root[0]).encode()


POLICY = {
    "version": 1,
    "packs": [{"name": "dot-tools", "tables": {}, "columns": {"dot_tools": {}}, "settings": {}}],
    "infer": {"mode": "deny", "collections": ["t"]},
    "rules": {
        "tool-status": {"codes": {"hold": "X"}},
        "one": {"kind": "unique", "table": "t", "columns": ["a"], "where": {"s": ["x"]}},
        "two": {"kind": "check", "table": "t", "must": "a > 0", "needs": ["one"]},
    },
}
PACK = parse_yaml((files("driftstop.packs") / "dot-tools.yaml").read_text("utf-8"), "pack").data
EXCEPTIONS = {
    "exceptions": [
        {"id": 1, "rule": "r", "scope": {"a": [1]}, "rationale": "x", "expires_on": None}
    ]
}
FIELD = {
    "collection": "t",
    "field": "s",
    "type": "string",
    "meta": {"interface": "select-dropdown", "special": None, "options": {"choices": []}},
    "schema": {"data_type": "text", "default_value": "a", "is_nullable": True},
}
SNAPSHOT = {
    "version": 1,
    "collections": [{"collection": "t", "meta": {"archive_field": "s"}, "schema": {"name": "t"}}],
    "fields": [FIELD],
    "relations": [{"collection": "t", "field": "s", "related_collection": "t", "meta": {}}],
}


def load_pack(path):
    (policy := path.with_name("driftstop.yaml")).write_text(f"packs: [{path.name}]")
    return load_policy(policy)


def load_snapshot(path):
    return read_snapshot(read_schema_file(path))


def check(reader, path, content):
    path.write_bytes(content)
    try:
        reader(path)
    except UsageError as error:
        assert str(error).startswith((str(path.parent), "pack ")), error


@pytest.mark.parametrize(
    ("reader", "document"),
    [
        (load_policy, POLICY),
        (load_pack, PACK),
        (read_exceptions, EXCEPTIONS),
        (load_snapshot, SNAPSHOT),
    ],
)
def test_a_damaged_document_is_read_or_refused_by_name(tmp_path, reader, document):
    path = tmp_path / "input.yaml"
    path.write_text(json.dumps(document))
    assert reader(path)
    MANY(given(damaged(document))(lambda content: check(reader, path, content)))()


YAML_PIECES = [
    "a",
    ": ",
    "\n",
    "  ",
    "- ",
    "[",
    "]",
    "{",
    "}",
    "&a ",
    "*a",
    "<<",
    '"',
    "|",
    "!x ",
    "? ",
]
SQL_PIECES = [
    "'",
    '"',
    "$$",
    "$a$",
    "--",
    "/*",
    "*/",
    ";",
    "(",
    ")",
    "\n",
    "\\",
    "E",
    " AND ",
    "::",
]
FILE_PIECES = [
    *YAML_PIECES,
    *SQL_PIECES,
    "A=",
    "#",
    "-- Justification for ",
    "ID1 on t: ",
    "BEGIN ",
]


@pytest.mark.parametrize(
    ("reader", "name"),
    [
        (load_policy, "driftstop.yaml"),
        (load_snapshot, "snapshot.json"),
        (read_env_file, ".env"),
        (read_env_file, "config.yaml"),
        (lambda path: read_migrations([path]), "migration.sql"),
    ],
)
def test_any_bytes_are_read_or_refused_by_name(tmp_path, reader, name):
    encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
    contents = st.builds(str.encode, text_of_pieces(FILE_PIECES), encodings) | st.binary(max_size=9)
    MANY(given(contents)(lambda content: check(reader, tmp_path / name, content)))()


@MANY
@given(text_of_pieces(SQL_PIECES))
def test_any_text_can_be_split_as_sql(text):
    meaning(text)
    assert all(part in text for part in split_at_and(text))
    assert all(statement.text in text for statement in split_script(text))


@MANY
@given(text_of_pieces(SQL_PIECES).filter(lambda text: text and "\0" not in text))
def test_a_quoted_value_or_name_is_one_token(text):
    quoted = text_of(compose("{} = {}", ident(text), text))
    assert tokenize(quoted) == [Token("name", text), Token("symbol", "="), Token("string", text)]


@MANY
@given(text_of_pieces([*"[]()|^$.*+?-{},\\", "(?:", "\\d", "\\u", "\\x", "{2,", "1", "a"]))
def test_any_pattern_is_translated_or_skipped(pattern):
    with suppress(UntranslatableError):
        assert "\0" not in postgres_pattern(pattern)


@MANY
@given(st.dates().filter(lambda day: day.year > 1999), st.text(max_size=3))
def test_a_date_with_noise_is_read_or_refused(day, noise):
    assert parse_date(day.isoformat()) == day
    with suppress(ValueError):
        assert parse_date(f"{day}{noise}").year == day.year
