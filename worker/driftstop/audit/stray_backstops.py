"""Objects of ours that fail writes, or that refuse them for no rule."""

from collections import defaultdict

from driftstop.audit.selection import Only
from driftstop.findings import AuditResult, Finding, Omission, Severity
from driftstop.rules.installed import Installed, Standing
from driftstop.rules.proof.obstacles import why_it_cannot_run
from driftstop.rules.ruleset import Ruleset, attempt_each
from driftstop.sources.postgres import OWN_SCHEMA, Connection
from driftstop.words import counted, listed

PREFIX = "backstops:"  # and the table: the name under which these are reported


def audit_stray_backstops(
    db: Connection, ruleset: Ruleset, installed: list[Installed], only: Only
) -> AuditResult:
    chosen = [
        found
        for found in installed
        if only.takes(_name(found), found.table.label)
        or (found.rule and only.takes(found.rule, found.table.label))
    ]
    result = AuditResult()
    unasked: dict[str, list[Installed]] = defaultdict(list)
    failing: set[str] = set()

    def try_out(found: Installed) -> None:
        if why := found.failure(db, ruleset):
            failing.add(found.name)
            result.findings.append(_failing(found, why, ruleset))

    for found, error in attempt_each(db, chosen, try_out):
        why = f"Whether the trigger function {found.name} can run is not known. {error}"
        # A reader may lack our schema. The registrar's audit proves a ledger's guards.
        omissions = result.skipped if found.table.schema == OWN_SCHEMA else result.unchecked
        omissions.append(Omission(_name(found), why, found.table.label))
    for found in chosen:
        if found.standing in (Standing.UNASKED, Standing.OUTLIVED) and found.name not in failing:
            unasked[found.table.label].append(found)
    result.findings += (_unasked(group, ruleset) for group in unasked.values())
    # Only where there is something to say, or every table would count as a rule.
    result.checked = {finding.rule: finding.table for finding in result.findings}
    return result


def _name(found: Installed) -> str:
    return PREFIX + found.table.label


def _failing(found: Installed, why: str, ruleset: Ruleset) -> Finding:
    label = found.table.label
    fix = "Restore what it reads, or drop it: driftstop apply --prune"
    function = found.function if found.standing is Standing.ASKED_FOR else None
    if function and why_it_cannot_run(ruleset.catalog, found.table, function):
        fix = "driftstop apply"
    elif found.table.schema == OWN_SCHEMA:
        fix = "Restore what it reads, then run driftstop apply."
    elif ruleset.policy.path is None:
        fix = "Restore what it reads, or drop it: driftstop apply --policy FILE --prune"
    return Finding(
        code="BACKSTOP_BROKEN",
        rule=_name(found),
        severity=Severity.ERROR,
        table=label,
        subject=found.name,
        message=f"{label}: writes fail, as the trigger of {found.rule or found.name} cannot run:"
        f" {why}",
        fix=fix,
    )


def _unasked(group: list[Installed], ruleset: Ruleset) -> Finding:
    label = group[0].table.label
    named_first = sorted(group, key=lambda found: found.rule is None)
    names = list(dict.fromkeys(found.rule or found.name for found in named_first))
    it = "it" if len(names) == 1 else "them"
    why = f"no rule in `deny` mode asks for {it}"
    if all(found.standing is Standing.OUTLIVED for found in group):
        why = "the field's settings have changed"
    fix = f"Put the rule back, or drop {it}: driftstop apply --prune"
    if ruleset.policy.path is None:
        fix = f"Name your policy with --policy. With none, driftstop apply --prune drops {it}."
    elif all(found.standing is Standing.OUTLIVED for found in group):
        fix = "driftstop apply --prune"
    return Finding(
        code="BACKSTOP_LEFT_OVER",
        rule=PREFIX + label,
        severity=Severity.WARNING,
        table=label,
        message=f"{label}: Postgres still enforces {counted(len(names), 'backstop')}, though"
        f" {why}: {listed(names, 3)}.",
        fix=fix,
    )
