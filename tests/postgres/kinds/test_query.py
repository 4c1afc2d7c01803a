"""`query`: the rows that its SQL returns become findings."""

import pytest

from tests.support.engine import Engine


def findings(database_url, policy):
    with Engine(database_url, policy) as engine:
        result = engine.audit()
    assert result.unchecked == []
    return result.findings


def test_a_query_reads_its_named_subqueries_and_may_have_its_own(database_url):
    policy = """
    rules:
      odd:
        kind: query
        with: {all_numbers: "SELECT generate_series(1, 4) AS n", big: TABLE all_numbers OFFSET 1}
        sql: WITH odd AS (SELECT n FROM big WHERE n % 2 = 1) SELECT n FROM odd
    """
    assert [finding.sample for finding in findings(database_url, policy)] == [(3,)]


def test_two_messages_about_one_key_have_two_ids(database_url):
    policy = """rules: {q: {kind: query, sql: "SELECT 1, unnest('{a,b}'::text[]) AS message"}}"""
    assert len({finding.id for finding in findings(database_url, policy)}) == 2


def test_a_table_that_is_yet_to_be_made_hides_no_offender_in_another(db, database_url):
    db.execute("CREATE TABLE parts (id int PRIMARY KEY); INSERT INTO parts VALUES (7)")
    policy = """
    tables: {uses: {columns: {id: {type: integer}}}}
    rules: {unused: {kind: query, sql: SELECT id FROM parts EXCEPT SELECT id FROM uses}}
    """
    assert [f.sample for f in findings(database_url, policy) if f.rule == "unused"] == [(7,)]


def audit(database_url, of_rule, of_row):
    rule = f'kind: query, severity: {of_rule}, sql: "SELECT 1, {of_row} AS finding_severity"'
    with Engine(database_url, f"rules: {{r: {{{rule}}}}}") as engine:
        return engine.audit()


@pytest.mark.parametrize(
    ("of_rule", "of_row", "expected"),
    [("error", "'warning'", "warning"), ("info", "'error'", "info"), ("error", "NULL", "error")],
)
def test_a_row_may_lower_the_severity_of_its_finding(database_url, of_rule, of_row, expected):
    assert [f.severity for f in audit(database_url, of_rule, of_row).findings] == [expected]


def test_an_unknown_severity_leaves_the_rule_unchecked(database_url):
    (omission,) = audit(database_url, "error", "'mild'").unchecked
    assert omission.why == 'Its finding_severity "mild" is not one of info, warning, error.'
