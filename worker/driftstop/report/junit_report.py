"""The audit as JUnit XML: a suite for each collection, a test case for each rule."""

from collections import defaultdict
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from driftstop.findings import AuditResult, Finding, Severity
from driftstop.report.outline import WHOLE_PROJECT, worst_first
from driftstop.words import printable

_TALLIES = {
    "tests": "testcase",
    "failures": "testcase/failure",
    "errors": "testcase/error",
    "skipped": "testcase/skipped",
}


def render(result: AuditResult, *, fail_on: Severity = Severity.ERROR) -> str:
    """A case fails exactly where the command's exit status does."""
    root = Element("testsuites", name="driftstop")
    suites: dict[str, Element] = {}
    cases: dict[tuple[str, str], Element] = {}

    def case(rule: str, table: str | None) -> Element:
        suite = printable(table or WHOLE_PROJECT)
        if suite not in suites:
            suites[suite] = SubElement(root, "testsuite", name=suite)
        if (rule, suite) not in cases:
            names = {"classname": suite, "name": printable(rule)}
            cases[rule, suite] = SubElement(suites[suite], "testcase", names)
        return cases[rule, suite]

    by_rule: dict[tuple[str, str | None], list[Finding]] = defaultdict(list)
    for finding in worst_first(result.findings):
        by_rule[finding.rule, finding.table].append(finding)
    for place, findings in by_rule.items():
        worst = findings[0]
        if worst.severity.rank >= fail_on.rank:
            names = {"type": worst.code, "message": printable(worst.message)}
            SubElement(case(*place), "failure", names).text = _described(findings)
        else:
            SubElement(case(*place), "system-out").text = _described(findings)
    for tag, omissions in (("error", result.unchecked), ("skipped", result.skipped)):
        for omission in omissions:
            SubElement(case(omission.rule, omission.table), tag, message=printable(omission.why))
    mentioned = {rule for rule, _ in cases}
    for rule, table in result.checked.items():
        if rule not in mentioned:
            case(rule, table)
    for element, prefix in [(root, "testsuite/"), *((suite, "") for suite in suites.values())]:
        for name, path in _TALLIES.items():
            element.set(name, str(len(element.findall(prefix + path))))
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode") + "\n"


def _described(findings: list[Finding]) -> str:
    lines = (line for f in findings for line in (f"{f.code}: {f.message}", f"Fix: {f.fix}"))
    return "\n".join(map(printable, lines))
