"""Fixtures for every test. docs/contributing.md describes them."""

import os
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest
from hypothesis import HealthCheck, settings
from psycopg import sql
from psycopg.conninfo import conninfo_to_dict

from driftstop.sandbox.postgres import DEFAULT_VERSION, Postgres
from tests.support.cli import Cli

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(config, items):
    if os.environ.get("DRIFTSTOP_SAMPLES"):
        return
    needy = [i for i in items if i.get_closest_marker("samples") or "samples" in i.fixturenames]
    config.hook.pytest_deselected(items=needy)
    items[:] = [item for item in items if item not in needy]


@pytest.fixture(scope="session")
def samples():
    folder = Path(os.environ["DRIFTSTOP_SAMPLES"]).resolve()
    assert folder.is_dir(), f"DRIFTSTOP_SAMPLES names {folder}, which is no folder"
    return folder


@pytest.fixture(scope="session")
def postgres():
    version = int(os.environ.get("DRIFTSTOP_TEST_POSTGRES", DEFAULT_VERSION))
    with Postgres(version, for_tests=True) as server:
        yield server


def _roles(postgres):
    with postgres.connect_as_superuser() as connection:
        return {name for (name,) in connection.execute("SELECT rolname FROM pg_roles")}


@contextmanager
def _scratch_database(postgres, template="template0"):
    roles_before = _roles(postgres)
    name = postgres.create_database(template=template)
    yield postgres.url(name)
    postgres.drop_database(name)
    # Roles belong to the server, so they would outlive the database and meet the next test.
    for role in _roles(postgres) - roles_before:
        with postgres.connect_as_superuser() as connection:
            connection.execute(sql.SQL("DROP ROLE {}").format(sql.Identifier(role)))


@pytest.fixture
def database_url(postgres):
    with _scratch_database(postgres) as url:
        yield url


@pytest.fixture
def db(database_url):
    with psycopg.connect(database_url, autocommit=True) as connection:
        yield connection


@pytest.fixture
def admin_db(postgres, database_url):
    with postgres.connect_as_superuser(conninfo_to_dict(database_url)["dbname"]) as connection:
        yield connection


@pytest.fixture
def cli(database_url, tmp_path):
    return Cli(tmp_path, database_url)


@pytest.fixture
def offline_cli(tmp_path):
    return Cli(tmp_path)
