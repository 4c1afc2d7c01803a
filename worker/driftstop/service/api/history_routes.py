"""The routes for status, history and "run now". docs/api.md explains them."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Path, Query

from driftstop.findings import Severity
from driftstop.mail.outbox import Kind
from driftstop.service.api import history_shapes as shapes
from driftstop.service.api.history_shapes import Page
from driftstop.service.api.shapes import Name, problems
from driftstop.service.api.status import status
from driftstop.service.context import Context
from driftstop.service.jobs.runs import queue_report, request_run
from driftstop.store import runs
from driftstop.store.records import QUERIES, Record, as_jsonb, page, record, records

_LARGEST_ID = 2**53


async def _window(
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
    offset: Annotated[int, Query(ge=0, le=_LARGEST_ID)] = 0,
) -> tuple[int, int]:
    return limit, offset


Window = Annotated[tuple[int, int], Depends(_window)]


def history_routes(context: Context) -> APIRouter:
    routes = APIRouter(prefix="/v1", tags=["history"])

    def paged(query: str, parameters: list[object], window: Window) -> Record:
        with context.database() as db:
            return page(db, QUERIES[query], parameters, *window)

    @routes.get("/status", response_model=shapes.Status)
    def read_status() -> Record:
        """Where things stand."""
        return status(context)

    @routes.get("/findings", response_model=Page[shapes.StoredFinding])
    def list_findings(
        window: Window,
        state: Literal["open", "resolved", "all"] = "open",
        severity: Severity | None = None,
        table: Name | None = None,
        rule: Name | None = None,
        code: Name | None = None,
        search: Annotated[str, Query(max_length=200, pattern=r"^[^\x00]*$")] = "",
    ) -> Record:
        """Findings, worst first."""
        asked = {"severity": severity, "table": table, "rule": rule, "code": code}
        having = as_jsonb({key: value for key, value in asked.items() if value})
        found = paged("findings", [state, having, search.strip() or None], window)
        return found | {"items": list(map(_flat, found["items"]))}

    @routes.get("/findings/{id}", response_model=shapes.FindingWithCounts, responses=problems(404))
    def read_finding(id: Name) -> Record:
        """One finding, with its count over time."""
        with context.database() as db:
            found = record(db, QUERIES["findings"], ["all", as_jsonb({"id": id}), None])
            counts = records(db, QUERIES["finding_counts"], [id])
        return _flat(_found(found, "finding")) | {"counts": counts}

    @routes.get("/trend", response_model=shapes.Trend)
    def read_trend(
        days: Annotated[int, Query(ge=1, le=3650)] = 30,
        limit: Annotated[int, Query(ge=1, le=2000)] = 200,
    ) -> Record:
        """Open findings by severity after each run, oldest first."""
        with context.database() as db:
            return {"items": records(db, QUERIES["trend"], [days, limit])}

    @routes.get("/runs", response_model=Page[shapes.Run])
    def list_runs(window: Window) -> Record:
        """Runs, newest first."""
        return paged("runs", [None], window)

    @routes.get("/runs/{id}", response_model=shapes.Run, responses=problems(404))
    def read_run(id: Annotated[int, Path(ge=1, le=_LARGEST_ID)]) -> Record:
        """One run, with its progress."""
        with context.database() as db:
            return _found(runs.find(db, id), "run")

    @routes.post("/runs", response_model=shapes.Run, status_code=202)
    def run_now(asked: shapes.RunRequest) -> Record:
        """Audit everything, or some tables."""
        return read_run(request_run(context, runs.Trigger.MANUAL, asked.actor, asked.tables))

    @routes.get("/refusals", response_model=Page[shapes.StoredRefusal])
    def list_refusals(
        window: Window,
        table: Name | None = None,
        rule: Name | None = None,
        code: Name | None = None,
    ) -> Record:
        """Writes that the gate or a backstop refused, newest first."""
        return paged("refusals", [table, rule, code], window)

    @routes.get("/bypasses", response_model=Page[shapes.Bypass])
    def list_bypasses(window: Window) -> Record:
        """Bypasses, newest first."""
        return paged("bypasses", [False], window)

    @routes.get("/mails", response_model=Page[shapes.Mail])
    def list_mails(window: Window) -> Record:
        """Mails, newest first."""
        return paged("mails", [None], window)

    @routes.post("/reports", response_model=shapes.Mail, status_code=202, responses=problems(409))
    def send_report(asked: shapes.ReportRequest) -> Record:
        """Mail all open findings now."""
        with context.database() as db:
            mail = queue_report(context, db, Kind.REPORT, asked.actor)
            return _found(record(db, QUERIES["mails"], [mail]), "mail")

    return routes


def _flat(finding: Record) -> Record:
    return dict(finding.pop("document")) | finding


def _found(found: Record | None, noun: str) -> Record:
    if found is None:
        raise HTTPException(404, f"There is no such {noun}.")
    return found
