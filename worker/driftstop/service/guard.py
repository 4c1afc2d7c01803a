"""Stands before every route: the shared secret, and the limits on a body."""

import hmac
import json
from collections import deque

from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

OPEN_PATHS = ("/health", "/ready")
LARGEST_BODY = 16 << 20
DEEPEST_BODY = 64


def problem(status: int, code: str, message: str) -> JSONResponse:
    return JSONResponse({"code": code, "message": message}, status)


class Guard:
    def __init__(self, app: ASGIApp, secret: str) -> None:
        self._app = app
        self._authorization = f"Bearer {secret}".encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] in OPEN_PATHS:
            return await self._app(scope, receive, send)
        headers = dict(scope["headers"])
        if not hmac.compare_digest(headers.get(b"authorization", b""), self._authorization):
            refusal = problem(401, "SECRET_WRONG", "Send DRIFTSTOP_SECRET as a bearer token.")
            refusal.headers["WWW-Authenticate"] = "Bearer"
            return await refusal(scope, receive, send)
        is_too_long = int(headers.get(b"content-length", 0)) > LARGEST_BODY
        body = None if is_too_long else await _read(receive)
        if body is None:
            message = f"A request may hold {LARGEST_BODY >> 20} MiB."
            return await problem(413, "BODY_TOO_LARGE", message)(scope, receive, send)
        if _is_too_deep(body):
            message = f"A request may be nested {DEEPEST_BODY} levels deep."
            return await problem(413, "BODY_TOO_DEEP", message)(scope, receive, send)
        waiting: deque[Message] = deque([{"type": "http.request", "body": body}])

        async def replay() -> Message:
            return waiting.pop() if waiting else await receive()

        return await self._app(scope, replay, send)


async def _read(receive: Receive) -> bytes | None:
    """None where it is longer than the limit."""
    body = bytearray()
    while len(body) <= LARGEST_BODY:
        message = await receive()
        body += message.get("body", b"")
        if not message.get("more_body") and len(body) <= LARGEST_BODY:
            return bytes(body)
    return None


def _is_too_deep(body: bytes) -> bool:
    if body.count(b"[") + body.count(b"{") <= DEEPEST_BODY:
        return False
    try:
        level = [json.loads(body)]
    except RecursionError:
        return True
    except ValueError:
        return False  # the route says what is wrong with it
    for _ in range(DEEPEST_BODY + 1):
        level = [item for item in level if isinstance(item, dict | list)]
        if not level:
            return False
        level = [v for item in level for v in (item.values() if isinstance(item, dict) else item)]
    return True
