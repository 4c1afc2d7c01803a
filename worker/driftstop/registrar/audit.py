"""The registrar's part of an audit."""

from functools import partial

from driftstop.audit.selection import Only
from driftstop.errors import UncheckableError
from driftstop.findings import AuditResult, Omission
from driftstop.registrar.drift import audit_ledger
from driftstop.registrar.head_paths import audit_head_paths
from driftstop.registrar.holds import assess
from driftstop.registrar.setup import REGISTRATION, Setup, registrar_of
from driftstop.rules.ruleset import Ruleset, attempt
from driftstop.sources.postgres import Connection


def audit_registration(db: Connection, ruleset: Ruleset, only: Only) -> AuditResult:
    spec = registrar_of(ruleset.policy)
    # An audit of the ledger alone must also see the holds that rest on it.
    places = (spec.registry, spec.effects, spec.nonces) if spec else ()
    if spec is None or not any(only.takes(REGISTRATION, place.table) for place in places):
        return AuditResult()
    setup = Setup(db, ruleset, spec)
    readiness = assess(setup)
    result = AuditResult(holds=readiness.holds, unchecked=readiness.unchecked)
    if readiness.ready:
        result.notes.append("Registration can proceed.")
    paths = partial(audit_head_paths, has_ledger=readiness.has_ledger)
    for check in (audit_ledger, paths) if readiness.has_ledger else (paths,):
        try:
            with attempt(db):
                result.merge(check(setup))
        except UncheckableError as error:
            omission = Omission(REGISTRATION, str(error), spec.registry.table)
            result.unchecked += [] if omission in result.unchecked else [omission]
    if not result.unchecked:
        result.checked[REGISTRATION] = spec.registry.table
    return result
