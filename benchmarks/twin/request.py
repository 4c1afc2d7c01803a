"""One request, and the connection that carries it to a twin."""

import json
import time
from dataclasses import dataclass
from http.client import HTTPConnection
from typing import Any, NamedTuple

USERS = ("admin", "editor")

_BOUNDARY = "twin-boundary"
# Node closes a connection after five idle seconds.
_LONGEST_IDLE = 3.0


class Upload(NamedTuple):
    name: str
    type: str
    content: str


@dataclass(frozen=True)
class Request:
    route: str
    method: str
    path: str
    body: Any = None
    # With a file, `body` holds the form's other fields.
    file: Upload | None = None
    # The key of a content version. Each twin has its own `{version}` and `{hash}` for it.
    version: str | None = None

    def __str__(self) -> str:
        parts = (self.method, self.path, self.body is not None and json.dumps(self.body), self.file)
        return " ".join(str(part) for part in parts if part)


class Answer(NamedTuple):
    status: int
    text: str


class Line:
    """Sending does not wait for the answer, so that both twins work at once."""

    def __init__(self, host: str, port: int, tokens: dict[str, str]) -> None:
        self._http = HTTPConnection(host, port, timeout=120)
        self._tokens = tokens
        self._last_used = 0.0

    def send(self, request: Request, user: str) -> None:
        if time.monotonic() - self._last_used > _LONGEST_IDLE:
            self._http.close()
        headers, body = {"Authorization": f"Bearer {self._tokens[user]}"}, None
        if request.file:
            headers["Content-Type"] = f"multipart/form-data; boundary={_BOUNDARY}"
            body = _form(request.body or {}, request.file).encode()
        elif request.body is not None:
            headers["Content-Type"], body = "application/json", json.dumps(request.body).encode()
        self._last_used = time.monotonic()
        self._http.request(request.method, request.path, body, headers)

    def receive(self) -> Answer:
        response = self._http.getresponse()
        return Answer(response.status, response.read().decode())

    def ask(self, path: str, user: str) -> Answer:
        self.send(Request("", "GET", path), user)
        return self.receive()

    def close(self) -> None:
        self._http.close()


def _form(fields: dict[str, str], file: Upload) -> str:
    parts = [f'name="{name}"\r\n\r\n{value}' for name, value in fields.items()]
    parts.append(
        f'name="file"; filename="{file.name}"\r\nContent-Type: {file.type}\r\n\r\n{file.content}'
    )
    start = f"--{_BOUNDARY}\r\nContent-Disposition: form-data; "
    return "".join(f"{start}{part}\r\n" for part in parts) + f"--{_BOUNDARY}--\r\n"
