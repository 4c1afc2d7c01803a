"""`vocabulary`: what proves it, and how its trigger follows Directus's choices."""

import json

import psycopg
import pytest

from tests.support.engine import Engine
from tests.support.lists import succeeds
from tests.support.proofs import REPRINT, TABLE, backstop_of, check

VOCABULARY = "{kind: vocabulary, table: t, column: s, values: [a, b]}"
REQUIRED = "{kind: vocabulary, table: t, column: s, values: [a, b], required: true}"
NUMBERS = "{kind: vocabulary, table: t, column: n, values: [1, '2', 3]}"
FROM_TABLE = "{kind: vocabulary, table: t, column: s, from: {table: v, column: k}}"
KEYED = "; ALTER TABLE t ADD FOREIGN KEY (s) REFERENCES v"
THEIR_TRIGGER = """
  CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN ASSERT NEW.s > $$$$; END';
  CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION f()"""


def typed(definition):
    return f"CREATE {definition}; ALTER TABLE t ALTER s TYPE x USING s::x"


def vocabulary_table(*values):
    rows = ", ".join(f"('{value}')" for value in values)
    return f"CREATE TABLE v (k text PRIMARY KEY); INSERT INTO v VALUES {rows}"


CASES = [
    (VOCABULARY, "", "absent"),
    (VOCABULARY, check("s IN ('a', 'b')"), "present"),
    (VOCABULARY, check("s IN ('b', 'a')") + REPRINT, "present"),
    (VOCABULARY, check("s = ANY ('{b,a}')"), "present"),
    (VOCABULARY, check("s = 'a' OR 'b' = s OR s IS NULL"), "present"),
    (VOCABULARY, check("NOT (s <> 'a' AND s <> 'b')"), "present"),
    (VOCABULARY, check("s IN ('a', 'b') AND n > 0"), "present"),
    (VOCABULARY, check("s IN ('a', 'b', 'c')") + ";" + check("s <> 'c'"), "present"),
    (VOCABULARY, check("s IN ('a', 'b')", "NOT VALID"), "ratchet"),
    (VOCABULARY, check("s = 'a'"), "stronger"),
    (VOCABULARY, check("s IN ('a', 'b')") + ";" + check("s <> 'b'"), "stronger"),
    (VOCABULARY, check("s IN ('a', 'b', 'c')"), "weaker"),
    (VOCABULARY, check("s IN ('a', 'b', NULL)"), "absent"),
    (VOCABULARY, check("s NOT IN ('c', 'd')"), "weaker"),
    (VOCABULARY, check("lower(s) IN ('a', 'b')"), "weaker"),
    (VOCABULARY, check("s::varchar(1) IN ('a', 'b')"), "weaker"),
    (VOCABULARY, check("s IN ('a', 'b') OR n = 1"), "weaker"),
    (VOCABULARY, check("s ~ '^(a|b|zz)$'"), "unproven"),
    (VOCABULARY, check("code IN ('a', 'b')"), "absent"),
    (VOCABULARY, typed("TYPE x AS ENUM ('a', 'b')"), "present"),
    (VOCABULARY, typed("TYPE x AS ENUM ('a', 'b', 'c')"), "weaker"),
    (VOCABULARY, typed("TYPE x AS ENUM ('a')"), "stronger"),
    (VOCABULARY, typed("DOMAIN x AS text CHECK (VALUE IN ('a', 'b'))"), "present"),
    (VOCABULARY, typed("DOMAIN x AS varchar CHECK (VALUE IN ('a', 'b', 'VALUE'))"), "weaker"),
    (VOCABULARY, vocabulary_table("a", "b") + KEYED, "present"),
    (VOCABULARY, vocabulary_table("a", "b", "c") + KEYED, "weaker"),
    (VOCABULARY, THEIR_TRIGGER, "unproven"),
    (FROM_TABLE, vocabulary_table("a") + KEYED, "present"),
    (FROM_TABLE, vocabulary_table("a"), "absent"),
    (REQUIRED, check("s IN ('a', 'b')"), "weaker"),
    (REQUIRED, check("s IN ('a', 'b')") + "; ALTER TABLE t ALTER s SET NOT NULL", "present"),
    (REQUIRED, check("s IS NOT NULL AND s IN ('a', 'b')"), "present"),
    (REQUIRED, typed("DOMAIN x AS text NOT NULL CHECK (VALUE IN ('a', 'b'))"), "present"),
    (REQUIRED, "ALTER TABLE t ALTER s SET NOT NULL", "absent"),
    (NUMBERS, check("n BETWEEN 1 AND 3"), "present"),
    (NUMBERS, check("n IN (3, 2, 1)"), "present"),
    (NUMBERS, check("n > 0"), "weaker"),
    (NUMBERS, check("n % 1000 IN (1, 2, 3)"), "weaker"),
]


@pytest.mark.parametrize(("rule", "ddl", "state"), CASES)
def test_the_state_follows_from_what_the_constraint_means(db, database_url, rule, ddl, state):
    db.execute(f"{TABLE}; {ddl}")
    backstop = backstop_of(database_url, rule)
    assert backstop.state == state, backstop.why


@pytest.mark.parametrize(
    ("rule", "ddl", "words"),
    [
        (VOCABULARY, check("s IN ('a', 'b', 'c')"), 'lets through "c"'),
        (REQUIRED, check("s IN ('a', 'b')"), "NOT NULL"),
    ],
)
def test_why_names_the_hole(db, database_url, rule, ddl, words):
    db.execute(f"{TABLE}; {ddl}")
    assert words in backstop_of(database_url, rule).why


def set_field(db, field, interface, options, conditions=None, special=None):
    db.execute("DELETE FROM directus_fields WHERE collection = 't' AND field = %s", [field])
    db.execute(
        """INSERT INTO directus_fields (collection, field, interface, options, conditions, special)
           VALUES ('t', %s, %s, %s, %s, %s)""",
        [field, interface, json.dumps(options), conditions and json.dumps(conditions), special],
    )


def choices(*values):
    return {"choices": [{"text": "Text", "value": value} for value in values]}


def verdicts(engine, url, column, value):
    """Whether the gate and the trigger accept it."""
    view = engine.view()
    by_gate = "t" not in view.tables or engine.judge(view, "t", "create", {column: value}) is None
    literal = psycopg.sql.quote(value)
    return by_gate, succeeds(url, f"INSERT INTO t ({column}) VALUES ({literal})")


class TestInferredFromDirectus:
    @pytest.fixture
    def database_url(self, directus_database_url):
        return directus_database_url

    @pytest.fixture
    def inferred(self, db, database_url):
        db.execute("""
            CREATE TABLE t (id serial PRIMARY KEY, s varchar(20) DEFAULT 'it''s',
                            tags text DEFAULT 'd,e');
            INSERT INTO directus_collections (collection, archive_field, archive_value)
            VALUES ('t', 's', 'archived')""")
        conditions = [{"options": choices("c")}, {"options": {"choices": None}}]
        set_field(db, "s", "select-dropdown", choices("a"), conditions)
        set_field(db, "tags", "select-multiple-dropdown", choices("a"), special="cast-csv")
        with Engine(database_url, "infer: {mode: deny}") as engine:
            engine.apply()
            yield engine

    def test_a_new_choice_or_default_needs_no_ddl(self, inferred, db, database_url):
        for value in ("a", "c", "it's", "archived"):
            assert verdicts(inferred, database_url, "s", value) == (True, True)
        assert verdicts(inferred, database_url, "tags", "a,e") == (True, True)
        for column in ("s", "tags"):
            assert verdicts(inferred, database_url, column, "b") == (False, False)
        set_field(db, "s", "select-dropdown", choices("a", "b"))
        db.execute("ALTER TABLE t ALTER s SET DEFAULT 'new'")
        for value, accepted in {"b": True, "new": True, "c": False, "it's": False}.items():
            assert verdicts(inferred, database_url, "s", value) == (accepted, accepted)
        assert inferred.plan().steps == []

    def test_an_inferred_trigger_ends_with_its_dropdown(self, inferred, db, database_url):
        set_field(db, "s", "select-dropdown", choices("a") | {"allowOther": True})
        assert verdicts(inferred, database_url, "s", "other") == (True, True)
        set_field(db, "s", "input", choices("a"))
        assert verdicts(inferred, database_url, "s", "other") == (True, True)
        db.execute("ALTER TABLE t DROP s; INSERT INTO t DEFAULT VALUES; UPDATE t SET tags = 'a'")
