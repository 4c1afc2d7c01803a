"""A plan as SQL for people to review, and as JSON."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

from driftstop.backstop.planner import Plan
from driftstop.rules.ddl.steps import Step
from driftstop.sql.composer import Sql, text_of
from driftstop.words import counted, listed, printable

FORMAT_VERSION = 1
BRIEF_LOCK_WAIT = "1s"  # such a lock stops other sessions for as long as it waits
PATIENT_LOCK_WAIT = "60s"
BRIEF_STATEMENT = "30s"


def timeouts(step: Step) -> dict[str, str]:
    is_slow = step.concurrent or step.scans
    return {
        "lock_timeout": BRIEF_LOCK_WAIT if step.lock.stops_writers else PATIENT_LOCK_WAIT,
        "statement_timeout": "0" if is_slow else BRIEF_STATEMENT,
    }


def plan_json(plan: Plan) -> dict[str, Any]:
    return {
        "version": FORMAT_VERSION,
        "steps": [
            {
                "rule": step.rule,
                "table": step.table,
                "summary": step.summary,
                "lock": step.lock.value,
                "hazards": list(step.hazards),
                "sql": [text_of(statement) for statement in step.statements],
                "way_back": [text_of(statement) for statement in step.rollback],
                "transactional": not step.concurrent,
            }
            for step in plan.steps
        ],
        "blockers": [asdict(blocker) for blocker in plan.blockers],
        "unchecked": [asdict(omission) for omission in plan.unchecked],
        "notes": plan.notes,
        "notices": [asdict(notice) for notice in plan.notices],
    }


def plan_sql(plan: Plan) -> str:
    """All that is not a statement is a comment, so the output can be run as it is."""
    blocks = [_comment(_headline(plan))]
    if plan.notices:
        blocks.append(_comment(_notices(plan)))
    for number, step in enumerate(plan.steps, start=1):
        about = [
            f"{number}. {step.summary}",
            f"   rule: {step.rule}",
            f"   lock: {step.lock.value}",
            *(f"   hazard: {hazard}" for hazard in step.hazards or ["none"]),
        ]
        blocks.append(_comment(about) + _statements(step, step.statements))
    if remarks := list(_remarks(plan)):
        blocks.append(_comment(remarks))
    return "\n".join(blocks)


def plan_summary(plan: Plan) -> str:
    """What to say once it has run."""
    done = [f"Applied {counted(len(plan.steps), 'step')}."] if plan.steps else _headline(plan)
    return "\n".join(map(printable, [*done, *_remarks(plan)]))


def rollback_sql(plan: Plan) -> str:
    return "\n".join(
        _comment([f"Undo {number}. {step.summary}"]) + _statements(step, step.rollback)
        for number, step in reversed(list(enumerate(plan.steps, start=1)))
        if step.rollback
    )


def migration_sql(plan: Plan) -> str:
    """The rollback is commented out, as migration tools run a file from top to bottom."""
    rollback = rollback_sql(plan)
    if not rollback:
        return plan_sql(plan)
    lines = rollback.replace("\r", "\n").split("\n")[:-1]
    heading = "\n-- The rollback. To take it, run what follows without the leading `--> `.\n"
    return plan_sql(plan) + heading + "".join(f"--> {line}\n" for line in lines)


def _headline(plan: Plan) -> list[str]:
    if not plan.steps:
        is_settled = not (plan.blockers or plan.unchecked)
        return ["Nothing to do." if is_settled else "No step can be taken yet."]
    lines = [f"Driftstop plan: {counted(len(plan.steps), 'step')}."]
    if any(step.concurrent for step in plan.steps):
        lines.append("Run it outside a transaction: indexes are built and dropped concurrently.")
    return lines


def _notices(plan: Plan) -> Iterator[str]:
    yield "What editors will notice:"
    for notice in plan.notices:
        yield f"   {notice.rule}: {notice.summary}"
        yield from (f"      {sentence}" for sentence in (*notice.deletes, *notice.flows))
        yield from (f"      hazard: {hazard}" for hazard in notice.hazards)
    yield "   hazard: A request that writes one item twice can be refused for the first write."


def _remarks(plan: Plan) -> Iterator[str]:
    for blocker in plan.blockers:
        yield f"Blocked: {blocker.rule}. {blocker.message}"
        if blocker.rows:
            yield f"   rows: {listed(blocker.rows, 20)}"
        yield f"   Fix: {blocker.fix}"
    for omission in plan.unchecked:
        yield f"Not planned: {omission.rule}. {omission.why}"
    yield from plan.notes


def _comment(lines: Iterable[str]) -> str:
    return "".join(f"-- {printable(line)}\n" for line in lines)


def _statements(step: Step, statements: Iterable[Sql]) -> str:
    """No setting outlives its transaction, so a concurrent step, which has none, gets no limits."""
    texts = [text_of(statement) for statement in statements]
    if not step.concurrent:
        limits = (f"SET LOCAL {name} = '{value}'" for name, value in timeouts(step).items())
        texts = ["BEGIN", "; ".join(limits), *texts, "COMMIT"]
    return "".join(f"{text};\n" for text in texts)
