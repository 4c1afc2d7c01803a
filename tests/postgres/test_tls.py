"""Directus's TLS settings, against a Postgres whose certificate a private authority signed."""

import json
import os
from pathlib import Path

import pytest
import trustme

from driftstop.errors import UnavailableError, UsageError
from driftstop.scratch.postgres import Postgres
from driftstop.settings import Settings
from driftstop.sources.postgres import connect, one_value

AUTHORITY = trustme.CA()
PEM, OTHER_PEM = (authority.cert_pem.bytes().decode() for authority in (AUTHORITY, trustme.CA()))
NAME = "db.example.test"


@pytest.fixture(scope="module")
def server():
    with Postgres(for_tests=True) as postgres:
        with postgres.connect_as_superuser() as db:
            folder = Path(db.execute("SHOW data_directory").fetchone()[0])
            db.execute("CREATE ROLE ann LOGIN")
            db.execute("ALTER SYSTEM SET ssl = on")
        issued = AUTHORITY.issue_cert(NAME, "localhost")
        for name in ("server.crt", "server.key"):
            issued.private_key_and_cert_chain_pem.write_to_path(folder / name)
            (folder / name).chmod(0o600)
            os.chown(folder / name, folder.stat().st_uid, folder.stat().st_gid)
        postgres.restart()
        yield postgres


@pytest.fixture
def is_encrypted(server, tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith(("DB_", "DRIFTSTOP_"))]:
        monkeypatch.delenv(name)

    def attempt(host, lines):
        base = f"DB_HOST={host}\nDB_PORT={server.port}\nDB_DATABASE=postgres\nDB_USER=ann\n"
        (tmp_path / ".env").write_text(base + lines)
        with connect(Settings.load(tmp_path / ".env").conninfo) as db:
            return one_value(db, "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()")

    return attempt


def as_json(**options):
    return f"DB_SSL='json:{json.dumps(options)}'"


@pytest.mark.parametrize(
    ("host", "lines"),
    [
        ("localhost", as_json(ca=PEM)),
        ("localhost", as_json(ca=[OTHER_PEM, PEM], rejectUnauthorized=True)),
        ("127.0.0.1", as_json(ca=PEM, servername=NAME)),
        ("127.0.0.1", as_json(ca=OTHER_PEM, rejectUnauthorized=False)),
        ("127.0.0.1", f'DB_SSL__CA="{PEM}"\nDB_SSL__SERVERNAME={NAME}'),
        # As in Directus, a host's name wins.
        ("localhost", f'DB_SSL__CA="{PEM}"\nDB_SSL__SERVERNAME=other.example.test'),
    ],
    ids=range(6),
)
def test_it_connects_where_directus_does(is_encrypted, host, lines):
    assert is_encrypted(host, lines)


@pytest.mark.parametrize(
    "lines",
    [
        as_json(ca=OTHER_PEM, servername=NAME),
        as_json(ca=PEM, servername="other.example.test"),
        f"DB_SSL__SERVERNAME={NAME}",
    ],
    ids=["another authority", "another name", "no authority"],
)
def test_the_certificate_is_still_verified(is_encrypted, lines):
    with pytest.raises(UnavailableError, match="certificate"):
        is_encrypted("127.0.0.1", lines)


def test_json_that_cannot_be_read_is_named(is_encrypted):
    with pytest.raises(UsageError, match="DB_SSL is not valid JSON"):
        is_encrypted("localhost", 'DB_SSL=json:{"ca": ')
