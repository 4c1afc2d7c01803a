import psycopg
import pytest

from driftstop.errors import UnavailableError
from driftstop.scratch.postgres import Postgres


def test_the_owner_is_no_superuser_but_may_create_roles(db, admin_db):
    rights = "SELECT rolsuper, rolcreaterole FROM pg_roles WHERE rolname = current_user"
    assert db.execute(rights).fetchone() == (False, True)
    assert admin_db.execute(rights).fetchone() == (True, True)
    assert admin_db.info.dbname == db.info.dbname


def test_case_folding_knows_letters_beyond_ascii(db):
    assert db.execute("SELECT upper('trạng')").fetchone() == ("TRẠNG",)


def test_a_demo_server_wants_a_password_keeps_rows_over_a_restart_and_leaves_nothing(postgres):
    with Postgres(postgres.version) as server:
        url = server.url(server.create_database())
        with psycopg.connect(url) as connection:
            connection.execute("CREATE TABLE kept AS SELECT 1 AS n; CREATE ROLE guest LOGIN")
            assert connection.execute("SHOW fsync").fetchone() == ("on",)
        server.restart()
        with psycopg.connect(url) as connection:
            assert connection.execute("SELECT n FROM kept").fetchall() == [(1,)]
        with pytest.raises(psycopg.OperationalError, match="password"):
            psycopg.connect(url, user="guest")
    assert not server.log.parent.exists()
    with pytest.raises(psycopg.OperationalError, match="refused"):
        psycopg.connect(url)


def test_a_version_that_is_not_installed_names_its_package():
    with pytest.raises(UnavailableError, match="postgresql-7"):
        Postgres(7)
