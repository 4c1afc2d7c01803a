"""Routes for the plan, the exceptions, and the export of every offending row."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial
from tempfile import TemporaryFile
from typing import Any, TextIO

from fastapi import APIRouter
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from driftstop.audit.run import audit
from driftstop.backstop.migration import migration_sql
from driftstop.backstop.notices import Notice
from driftstop.backstop.planner import Blocker, make_plan
from driftstop.findings import AuditResult, Omission
from driftstop.policy.exceptions import PolicyException
from driftstop.policy.specs import RuleSpec
from driftstop.registrar.audit import audit_registration
from driftstop.report import csv_report
from driftstop.rules.ruleset import bind
from driftstop.service.api.history_routes import Window
from driftstop.service.api.history_shapes import Page
from driftstop.service.api.shapes import Name
from driftstop.service.api.studio.actions import record
from driftstop.service.api.studio.shared import Deed, read
from driftstop.service.context import Context
from driftstop.sources.postgres import Connection
from driftstop.words import counted

CHUNK = 1 << 16


class PlanScript(BaseModel):
    steps: int
    sql: str = Field(description="As `driftstop plan --out` writes it.")
    blockers: list[Blocker]
    unchecked: list[Omission]
    notices: list[Notice] = Field([], description="What editors will notice, for each rule.")


class ExceptionState(BaseModel):
    id: str
    rule: str
    scope: dict[str, list[str]]
    rationale: str
    owner: str | None
    approval_ref: str | None
    expires_on: date | None
    days_left: int | None
    standing: str = Field(description="in_force, expired, not_approved or no_such_rule")


class ExportRequest(Deed):
    findings: set[Name] | None = Field(None, description="Their ids. Null takes all.")


# As the route's class, a response with this media type would also be documented for its errors.
_CSV: dict[str, Any] = {"content": {"text/csv": {"schema": {"type": "string"}}}}


def policy_routes(context: Context) -> APIRouter:
    routes = APIRouter()

    @routes.get("/plan")
    def plan() -> PlanScript:
        """The SQL that would make Postgres enforce the rules. No route runs it."""
        made = read(context, lambda db: make_plan(db, context.policy))
        return PlanScript(
            steps=len(made.steps),
            sql=migration_sql(made),
            blockers=made.blockers,
            unchecked=made.unchecked,
            notices=made.notices,
        )

    @routes.get("/exceptions")
    def exceptions(window: Window) -> Page[ExceptionState]:
        """The policy's exceptions, the soonest to end first."""
        policy = context.policy
        specs = read(context, lambda db: bind(db, policy, lambda *_: False)).specs
        states = [_state(exception, specs) for exception in policy.exceptions]
        states.sort(key=lambda state: state.expires_on or date.max)
        limit, offset = window
        return Page(items=states[offset:][:limit], total=len(states), limit=limit, offset=offset)

    @routes.post("/exports", response_class=StreamingResponse, responses={200: _CSV})
    def export(request: ExportRequest) -> StreamingResponse:
        """Audit now, and give every offending row as CSV."""
        # By way of a file, so that a slow reader holds no snapshot and a fault is no short file.
        file = TemporaryFile("w+", encoding="utf-8", newline="")  # noqa: SIM115 - _chunks closes it

        def write_rows(db: Connection) -> AuditResult:
            result = audit(db, context.policy, more_checks=[audit_registration])
            if (wanted := request.findings) is not None:
                result = AuditResult(
                    findings=[found for found in result.findings if found.id in wanted],
                    unchecked=result.unchecked,
                )
            file.seek(0)
            file.truncate()  # an earlier try may have given way half through
            file.write("\ufeff")  # or Excel reads it in the local code page
            csv_report.write(result, file, partial(csv_report.offending_rows, db))
            return result

        try:
            result = read(context, write_rows)
            with context.database() as db:
                exported = counted(len(result.findings), "finding")
                record(db, request.actor, "export", f"Exported the rows of {exported}.")
        except BaseException:
            file.close()
            raise
        return StreamingResponse(_chunks(file), media_type="text/csv")

    return routes


def _state(exception: PolicyException, specs: Mapping[str, RuleSpec]) -> ExceptionState:
    rule = specs.get(exception.spec.rule)
    return ExceptionState(
        **exception.spec.model_dump(),
        days_left=exception.days_left,
        standing=exception.standing(rule).name.lower() if rule else "no_such_rule",
    )


def _chunks(file: TextIO) -> Iterator[str]:
    with file:
        file.seek(0)
        yield from iter(partial(file.read, CHUNK), "")
