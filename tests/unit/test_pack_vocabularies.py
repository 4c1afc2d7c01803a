"""A status that a pack's rule depends on has a vocabulary, or a slip in it escapes the rule."""

import re
from importlib.resources import files

import pytest

from driftstop.policy.packs import bundled_packs
from driftstop.sources.yaml_files import parse_yaml

PLACEHOLDER = r"\$\{(?!settings\.)(?P<table>\w*)\.(?P<column>\w+)\}"
STATUS = r"\w*(?:status|state)"
COLUMN = rf"(?:{PLACEHOLDER}|\b(?P<bare>{STATUS})\b)"
WORD = r"(?:'\w[^']*'|\$\{settings\.\w+\})"
IS = r"(?:=|<>|!=|(?:NOT\s+)?IN|IS\s+(?:NOT\s+)?DISTINCT\s+FROM)"
COMPARISONS = [
    rf"{COLUMN}(?:::\w+|[\s)])*(?:{IS}|WHEN)(?:ANY|ALL|ARRAY|[\s(\[])*{WORD}",
    rf"{WORD}\s*{IS}\s*(?:\w+\.)?{COLUMN}",
]


def sql_of(rule):
    """Each piece, with the table that `${.column}` means in it."""
    for key in ("must", "when", "while", "value", "sql"):
        yield rule.get("table"), str(rule.get(key, ""))
    yield from ((rule.get("table"), sql) for sql in rule.get("with", {}).values())
    if target := rule.get("updates"):
        yield from ((target["table"], sql) for sql in (target["matching"], *target["set"].values()))


def compared_columns(own_table, sql):
    for comparison in COMPARISONS:
        for match in re.finditer(comparison, sql, re.I):
            if not match["bare"]:
                yield match["table"] or own_table, match["column"]
            elif renamed := re.search(rf"{PLACEHOLDER}(?:::\w+)?\s+AS\s+{match['bare']}\b", sql):
                yield renamed["table"] or own_table, renamed["column"]
            else:
                yield own_table, match["bare"]
    # A status beside a word may be compared with it in any way, as through coalesce().
    for match in re.finditer(PLACEHOLDER, sql) if re.search(WORD, sql) else ():
        if re.fullmatch(STATUS, match["column"]):
            yield match["table"] or own_table, match["column"]


def deciding_columns(rule):
    for owner in (rule, rule.get("from", {})):
        yield from ((owner["table"], column) for column in owner.get("where", ()))
    if rule["kind"] == "transition":
        yield rule["table"], rule["column"]
    for table, sql in sql_of(rule):
        yield from compared_columns(table, sql)


def without_vocabulary(text):
    """A dropdown's choices are none: Directus stores any value, and the table may be the user's."""
    pack = parse_yaml(text, "pack").data
    rules = pack["rules"]
    closed = {(r["table"], r["column"]) for r in rules.values() if r["kind"] == "vocabulary"}
    closed |= {
        (table, name)
        for table, spec in pack.get("tables", {}).items()
        for name, column in spec["columns"].items()
        if "references" in column
    }
    needed = {column for rule in rules.values() for column in deciding_columns(rule)}
    lacking = {f"{table}.{column}" for table, column in needed - closed}
    tree = pack.get("files", {})
    for name in tree.get("rules", ()):
        parts = rules[name].get("where", ())
        lacking |= {f"[{p}]" for p in parts if "values" not in tree.get("parts", {}).get(p, {})}
    return sorted(lacking)


@pytest.mark.parametrize("pack", bundled_packs())
def test_every_status_that_a_rule_depends_on_has_a_vocabulary(pack):
    assert without_vocabulary((files("driftstop.packs") / f"{pack}.yaml").read_text()) == []


@pytest.mark.parametrize(
    ("keys", "place"),
    [
        ("kind: unique, columns: [a], where: {stage: [live]}", "t.stage"),
        ("kind: transition, column: stage, moves: {a: [b]}", "t.stage"),
        ("kind: vocabulary, column: a, from: {table: u, column: b, where: {stage: x}}", "u.stage"),
        ("""kind: check, must: "${.stage} <> 'live'" """, "t.stage"),
        ("""kind: check, must: "'live' = new.${.stage}" """, "t.stage"),
        ("""kind: check, must: "CASE ${.stage} WHEN 'a' THEN true END" """, "t.stage"),
        ("""kind: check, must: "status IS DISTINCT FROM 'live'" """, "t.status"),
        ("""kind: frozen, while: "u.${u.stage}::text NOT IN ('a', 'b')" """, "u.stage"),
        ("""kind: query, sql: "${u.stage} <> ALL (${settings.open})" """, "u.stage"),
        ("""kind: related, when: "coalesce(${u.state}, 'a') = 'b'" """, "u.state"),
        ("""kind: cascade, updates: {table: u, matching: "${.k} = 'a'", set: {}}""", "u.k"),
    ],
)
def test_the_search_finds_each_way_to_depend_on_a_status(keys, place):
    pack = f"rules:\n  r: {{table: t, {keys}}}\n"
    assert without_vocabulary(pack) == [place]
    table, column = place.split(".")
    vocabulary = f"  v: {{kind: vocabulary, table: {table}, column: {column}, values: [a]}}"
    assert without_vocabulary(pack + vocabulary) == []


def test_the_search_finds_a_part_of_a_file_name():
    pack = """
    rules:
      r: {kind: unique, table: t, columns: [a], where: {state: [final]}}
      v: {kind: vocabulary, table: t, column: state, values: [final]}
    files: {rules: [r], pattern: "[a]_[state]"}"""
    assert without_vocabulary(pack) == ["[state]"]
