"""An exception means the same to the audit, the gate and the backstop, up to its last day."""

import json
from datetime import timedelta

import psycopg
import pytest

from driftstop.policy.exceptions import today
from tests.support.engine import Engine

POLICY = """
exceptions: exceptions.yml
rules:
  status: {kind: vocabulary, table: t, column: s, values: [live, old], approvers: [data-team]}
  one: {kind: unique, table: t, columns: [code], where: {s: [live]}}
"""


@pytest.fixture
def engine_with(db, database_url, tmp_path):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, code text, s text);
        INSERT INTO t VALUES (1, 'a', 'live'), (2, 'b', 'live'),
                             (3, 'c', 'odd'), (4, 'd', 'odd')""")
    engines = []

    def make(rule, scope, days=30, **keys):
        entry = {
            "id": "EX-1",
            "rule": rule,
            "scope": scope,
            "rationale": "Being merged.",
            "expires_on": str(today() + timedelta(days=days)),
            "owner": "data-team",
            "approval_ref": "CHG-7",
        }
        document = {"exceptions": [entry | keys], "metadata": {"ignored": True}}
        (tmp_path / "exceptions.yml").write_text(json.dumps(document))
        engines.append(Engine(database_url, POLICY, tmp_path))
        return engines[-1]

    yield make
    for engine in engines:
        engine.db.close()


def summary(findings):
    return {f.code: list(f.sample) for f in findings if f.code != "BACKSTOP_MISSING"}


def is_stored(db, statement):
    try:
        db.execute(statement)
    except psycopg.IntegrityError:
        return False
    return True


@pytest.mark.parametrize("scope", [3, [3], {"id": 3}, {"code": ["c", "z"], "s": "odd"}])
def test_excepted_rows_are_shown_apart(engine_with, scope):
    result = engine_with("status", scope).audit()
    assert summary(result.findings) == {"VALUE_OUT_OF_VOCABULARY": [4]}
    assert [(f.exception, f.sample) for f in result.excepted] == [("EX-1", (3,))]


@pytest.mark.parametrize(
    ("keys", "covers", "finding"),
    [
        ({"days": 0}, True, ("EXCEPTION_EXPIRING", "warning")),
        ({"days": -1}, False, ("EXCEPTION_EXPIRED", "error")),
        ({"owner": "someone-else"}, False, ("EXCEPTION_NOT_APPROVED", "error")),
        ({"approval_ref": None}, False, ("EXCEPTION_NOT_APPROVED", "error")),
        ({"expires_on": None}, False, ("EXCEPTION_NOT_APPROVED", "error")),
    ],
)
def test_audit_gate_and_backstop_agree_on_what_is_covered(engine_with, db, keys, covers, finding):
    engine = engine_with("status", [3], **keys)
    engine.apply()
    result = engine.audit()
    assert finding in [(f.code, f.severity) for f in result.findings]
    assert bool(result.excepted) == covers
    for key, covered in ((3, covers), (4, False)):
        row = {"id": str(key), "s": "odd", "code": "x"}
        refusal = engine.judge(engine.view(), "t", "update", {"s": "odder"}, [row])
        assert (refusal is None) == covered
        assert is_stored(db, f"UPDATE t SET s = 'odder' WHERE id = {key}") == covered


def test_an_installed_exception_ends_by_itself(engine_with, db):
    engine_with("status", [3], days=0).apply()
    # Yesterday's installation: the same triggers, with the date a day earlier.
    for name, definition in db.execute(
        "SELECT tgname, pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal"
    ).fetchall():
        aged = definition.replace(str(today()), str(today() - timedelta(days=1)))
        db.execute(f"DROP TRIGGER {name} ON t; {aged}")
    assert not is_stored(db, "UPDATE t SET s = 'odder' WHERE id = 3")
    assert engine_with("status", [3], days=-1).states()["status"] == "ratchet"


def test_a_withdrawn_exception_that_the_trigger_still_honours_is_a_hole(engine_with):
    engine_with("status", [3]).apply()
    engine = engine_with("status", [4])
    assert engine.states()["status"] == "weaker"
    engine.apply()
    assert engine.states()["status"] == "ratchet"


@pytest.mark.parametrize(("rule", "scope"), [("status", [1]), ("statsu", [3])])
def test_an_exception_that_covers_no_row_is_a_warning(engine_with, rule, scope):
    findings = engine_with(rule, scope).audit().findings
    assert [f.severity for f in findings if f.code == "EXCEPTION_UNUSED"] == ["warning"]


@pytest.mark.parametrize("scope", [{"code": "a"}, [5, 6]])
def test_a_unique_index_is_built_around_excepted_rows(engine_with, db, scope):
    db.execute("INSERT INTO t VALUES (5, 'a', 'live'), (6, 'a', 'live')")
    engine_with("one", scope).apply()
    expired = engine_with("one", scope, days=-1)
    assert (expired.states()["one"], expired.audit().holds) == ("ratchet", [])
    assert summary(expired.audit().findings)["DUPLICATE_KEY"] == [1, 5, 6]
    assert (expired.plan().steps, len(expired.plan().blockers)) == ([], 1)
    for statement, accepted in [
        ("UPDATE t SET code = code", True),
        ("INSERT INTO t VALUES (7, 'b', 'live')", False),
        ("UPDATE t SET s = 'old' WHERE id = 1", True),
        ("INSERT INTO t VALUES (7, 'a', 'live')", False),
        ("UPDATE t SET code = 'a' WHERE id = 2", False),
        ("UPDATE t SET code = 'b' WHERE id = 5", False),
        ("UPDATE t SET s = 'old' WHERE id IN (5, 6)", True),
        ("INSERT INTO t VALUES (7, 'a', 'live')", True),
        ("UPDATE t SET s = 'live' WHERE id = 5", False),
    ]:
        assert is_stored(db, statement) == accepted, statement
    expired.apply()
    assert expired.states()["one"] == "present"


def test_duplicates_that_an_exception_leaves_over_still_block(engine_with, db):
    db.execute("INSERT INTO t VALUES (5, 'a', 'live'), (6, 'a', 'live')")
    (blocker,) = engine_with("one", [6]).plan().blockers
    assert blocker.rows == ("1", "5")
