"""Each backstop state is proved from the catalog by meaning, whoever wrote the constraint."""

from pathlib import Path

import psycopg
import pytest

from driftstop.audit.run import audit
from driftstop.policy.loader import policy_from
from driftstop.registrar.audit import audit_registration
from driftstop.sources.postgres import connect, read_only_snapshot
from driftstop.sources.yaml_files import parse_yaml

TABLE = """CREATE TABLE t (id serial PRIMARY KEY, s varchar(20), code varchar(50), attempt_no int,
                           n int, total numeric, low int, high int)"""
VOCABULARY = "{kind: vocabulary, table: t, column: s, values: [a, b]}"
REQUIRED = "{kind: vocabulary, table: t, column: s, values: [a, b], required: true}"
NUMBERS = "{kind: vocabulary, table: t, column: n, values: [1, '2', 3]}"
FROM_TABLE = "{kind: vocabulary, table: t, column: s, from: {table: v, column: k}}"
HEAD = "{kind: unique, table: t, columns: [code], where: {s: [a, b]}}"
CANONICAL = "{kind: unique, table: t, columns: [code], canonical: [code], where: {s: [a, b]}}"
PAIR = "{kind: unique, table: t, columns: [code, n], nulls: equal}"
POSITIVE = "{kind: check, table: t, must: total >= 0}"
ORDERED = "{kind: check, table: t, must: low <= high}"
TITLED = """{kind: check, table: t, must: "s <> 'a' OR code IS NOT NULL"}"""

REPRINT = "; ALTER TABLE t ALTER s TYPE varchar(20) USING s::varchar(20)"
KEYED = "; ALTER TABLE t ADD FOREIGN KEY (s) REFERENCES v"
THEIR_TRIGGER = """
  CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN ASSERT NEW.s > $$$$; END';
  CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION f()"""


def check(expression, rest=""):
    return f"ALTER TABLE t ADD CHECK ({expression}) {rest}"


def index(definition):
    return f"CREATE UNIQUE INDEX ON t {definition}"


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
    (HEAD, "", "absent"),
    (HEAD, index("(code) WHERE s IN ('b', 'a')"), "present"),
    (HEAD, index("(code) WHERE s IN ('a', 'b')") + REPRINT, "present"),
    (HEAD, index("(code) INCLUDE (n) WHERE (s = 'a' OR s = 'b') AND code IS NOT NULL"), "present"),
    (HEAD, check("s IN ('a', 'b', 'c')") + ";" + index("(code) WHERE s <> 'c'"), "present"),
    (HEAD, index("(code) WHERE s <> 'c'"), "stronger"),
    (HEAD, "ALTER TABLE t ADD UNIQUE (code)", "stronger"),
    (HEAD, index("(lower(code)) WHERE s IN ('a', 'b')"), "stronger"),
    (HEAD, index("(code) WHERE s IN ('a', 'b');") + index("(code)"), "stronger"),
    (HEAD, index("(code) WHERE s = 'b'"), "weaker"),
    (HEAD, index("(code) WHERE s = 'a';") + index("(code) WHERE s = 'b'"), "weaker"),
    (HEAD, index("(code) WHERE s IN ('a', 'b') AND n IS NULL"), "weaker"),
    (HEAD, "ALTER TABLE t ADD UNIQUE (code, attempt_no)", "weaker"),
    (HEAD, index("(code, s)"), "weaker"),
    (HEAD, index("(nullif(code, 'x'))"), "unproven"),
    (HEAD, "CREATE INDEX ON t (code)", "absent"),
    (CANONICAL, index("(upper(trim(code))) WHERE s IN ('a', 'b')"), "present"),
    (CANONICAL, index("(btrim(lower(code))) WHERE s IN ('a', 'b')"), "present"),
    (CANONICAL, index("(upper(code)) WHERE s IN ('a', 'b')"), "weaker"),
    (CANONICAL, index("(code) WHERE s IN ('a', 'b')"), "weaker"),
    (CANONICAL, check("code = upper(trim(code))") + ";" + index("(code)"), "stronger"),
    (PAIR, index("(n, code)"), "weaker"),
    (PAIR, index("(n, code) NULLS NOT DISTINCT"), "present"),
    (POSITIVE, check("0 <= total"), "present"),
    (POSITIVE, check("NOT total < 0.0"), "present"),
    (POSITIVE, check("total > 0"), "stronger"),
    (POSITIVE, check("total > -1"), "weaker"),
    (POSITIVE, check("total < 100"), "absent"),
    (POSITIVE, check("total >= 0", "NOT VALID"), "ratchet"),
    (ORDERED, check("low <= high"), "present"),
    (ORDERED, check("high >= low"), "present"),
    (ORDERED, check("low <= high + 1"), "weaker"),
    (TITLED, check("NOT (s = 'a' AND code IS NULL)") + REPRINT, "present"),
]


def backstop_of(database_url, rule):
    policy = policy_from(parse_yaml(f"rules:\n  r: {rule}", "policy"), Path("policy"))
    with connect(database_url) as db, read_only_snapshot(db, 60):
        result = audit(db, policy, more_checks=[audit_registration])
    assert result.unchecked == []
    return result.backstops[0]


@pytest.mark.parametrize(("rule", "ddl", "state"), CASES)
def test_the_state_follows_from_what_the_constraint_means(db, database_url, rule, ddl, state):
    db.execute(f"{TABLE}; {ddl}")
    backstop = backstop_of(database_url, rule)
    assert backstop.state == state, backstop.why


def test_an_invalid_index_is_weaker(db, database_url):
    db.execute(f"{TABLE}; INSERT INTO t (s, code) VALUES ('a', 'x'), ('a', 'x')")
    with pytest.raises(psycopg.errors.UniqueViolation):
        db.execute("CREATE UNIQUE INDEX CONCURRENTLY ON t (code) WHERE s IN ('a', 'b')")
    backstop = backstop_of(database_url, HEAD)
    assert (backstop.state, "invalid" in backstop.why) == ("weaker", True)


@pytest.mark.parametrize(
    ("rule", "ddl", "words"),
    [
        (VOCABULARY, check("s IN ('a', 'b', 'c')"), 'lets through "c"'),
        (REQUIRED, check("s IN ('a', 'b')"), "NOT NULL"),
        (HEAD, index("(code) WHERE s = 'b'"), "covers only rows where s = 'b'"),
        (HEAD, index("(code, attempt_no)"), "also keys on attempt_no"),
    ],
)
def test_why_names_the_hole(db, database_url, rule, ddl, words):
    db.execute(f"{TABLE}; {ddl}")
    assert words in backstop_of(database_url, rule).why
