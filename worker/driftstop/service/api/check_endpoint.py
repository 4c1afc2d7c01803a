"""Answers the hook's check, which every governed write waits for."""

import json
import time
from dataclasses import asdict
from typing import Any

import structlog
from anyio import CapacityLimiter, to_thread
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from driftstop.errors import DriftstopError
from driftstop.gate.checker import Checker, ViewChangedError
from driftstop.gate.protocol import PROTOCOL, CheckRequest
from driftstop.service.api.guard import problem, replaying
from driftstop.service.api.metrics import CHECK_SECONDS, CHECKS

CHECK_PATH = "/v1/gate/check"
_THREADS = 40

log = structlog.get_logger()


def unavailable(error: DriftstopError) -> Response:
    """The hook shows the message to whoever wrote, and the cause may name the database's host."""
    log.warning("gate.unavailable", why=str(error))
    message = "The worker's view of the database is stale or cannot be read."
    return problem(503, "UNAVAILABLE", message)


class CheckEndpoint:
    def __init__(self, checker: Checker) -> None:
        self._checker = checker
        self.threads = CapacityLimiter(_THREADS)  # other routes may be holding all the shared ones

    async def answer(self, request: CheckRequest) -> Response:
        if request.protocol != PROTOCOL:
            message = (
                f"The extension speaks protocol {request.protocol}, and the worker {PROTOCOL}."
                " Install the extension of this worker: driftstop extension DIR"
            )
            return problem(409, "PROTOCOL_MISMATCH", message)
        began, outcome = time.perf_counter(), "unavailable"
        try:
            verdict = self._checker.check_at_once(request) or await to_thread.run_sync(
                self._checker.check, request, limiter=self.threads
            )
            outcome = "refused" if verdict.refusal else "allowed"
        except ViewChangedError as changed:
            outcome = "view_changed"
            return JSONResponse({"code": "VIEW_CHANGED", "manifest": changed.manifest}, 409)
        except DriftstopError as error:
            return unavailable(error)
        finally:
            CHECKS.labels(outcome).inc()
            CHECK_SECONDS.observe(time.perf_counter() - began)
        answer: dict[str, Any] = {"protocol": PROTOCOL, "allow": verdict.refusal is None}
        if verdict.refusal:
            return JSONResponse(answer | {"refusal": asdict(verdict.refusal)})
        return JSONResponse(answer | {"covers_transaction": verdict.covers_transaction})


class CheckShortcut:
    """FastAPI's routing costs more than a verdict does, so only malformed checks reach it.

    It stands behind the guard, which hands on a body in one piece.
    """

    def __init__(self, app: ASGIApp, endpoint: CheckEndpoint) -> None:
        self._app = app
        self._endpoint = endpoint

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if (scope.get("method"), scope.get("path")) != ("POST", CHECK_PATH):
            return await self._app(scope, receive, send)
        body = (await receive())["body"]
        try:
            request = CheckRequest.model_validate(json.loads(body))
        except ValueError:
            return await self._app(scope, replaying(body, receive), send)
        response = await self._endpoint.answer(request)
        return await response(scope, receive, send)
