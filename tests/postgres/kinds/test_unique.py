"""`unique`: which indexes prove it, whoever built them."""

import psycopg
import pytest

from tests.support.proofs import REPRINT, TABLE, backstop_of, check, index

HEAD = "{kind: unique, table: t, columns: [code], where: {s: [a, b]}}"
CANONICAL = "{kind: unique, table: t, columns: [code], canonical: [code], where: {s: [a, b]}}"
PAIR = "{kind: unique, table: t, columns: [code, n], nulls: equal}"

CASES = [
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
    (PAIR, index("((ARRAY[n]), (ARRAY[code]))"), "present"),
]


@pytest.mark.parametrize(("rule", "ddl", "state"), CASES)
def test_the_state_follows_from_what_the_constraint_means(db, database_url, rule, ddl, state):
    db.execute(f"{TABLE}; {ddl}")
    backstop = backstop_of(database_url, rule)
    assert backstop.state == state, backstop.why


def test_nulls_count_as_equal_in_the_way_that_this_version_has(db, database_url):
    has_clause = db.info.server_version >= 150000
    key = "(n, code) NULLS NOT DISTINCT" if has_clause else "((ARRAY[n]), (ARRAY[code]))"
    db.execute(f"{TABLE}; {index(key)}")
    assert backstop_of(database_url, PAIR).state == "present"


def test_an_invalid_index_is_weaker(db, database_url):
    db.execute(f"{TABLE}; INSERT INTO t (s, code) VALUES ('a', 'x'), ('a', 'x')")
    with pytest.raises(psycopg.errors.UniqueViolation):
        db.execute("CREATE UNIQUE INDEX CONCURRENTLY ON t (code) WHERE s IN ('a', 'b')")
    backstop = backstop_of(database_url, HEAD)
    assert (backstop.state, "invalid" in backstop.why) == ("weaker", True)


@pytest.mark.parametrize(
    ("rule", "ddl", "words"),
    [
        (HEAD, index("(code) WHERE s = 'b'"), "covers only rows where s = 'b'"),
        (HEAD, index("(code, attempt_no)"), "also keys on attempt_no"),
    ],
)
def test_why_names_the_hole(db, database_url, rule, ddl, words):
    db.execute(f"{TABLE}; {ddl}")
    assert words in backstop_of(database_url, rule).why
