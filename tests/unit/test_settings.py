import os
import socket
from pathlib import Path

import pytest
from psycopg.conninfo import conninfo_to_dict

from driftstop.errors import UnavailableError, UsageError
from driftstop.settings import Settings
from driftstop.sources.postgres import connect, connection_arguments

BASE = "DB_CLIENT=pg\nDB_HOST=db\nDB_PORT=6543\nDB_DATABASE=shop\nDB_USER=ann\n"
PEM = "-----BEGIN CERTIFICATE-----\nabc\n-----END CERTIFICATE-----"


@pytest.fixture
def load(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith(("DB_", "DRIFTSTOP_"))]:
        monkeypatch.delenv(name)

    def load(text, name=".env", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding, newline="")
        return Settings.load(tmp_path / name)

    return load


def parameters(settings):
    return conninfo_to_dict(settings.conninfo)


@pytest.mark.parametrize(
    ("written", "password"),
    [
        ("p${HOME}$x", "p${HOME}$x"),
        ('"a#b\\\\c" # note', "a#b\\\\c"),
        ("'it is'", "it is"),
        ("plain#note", "plain"),
        ("string:007", "007"),
        ("string:number:1", "number:1"),
        ("`a'b\"c`", "a'b\"c"),
    ],
)
def test_a_password_means_what_it_means_to_directus(load, written, password):
    assert parameters(load(f"{BASE}export DB_PASSWORD = {written}\n"))["password"] == password


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_an_env_file_saved_on_windows_reads_the_same(load, encoding):
    expected = {"host": "db", "port": "6543", "dbname": "shop", "user": "ann"}
    assert parameters(load(BASE.replace("\n", "\r\n"), encoding=encoding)) == expected


def test_any_variable_can_come_from_a_file_beside_the_env_file(load, tmp_path):
    (tmp_path / "secret").write_text("s3cret\n")
    settings = load(BASE + "DB_PASSWORD_FILE=string:secret\nEMAIL_SMTP_PASSWORD_FILE=secret\n")
    assert parameters(settings)["password"] == settings.get("EMAIL_SMTP_PASSWORD") == "s3cret"


def test_a_missing_secret_file_matters_only_when_it_is_needed(load):
    settings = load(BASE + "KEY_FILE=nowhere\n")
    assert parameters(settings)["host"] == "db"
    with pytest.raises(UsageError, match=r"KEY_FILE: .*nowhere.*container"):
        settings.get("KEY")


def test_the_file_wins_for_directus_s_names_and_the_environment_for_ours(load, monkeypatch):
    monkeypatch.setenv("DB_HOST", "other")
    monkeypatch.setenv("DRIFTSTOP_SECRET", "outer")
    settings = load(BASE + "DRIFTSTOP_SECRET_FILE=nowhere\n")
    assert (parameters(settings)["host"], settings.secret) == ("db", "outer")


def test_a_connection_string_for_node_is_made_fit_for_libpq(load):
    url = "pg://ann:p@ss@h:1/shop?sslmode=no-verify&pgbouncer=true"
    found = parameters(load(f"{BASE}DB_CONNECTION_STRING={url}\nDB_SSL=false"))
    assert (found["password"], found["host"], found["sslmode"]) == ("p@ss", "h", "require")


@pytest.mark.parametrize(
    ("lines", "mode"),
    [
        ("DB_SSL=false", "disable"),
        ("DB_SSL=boolean:true", "verify-full"),
        ("DB_SSL__REJECT_UNAUTHORIZED=false", "require"),
        ("DB_SSL__REJECT_UNAUTHORIZED=false\nDB_SSL=false", "prefer"),
        ('DB_SSL=json:{"rejectUnauthorized": false}', "require"),
    ],
)
def test_tls_is_as_strict_as_directus_s(load, lines, mode):
    assert parameters(load(BASE + lines))["sslmode"] == mode


def test_a_certificate_given_as_text_reaches_libpq_as_a_private_file(load):
    path = Path(parameters(load(f'{BASE}DB_SSL__CA="{PEM}"'))["sslrootcert"])
    assert (path.read_text().strip(), path.stat().st_mode & 0o077) == (PEM, 0)


def test_a_yaml_configuration_is_read(load):
    text = "DB_HOST: db\nDB_DATABASE: shop\nDB_USER: ann\nDB_SEARCH_PATH: [a, B]\n"
    found = parameters(load(text + "DB_SSL: {rejectUnauthorized: false}", "config.yaml"))
    assert (found["sslmode"], found["options"]) == ("require", '-c search_path="a","B"')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("DB_CLIENT=sqlite3", r"sqlite3.*Postgres.*--snapshot"),
        ("DB_HOST=db", "lack DB_DATABASE, DB_USER"),
        (BASE + "DB_PORT=x", "DB_PORT must be"),
        ("KEY=1", "No database is named"),
        ("DB_CONNECTION_STRING=postgres://ann:hunter2/x@h/shop", "%2F"),
    ],
)
def test_unusable_settings_say_what_to_do(load, text, message):
    with pytest.raises(UsageError, match=message) as caught:
        connection_arguments(load(text).conninfo)
    assert "hunter2" not in str(caught.value)


def test_a_host_that_does_not_resolve_points_to_docker(load, monkeypatch):
    def fail(*arguments, **keywords):
        raise socket.gaierror(-2, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", fail)
    with pytest.raises(UnavailableError, match=r"(?s)'db'.*only inside Docker"):
        connect(load(BASE).conninfo)


def test_a_legacy_code_page_matters_only_in_a_value_that_is_used(load):
    assert parameters(load("# café\n" + BASE, encoding="cp1252"))["host"] == "db"
    with pytest.raises(UsageError, match="DB_PASSWORD holds a byte that is not UTF-8"):
        parameters(load(BASE + "DB_PASSWORD=café", encoding="cp1252"))


def test_the_admin_token_stands_in_for_a_token_of_our_own(load):
    assert load("ADMIN_TOKEN=theirs").directus_token == "theirs"
    assert load("ADMIN_TOKEN=theirs\nDRIFTSTOP_DIRECTUS_TOKEN=ours").directus_token == "ours"
