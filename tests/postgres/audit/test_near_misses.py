"""The warning for rows that a rule's `where` leaves out only because of case or spaces."""

import json
import shlex

import pytest

from driftstop.rules.proof import examination
from tests.support.engine import Engine

POLICY = """
rules:
  one-live: {kind: unique, table: pages, columns: [slug], where: {kind: page, status: [live]}}
"""
VOCABULARY = "  states: {kind: vocabulary, table: pages, column: status, values: %s}\n"


def create(db, *statuses, type="text"):
    db.execute(
        f"CREATE TABLE pages (id serial PRIMARY KEY, slug text DEFAULT 'home',"
        f" kind text DEFAULT 'page', status {type})"
    )
    for status in statuses:
        db.execute("INSERT INTO pages (status) VALUES (%s)", [status])


def audit(database_url, policy=POLICY, **more):
    with Engine(database_url, policy, **more) as engine:
        result = engine.audit()
    assert result.unchecked == []
    return result


def escapes(findings):
    return {
        stray.value: stray.count
        for finding in findings
        if finding.code == "VALUE_ESCAPES_RULE"
        for stray in finding.values
    }


@pytest.fixture
def scans(monkeypatch):
    """The tables that were read through the shared scan, once for each pass."""
    tables, scan = [], examination.scan

    def counting(db, table, probes):
        if probes[0].source is None:
            tables.append(table.label)
        return scan(db, table, probes)

    monkeypatch.setattr(examination, "scan", counting)
    return tables


def test_it_says_which_value_escapes_which_rule_and_its_fix_works(db, cli):
    create(db, "Live", "old", None)
    db.execute("INSERT INTO pages (slug, status) VALUES ('a', 'Live'), ('b', ' live')")
    db.execute("INSERT INTO pages (kind, status) VALUES ('note', 'LIVE')")
    assert cli("apply", "--yes", policy=POLICY).status == 0
    run = cli("audit", "--format", "json", policy=POLICY)
    (finding,) = run.json["findings"]
    assert (run.status, finding["severity"], finding["count"]) == (0, "warning", 3)
    assert finding["message"] == (
        'pages.status: 2 rows hold "Live", 1 row holds " live". Only case or spaces keep such rows'
        ' out of the rule one-live, which counts "live".'
    )
    command = shlex.split(finding["fix"].partition("run: driftstop")[2])
    assert cli(*command, "--yes", policy=POLICY).status == 0
    assert cli("audit", "--format", "json", policy=POLICY).json["findings"] == []


@pytest.mark.parametrize("type", ["text", "state", "char(8)"])
def test_it_reads_any_type_that_holds_words(db, database_url, type):
    db.execute("CREATE TYPE state AS ENUM ('live', 'Live', 'live\u00a0', 'lively')")
    create(db, "live", "Live", "live\u00a0", "lively", type=type)
    assert escapes(audit(database_url).findings) == {"Live": 1, "live\u00a0": 1}


def test_a_row_with_two_slips_is_reported_for_both(db, database_url):
    create(db)
    db.execute("INSERT INTO pages (kind, status) VALUES ('Page', 'Live')")
    assert escapes(audit(database_url).findings) == {"Page": 1, "Live": 1}


@pytest.mark.parametrize(
    ("values", "expected"), [("[live, old]", {}), ("[live, Live]", {}), ("[Live]", {"Live": 1})]
)
def test_a_vocabulary_takes_over_if_it_has_the_spelling_of_the_rule(
    db, database_url, values, expected
):
    create(db, "Live")
    assert escapes(audit(database_url, POLICY + VOCABULARY % values).findings) == expected


def test_the_where_of_a_vocabulary_table_is_watched_too(db, database_url):
    create(db, "Live")
    db.execute("CREATE TABLE links (id serial PRIMARY KEY, slug text)")
    source = "{table: pages, column: slug, where: {status: live}}"
    policy = f"rules: {{r: {{kind: vocabulary, table: links, column: slug, from: {source}}}}}"
    assert escapes(audit(database_url, policy).findings) == {"Live": 1}


def test_it_shares_the_scan_and_is_nothing_to_the_gate_the_plan_or_the_backstop(
    db, database_url, scans
):
    create(db, "live", "Live")
    with Engine(database_url, POLICY) as engine:
        engine.apply()
        assert engine.judge(engine.view(), "pages", "create", {"status": "LIVE"}) is None
        assert scans == []
        assert engine.states() == {"one-live": "present"}
    scans.clear()
    policy = POLICY + "  slug: {kind: check, table: pages, must: slug <> ''}\n"
    assert escapes(audit(database_url, policy).findings) == {"Live": 1}
    assert scans == ["pages"]


def test_an_exception_to_the_rule_covers_it(db, database_url, tmp_path):
    create(db, "Live", "LIVE")
    entry = {"id": "E", "rule": "one-live", "scope": [1], "rationale": "Kept as imported."}
    entry |= {"expires_on": "2999-01-01", "owner": "me", "approval_ref": "7"}
    (tmp_path / "e.yml").write_text(json.dumps({"exceptions": [entry]}))
    result = audit(database_url, POLICY + "exceptions: e.yml", folder=tmp_path)
    assert (escapes(result.findings), escapes(result.excepted)) == ({"LIVE": 1}, {"Live": 1})


def test_a_search_that_fails_is_noted_and_leaves_a_proved_rule_checked(db, database_url):
    create(db, "Live")
    with Engine(database_url, POLICY) as engine:
        engine.apply()
        db.execute("REVOKE SELECT ON pages FROM CURRENT_USER")
        result = engine.audit()
    assert (result.exit_status(), result.unchecked) == (0, [])
    assert any(note.startswith("pages was not searched") for note in result.notes)
