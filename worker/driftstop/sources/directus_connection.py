"""Turns Directus's `DB_*` settings into a connection string for libpq."""

import atexit
import ipaddress
import json
import os
import re
import ssl
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from urllib.parse import parse_qsl, quote, urlencode

from psycopg import pq
from psycopg.conninfo import make_conninfo

from driftstop.errors import UsageError
from driftstop.sources.postgres import parse_conninfo
from driftstop.words import listed, quoted

Get = Callable[[str], str | None]

_POSTGRES_CLIENTS = ("pg", "postgres", "postgresql", "pgnative")
_PARTS = {"DB_HOST": "host", "DB_PORT": "port", "DB_DATABASE": "dbname", "DB_USER": "user"}
_PEM_SETTINGS = {"DB_SSL__CA": "sslrootcert", "DB_SSL__CERT": "sslcert", "DB_SSL__KEY": "sslkey"}
_JSON_KEYS = {
    "rejectUnauthorized": "DB_SSL__REJECT_UNAUTHORIZED",
    **{key: f"DB_SSL__{key.upper()}" for key in ("ca", "cert", "key", "passphrase", "servername")},
}
_NO = ("false", "0")


def conninfo_from(get: Get) -> str:
    own_url = get("DRIFTSTOP_DATABASE_URL")
    if own_url and not get("DB_SEARCH_PATH"):
        return own_url
    parameters = parse_conninfo(own_url) if own_url else _directus_parameters(get)
    options = parameters.get("options", "")
    if (schemas := _schemas(get)) and "search_path" not in options:
        path = ",".join('"' + schema.replace('"', '""') + '"' for schema in schemas)
        escaped = re.sub(r"[\s\\]", r"\\\g<0>", path)
        parameters["options"] = f"{options} -c search_path={escaped}".strip()
    return make_conninfo("", **parameters)


def _schemas(get: Get) -> list[str]:
    text = (get("DB_SEARCH_PATH") or "").strip()
    schemas = [part.strip().strip('"') for part in text.strip("[]").split(",") if part.strip()]
    # Behind a pooler a start-up option costs round trips, so a needless one is not sent.
    return [] if schemas == ["public"] else schemas


def _directus_parameters(get: Get) -> dict[str, str]:
    client = get("DB_CLIENT")
    if client and client.lower() not in _POSTGRES_CLIENTS:
        raise UsageError(
            f"DB_CLIENT is {quoted(client)}, and Driftstop works with Postgres (pg) only. For the"
            " checks that need no database, run `directus schema snapshot FILE`, then"
            " `driftstop audit --snapshot FILE`."
        )
    if url := get("DB_CONNECTION_STRING"):
        return parse_conninfo(_libpq_url(url))  # Directus then ignores DB_HOST, DB_SSL and kin
    given = {key: value for name, key in _PARTS.items() if (value := get(name))}
    if not given:
        raise UsageError(
            "No database is named. Set DRIFTSTOP_DATABASE_URL, or pass --env-file with the path of"
            " your Directus project's .env file, which has DB_CONNECTION_STRING or DB_HOST."
        )
    if missing := [name for name, key in _PARTS.items() if key not in given and key != "port"]:
        raise UsageError(f"The database settings lack {listed(missing)}. Add them to the env file.")
    if not re.fullmatch(r"[0-9]{1,5}", given.get("port", "5432")):
        raise UsageError(f"DB_PORT must be a port number, not {quoted(given['port'])}.")
    password = get("DB_PASSWORD")
    get = _with_tls_json(get)
    given |= ({"password": password} if password else {}) | _tls_parameters(get)
    # Node's driver puts a host's name in the place of `servername`, so that counts for an IP alone.
    if (name := get("DB_SSL__SERVERNAME")) and _is_ip(given["host"]):
        given |= {"host": name, "hostaddr": given["host"]}
    return given


def _is_ip(host: str) -> bool:
    try:
        return bool(ipaddress.ip_address(host))
    except ValueError:
        return False


def _with_tls_json(get: Get) -> Get:
    """DB_SSL may hold, as one JSON object, what DB_SSL__CA and its kin hold."""
    text = (get("DB_SSL") or "").strip()
    if not text.startswith("{"):
        return get
    try:
        options = json.loads(text, strict=False)
    except (ValueError, RecursionError):
        # The parser's own message could repeat part of a key.
        raise UsageError('DB_SSL is not valid JSON. Write it as json:{"ca": "…"}.') from None
    found = {}
    for key, name in _JSON_KEYS.items():
        values = options.get(key) if isinstance(options.get(key), list) else [options.get(key)]
        found[name] = "\n".join(str(value) for value in values if value is not None)
    return lambda name: get(name) or found.get(name) or None


def _libpq_url(url: str) -> str:
    """Node's driver takes other spellings, and passes over parameters that it does not know."""
    address, _, query = url.partition("?")
    address = re.sub(r"^pg://", "postgresql://", address)
    # Node ends the password at the last @, and libpq at the first.
    address = re.sub(r"@(?=[^/]*@)", "%40", address)
    given = dict(parse_qsl(query))
    if "ssl" in given:
        given.setdefault("sslmode", "disable" if given["ssl"] in _NO else "require")
    if given.get("sslmode") == "no-verify":
        given["sslmode"] = "require"
    if given.get("sslmode", "").startswith("verify"):
        given.setdefault("sslrootcert", _trusted_authorities())
    known = {option.keyword.decode() for option in pq.Conninfo.get_defaults()}
    kept = urlencode({key: given[key] for key in given if key in known}, quote_via=quote)
    return f"{address}?{kept}" if kept else address


def _tls_parameters(get: Get) -> dict[str, str]:
    switch = (get("DB_SSL") or "").lower()
    verify = get("DB_SSL__REJECT_UNAUTHORIZED")
    files = {key: _pem_file(name, pem) for name, key in _PEM_SETTINGS.items() if (pem := get(name))}
    is_asked_for = files or verify or get("DB_SSL__SERVERNAME")
    if not is_asked_for and (not switch or switch in _NO):
        return {"sslmode": "disable"} if switch else {}
    if passphrase := get("DB_SSL__PASSPHRASE"):
        files["sslpassword"] = passphrase
    if (verify or "").lower() in _NO or switch == "no-verify":
        files.pop("sslrootcert", None)  # libpq would verify against it all the same
        # With DB_SSL=false as well, Directus follows whichever of the two it reads last.
        return {"sslmode": "prefer" if switch in _NO else "require", **files}
    authorities = get("NODE_EXTRA_CA_CERTS") or _trusted_authorities()
    return {"sslmode": "verify-full", "sslrootcert": authorities, **files}


def _trusted_authorities() -> str:
    """The OpenSSL inside psycopg's wheel may not know where this system keeps them."""
    return ssl.get_default_verify_paths().cafile or "system"


@cache
def _pem_file(name: str, pem: str) -> str:
    """Directus takes certificates as text and libpq as files, which only this user can read."""
    if "-----BEGIN" not in pem:
        raise UsageError(f"{name} must hold PEM text. To name a file, set {name}_FILE.")
    descriptor, path = tempfile.mkstemp(prefix="driftstop-", suffix=".pem")
    atexit.register(Path(path).unlink, missing_ok=True)
    with os.fdopen(descriptor, "w") as file:
        # A list of certificates comes with commas between.
        file.write(pem.replace("\\n", "\n").replace(",-----BEGIN", "\n-----BEGIN") + "\n")
    return path
