"""Runs each project check by itself, so that one that cannot run does not stop the others."""

from contextlib import nullcontext

import psycopg

from driftstop.audit.project import defaults, flows, leftovers, relations, unenforced
from driftstop.audit.project.check import Project, Selector
from driftstop.findings import AuditResult, Omission
from driftstop.policy.model import Policy
from driftstop.sources.postgres import cause_of

_KINDS = (defaults, relations, leftovers, unenforced, flows)


def audit_project(project: Project, policy: Policy, selected: Selector) -> AuditResult:
    result = AuditResult()
    if not policy.infer.enabled:
        return result
    db = project.db
    for check in (check for kind in _KINDS for check in kind.checks(project)):
        left_out = check.rule in policy.switched_off or check.table in policy.infer.exclude
        if left_out or not selected(check.rule, check.table):
            continue
        try:
            # Rolling back also frees the check's locks, of which Postgres has a fixed supply.
            with db.transaction(force_rollback=True) if db else nullcontext():
                for finding in check.run(check.rule):
                    result.findings.append(finding)
        except psycopg.Error as error:
            if db is None or db.broken:
                raise
            result.unchecked.append(Omission(check.rule, cause_of(error), check.table))
        else:
            result.checked[check.rule] = check.table
    return result
