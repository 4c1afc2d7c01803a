import psycopg
import pytest

from tests.support.artifacts import PAIRS, PARTS, POLICY, TABLE
from tests.support.engine import Engine


@pytest.fixture
def engine(db, database_url):
    db.execute(TABLE)
    with Engine(database_url, POLICY) as engine:
        yield engine


def insert(db, **changes):
    row = PARTS | changes
    slots = ", ".join(["%s"] * len(row))
    db.execute(f"INSERT INTO artifacts ({', '.join(row)}) VALUES ({slots})", list(row.values()))


def is_refused(db, changes):
    try:
        with db.transaction(force_rollback=True):
            insert(db, **changes)
    except psycopg.errors.UniqueViolation:
        return True
    return False


def test_audit_and_backstop_judge_rows_as_the_files_are_judged(db, engine):
    insert(db)
    for changes, collide in PAIRS:
        insert(db, **changes)
        codes = [finding.code for finding in engine.audit().findings]
        assert ("MULTIPLE_OFFICIAL_ARTIFACTS" in codes) is collide, changes
        db.execute("DELETE FROM artifacts WHERE id > 1")
    assert engine.states()["one_official_chain"] == "absent"
    engine.apply()
    assert engine.states()["one_official_chain"] == "present"
    assert [(changes, is_refused(db, changes)) for changes, _ in PAIRS] == PAIRS


def test_an_empty_part_is_no_way_around_the_rule(db, engine):
    engine.apply()
    insert(db, block=None)
    assert is_refused(db, {"block": None})


def test_supersede_hands_the_key_over_in_one_step(db, engine, cli):
    engine.apply()
    insert(db, status="RELEASED")
    insert(db, issue_rev="I02-R01", status="DRAFT")
    run = cli("supersede", "artifacts", "1", "--by", "2", "--yes", policy=POLICY)
    assert run.status == 0, run.stderr
    rows = db.execute("SELECT status, category FROM artifacts ORDER BY id").fetchall()
    assert rows == [("SUPERSEDED", "DELIVERABLE"), ("RELEASED", "DELIVERABLE")]


def strays(result):
    found = (f for f in result.findings if f.code != "BACKSTOP_MISSING")
    return [(f.code, f.rule, *(stray.hint for stray in f.values)) for f in found]


@pytest.mark.parametrize(("part", "slip"), [("status", "Active"), ("category", "deliverable ")])
def test_a_slip_that_escapes_the_chain_is_reported_and_refused_once_asked_for(
    db, database_url, engine, part, slip
):
    assert {step.rule for step in engine.apply().steps} == {"one_official_chain"}
    insert(db)
    assert engine.judge(engine.view(), "artifacts", "create", PARTS | {part: slip}) is None
    insert(db, **{part: slip})
    result = engine.audit()
    assert strays(result) == [("VALUE_OUT_OF_VOCABULARY", f"artifact-{part}", PARTS[part])]
    assert (result.exit_status(), result.holds) == (1, [])

    asked = "packs: [{name: official-chain, settings: {status_mode: deny}}]"
    with Engine(database_url, asked) as strict:
        refusal = strict.judge(strict.view(), "artifacts", "create", PARTS | {part: slip})
        assert refusal.code == "VALUE_OUT_OF_VOCABULARY"
        strict.apply()
    with pytest.raises(psycopg.Error, match=f"artifacts.{part} must be one of"):
        insert(db, **{part: slip})


def test_the_vocabularies_follow_the_names_and_values_of_the_project(db, database_url):
    db.execute("CREATE TYPE state AS ENUM ('ACTIVE', 'RELEASED', 'IN_REVIEW', 'Active')")
    db.execute(TABLE.replace("artifacts", "docs").replace("status text", "state state"))
    db.execute("INSERT INTO docs (state) VALUES ('IN_REVIEW'), ('Active')")
    policy = """packs:
      - name: official-chain
        tables: {artifacts: docs}
        columns: {artifacts: {status: state}}
        settings: {statuses: [IN_REVIEW, ACTIVE, RELEASED]}"""
    with Engine(database_url, policy) as engine:
        assert strays(engine.audit()) == [("VALUE_OUT_OF_VOCABULARY", "artifact-status", "ACTIVE")]


def test_with_no_such_table_the_rule_is_skipped_and_says_so(database_url):
    with Engine(database_url, POLICY) as engine:
        result = engine.audit()
        assert engine.plan().steps == []
    assert (result.exit_status(), result.holds) == (0, [])
    assert "one_official_chain" not in result.checked
    assert "--files" in result.skipped[0].why


def test_a_table_that_the_policy_names_must_be_there(database_url):
    policy = "packs: [{name: official-chain, tables: {artifacts: documents}}]"
    with Engine(database_url, policy) as engine:
        assert [omission.rule for omission in engine.audit().unchecked] == ["one_official_chain"]
