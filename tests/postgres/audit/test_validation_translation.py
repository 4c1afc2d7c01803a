"""The SQL made from a field's validation agrees with Directus's own validator."""

import json
import subprocess

import pytest

from driftstop.rules.inferred.filters import Filters
from driftstop.rules.inferred.patterns import UntranslatableError, postgres_pattern
from driftstop.scratch.installation import install_directus
from driftstop.scratch.node import node_binary
from driftstop.sources.catalog import read_catalog
from driftstop.sources.directus_metadata import Metadata
from driftstop.sources.postgres import connect
from driftstop.sql.composer import compose, ident

VALUES = {
    "word": ["a", "A", "ab c", "a\nb", "a\n", "é", "50%", "a_b", "axb", "it's", "a\\b", "12", "٣",
             "x@y.io", "a-b", "a.b", "{x}", "a\u00a0b"],
    "amount": [-1, 0, 1, 5, 10, 11],
    "ratio": [0.1, 0.2, 0.05],
    "flag": [True, False],
    "day": ["2025-12-31", "2026-01-01", "2026-01-02"],
}  # fmt: skip
PATTERNS = [
    r"^[a-z0-9]+(?:-[a-z0-9]+)*$", r"/^a$/", r"^\w+$", r"^\d{2}$", r"a.b", r"\bc\b", r"^\S+$",
    r"^[\w-\.]+@([\w-]+\.)+[\w-]{2,4}$", r"^(?!a).+?$", r"^[^\W\d]$", r"a\\b", r"{x}", r"a\sb",
    r"^(?<first>a|é)$", r"^[\u00e0-\u00ff]", r"(?<=a)_", r"'", r"^[^]+$", r"^[.-]|\x25",
]  # fmt: skip
RULES = [
    *({"word": {"_regex": pattern}} for pattern in PATTERNS),
    *(
        {"word": {f"_{prefix}{kind}": part}}
        for prefix in ("", "n", "i", "ni")
        for kind in ("contains", "starts_with", "ends_with")
        for part in ("a", "%", "a_", "\\b")
        if prefix + kind != "nicontains"
    ),
    *({"word": {op: value}} for op in ("_eq", "_neq") for value in ("it's", 12)),
    *({"word": {op: ["a", "é"]}} for op in ("_in", "_nin")),
    *({"amount": {op: "5"}} for op in ("_eq", "_neq", "_gt", "_gte", "_lt", "_lte")),
    {"amount": {"_between": [0, "10"]}},
    {"amount": {"_nempty": True}},
    {"ratio": {"_lte": 0.1}},
    {"flag": {"_eq": True}},
    {"day": {"_gte": "2026-01-01"}},
    {"_or": [{"amount": {"_lt": 0}}, {"_and": [{"amount": {"_gt": 1}}, {"amount": {"_lt": 11}}]}]},
    {"amount": {"_gt": 0, "_lt": 5}},
]
JUDGE = """
import { validatePayload } from '@directus/utils';
const cases = JSON.parse(process.argv[1]);
console.log(JSON.stringify(cases.map(([rule, column, values]) =>
  values.map((value) => validatePayload(rule, { [column]: value }).length === 0))));
"""


@pytest.fixture
def table(db, database_url):
    db.execute("CREATE TABLE t (word text, amount int, ratio real, flag bool, day date, tags json)")
    with connect(database_url) as own:
        return read_catalog(own).table("t")


def passes(db, table, rule, column, value):
    must = Filters(Metadata()).validation(table, rule)
    row = compose("json_populate_record(NULL::t, {})", json.dumps({column: value}))
    return db.execute(
        compose("SELECT ({}) IS NOT FALSE FROM {} {}", must, row, ident("r"))
    ).fetchone()[0]


def test_sql_gives_directus_s_verdict_on_every_value(db, table, directus_version):
    cases = [(r, c, VALUES[c]) for r in RULES for c in VALUES if f'"{c}"' in json.dumps(r)]
    command = [node_binary(), "--input-type=module", "-e", JUDGE, json.dumps(cases)]
    verdicts = json.loads(subprocess.check_output(command, cwd=install_directus(directus_version)))
    disagreements = [
        (rule, value, verdict)
        for (rule, column, values), row in zip(cases, verdicts, strict=True)
        for value, verdict in zip(values, row, strict=True)
        if passes(db, table, rule, column, value) != verdict
    ]
    assert len(cases) == len(RULES)
    assert disagreements == []


def test_null_fails_only_a_rule_that_forbids_null(db, table):
    assert all(passes(db, table, rule, "word", None) for rule in RULES)
    assert not passes(db, table, {"word": {"_nnull": True}}, "word", None)


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ({"_and": [{"day": {"_lte": "$NOW(-1 year)"}}]}, r"\$NOW"),
        ({"word": {"_in": ["$CURRENT_USER.email"]}}, r"\$CURRENT_USER"),
        ({"word": {"name": {"_eq": 1}}}, "relation"),
        ({"year(day)": {"_eq": 1}}, "not a column"),
        ({"tags": {"_contains": "a"}}, "not stored"),
        ({"amount": {"_gt": "1; DROP TABLE t"}}, "compares a number"),
        ({"word": {"_submitted": True}}, "no SQL form"),
        ({"word": {"_eq": {}}}, "no usable value"),
    ],
)
def test_what_sql_cannot_say_is_declined_with_the_reason(table, rule, reason):
    with pytest.raises(UntranslatableError, match=reason):
        Filters(Metadata()).validation(table, rule)


@pytest.mark.parametrize("pattern", [r"(a)\1", r"\p{L}", "(a", "[a", "a**", "(a{200}){200}", "😀"])
def test_a_pattern_that_postgres_would_misread_is_declined(pattern):
    with pytest.raises(UntranslatableError):
        postgres_pattern(pattern)


def test_a_length_limit_above_postgres_s_largest_repeat_is_kept(db):
    pattern = postgres_pattern(r"^.{300,1000}$")
    query = "SELECT array_agg(repeat('x', n) ~ %s) FROM unnest(ARRAY[299, 300, 1000, 1001]) n"
    assert db.execute(query, [pattern]).fetchone()[0] == [False, True, True, False]
