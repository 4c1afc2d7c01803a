"""Reads from a running Directus, with patience for a busy or restarting one."""

import re
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any

import requests
import tenacity

from driftstop.errors import UnavailableError

TIMEOUT = (3.0, 15.0)  # to connect, and between bytes
ATTEMPTS = 3
LONGEST_WAIT = 30.0

_BUSY = (429, 500, 502, 503, 504)
_backoff = tenacity.wait_exponential(multiplier=0.25) + tenacity.wait_random(0, 0.5)


class TokenRefusedError(UnavailableError):
    """Directus runs, and does not take the token as an admin's."""


class _PassingError(UnavailableError):
    def __init__(self, message: str, retry_after: float = 0) -> None:
        super().__init__(message)
        self.retry_after = retry_after


def _wait(state: tenacity.RetryCallState) -> float:
    error = state.outcome.exception() if state.outcome else None
    asked = error.retry_after if isinstance(error, _PassingError) else 0
    return asked + _backoff(state)


def _is_worth_retrying(error: BaseException) -> bool:
    return isinstance(error, _PassingError) and error.retry_after <= LONGEST_WAIT


class DirectusApi:
    def __init__(self, url: str, token: str) -> None:
        self._url = url
        self._token = token
        self.address = re.sub(r"//.*@", "//", url)  # fit to be shown

    def data(self, path: str) -> Any:
        """What Directus's own routes wrap in `data`."""
        body = self.get(path)
        if body is None or "data" not in body:
            raise UnavailableError(f"What answers at {self.address}{path} is not Directus.")
        return body["data"]

    def entries(self, path: str) -> list[dict[str, Any]]:
        """For /fields and /extensions, which give all they have whatever limit is set or asked."""
        data = self.data(path)
        return [entry for entry in data if isinstance(entry, dict)] if type(data) is list else []

    @tenacity.retry(
        retry=tenacity.retry_if_exception(_is_worth_retrying),
        stop=tenacity.stop_after_attempt(ATTEMPTS),
        wait=_wait,
        reraise=True,
    )
    def get(self, path: str) -> dict[str, Any] | None:
        """None where there is no such route."""
        try:
            answer = requests.get(
                self._url + path,
                headers={"Authorization": f"Bearer {self._token}"},
                timeout=TIMEOUT,
                allow_redirects=False,  # the token must not travel on
            )
        except (requests.RequestException, UnicodeError) as error:
            cause = "in time" if isinstance(error, requests.Timeout) else "at all"
            raise _PassingError(f"Directus does not answer {cause} at {self.address}.") from None
        status = answer.status_code
        if status == 404:
            return None
        if status in (401, 403):
            raise TokenRefusedError("Directus does not take the worker's token as an admin's.")
        trouble = f"Directus answers {path} with HTTP {status} at {self.address}."
        if status in _BUSY:
            raise _PassingError(trouble, _seconds(answer.headers.get("Retry-After", "")))
        with suppress(ValueError):
            if status == 200 and isinstance(body := answer.json(), dict):
                return body
        raise UnavailableError(f"{trouble} That is not the JSON that was asked for.")


def _seconds(retry_after: str) -> float:
    if retry_after.isdecimal():
        return float(retry_after)
    with suppress(ValueError):
        return max(0, parsedate_to_datetime(retry_after).timestamp() - time.time())
    return 0
