"""A small HTTP client for the scratch servers."""

from typing import Any

import requests

from driftstop.errors import UnavailableError


class Client:
    """Every status is an answer to look at, except in `expect`."""

    def __init__(self, url: str, token: str | None = None) -> None:
        self.url = url
        self.token = token

    def request(self, method: str, path: str, json: Any = None, **more: Any) -> requests.Response:
        # A session for each request, so that threads can share a client.
        with requests.Session() as session:
            session.trust_env = False  # no proxy or .netrc belongs between us and loopback
            if self.token:
                session.headers["Authorization"] = f"Bearer {self.token}"
            return session.request(method, self.url + path, json=json, **{"timeout": 120, **more})

    def get(self, path: str, **more: Any) -> requests.Response:
        return self.request("GET", path, **more)

    def post(self, path: str, json: Any = None, **more: Any) -> requests.Response:
        return self.request("POST", path, json, **more)

    def patch(self, path: str, json: Any = None, **more: Any) -> requests.Response:
        return self.request("PATCH", path, json, **more)

    def delete(self, path: str, json: Any = None, **more: Any) -> requests.Response:
        return self.request("DELETE", path, json, **more)

    def expect(self, method: str, path: str, json: Any = None) -> Any:
        """For a Directus request that must succeed: returns its `data`."""
        answer = self.request(method, path, json)
        if not answer.ok:
            raise UnavailableError(f"{method} {path} gave {answer.status_code}: {answer.text}")
        return answer.json().get("data") if answer.content else None

    def answers(self, path: str) -> bool:
        try:
            return self.get(path, timeout=5).ok
        except requests.RequestException:
            return False
