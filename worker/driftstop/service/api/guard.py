"""Stands before every route: the shared secret, and the limits on a body."""

import hmac
from itertools import accumulate

from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

OPEN_PATHS = ("/health", "/ready")
LARGEST_BODY = 16 << 20
DEEPEST_BODY = 64
MOST_VALUES = 1_000_000

_ALL_BUT_MARKS = bytes(set(range(256)) - set(b'[]{},"'))
_TOO_MANY = ("BODY_TOO_LARGE", f"A request may hold {MOST_VALUES:,} values.")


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
        if excess := _excess(body):
            return await problem(413, *excess)(scope, receive, send)
        return await self._app(scope, replaying(body, receive), send)


def replaying(body: bytes, receive: Receive) -> Receive:
    """Gives the next reader a body that has been read already."""
    waiting: list[Message] = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return waiting.pop() if waiting else await receive()

    return replay


async def _read(receive: Receive) -> bytes | None:
    """None where it is longer than the limit."""
    body = bytearray()
    while len(body) <= LARGEST_BODY:
        message = await receive()
        body += message.get("body", b"")
        if not message.get("more_body") and len(body) <= LARGEST_BODY:
            return bytes(body)
    return None


def _excess(body: bytes) -> tuple[str, str] | None:
    """Counted in the text: parsing 16 MiB of `[],` would take hundreds of megabytes."""
    if len(body) <= MOST_VALUES and body.count(b"[") + body.count(b"{") <= DEEPEST_BODY:
        return None
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = unescaped.translate(None, _ALL_BUT_MARKS).replace(b'""', b"")
    if marks.count(b'"') > 4 * MOST_VALUES:
        return _TOO_MANY
    structure = b"".join(marks.split(b'"')[::2])
    if structure.count(b",") + structure.count(b"[") + structure.count(b"{") > MOST_VALUES:
        return _TOO_MANY
    depths = accumulate(1 if mark in b"[{" else -1 for mark in structure.replace(b",", b""))
    for depth in depths:
        if depth > DEEPEST_BODY:
            return "BODY_TOO_DEEP", f"A request may be nested {DEEPEST_BODY} levels deep."
        if depth < 0:
            break  # the route says what is wrong with it
    return None
