import pytest

from tests.support.engine import Engine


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
