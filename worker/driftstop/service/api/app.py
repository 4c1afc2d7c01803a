"""The worker's HTTP application."""

from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import compile_path

from driftstop import __version__
from driftstop.errors import DriftstopError, RefusedError, UsageError
from driftstop.gate.checker import Checker
from driftstop.gate.protocol import PROTOCOL
from driftstop.service.api.check_endpoint import CheckEndpoint, CheckShortcut
from driftstop.service.api.gate_routes import gate_routes
from driftstop.service.api.guard import OPEN_PATHS, Guard, problem
from driftstop.service.api.history_routes import history_routes
from driftstop.service.api.metrics import metrics_routes
from driftstop.service.api.registrar_routes import register_routes
from driftstop.service.api.request_ids import RequestIds
from driftstop.service.api.shapes import problems
from driftstop.service.api.studio.routes import studio_routes
from driftstop.service.context import Context
from driftstop.words import printable


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """The guard is middleware, so FastAPI knows nothing of the secret."""
        document = super().openapi()
        document["components"]["securitySchemes"] = {"secret": {"type": "http", "scheme": "bearer"}}
        for path, operations in document["paths"].items():
            for operation in operations.values():
                operation["security"] = [] if path in OPEN_PATHS else [{"secret": []}]
        return document


def _guarded_routes(context: Context, checks: CheckEndpoint) -> list[APIRouter]:
    return [
        gate_routes(context, checks),
        history_routes(context),
        register_routes(context),
        metrics_routes(context),
        studio_routes(context),
    ]


def create_app(secret: str, context: Context, checker: Checker) -> FastAPI:
    app = _Application(
        title="Driftstop",
        version=__version__,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
    )
    checks = CheckEndpoint(checker)
    app.add_middleware(CheckShortcut, endpoint=checks)
    app.add_middleware(Guard, secret=secret)
    app.add_middleware(RequestIds)
    app.add_exception_handler(HTTPException, _answer_http)
    app.add_exception_handler(DriftstopError, _answer_error)
    app.add_exception_handler(RequestValidationError, _answer_invalid)
    for routes in _guarded_routes(context, checks):
        app.include_router(routes, responses=problems(400, 401, 413, 422, 503))

    @app.get("/health", tags=["health"])
    async def health() -> dict[str, object]:
        """The process is alive."""
        return {"status": "ok", "version": __version__, "protocol": PROTOCOL}

    @app.get("/ready", tags=["health"], response_model=None, responses=problems(503))
    async def ready() -> Response | dict[str, object]:
        """The gate has a fresh view, and can judge writes."""
        try:
            _ = context.keeper.view
        except DriftstopError:
            return problem(503, "NOT_READY", "The worker's view of the database is stale.")
        return await health()

    return app


async def _answer_error(request: Request, error: Exception) -> Response:
    if isinstance(error, RefusedError):
        return problem(409, error.code, error.message)
    if isinstance(error, UsageError):
        return problem(400, "BAD_REQUEST", str(error))
    return problem(503, "UNAVAILABLE", str(error))


async def _answer_http(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    code = {404: "NOT_FOUND", 405: "METHOD_NOT_ALLOWED"}.get(error.status_code, "BAD_REQUEST")
    answer = problem(error.status_code, code, str(error.detail))
    if error.status_code == 405:
        answer.headers["Allow"] = ", ".join(_methods_of(request))
    return answer


def _methods_of(request: Request) -> list[str]:
    """Starlette would name only those of the first route that has the path."""
    for path, operations in request.app.openapi()["paths"].items():
        if compile_path(path)[0].match(request.url.path):
            return [method.upper() for method in operations]
    return ["GET"]  # the document itself


async def _answer_invalid(request: Request, error: Exception) -> Response:
    """FastAPI's own answer repeats the whole input."""
    details = error.errors()[:5] if isinstance(error, RequestValidationError) else []
    causes = (f"{'.'.join(map(str, detail['loc']))}: {detail['msg']}" for detail in details)
    return problem(422, "BAD_REQUEST", printable("; ".join(causes)))
