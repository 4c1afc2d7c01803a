"""Gives each request an id, in its answer and in every line that it logs."""

import os
import re

import structlog
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADER = b"x-request-id"
_FIT_FOR_LOGS = re.compile(rb"[\w.:-]{1,100}")

log = structlog.get_logger()


class RequestIds:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = dict(scope["headers"]).get(_HEADER, b"")
        request_id = given if _FIT_FOR_LOGS.fullmatch(given) else os.urandom(8).hex().encode()

        async def send_with_id(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], (_HEADER, request_id)]
                _log(scope["method"], scope["path"], message["status"])
            await send(message)

        with structlog.contextvars.bound_contextvars(request_id=request_id.decode()):
            return await self._app(scope, receive, send_with_id)


def _log(method: str, path: str, status: int) -> None:
    """Actions and failures. Reads and the gate's checks would drown them."""
    if status >= 400 or (method != "GET" and not path.startswith("/v1/gate/")):
        log.info("http.request", method=method, path=path[:200], status=status)
