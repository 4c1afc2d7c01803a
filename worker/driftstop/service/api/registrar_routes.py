"""The registrar's routes. docs/registrar-reference.md is the contract."""

import asyncio
from collections.abc import Callable
from typing import Any

import structlog
from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict

from driftstop import registrar
from driftstop.errors import UnavailableError
from driftstop.policy.model import Policy
from driftstop.registrar.decisions import readiness_json
from driftstop.registrar.grants import candidates_json
from driftstop.registrar.sessions import NoRegistrarError
from driftstop.service.api import registrar_shapes as shapes
from driftstop.service.api.guard import problem
from driftstop.service.api.shapes import Actor, Problem, problems
from driftstop.service.api.studio.actions import record, refusal_recorded
from driftstop.service.context import POOL_SIZE, Context
from driftstop.sources.directus_cache import clear_cache
from driftstop.sources.postgres import Connection

log = structlog.get_logger()

Job = Callable[[Connection, Policy], dict[str, Any]]


class _Body(BaseModel):
    # A misspelt `dry_run` must not register for real.
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    actor: Actor | None = None


class GrantRequest(_Body):
    request: str


class RegisterRequest(_Body):
    tool_code: str
    path: str
    nonce: str | None = None
    hash: str | None = None
    values: dict[str, str | None] = {}
    supersedes: str | None = None
    run: str | None = None
    attempt: str | None = None
    dry_run: bool = False


def register_routes(context: Context) -> APIRouter:
    routes = APIRouter(prefix="/v1/registrar", tags=["registrar"], responses=problems(404))
    refused = problems(409)
    refused[409]["model"] = shapes.RegistrationRefusal | Problem
    # A burst waits here, where it takes neither a thread nor the other routes' connections.
    turns = asyncio.Semaphore(POOL_SIZE // 2)

    def carry_out(job: Job) -> Response:
        try:
            with context.database() as db:
                document = job(db, context.policy)
        except NoRegistrarError as error:
            return problem(404, "NO_REGISTRAR", str(error))
        except registrar.RegistrationRefusedError as refusal:
            identity = refusal.effect and refusal.effect.identity
            log.info("registrar.refused", code=refusal.code, effect=identity)
            return JSONResponse(refusal.as_json(), 409)
        if document.get("verdict") == "registered":
            _clear_directus_cache(context)
        return JSONResponse(document, headers={"Cache-Control": "no-store"})

    async def answer(job: Job) -> Response:
        async with turns:
            return await run_in_threadpool(carry_out, job)

    @routes.get("/readiness", response_model=shapes.Readiness)
    async def readiness() -> Response:
        """What holds registration, with the fix for each reason."""
        return await answer(lambda db, policy: readiness_json(registrar.readiness(db, policy)))

    @routes.get("/requests", response_model=shapes.ApprovedRequests)
    async def requests() -> Response:
        """The newest approved requests."""
        return await answer(
            lambda db, policy: candidates_json(registrar.approved_requests(db, policy))
        )

    @routes.post("/grants", response_model=shapes.Grant, responses=refused)
    async def grant(body: GrantRequest) -> Response:
        """Issue a nonce for an approved request."""

        def job(db: Connection, policy: Policy) -> dict[str, Any]:
            with refusal_recorded(db, body.actor, "grant"):
                issued = registrar.issue_grant(db, policy, body.request, body.actor)
            log.info("registrar.granted", effect=issued.effect.identity, actor=body.actor)
            return issued.as_json()

        return await answer(job)

    @routes.post("/register", response_model=shapes.Decision, responses=refused)
    async def register(body: RegisterRequest) -> Response:
        """Register a file as a draft, or with `dry_run` say what would happen."""
        ask = registrar.Registration(**body.model_dump(exclude={"dry_run"}))

        def job(db: Connection, policy: Policy) -> dict[str, Any]:
            with refusal_recorded(db, None if body.dry_run else ask.actor, "register"):
                decision = registrar.register(db, policy, ask, body.dry_run)
            if not (body.dry_run or decision.replayed):
                identity = decision.effect.identity
                log.info("registrar.registered", effect=identity, row=decision.row, actor=ask.actor)
                summary = f"Registered {decision.effect.tool_code} as row {decision.row}."
                record(db, ask.actor, "register", summary)
            return decision.as_json()

        return await answer(job)

    return routes


def _clear_directus_cache(context: Context) -> None:
    """The draft is committed by now, so a failure here is only logged."""
    url, token = context.settings.directus_url, context.settings.directus_token
    try:
        if url and token:
            clear_cache(url, token)
    except UnavailableError as error:
        log.warning("registrar.cache_not_cleared", cause=str(error))
