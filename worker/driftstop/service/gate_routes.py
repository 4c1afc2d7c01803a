"""The routes that the hook calls. docs/gate-protocol.md is the contract."""

from dataclasses import asdict
from typing import Any, Literal

import structlog
from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from driftstop.gate.checker import PATIENCE, Checker, ViewChangedError
from driftstop.gate.keeper import ViewKeeper
from driftstop.gate.protocol import PROTOCOL, Action, CheckRequest
from driftstop.rules.parts.refusals import Refusal
from driftstop.service.guard import problem

log = structlog.get_logger()


class CheckAnswer(BaseModel):
    protocol: int
    allow: bool
    covers_transaction: bool = False
    refusal: Refusal | None = None


class RefusedWrite(BaseModel):
    refusal: Refusal
    action: Action | None = None
    source: Literal["gate", "backstop"]
    actor: str | None = None


def gate_routes(keeper: ViewKeeper, checker: Checker) -> APIRouter:
    routes = APIRouter(prefix="/v1/gate", tags=["gate"])

    @routes.post("/check", response_model=CheckAnswer)
    async def check(request: CheckRequest) -> Response:
        """May this write go ahead?"""
        if request.protocol != PROTOCOL:
            message = (
                f"The extension speaks protocol {request.protocol}, and the worker {PROTOCOL}."
                " Install the extension of this worker: driftstop extension DIR"
            )
            return problem(409, "PROTOCOL_MISMATCH", message)
        try:
            verdict = checker.check_at_once(request)
            verdict = verdict or await run_in_threadpool(checker.check, request)
        except ViewChangedError as changed:
            return JSONResponse({"code": "VIEW_CHANGED", "manifest": changed.manifest}, 409)
        answer: dict[str, Any] = {"protocol": PROTOCOL, "allow": verdict.refusal is None}
        if verdict.refusal:
            return JSONResponse(answer | {"refusal": asdict(verdict.refusal)})
        return JSONResponse(answer | {"covers_transaction": verdict.covers_transaction})

    @routes.post("/refresh")
    def refresh() -> dict[str, Any]:
        """Look at the database again, publish, and answer with the manifest."""
        return keeper.look(PATIENCE).manifest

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

    return routes
