"""The worker's HTTP application."""

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError

from driftstop import __version__
from driftstop.errors import DriftstopError, RefusedError, UsageError
from driftstop.gate.checker import Checker
from driftstop.gate.protocol import PROTOCOL
from driftstop.service.api_types import problems
from driftstop.service.context import Context
from driftstop.service.gate_routes import gate_routes
from driftstop.service.guard import Guard, problem
from driftstop.service.register_routes import register_routes
from driftstop.words import printable


def _guarded_routes(context: Context, checker: Checker) -> list[APIRouter]:
    return [
        gate_routes(context.keeper, checker),
        register_routes(context),
    ]


def create_app(secret: str, context: Context, checker: Checker) -> FastAPI:
    app = FastAPI(title="Driftstop", version=__version__, docs_url=None, redoc_url=None)
    app.add_middleware(Guard, secret=secret)
    app.add_exception_handler(DriftstopError, _answer_error)
    app.add_exception_handler(RequestValidationError, _answer_invalid)
    for routes in _guarded_routes(context, checker):
        app.include_router(routes, responses=problems(400, 401, 413, 422, 503))

    @app.get("/health", tags=["health"])
    async def health() -> dict[str, object]:
        """The process is alive."""
        return {"status": "ok", "version": __version__, "protocol": PROTOCOL}

    @app.get("/ready", tags=["health"], response_model=None)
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


async def _answer_invalid(request: Request, error: Exception) -> Response:
    """FastAPI's own answer repeats the whole input."""
    details = error.errors()[:5] if isinstance(error, RequestValidationError) else []
    causes = (f"{'.'.join(map(str, detail['loc']))}: {detail['msg']}" for detail in details)
    return problem(422, "BAD_REQUEST", printable("; ".join(causes)))
