"""The routes that the hook calls. docs/gate-protocol.md is the contract."""

from dataclasses import asdict
from typing import Any, Literal

import structlog
from anyio import to_thread
from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from driftstop.errors import DriftstopError
from driftstop.gate.checker import PATIENCE
from driftstop.gate.protocol import Action, CheckRequest
from driftstop.rules.refusals import Refusal
from driftstop.service.api.check_endpoint import CheckEndpoint, unavailable
from driftstop.service.api.shapes import Problem
from driftstop.service.context import Context
from driftstop.store.refusals import add_refusal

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


def gate_routes(context: Context, endpoint: CheckEndpoint) -> APIRouter:
    routes = APIRouter(prefix="/v1/gate", tags=["gate"])
    conflict = {"model": ViewChanged | Problem, "description": "Another view or protocol is due."}

    @routes.post("/check", response_model=CheckAnswer, responses={409: conflict})
    async def check(request: CheckRequest) -> Response:
        """May this write go ahead?"""
        return await endpoint.answer(request)

    @routes.post("/refresh", response_model=dict[str, Any])
    async def refresh() -> Response:
        """Look at the database again, publish, and answer with the manifest."""
        try:
            view = await to_thread.run_sync(context.keeper.look, PATIENCE, limiter=endpoint.threads)
        except DriftstopError as error:
            return unavailable(error)
        return JSONResponse(view.manifest)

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
