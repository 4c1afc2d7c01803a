"""The order in which people read an audit: a summary, then collections, worst first."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

from driftstop.findings import AuditResult, Finding, Severity
from driftstop.words import counted, listed

FOLD_ABOVE = 10
WHOLE_PROJECT = "Project"


@dataclass(frozen=True)
class Group:
    title: str
    findings: list[Finding]


@dataclass(frozen=True)
class Outline:
    collections: list[Group]
    repeats: list[Group]  # titled by their code


def outline(findings: list[Finding], fold: bool = True) -> Outline:
    """Many lesser findings of one kind are set aside together. An error never is."""
    kinds = Counter(f.code for f in findings if f.severity is not Severity.ERROR)
    collections: dict[str, list[Finding]] = defaultdict(list)
    repeats: dict[str, list[Finding]] = defaultdict(list)
    for finding in worst_first(findings):
        if fold and finding.severity is not Severity.ERROR and kinds[finding.code] > FOLD_ABOVE:
            repeats[finding.code].append(finding)
        else:
            collections[finding.table or finding.path or WHOLE_PROJECT].append(finding)
    return Outline(
        [Group(*entry) for entry in collections.items()],
        [Group(*entry) for entry in repeats.items()],
    )


def worst_first(findings: list[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda f: (-f.severity.rank, -f.count, f.table or "", f.columns))


def place_of(finding: Finding) -> str:
    if finding.table is None:
        return finding.path or finding.subject or finding.rule
    return f"{finding.table}.{','.join(finding.columns)}" if finding.columns else finding.table


def places_of(group: Group, most: int = 6) -> str:
    return listed(list(dict.fromkeys(map(place_of, group.findings))), most)


def sample_of(finding: Finding, width: int = 120) -> str:
    """The keys that fit, with an ellipsis where there are more rows than that."""
    most = max(1, width // max((len(str(key)) + 2 for key in finding.sample), default=1))
    shown = finding.sample[:most]
    more = ", …" if max(finding.count, len(finding.sample)) > len(shown) else ""
    return listed(shown, most) + more if shown else ""


def summary(result: AuditResult) -> str:
    by_severity = Counter(finding.severity for finding in result.findings)
    nouns = {Severity.ERROR: "error", Severity.WARNING: "warning", Severity.INFO: "notice"}
    found = ", ".join(counted(by_severity[s], n) for s, n in nouns.items() if by_severity[s])
    tables = {finding.table for finding in result.findings if finding.table}
    if tables:
        found += f" in {counted(len(tables), 'collection')}"
    if not found:
        found = "No findings, but the audit is incomplete" if result.unchecked else "No findings"
    tally = [f"{counted(len(result.checked), 'rule')} checked"]
    if result.unchecked:
        tally.append(f"{len(result.unchecked):,} NOT CHECKED")
    if result.skipped:
        tally.append(f"{len(result.skipped):,} skipped")
    if result.holds:
        tally.append(f"{counted(len(result.holds), 'hold')} in force")
    return f"{found}. {', '.join(tally)}."


def inferred_backstops(result: AuditResult) -> str | None:
    states = Counter(backstop.state.value for backstop in result.backstops if backstop.inferred)
    tally = ", ".join(f"{count:,} {state}" for state, count in states.most_common())
    return f"Inferred rules: {tally}." if tally else None


def repository_path(path: str) -> str:
    """Code hosts place a finding by its path from the checkout, which is where CI runs us."""
    given, here = Path(path), Path.cwd()
    return (given.relative_to(here) if given.is_relative_to(here) else given).as_posix()
