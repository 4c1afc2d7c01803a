"""The worker, Directus, its extension, and the mail server."""

import re
from collections.abc import Iterator
from typing import Any

import requests

from driftstop import __version__
from driftstop.doctor.diagnosis import Diagnosis, Status
from driftstop.errors import DriftstopError
from driftstop.mail.smtp import HOW_TO_SET_UP, log_in, smtp_server
from driftstop.settings import Settings
from driftstop.sources.wraps import cost_of, misfits_in

DEFAULT_WORKER_URL = "http://127.0.0.1:8477"
TIMEOUT = 5.0

_START_WORKER = "Start `driftstop serve`, and set DRIFTSTOP_WORKER_URL to where it listens."
_INSTALL = (
    "Run `driftstop extension DIR` on Directus's extensions folder, set EXTENSIONS_MUST_LOAD=true,"
    " restart Directus, and see that it is enabled under Settings, Extensions."
)


def examine_worker(settings: Settings) -> Iterator[Diagnosis]:
    url = settings.get("DRIFTSTOP_WORKER_URL") or (settings.secret and DEFAULT_WORKER_URL)
    if not url:
        fix = f"To gate writes, set DRIFTSTOP_SECRET. {_START_WORKER}"
        yield Diagnosis("worker", Status.SKIPPED, "No worker is set up.", fix)
        return
    status, _ = _get(f"{url.rstrip('/')}/ready")
    if status == 200:
        yield Diagnosis("worker", Status.OK, f"Ready at {_shown(url)}.")
    elif status == 503:
        fix = "Its log says why; most often it cannot reach Postgres."
        yield Diagnosis("worker", Status.FAILED, f"Running at {_shown(url)}, but not ready.", fix)
    else:
        yield Diagnosis("worker", Status.FAILED, _answer(url, status), _START_WORKER)


def examine_extension(settings: Settings) -> Iterator[Diagnosis]:
    url, token = settings.directus_url, settings.directus_token
    set_both = (
        "Set DRIFTSTOP_DIRECTUS_URL, and DRIFTSTOP_DIRECTUS_TOKEN to an admin's static token."
    )
    if not (url and token):
        lacking = "token" if url else "address"
        yield Diagnosis("extension", Status.SKIPPED, f"No Directus {lacking} is set.", set_both)
        return
    status, body = _get(f"{url}/driftstop/status", token)
    if status in (401, 403):
        verdict = (Status.UNCHECKED, "Directus does not take the token as an admin's.", set_both)
    elif status == 404:
        verdict = (Status.FAILED, "Directus has not loaded it, so no write is gated.", _INSTALL)
    elif status != 200 or "hook" not in body:
        verdict = (Status.UNCHECKED, _answer(url, status), f"Start Directus. {set_both}")
    elif not body["hook"]:
        verdict = (Status.FAILED, "Its hook is switched off, so no write is gated.", _INSTALL)
    elif body.get("version") != __version__:
        versions = f"It is version {body.get('version')}, and this is Driftstop {__version__}."
        verdict = (Status.WARNING, versions, _INSTALL)
    else:
        verdict = (Status.OK, f"Version {__version__} is loaded at {_shown(url)}.", "")
    yield Diagnosis("extension", verdict[0], verdict[1], verdict[2] or None)
    for wrap, why in misfits_in(body).items():
        fix = "Upgrade Driftstop, or remove the extension that replaces that method."
        yield Diagnosis("wraps", Status.WARNING, f"{cost_of(wrap)} {why}", fix)
    if status in (200, 404):
        yield from _directus_version(url, token)


def examine_mail(settings: Settings) -> Diagnosis:
    try:
        server = smtp_server(settings.get)
        if server is None:
            return Diagnosis("mail", Status.SKIPPED, "No mail is set up.", HOW_TO_SET_UP)
        log_in(server)
    except DriftstopError as error:
        return Diagnosis("mail", Status.FAILED, str(error), "Check the EMAIL_* settings.")
    did = "takes the login" if server.user else "answers"
    return Diagnosis("mail", Status.OK, f"{server.host}:{server.port} {did}. Nothing was sent.")


def _directus_version(url: str, token: str) -> Iterator[Diagnosis]:
    data = _get(f"{url}/server/info", token)[1].get("data")
    version = str(data.get("version")) if isinstance(data, dict) else ""
    if re.match(r"1[12]\.", version):
        yield Diagnosis("versions", Status.OK, f"Directus {version}.")
    else:
        message = f"Directus {version or 'of unknown version'}: the gate is made for 11 and 12."
        yield Diagnosis("versions", Status.WARNING, message, "Upgrade Directus, or only audit it.")


def _get(url: str, token: str | None = None) -> tuple[int | None, dict[str, Any]]:
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    try:
        response = requests.get(url, headers=headers, timeout=TIMEOUT, allow_redirects=False)
    except (requests.RequestException, UnicodeError):
        return None, {}
    try:
        body = response.json()
    except ValueError:
        body = None
    return response.status_code, body if isinstance(body, dict) else {}


def _answer(url: str, status: int | None) -> str:
    what = "Nothing answers" if status is None else f"Something else answers (HTTP {status})"
    return f"{what} at {_shown(url)}."


def _shown(url: str) -> str:
    return re.sub(r"//.*@", "//", url)
