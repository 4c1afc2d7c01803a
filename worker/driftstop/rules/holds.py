"""When a rule's writes must wait. The audit reports what the gate does, from this one place."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from driftstop.findings import Hold, Omission, Reason, State
from driftstop.policy.specs import Mode, RuleSpec
from driftstop.rules.base import TableRule
from driftstop.rules.proof.result import Proof

RULE_UNCHECKED = "RULE_UNCHECKED"


def backstop_code(spec: RuleSpec) -> str:
    return spec.codes.backstop or "BACKSTOP_MISSING"


def settled(proof: Proof, has_offenders: bool) -> Proof:
    """A trigger's `ratchet` is `present` once a scan finds no older offender."""
    if not proof.scan_decides:
        return proof
    if has_offenders:
        return replace(proof, why=f"{proof.why} Older rows still break the rule.")
    return replace(proof, state=State.PRESENT)


def hold_of(
    rule: TableRule[Any], proofs: Mapping[str, Proof], specs: Mapping[str, RuleSpec]
) -> Hold | None:
    """`proofs` are settled, and lack the rules that could not be checked."""
    spec = rule.spec
    if spec.mode is not Mode.DENY or not spec.hold_writes or rule.table.planned:
        return None
    reasons = []
    own = proofs[rule.name]
    if not (rule.gate.judges or own.state.covers_new_writes or own.gate_closes_hole):
        message = f"Postgres does not enforce {rule.name}. {own.why}"
        reasons.append(Reason(backstop_code(spec), message, "driftstop apply"))
    for name in spec.needs:
        needed = proofs.get(name)
        if needed is None:
            message = f"It needs {name}, which could not be checked."
            reasons.append(Reason(RULE_UNCHECKED, message, "driftstop audit"))
        elif not needed.state.covers_all_rows:
            message = f"It needs Postgres to enforce {name} for all rows. {needed.why}"
            fix = "Fix the rows that break it, then run driftstop apply."
            reasons.append(Reason(backstop_code(specs[name]), message, fix))
    if not reasons:
        return None
    message = (
        f"{rule.table.label}: some changes are paused until an admin finishes setting up the rule"
        f" {rule.name}. driftstop audit says what is missing."
    )
    return Hold(
        rule.name, spec.codes.hold or "WRITE_HELD", rule.table.label, message, tuple(reasons)
    )


def hold_of_unchecked(omission: Omission, spec: RuleSpec) -> Hold | None:
    """A rule that cannot be checked holds every write to its table."""
    if spec.mode is not Mode.DENY or not spec.hold_writes or spec.table is None:
        return None
    message = f"{spec.table}: writes are held, as the rule {omission.rule} cannot be checked."
    reason = Reason(RULE_UNCHECKED, omission.why, "Fix the rule or the table.")
    return Hold(omission.rule, RULE_UNCHECKED, spec.table, f"{message} {omission.why}", (reason,))
