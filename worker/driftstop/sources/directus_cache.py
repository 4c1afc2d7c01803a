"""Clears Directus's cache, after rows were changed behind its back."""

import requests

from driftstop.errors import UnavailableError

_TIMEOUT = 10


def clear_cache(url: str, token: str) -> None:
    try:
        answer = requests.post(
            f"{url}/utils/cache/clear",
            headers={"Authorization": f"Bearer {token}"},
            timeout=_TIMEOUT,
            allow_redirects=False,
        )
    except requests.RequestException as error:
        raise UnavailableError(f"Directus did not answer ({type(error).__name__}).") from None
    if not 200 <= answer.status_code < 300:
        raise UnavailableError(
            f"Directus answered {answer.status_code}; it needs an admin's token."
        )
