"""A real PgBouncer in transaction mode, with so few sessions that all of them get shared."""

from contextlib import ExitStack

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from driftstop.scratch.pooler import Pooler
from tests.support.cli import Cli

POOL_SIZE = 5

# The pooler itself gives each client its own application_name and client_encoding, and Postgres
# sets transaction_* anew for each transaction.
_TRACES = """
SELECT 'setting ' || name FROM pg_settings
WHERE source = 'session' AND name NOT IN ('application_name', 'client_encoding')
  AND name NOT IN ('transaction_isolation', 'transaction_read_only')
UNION ALL SELECT 'role ' || current_user WHERE current_user <> session_user
UNION ALL SELECT 'prepared ' || name FROM pg_prepared_statements
UNION ALL SELECT 'cursor ' || name FROM pg_cursors WHERE name <> ''
UNION ALL SELECT 'listening ' || pg_listening_channels()
UNION ALL SELECT 'temporary schema' WHERE pg_my_temp_schema() <> 0
UNION ALL SELECT 'lock ' || objid FROM pg_locks
WHERE locktype = 'advisory' AND pid = pg_backend_pid()"""


@pytest.fixture(scope="session")
def pooler(postgres):
    with Pooler(postgres, POOL_SIZE) as started:
        yield started


@pytest.fixture
def pooled_url(pooler, database_url):
    return pooler.url(conninfo_to_dict(database_url)["dbname"])


@pytest.fixture
def traces(pooled_url):
    """What earlier clients left in the pool's sessions, all of which it takes at once."""

    def look():
        with ExitStack() as held:
            clients = (psycopg.connect(pooled_url) for _ in range(POOL_SIZE))
            return [row for db in clients for (row,) in held.enter_context(db).execute(_TRACES)]

    assert look() == []  # which also fills the pool
    return look


@pytest.fixture
def cli(pooled_url, tmp_path):
    return Cli(tmp_path, pooled_url)


@pytest.fixture
def run(cli, traces):
    """Runs a command, which must end as expected and leave every session as it found it."""

    def checked(*arguments, status=0, **options):
        result = cli(*arguments, **options)
        assert (result.status, traces()) == (status, []), result
        return result

    return checked
