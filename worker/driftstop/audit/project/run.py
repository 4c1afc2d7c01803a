"""Runs each project check by itself, so that one that cannot run does not stop the others."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace

from driftstop.audit.project import defaults, flows, leftovers, relations, unenforced
from driftstop.audit.project.check import AuditedProject
from driftstop.audit.project.exceptions import covered, in_force, spec_of_check
from driftstop.audit.selection import Only
from driftstop.errors import UncheckableError
from driftstop.findings import AuditResult, Omission
from driftstop.policy.model import Policy
from driftstop.policy.specs import RuleSpec
from driftstop.rules.proof.examination import Progress
from driftstop.rules.ruleset import attempt
from driftstop.words import did_you_mean, quoted

_KINDS = (defaults, relations, leftovers, unenforced, flows)


def audit_project(
    project: AuditedProject, policy: Policy, only: Only, progress: Progress | None = None
) -> AuditResult:
    if not policy.infer.enabled:
        return AuditResult()
    project = replace(project, exceptions=in_force(policy))
    result = AuditResult(unchecked=list(_unknown_collections(project, policy)))
    wanted = [
        check
        for kind in _KINDS
        for check in kind.checks(project)
        if only.takes(check.rule, check.table)
        and check.rule not in policy.switched_off
        and check.table not in policy.infer.exclude
    ]
    for number, check in enumerate(wanted, start=1):
        if progress:
            progress(check.rule, number, len(wanted))
        try:
            if check.table and project.catalog.find(check.table):
                project.catalog.table(check.table)  # refuses one whose columns a lock has hidden
            with attempt(project.db) if project.db and check.reads_rows else nullcontext():
                for finding in check.run(check.rule):
                    found = covered(finding, project.exceptions.get(check.rule, ()))
                    (result.excepted if found.exception else result.findings).append(found)
        except UncheckableError as error:
            result.unchecked.append(Omission(check.rule, str(error), check.table))
        else:
            result.checked[check.rule] = check.table
    return result


def excepted_checks(project: AuditedProject, policy: Policy) -> dict[str, RuleSpec]:
    """The checks that exceptions name, as rules."""
    named = {exception.spec.rule for exception in policy.exceptions} - project.rules.keys()
    checks = (check for kind in _KINDS if named for check in kind.checks(project))
    return {check.rule: spec_of_check(check.table) for check in checks if check.rule in named}


def _unknown_collections(project: AuditedProject, policy: Policy) -> Iterator[Omission]:
    """A misspelt name would otherwise leave the real collection ungated without a word."""
    for name in policy.infer.collections or ():
        if project.catalog.find(name) is None:
            hint = did_you_mean(name, project.metadata.collections)
            why = f"`infer.collections` names {quoted(name)}, and there is no such table.{hint}"
            yield Omission(f"infer:{name}", why, name)
