import pytest

from tests.support.registry import Registry, make_ready


@pytest.fixture(scope="session")
def ready_template(postgres, demo_template):
    name = postgres.create_database(template=demo_template)
    make_ready(postgres.url(name))
    return name


@pytest.fixture
def database_url(postgres, ready_template):
    name = postgres.create_database(template=ready_template)
    yield postgres.url(name)
    postgres.drop_database(name)


@pytest.fixture
def registry(database_url, tmp_path):
    with Registry(database_url, tmp_path) as opened:
        yield opened
