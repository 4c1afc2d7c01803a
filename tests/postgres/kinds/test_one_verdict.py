"""Generated rows and writes get one verdict from audit, gate and backstop, for every kind.

Each example runs the write on two equal tables: `bare`, which only the audit and the gate watch,
and `guarded`, which has the backstop. A model written here in plain Python is the fourth voice.
"""

import json
from dataclasses import dataclass

import psycopg
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.support.engine import Engine

COLUMNS = "id int PRIMARY KEY, s varchar(20), n int, tags json, parent int"
LEGAL = ("a", "b", "it's $$ 100%")
MOVES = {"a": ["b"], "b": [LEGAL[2]]}
CLOSED_PARENT = 2

CELLS = {
    "s": st.sampled_from([*LEGAL, "A", "", "stray", None]),
    "n": st.sampled_from([1, 1, 0, -1, 2, None]),
    "tags": st.none() | st.lists(st.sampled_from(["a", "b", "bad", "worse", ""]), max_size=2),
    "parent": st.sampled_from([1, CLOSED_PARENT, None]),
}
ROWS = st.fixed_dictionaries(CELLS)
HEAD = {"s": "a", "n": 1, "tags": None, "parent": 1}


@dataclass
class Kind:
    rule: str
    reads: tuple
    offends: object = lambda row, others: False  # what the audit reports
    refuses: object = None  # given the new row and the old; by default, a new offence
    judged_by_worker: bool = True

    def verdict(self, new, old, others):
        if self.refuses:
            return self.refuses(new, old, others)
        if new is None or (old and all(new[column] == old[column] for column in self.reads)):
            return False
        return self.offends(new, others)


def strays(row):
    return set((row or {}).get("tags") or ()) - {"a", "b", ""}


def bad_move(new, old, others):
    if new is None or (old and old["s"] == new["s"]):
        return False
    if old is None:
        return new["s"] != "a"
    return new["s"] not in (MOVES.get(old["s"], ()) if old["s"] in LEGAL else LEGAL)


def is_head(row):
    return row["s"] in ("a", "b") and row["n"] is not None


def shares_key(row, others):
    return is_head(row) and any(is_head(other) and other["n"] == row["n"] for other in others)


def touches_frozen(new, old, others):
    return new != old and CLOSED_PARENT in [row["parent"] for row in (new, old) if row]


IS_CLOSED = "EXISTS (SELECT FROM parents p WHERE p.id = parent AND p.closed)"
KINDS = {
    "vocabulary": Kind(
        f"kind: vocabulary, column: s, values: {json.dumps(LEGAL)}, required: true",
        ("s",),
        lambda row, _: row["s"] not in LEGAL,
    ),
    "vocabulary of choices": Kind(
        "kind: vocabulary, column: n", ("n",), lambda row, _: row["n"] not in (0, 1, None)
    ),
    "vocabulary table": Kind(
        "kind: vocabulary, column: n, from: {table: parents, column: id, where: {closed: false}}",
        ("n",),
        lambda row, _: row["n"] not in (1, None),
    ),
    "vocabulary of lists": Kind(
        "kind: vocabulary, column: tags",
        ("tags",),
        lambda row, _: bool(strays(row)),
        lambda new, old, _: bool(strays(new) - strays(old)),
    ),
    "check": Kind(
        """kind: check, must: "s <> 'b' OR n > 0" """,
        ("s", "n"),
        lambda row, _: row["s"] == "b" and row["n"] is not None and row["n"] <= 0,
    ),
    "transition": Kind(
        f"kind: transition, column: s, start: [a], moves: {json.dumps(MOVES)}",
        ("s",),
        refuses=bad_move,
    ),
    "unique": Kind(
        "kind: unique, columns: [n], where: {s: [a, b]}",
        ("s", "n"),
        shares_key,
        lambda new, old, others: new is not None and shares_key(new, others),
        judged_by_worker=False,
    ),
    "related": Kind(
        f"kind: related, must: NOT {IS_CLOSED}",
        ("parent",),
        lambda row, _: row["parent"] == CLOSED_PARENT,
        judged_by_worker=False,
    ),
    "frozen": Kind(
        f"kind: frozen, while: {IS_CLOSED}, forbids: [insert, update, delete]",
        ("parent",),
        refuses=touches_frozen,
        judged_by_worker=False,
    ),
}

CHOICES = {
    "n": {"choices": [{"value": "0"}, {"value": 1}, {"value": "not a number"}]},
    "tags": {"choices": [{"value": "a", "children": [{"value": "b"}]}]},
}


@pytest.fixture
def database_url(directus_database_url):
    return directus_database_url


@pytest.fixture
def tables(db):
    db.execute(f"""
        CREATE TABLE parents (id int PRIMARY KEY, closed boolean);
        INSERT INTO parents VALUES (1, false), ({CLOSED_PARENT}, true);
        CREATE TABLE bare ({COLUMNS}); CREATE TABLE guarded ({COLUMNS})""")
    for table in ("bare", "guarded"):
        for name, options in CHOICES.items():
            db.execute(
                "INSERT INTO directus_fields (collection, field, options) VALUES (%s, %s, %s)",
                [table, name, json.dumps(options)],
            )


def as_text(row):
    return {k: v if v is None or k == "s" else json.dumps(v) for k, v in row.items()}


def write(db, table, key, new, old):
    cells = new and as_text(new)
    if new is None:
        db.execute(f"DELETE FROM {table} WHERE id = {key}")
    elif old is None:
        db.execute(f"INSERT INTO {table} VALUES ({key}, %(s)s, %(n)s, %(tags)s, %(parent)s)", cells)
    else:
        values = "(s, n, tags, parent) = (%(s)s, %(n)s, %(tags)s, %(parent)s)"
        db.execute(f"UPDATE {table} SET {values} WHERE id = {key}", cells)


def load(db, admin_db, rows):
    """As rows from before the rule: past the triggers, though not past a CHECK or an index."""
    admin_db.execute("SET session_replication_role = replica; TRUNCATE bare, guarded")
    stored = {}
    for key, row in enumerate(rows):
        try:
            write(admin_db, "guarded", key, row, None)
        except psycopg.IntegrityError:
            continue
        write(db, "bare", key, row, None)
        stored[key] = row
    return stored


@pytest.mark.parametrize(
    ("name", "over_offenders"),
    [*((name, False) for name in KINDS), ("vocabulary", True), ("check", True)],
)
def test_audit_gate_and_backstop_agree(db, admin_db, database_url, tables, name, over_offenders):
    kind = KINDS[name]
    if over_offenders:  # which makes the backstop a trigger
        db.execute("INSERT INTO guarded (id, s, n) VALUES (1, 'stray', 0), (2, 'b', 0)")

    def engine(table):
        return Engine(database_url, f"infer: false\nrules: {{r: {{table: {table}, {kind.rule}}}}}")

    with engine("bare") as bare, engine("guarded") as guarded:
        guarded.apply()
        views = {"bare": bare.view(), "guarded": guarded.view()}
        outcomes = set()

        @settings(max_examples=60)
        @example([HEAD], "create", HEAD)
        @example([], "create", HEAD | {"s": "b", "n": 0})
        @example([], "create", HEAD | {"n": 2, "tags": ["bad"], "parent": CLOSED_PARENT})
        @example([HEAD | {"s": "stray"}, HEAD], "update", {"s": "b"})
        @example([HEAD | {"s": "stray", "n": 2, "tags": ["bad"], "parent": 2}], "update", {})
        @given(
            st.lists(ROWS, max_size=3),
            st.sampled_from(["create", "update", "update", "delete"]),
            st.fixed_dictionaries({}, optional=CELLS),
        )
        def agree(rows, action, patch):
            stored = load(db, admin_db, rows)
            action = action if stored else "create"
            key = 99 if action == "create" else min(stored)
            old = stored.pop(key, None)
            new = None if action == "delete" else (old or dict.fromkeys(CELLS)) | patch
            expected = kind.verdict(new, old, stored.values())
            outcomes.add(expected)

            try:
                write(db, "guarded", key, new, old)
                refused_by_backstop = False
            except psycopg.IntegrityError:
                refused_by_backstop = True
            assert refused_by_backstop == expected

            present = [as_text(old) | {"id": str(key)}] if old else []
            unguarded, proved = (
                bare.judge(view, table, action, patch, present) for table, view in views.items()
            )
            if kind.judged_by_worker:
                assert (unguarded is not None, proved is not None) == (expected, expected)
            else:
                # Whatever Postgres would refuse is held without it, and left to it otherwise.
                assert proved is None
                assert not expected or unguarded.code == "WRITE_HELD"

            write(db, "bare", key, new, old)
            stored |= {key: new} if new else {}
            offenders = [
                k
                for k, row in sorted(stored.items())
                if kind.offends(row, [other for j, other in stored.items() if j != k])
            ]
            found = [
                f for f in bare.audit().findings if f.rule == "r" and f.code != "VALUE_ESCAPES_RULE"
            ]
            assert sorted(k for finding in found for k in finding.sample) == offenders

        agree()
        assert outcomes == {True, False}


def derive(key, rows, old):
    """n is the length of s, in a row that has a parent."""
    row = rows[key]
    length = None if row["s"] is None else len(row["s"])
    return {key: row | {"n": length}} if row["parent"] else {}


def demote(key, rows, old):
    """A row whose s is `a` turns its siblings' `a` into `b`."""
    row = rows[key]
    is_edited = old is None or (old["s"], old["parent"]) != (row["s"], row["parent"])
    if not (is_edited and row["s"] == "a" and row["parent"]):
        return {}
    rivals = (k for k, r in rows.items() if (r["s"], r["parent"]) == ("a", row["parent"]))
    return {k: rows[k] | {"s": "b"} for k in rivals if k != key}


WRITING_KINDS = {
    "derived": ("kind: derived, column: n, value: length(s), when: parent IS NOT NULL", derive),
    "cascade": (
        """kind: cascade, when: "new.s = 'a'", updates: {table: TABLE, set: {s: "'b'"},
           matching: "s = 'a' AND parent = new.parent AND id <> new.id"}""",
        demote,
    ),
}


@pytest.mark.parametrize("name", WRITING_KINDS)
def test_a_rule_that_writes_does_what_the_gate_holds_and_the_audit_misses(
    db, admin_db, database_url, tables, name
):
    rule, writes = WRITING_KINDS[name]

    def engine(table):
        keys = rule.replace("TABLE", table)
        return Engine(database_url, f"infer: false\nrules: {{r: {{table: {table}, {keys}}}}}")

    with engine("bare") as bare, engine("guarded") as guarded:
        guarded.apply()
        views = {"bare": bare.view(), "guarded": guarded.view()}
        outcomes = set()

        @settings(max_examples=40)
        @example([HEAD], True, HEAD | {"n": 2})
        @example([HEAD | {"n": 2}], False, {"tags": ["a"]})
        @given(st.lists(ROWS, max_size=3), st.booleans(), st.fixed_dictionaries({}, optional=CELLS))
        def agree(rows, is_create, patch):
            stored = load(db, admin_db, rows)
            key = 99 if is_create or not stored else min(stored)
            old = stored.get(key)
            stored[key] = (old or dict.fromkeys(CELLS)) | patch
            expected = stored | writes(key, stored, old)
            outcomes.add(expected == stored)

            for table in views:
                write(db, table, key, stored[key], old)
            found = db.execute("SELECT id, s, n, tags, parent FROM guarded")
            assert {k: dict(zip(CELLS, cells, strict=True)) for k, *cells in found} == expected

            ask = ("update", patch, [as_text(old) | {"id": str(key)}]) if old else ("create", patch)
            unguarded, proved = (bare.judge(view, table, *ask) for table, view in views.items())
            assert proved is None
            # An edit of other columns adds no offence, so it need not wait.
            is_edit = old is None or any(old[c] != stored[key][c] for c in ("s", "n", "parent"))
            assert expected == stored or not is_edit or unguarded.code == "WRITE_HELD"

            pending = [k for k in sorted(stored) if stored | writes(k, stored, None) != stored]
            reported = [f for f in bare.audit().findings if f.rule == "r"]
            assert sorted(k for finding in reported for k in finding.sample) == pending

        agree()
        assert outcomes == {True, False}


def test_a_query_finds_what_the_same_condition_refuses_as_a_check(db, database_url, tables):
    policy = """infer: false\nrules:
      check: {kind: check, table: bare, must: n > 0}
      query: {kind: query, sql: SELECT id FROM bare WHERE NOT n > 0}"""
    with Engine(database_url, policy) as engine:
        view = engine.view()

        @settings(max_examples=15)
        @given(st.lists(ROWS, max_size=5))
        def agree(rows):
            db.execute("TRUNCATE bare")
            for key, row in enumerate(rows):
                write(db, "bare", key, row, None)
            refused = [k for k, row in enumerate(rows) if engine.judge(view, "bare", "create", row)]
            found = engine.audit().findings
            for rule in ("check", "query"):
                assert [k for f in found if f.rule == rule for k in f.sample] == refused

        agree()
