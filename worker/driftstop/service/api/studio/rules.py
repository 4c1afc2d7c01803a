"""Each rule at its three points: audit, gate and backstop."""

from enum import StrEnum

from fastapi import APIRouter
from pydantic import BaseModel, Field

from driftstop.audit.exception_findings import exception_findings
from driftstop.audit.rule_audit import audit_rules
from driftstop.findings import AuditResult, Severity, State
from driftstop.policy.specs import Mode, RuleSpec
from driftstop.rules.base import TableRule
from driftstop.rules.holds import backstop_code
from driftstop.rules.ruleset import Ruleset, bind
from driftstop.service.api.studio.shared import read
from driftstop.service.context import Context
from driftstop.sources.postgres import Connection
from driftstop.words import rows_that


class AuditState(StrEnum):
    CLEAN = "clean"
    BROKEN = "broken"
    UNCHECKED = "unchecked"
    SKIPPED = "skipped"


class GateState(StrEnum):
    REFUSES = "refuses"
    HOLDS = "holds"
    DELEGATES = "delegates"
    WARNS = "warns"
    OFF = "off"


class AuditPoint(BaseModel):
    state: AuditState
    why: str


class GatePoint(BaseModel):
    state: GateState
    why: str


class BackstopPoint(BaseModel):
    state: State
    why: str


class RuleStates(BaseModel):
    name: str
    kind: str
    table: str | None
    description: str | None
    mode: Mode
    severity: Severity
    inferred: bool
    audit: AuditPoint
    gate: GatePoint
    backstop: BackstopPoint | None = Field(description="Null where there can be none, or no proof.")


class Rules(BaseModel):
    items: list[RuleStates]


def rule_routes(context: Context) -> APIRouter:
    routes = APIRouter()

    def check(db: Connection) -> Rules:
        ruleset = bind(db, context.policy, lambda _, spec: not _is_costly(spec))
        result = audit_rules(db, ruleset)
        used = {finding.exception for finding in result.excepted}
        result.findings += exception_findings(ruleset.policy, ruleset.specs, result.checked, used)
        return Rules(items=_states(ruleset, result))

    @routes.get("/rules")
    def rules() -> Rules:
        """Every rule, checked now. Queries that run daily or weekly are left to their schedule."""
        return read(context, check)

    return routes


def _is_costly(spec: RuleSpec) -> bool:
    return spec.kind == "query" and spec.every != "run"


def _states(ruleset: Ruleset, result: AuditResult) -> list[RuleStates]:
    backstops = {b.rule: BackstopPoint(state=b.state, why=b.why) for b in result.backstops}
    return [
        RuleStates(
            name=name,
            kind=spec.kind,
            table=spec.table,
            description=spec.description,
            mode=spec.mode,
            severity=spec.severity,
            inferred=name not in ruleset.policy.rules,
            audit=_audit_point(name, spec, result),
            gate=_gate_point(name, ruleset, result),
            backstop=backstops.get(name),
        )
        for name, spec in ruleset.specs.items()
    ]


def _audit_point(name: str, spec: RuleSpec, result: AuditResult) -> AuditPoint:
    if why := [omission.why for omission in result.unchecked if omission.rule == name]:
        return AuditPoint(state=AuditState.UNCHECKED, why=why[0])
    if name not in result.checked:
        why = [omission.why for omission in result.skipped if omission.rule == name]
        scheduled = f"It runs {spec.every}. What it found is among the findings."
        return AuditPoint(state=AuditState.SKIPPED, why=why[0] if why else scheduled)
    # The backstop and the exceptions are shown in their own places.
    findings = [
        finding
        for finding in result.findings
        if finding.rule == name and not finding.code.startswith((backstop_code(spec), "EXCEPTION_"))
    ]
    if findings:
        counts = [finding.count for finding in findings if finding.count]
        words = f"{rows_that(sum(counts), 'break')} it." if counts else findings[0].message
        return AuditPoint(state=AuditState.BROKEN, why=words)
    is_excepted = any(finding.rule == name for finding in result.excepted)
    words = "Only excepted rows break it." if is_excepted else "No row breaks it."
    return AuditPoint(state=AuditState.CLEAN, why=words)


def _gate_point(name: str, ruleset: Ruleset, result: AuditResult) -> GatePoint:
    rule, mode = ruleset.rules.get(name), ruleset.specs[name].mode
    if reasons := [r.message for hold in result.holds if hold.name == name for r in hold.reasons]:
        return GatePoint(state=GateState.HOLDS, why=" ".join(reasons))
    if mode is Mode.AUDIT:
        return GatePoint(state=GateState.OFF, why="Its mode is audit, so writes are not judged.")
    if not isinstance(rule, TableRule) or rule.table.planned or name not in result.checked:
        return GatePoint(state=GateState.OFF, why="It cannot be applied to this database as it is.")
    if rule.gate.judges:
        if mode is Mode.WARN:
            return GatePoint(state=GateState.WARNS, why="A breach is logged and let through.")
        return GatePoint(state=GateState.REFUSES, why="A write that would break it is refused.")
    if any(b.rule == name and b.state.covers_new_writes for b in result.backstops):
        return GatePoint(state=GateState.DELEGATES, why="Postgres judges; the gate words refusals.")
    why = "Only Postgres can judge it, and its backstop does not cover every write."
    return GatePoint(state=GateState.OFF, why=why)
