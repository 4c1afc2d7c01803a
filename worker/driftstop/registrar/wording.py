"""The registrar's answers, as lines for a terminal."""

from collections.abc import Sequence

from driftstop.findings import Hold
from driftstop.registrar.decisions import Decision, RegistrationRefusedError, time_text
from driftstop.registrar.grants import Candidate
from driftstop.registrar.identity import Effect


def of_decision(decision: Decision) -> list[str]:
    code, old = decision.effect.tool_code, decision.superseded_row
    replacing = f", in place of row {old}" if old else ""
    if decision.row is None:
        verdict = f"Would register {code} as a draft{replacing}. Nothing was changed."
    else:
        verdict = f"Registered {code} as row {decision.row} of {decision.table}{replacing}."
    if decision.replayed:
        verdict += f" That was at {time_text(decision.registered_at)}; this retry changed nothing."
    return [verdict, *_of_effect(decision.effect)]


def of_refusal(refusal: RegistrationRefusedError, dry_run: bool) -> list[str]:
    lines = [f"{'Would be refused' if dry_run else 'Refused'}, {refusal}"]
    lines += _of_effect(refusal.effect) if refusal.effect else []
    return lines + (["", *of_holds(refusal.holds)] if refusal.holds else [])


def of_holds(holds: Sequence[Hold]) -> list[str]:
    lines = []
    for hold in holds:
        lines.append(f"{hold.name} ({hold.code}): {hold.message}")
        for reason in hold.reasons:
            lines += [f"  {reason.code}: {reason.message}", f"    Fix: {reason.fix}"]
    return lines or ["Registration can proceed."]


def of_candidates(candidates: Sequence[Candidate]) -> list[str]:
    lines = []
    for one in candidates:
        if one.problem:
            state = f"{one.problem.code}: {one.problem.message}"
        elif one.registered:
            state = "registered"
        else:
            state = f"ready; its code's head is row {one.head.row}" if one.head else "ready"
        votes = f"{one.approvals} of {one.quorum} approvals"
        lines.append(f"{one.id}  {one.tool_code}  {one.path}  {votes}  {state}")
    return lines or ["No request is approved under a governed policy."]


def _of_effect(effect: Effect) -> list[str]:
    return [
        f"  identity   {effect.identity}",
        f"  artifact   {effect.path}@{effect.origin}",
        f"  hash       {effect.hash}",
        f"  authority  {effect.owner_scope}, {effect.operation} version {effect.policy_version}",
    ]
