"""`derived`: the audit, the trigger and its proof agree."""

import psycopg
import pytest

from driftstop.errors import UsageError
from tests.support.addresses import (
    TABLES,
    assert_absent_then_present_then_fixed,
    assert_unchecked_and_never_installed,
    column,
    state,
)
from tests.support.bom import apply, audit_of
from tests.support.engine import policy_of

SLUG = "rules: {r: {kind: derived, table: address, column: slug, value: lower(street)}}"


@pytest.fixture(autouse=True)
def tables(db):
    db.execute(TABLES)


def test_the_backstop_goes_from_absent_to_present_and_is_fixed(db, database_url):
    fix = "UPDATE address SET slug = slug"
    assert_absent_then_present_then_fixed(db, database_url, SLUG, "address", fix)


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (SLUG.replace("lower(street)", "lower(stret)"), 'column "stret" does not exist'),
        (SLUG.replace("column: slug", "column: slugg"), 'Did you mean "slug"?'),
    ],
)
def test_sql_that_cannot_run_is_unchecked_and_never_installed(cli, db, policy, words):
    assert_unchecked_and_never_installed(cli, db, policy, words)


def test_a_changed_value_replaces_the_trigger(db, database_url):
    apply(database_url, SLUG)
    changed = SLUG.replace("lower", "upper")
    assert state(database_url, changed) == "weaker"
    apply(database_url, changed)
    db.execute("INSERT INTO address (street, slug) VALUES ('c', 'mine')")
    assert column(db, "slug") == ["a", "wrong", "C"]


def test_a_derived_value_that_is_too_long_is_refused_and_not_cut(db, database_url):
    apply(database_url, SLUG)
    with pytest.raises(psycopg.errors.StringDataRightTruncation):
        db.execute("INSERT INTO address (street) VALUES (repeat('x', 21))")


def test_an_exception_keeps_the_trigger_and_the_audit_off_a_row(db, database_url, tmp_path):
    exceptions = tmp_path / "exceptions.yml"
    exceptions.write_text(
        "exceptions: [{id: E-1, rule: r, scope: 2, rationale: printed,"
        " owner: board, approval_ref: A-1, expires_on: 2999-01-01}]"
    )
    policy = f"exceptions: {exceptions}\n{SLUG}"
    apply(database_url, policy)
    db.execute("UPDATE address SET street = 'Z'")
    assert column(db, "slug") == ["z", "wrong"]
    assert audit_of(database_url, policy).findings == []


def test_a_rule_that_writes_cannot_warn():
    with pytest.raises(UsageError, match="refuses nothing"):
        policy_of(SLUG.replace("kind:", "mode: warn, kind:"))
