"""Stores what a new release makes, for later ones to open: python -m tests.support.store_release

It wants driftstop.yaml, exceptions.yml and metadata.sql in that release's folder of fixtures.
"""

import json
import tempfile
from pathlib import Path
from unittest import mock

import procrastinate
import psycopg

from driftstop import __version__, registrar
from driftstop.demo.examples import dot_tools
from driftstop.scratch.directus import create_directus_database
from driftstop.scratch.postgres import Postgres
from tests.support import ROOT
from tests.support.cli import Cli
from tests.support.prepare import DIRECTUS_VERSION
from tests.support.registry import Registry, make_ready
from tests.support.service import Service

RELEASES = ROOT / "tests/fixtures" / "releases"

TABLES = """
CREATE TABLE shops (id int PRIMARY KEY, name text, slug text, kind varchar(20), size int,
                    tags text, links json, main boolean, closed boolean);
CREATE TABLE orders (id int PRIMARY KEY, code text, state text, size int, shop int, total numeric);
CREATE TABLE posts (id int PRIMARY KEY, title text, state text);
CREATE TABLE links (id int PRIMARY KEY, post int, tag int, note text, place int);
INSERT INTO shops (id, name, slug, kind) VALUES (1, 'One', 'one', 'web');
INSERT INTO orders VALUES (1, 'A', 'open', 1, 1, 1), (2, 'A', 'open', 1, 1, 500),
                          (3, 'B', 'lost', 1, 1, -1), (4, 'C', 'Done', 2, 1, 1)"""

# The queue's DDL is Procrastinate's, so a fixture only names the last of its migrations.
DROP_QUEUE = """
SELECT format('DROP %s IF EXISTS %s CASCADE', type, identity)
FROM (SELECT 'pg_class'::regclass, oid FROM pg_class WHERE relkind = 'r'
      UNION ALL SELECT 'pg_proc', oid FROM pg_proc
      UNION ALL SELECT 'pg_type', t.oid FROM pg_type t WHERE typrelid NOT IN (
        SELECT oid FROM pg_class WHERE relkind = 'r')) AS objects (catalog, oid),
     pg_identify_object(catalog, oid, 0)
WHERE identity ~ '^driftstop.procrastinate_' AND identity !~ '\\[\\]$'"""

# Later requests must not take the ids of those that are spent.
REGISTERED_ROWS = """
SELECT format(E'INSERT INTO dot_tools (code, name, status, file_path) VALUES (%L, %L, %L, %L);\\n',
              code, name, status, file_path) FROM dot_tools WHERE code = 'DOT-A'
UNION ALL
SELECT format(E'ALTER SEQUENCE approval_requests_id_seq RESTART %s;\\n', max(id) + 1)
FROM approval_requests ORDER BY 1"""


def queue_migrations():
    folder = Path(procrastinate.__file__).parent / "sql" / "migrations"
    return sorted(folder.glob("*.sql"))


def restore(folder, db):
    for name in ("database.sql", "metadata.sql"):
        db.execute((folder / name).read_text())
    db.execute("SET search_path = driftstop")
    last = (folder / "queue.txt").read_text().strip()
    for migration in queue_migrations():
        if migration.name <= last:
            db.execute(migration.read_text())


def store(folder, postgres, scratch):
    name = create_directus_database(postgres, DIRECTUS_VERSION)
    url = postgres.url(name)
    with psycopg.connect(url) as db:
        db.execute(f"{TABLES}; {(folder / 'metadata.sql').read_text()}")
    cli = Cli(scratch, url)

    def run(*command):
        done = cli(*command, env={"DRIFTSTOP_POLICY": str(folder / "driftstop.yaml")})
        assert done.status == 0 or command[0] == "audit", done.stderr
        return done

    run("fix", "orders.state", "--map", "Done=done", "--yes")
    run("apply", "--yes")
    run("bypass", "--for", "1m", "--reason", "A drill", "--yes")
    run("bypass", "--end", "--yes")
    run("snapshot", str(folder / "baseline.yaml"))
    report = run("audit", "--format", "json").json
    stable = {
        "findings": sorted(finding["id"] for finding in report["findings"]),
        "backstops": {backstop["rule"]: backstop["state"] for backstop in report["backstops"]},
    }
    (folder / "audit.json").write_text(json.dumps(stable, indent=2) + "\n")
    with Service(scratch, url) as service:
        service.policy = folder / "driftstop.yaml"
        service.start()
        service.audit()
        service.mails()
        service.workers[0].stop()
    with psycopg.connect(url) as db:
        for (statement,) in db.execute(DROP_QUEUE).fetchall():
            db.execute(statement)
    (folder / "queue.txt").write_text(queue_migrations()[-1].name + "\n")
    text = dump(postgres, name, scratch, "--exclude-table=public.directus_*")
    heading = f"-- Tables, backstops and store as release {__version__} left them. Never edit it.\n"
    (folder / "database.sql").write_text(heading + text.replace(f"{folder}/", ""))


def dump(postgres, name, scratch, choice):
    file = scratch / "dump.sql"
    flags = ("--inserts", "--no-owner", "--no-privileges", choice, f"--file={file}")
    postgres.run_client("pg_dump", name, *flags)
    lines = file.read_text().splitlines(keepends=True)
    return "".join(line for line in lines if line.strip() and not line.startswith(("--", "\\")))


def store_ledger(folder, postgres, scratch):
    """A pruned registration, and a revision of it, in the demo's registry."""
    name = create_directus_database(postgres, DIRECTUS_VERSION)
    dot_tools.load(postgres.url(name))
    make_ready(postgres.url(name))
    entries, row = [], None
    with (
        Registry(postgres.url(name), scratch) as registry,
        mock.patch("socket.gethostname", return_value="worker-1"),
    ):
        for content, pruned in (("one", True), ("two", False)):
            nonce = registry.nonce(content=content)
            decision = registry.register(nonce, supersedes=row)
            row = decision.row
            if pruned:
                registrar.prune(registry.db, registry.policy, 0)
            entry = {"code": "DOT-A", "path": "bin/a", "content": content, "nonce": nonce}
            entries.append(entry | {"pruned": pruned, "decision": decision.as_json()})
        rows = "".join(statement for (statement,) in registry.sql(REGISTERED_ROWS))
    (folder / "ledger.json").write_text(json.dumps(entries, indent=2) + "\n")
    heading = f"-- A ledger as release {__version__} left it, and its rows. Never edit it.\n"
    ledger = dump(postgres, name, scratch, "--schema=driftstop")
    (folder / "ledger.sql").write_text(f"{heading}{rows}{ledger}RESET ALL;\n")


if __name__ == "__main__":
    with Postgres(for_tests=True) as server, tempfile.TemporaryDirectory() as temporary:
        store(RELEASES / __version__, server, Path(temporary))
        store_ledger(RELEASES / __version__, server, Path(temporary))
