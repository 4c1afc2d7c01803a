"""Runs the commands of docs/backup.md, as they stand there."""

import os
import re
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from driftstop.scratch.postgres import SUPERUSER
from driftstop.store import bypasses
from driftstop.store.schema import migrate
from tests.support import ROOT
from tests.support.engine import Engine

pytestmark = pytest.mark.each_postgres

PAGE = (ROOT / "docs" / "backup.md").read_text()
COMMANDS = dict(re.findall(r"^## (.+)\n(?:(?!```).*\n)*```sh\n((?:(?!```).*\n)+)", PAGE, re.M))
TABLES = """
CREATE TABLE shops (id int PRIMARY KEY);
CREATE TABLE orders (id serial PRIMARY KEY, shop int, state text, position int);
INSERT INTO shops VALUES (1);
INSERT INTO orders (shop, state, position) VALUES (1, 'paid', 10), (1, 'new', 20)"""
POLICY = """
rules:
  life: {kind: transition, table: orders, column: state, start: [new], moves: {new: [paid]}}
  shop: {kind: related, table: orders, must: EXISTS (SELECT FROM shops WHERE id = new.shop)}
  position: {kind: derived, table: orders, column: position, on: insert, value: "1"}
"""
HISTORY = """
INSERT INTO driftstop.runs (trigger) VALUES ('manual');
INSERT INTO driftstop.mails (kind, run_id, subject, text_body, html_body)
VALUES ('', 1, '', '', '')"""


class Site:
    """A source with rules, history and a bypass, and an empty target."""

    def __init__(self, postgres, source, target, folder):
        self.postgres, self.source, self.name, self.folder = postgres, source, target, folder
        self.target = postgres.url(target)

    def shell(self, script, **urls):
        path = [self.postgres.binaries, Path(sys.executable).parent, os.environ["PATH"]]
        env = {"PATH": os.pathsep.join(map(str, path)), "SOURCE": self.source}
        env |= {"TARGET": self.target, **urls}
        env["TARGET_AS_SUPERUSER"] = self.postgres.url(self.name, SUPERUSER)
        return subprocess.run(
            ["sh", "-ec", script], env=env, cwd=self.folder, capture_output=True, text=True
        )

    def follow(self, heading, lines=None, **urls):
        done = self.shell("".join(COMMANDS[heading].splitlines(True)[:lines]), **urls)
        assert done.returncode == 0, done.stdout + done.stderr

    def dump(self):
        self.follow("The whole database", lines=1)

    def count(self, table):
        with psycopg.connect(self.target) as db:
            return db.execute(f"SELECT count(*) FROM driftstop.{table}").fetchone()[0]

    def assert_works(self):
        with Engine(self.target, POLICY) as engine:
            db = engine.db
            rows = db.execute("SELECT state, position FROM orders ORDER BY id").fetchall()
            assert rows == [("paid", 10), ("new", 20)]
            assert (set(engine.states().values()), engine.plan().steps) == ({"present"}, [])
            db.execute("INSERT INTO orders (shop, state) VALUES (1, 'new')")
            with pytest.raises(psycopg.errors.CheckViolation):
                db.execute("INSERT INTO orders (shop, state) VALUES (2, 'new')")
            migrate(db)


@pytest.fixture
def site(postgres, db, database_url, tmp_path):
    db.execute(TABLES)
    with Engine(database_url, POLICY) as engine:
        engine.apply()
        migrate(engine.db)
        bypasses.begin(engine.db, timedelta(hours=1), "An import", "ann")
    db.execute(HISTORY)
    target = postgres.create_database()
    yield Site(postgres, database_url, target, tmp_path)
    postgres.drop_database(target)


def test_every_command_is_in_a_section_that_is_run():
    assert len(COMMANDS) == PAGE.count("```sh") == 5


def test_the_whole_database(site):
    site.follow("The whole database")
    site.assert_works()
    assert site.count("runs") == 1


def test_data_alone(site):
    site.dump()
    with Engine(site.target, POLICY) as engine:
        engine.db.execute(TABLES.partition("INSERT")[0])
        engine.apply()
        migrate(engine.db)
    refused = site.shell(COMMANDS["Data alone"].replace("--disable-triggers", ""))
    assert 'COPY failed for table "orders"' in refused.stderr
    site.follow("Data alone")
    site.assert_works()


def test_under_another_role(site, admin_db):
    site.dump()
    admin_db.execute(f'CREATE ROLE other LOGIN; ALTER DATABASE "{site.name}" OWNER TO other')
    address = conninfo_to_dict(site.target)
    site.target = f"postgresql://other@{address['host']}:{address['port']}/{site.name}"
    site.follow("Under another role")
    site.assert_works()


def test_staging_gets_no_history_no_mail_and_no_bypass(site):
    site.follow("Without the history")
    site.follow("Copying production to staging")
    site.assert_works()
    left = ("runs", "mails WHERE subject = ''", "bypasses WHERE ends_at > now()", "bypasses")
    assert list(map(site.count, left)) == [0, 0, 0, 1]


def test_apply_and_the_worker_recover_from_a_dump_without_our_tables(site):
    site.shell("""pg_dump -T 'driftstop.*' "$SOURCE" | psql "$TARGET" """)
    with Engine(site.target, POLICY) as engine:
        with pytest.raises(psycopg.errors.UndefinedTable):
            engine.db.execute("UPDATE orders SET shop = 1")
        assert engine.states()["shop"] == "weaker"
        engine.apply()
    site.assert_works()


def test_a_role_whose_dump_will_fail_is_named_with_grants_that_work(site, db, cli):
    db.execute("CREATE ROLE backup LOGIN; CREATE ROLE clerk LOGIN; GRANT SELECT ON shops TO clerk")
    for kind in ("TABLES", "SEQUENCES"):
        db.execute(f"GRANT SELECT ON ALL {kind} IN SCHEMA public TO backup")
    dump = 'pg_dump --file=out.sql "$(echo "$SOURCE" | sed "s#//.*@#//backup@#")"'
    assert "permission denied" in site.shell(dump).stderr
    checks = cli("doctor", "--format", "json").json["checks"]
    (warning,) = (check for check in checks if check["name"] == "backups")
    assert warning["message"].startswith("pg_dump fails for backup, who")

    db.execute("DROP SCHEMA driftstop CASCADE")
    with Engine(site.source, POLICY) as engine:
        (note,) = engine.apply().notes
        assert note.startswith("pg_dump will fail for backup, who")
        db.execute(note[note.index("GRANT") :])
        migrate(engine.db)  # adds tables after the grant
        assert engine.plan().notes == []
    assert site.shell(dump).returncode == 0
