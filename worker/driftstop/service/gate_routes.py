"""The routes that the hook calls. docs/gate-protocol.md is the contract."""

import time
from dataclasses import asdict
from typing import Any, Literal

import structlog
from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from driftstop.errors import DriftstopError, UnavailableError
from driftstop.gate.checker import PATIENCE, Checker, ViewChangedError
from driftstop.gate.protocol import PROTOCOL, Action, CheckRequest
from driftstop.rules.parts.refusals import Refusal
from driftstop.service.api_types import Problem
from driftstop.service.context import Context
from driftstop.service.guard import problem
from driftstop.service.metrics import CHECK_SECONDS, CHECKS
from driftstop.store.refusals import add_refusal

_THREADS = 40

log = structlog.get_logger()


class CheckAnswer(BaseModel):
    protocol: int
    allow: bool
    covers_transaction: bool = False
    refusal: Refusal | None = None


class ViewChanged(BaseModel):
    code: Literal["VIEW_CHANGED"]
    manifest: dict[str, Any]


class RefusedWrite(BaseModel):
    refusal: Refusal
    action: Action | None = None
    source: Literal["gate", "backstop"]
    actor: str | None = None


def _for_editors(error: DriftstopError) -> UnavailableError:
    """The hook shows the message to whoever wrote, and the cause may name the database's host."""
    log.warning("gate.unavailable", why=str(error))
    return UnavailableError("The worker's view of the database is stale or cannot be read.")


def gate_routes(context: Context, checker: Checker) -> APIRouter:
    routes = APIRouter(prefix="/v1/gate", tags=["gate"])
    own_threads = CapacityLimiter(_THREADS)  # other routes may be holding all the shared ones
    conflict = {"model": ViewChanged | Problem, "description": "Another view or protocol is due."}

    @routes.post("/check", response_model=CheckAnswer, responses={409: conflict})
    async def check(request: CheckRequest) -> Response:
        """May this write go ahead?"""
        if request.protocol != PROTOCOL:
            message = (
                f"The extension speaks protocol {request.protocol}, and the worker {PROTOCOL}."
                " Install the extension of this worker: driftstop extension DIR"
            )
            return problem(409, "PROTOCOL_MISMATCH", message)
        began, outcome = time.perf_counter(), "unavailable"
        try:
            verdict = checker.check_at_once(request) or await to_thread.run_sync(
                checker.check, request, limiter=own_threads
            )
            outcome = "refused" if verdict.refusal else "allowed"
        except ViewChangedError as changed:
            outcome = "view_changed"
            return JSONResponse({"code": "VIEW_CHANGED", "manifest": changed.manifest}, 409)
        except DriftstopError as error:
            raise _for_editors(error) from error
        finally:
            CHECKS.labels(outcome).inc()
            CHECK_SECONDS.observe(time.perf_counter() - began)
        answer: dict[str, Any] = {"protocol": PROTOCOL, "allow": verdict.refusal is None}
        if verdict.refusal:
            return JSONResponse(answer | {"refusal": asdict(verdict.refusal)})
        return JSONResponse(answer | {"covers_transaction": verdict.covers_transaction})

    @routes.post("/refresh")
    async def refresh() -> dict[str, Any]:
        """Look at the database again, publish, and answer with the manifest."""
        try:
            view = await to_thread.run_sync(context.keeper.look, PATIENCE, limiter=own_threads)
        except DriftstopError as error:
            raise _for_editors(error) from error
        return view.manifest

    @routes.post("/refused", status_code=204)
    def refused(write: RefusedWrite) -> None:
        """Note a refusal that a caller was shown."""
        refusal = write.refusal
        log.info(
            "gate.refused",
            rule=refusal.rule,
            code=refusal.code,
            table=refusal.table,
            action=write.action,
            source=write.source,
            actor=write.actor,
        )
        with context.database() as db:
            add_refusal(db, asdict(refusal) | write.model_dump(exclude={"refusal"}))

    return routes
