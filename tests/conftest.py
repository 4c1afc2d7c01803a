"""Fixtures for every test. docs/contributing.md describes them."""

import os
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psycopg
import pytest
from hypothesis import HealthCheck, settings
from psycopg import sql
from psycopg.conninfo import conninfo_to_dict

from driftstop.demo.examples import dot_tools
from driftstop.scratch.directus import create_directus_database
from driftstop.scratch.postgres import Postgres
from tests.support.browser import open_browser
from tests.support.cli import Cli
from tests.support.prepare import DIRECTUS_VERSION
from tests.support.proxy import FaultProxy
from tests.support.selection import markers_of, place_of
from tests.support.stack import StackUnderTest

collect_ignore = ["pooler"]  # it needs PgBouncer, so it runs only when it is named

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before -m reads the markers
def pytest_collection_modifyitems(config, items):
    for item in items:
        for marker in markers_of(item.path):
            item.add_marker(marker)
    items.sort(key=lambda item: place_of(item.path))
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
    version = int(os.environ.get("DRIFTSTOP_TEST_POSTGRES") or 0) or None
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


@pytest.fixture(scope="session")
def directus_version():
    return DIRECTUS_VERSION


@pytest.fixture(scope="session")
def directus_template(postgres, directus_version):
    return create_directus_database(postgres, directus_version)


@pytest.fixture(scope="session")
def demo_template(postgres, directus_template):
    name = postgres.create_database(template=directus_template)
    dot_tools.load(postgres.url(name))
    return name


@pytest.fixture
def directus_database_url(postgres, directus_template):
    with _scratch_database(postgres, directus_template) as url:
        yield url


@pytest.fixture
def demo_database_url(postgres, demo_template):
    with _scratch_database(postgres, demo_template) as url:
        yield url


@pytest.fixture(scope="module")
def start_stack(postgres, directus_version, directus_template, demo_template, tmp_path_factory):
    with ExitStack() as cleanup:

        def start(
            policy=dot_tools.POLICY,
            *,
            demo=True,
            sql=None,
            prepare=None,
            extension=True,
            worker=True,
            mail=False,
            proxy=False,
            directus_env=None,
            worker_env=None,
        ):
            template = demo_template if demo else directus_template
            url = cleanup.enter_context(_scratch_database(postgres, template))
            folder = tmp_path_factory.mktemp("stack")
            stack = cleanup.enter_context(StackUnderTest(folder, url, policy, directus_version))
            if proxy:
                stack.proxy = cleanup.enter_context(FaultProxy(stack.worker.port))
                stack.directus.env["DRIFTSTOP_WORKER_URL"] = stack.proxy.url
            stack.directus.env |= directus_env or {}
            stack.worker.env |= worker_env or {}
            if sql:
                stack.sql(sql)
            if prepare:
                prepare(stack)
            stack.start(extension=extension, worker=worker, mail=mail)
            return stack

        yield start


# Not for the session: Playwright keeps an event loop running, which asyncio.run would trip over.
@pytest.fixture(scope="module")
def browser():
    with open_browser() as chromium:
        yield chromium
