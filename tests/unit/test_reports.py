import csv
import io
import json
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

from driftstop.findings import AuditResult, Backstop, Finding, Omission, Severity, State, ValueCount
from driftstop.report import (
    csv_report,
    github_report,
    html_report,
    junit_report,
    markdown_report,
    sarif_report,
    text_report,
)
from driftstop.sql.composer import TRUE

HOSTILE = "<img src=x>|[a](b) `c`\x1b[2J\n::error::100%\ud800"
STRAY = Finding(
    code="VALUE_OUT_OF_VOCABULARY",
    rule="status",
    severity=Severity.ERROR,
    table="posts",
    columns=("status",),
    count=2,
    sample=(1, 2),
    message="posts.status holds a stray value.",
    fix="Map it.",
)
NOISE = [
    replace(
        STRAY, code="DANGLING", severity=Severity.WARNING, table=f"a{n}", message=f"Dangles {n}."
    )
    for n in range(77)
]


@pytest.fixture
def hostile():
    values = (ValueCount(HOSTILE, 1), ValueCount("b", 1))
    texts = dict.fromkeys(("rule", "table", "message", "fix"), HOSTILE)
    finding = replace(STRAY, **texts, values=values, sample=(HOSTILE,), path="a,b: c.sql", line=3)
    return AuditResult(findings=[finding], unchecked=[Omission(HOSTILE, HOSTILE)], notes=[HOSTILE])


def test_text_opens_with_the_summary_and_the_error_and_folds_repeats():
    result = AuditResult(findings=[*NOISE, STRAY])
    lines = text_report.render(result).splitlines()
    assert lines[0].startswith("1 error, 77 warnings in 78 collections.")
    assert STRAY.message in lines[3]
    assert len(lines) < 15
    assert all(finding.message in text_report.render(result, fold=False) for finding in NOISE)


def test_errors_are_never_folded():
    errors = [replace(finding, severity=Severity.ERROR) for finding in NOISE]
    text = text_report.render(AuditResult(findings=errors))
    assert all(finding.message in text for finding in errors)


def test_an_incomplete_audit_does_not_read_as_clean():
    assert "incomplete" in text_report.render(AuditResult(unchecked=[Omission("r", "No grant.")]))


def test_stored_text_cannot_steer_a_terminal(hostile):
    assert all(line.isprintable() for line in text_report.render(hostile).split("\n"))


def test_stored_text_stays_text_in_html(hostile):
    page = html_report.render(hostile)
    assert "<img" not in page
    assert "&lt;img src=x&gt;" in page
    assert page.encode()


def test_stored_text_stays_text_in_markdown(hostile):
    page = MarkdownIt().enable("table").render(markdown_report.render(hostile))
    assert not any(tag in page for tag in ("<img", "<a ", "<code"))
    assert page.count("|[a](b)") == 6


def test_stored_text_starts_no_workflow_command(hostile):
    unchecked, finding, _summary = github_report.render(hostile).splitlines()
    assert unchecked.startswith("::error title=Not checked%3A ")
    assert finding.startswith("::error file=a%2Cb%3A c.sql,line=3,title=")
    assert finding.endswith("100%25\\ud800")


def test_junit_fails_where_the_exit_status_does(hostile):
    result = AuditResult(findings=[STRAY, NOISE[0]], checked={"status": "posts", "fine": "posts"})
    result.merge(hostile)

    def tally(**keys):
        root = ElementTree.fromstring(junit_report.render(result, **keys).encode())
        return [root.get(name) for name in ("tests", "failures", "errors")]

    assert tally() == ["5", "2", "1"]
    assert tally(fail_on=Severity.WARNING) == ["5", "3", "1"]


def test_sarif_places_every_result_and_admits_an_incomplete_run(hostile):
    hostile.excepted.append(replace(STRAY, exception="EX-1"))
    (run,) = json.loads(sarif_report.render(hostile, default_path="rules.yaml"))["runs"]
    places = [result["locations"][0]["physicalLocation"] for result in run["results"]]
    assert [p["artifactLocation"]["uri"] for p in places] == ["a%2Cb%3A%20c.sql", "rules.yaml"]
    assert ["suppressions" in result for result in run["results"]] == [False, True]
    assert run["invocations"][0]["executionSuccessful"] is False


def test_csv_makes_formulas_harmless_and_leaves_numbers_alone():
    formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\tx", " =1", "\n=1"]
    plain = ["-12.5", 'a,"b"\nc']
    out = io.StringIO()
    result = AuditResult(findings=[replace(STRAY, rows_query=TRUE)])
    csv_report.write(result, out, lambda _: enumerate(formulas + plain))
    values = [row["value"] for row in csv.DictReader(io.StringIO(out.getvalue()))]
    assert values == ["'" + formula for formula in formulas] + plain


def test_many_present_backstops_are_counted_and_the_others_still_listed():
    backstops = [Backstop(f"r{n}", "t", State.PRESENT, "A CHECK.") for n in range(30)]
    text = text_report.render(
        AuditResult(backstops=[*backstops, Backstop("x", "t", State.WEAKER, "A hole.")])
    )
    assert ("30 rules" in text, "A hole." in text, "A CHECK." in text) == (True, True, False)
