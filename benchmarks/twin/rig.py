"""Two Directus servers over two copies of one database. Only one has Driftstop."""

import secrets
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psycopg

from benchmarks.bench import driftstop
from benchmarks.twin.form_rules import form_rules
from benchmarks.twin.metadata import Collection, read_collections
from benchmarks.twin.mirror import Mirror, Texts
from benchmarks.twin.oracle import Connection, Oracle
from benchmarks.twin.projects import Project
from benchmarks.twin.request import USERS, Line
from driftstop.extension.bundle import copy_extension
from driftstop.scratch.directus import Directus, create_directus_database
from driftstop.scratch.installation import DEFAULT_VERSION
from driftstop.scratch.postgres import Postgres
from driftstop.scratch.process import LOOPBACK
from driftstop.scratch.worker import Worker

# A version goes by its name, since each twin draws its own id.
_SYSTEM_KEYS = {
    "directus_activity": "id",
    "directus_revisions": "id",
    "directus_files": "id",
    "directus_fields": "id",
    "directus_versions": "key",
}
_FOR_SPEED = {
    "LOG_LEVEL": "warn",
    "CACHE_SCHEMA_FREEZE_ENABLED": "true",
    "NODE_OPTIONS": "--max-semi-space-size=64",
}


@dataclass
class Twin:
    line: Line
    mirror: Mirror


class Rig:
    def __init__(
        self, project: Project, bare: Twin, guarded: Twin, bare_db: Connection, oracle: Oracle
    ) -> None:
        self.project = project
        self.bare = bare
        self.guarded = guarded
        self.oracle = oracle
        self.collections: dict[str, Collection] = {}
        self._bare_db = bare_db
        self._rows: Texts = {table: dict(rows) for table, rows in bare.mirror.texts.items()}
        del self._rows["directus_fields"]  # Directus caches them, so a round undoes its own edits
        self._sequences = dict(bare.mirror.sequences)
        self.read_forms()

    def read_forms(self) -> None:
        self.collections = read_collections(self._bare_db)
        self.oracle.learn([*self.project.rules, *form_rules(self.collections.values())])

    def start_afresh(self) -> None:
        for twin in (self.bare, self.guarded):
            twin.mirror.return_to(self._rows)
            twin.mirror.set_sequences(self._sequences)

    def keep_sequences_in_step(self) -> None:
        """A write that was rolled back has still used its numbers."""
        bare, guarded = self.bare.mirror, self.guarded.mirror
        if bare.sequences != guarded.sequences:
            ahead = {name: max(n, guarded.sequences[name]) for name, n in bare.sequences.items()}
            bare.set_sequences(ahead)
            guarded.set_sequences(ahead)


@contextmanager
def start_rig(folder: Path, project: Project, version: str = DEFAULT_VERSION) -> Iterator[Rig]:
    tokens = {user: secrets.token_hex(24) for user in USERS}
    with ExitStack() as cleanup:
        postgres = cleanup.enter_context(Postgres(for_tests=True, log=folder / "postgres.log"))
        bare_name = create_directus_database(postgres, version)
        _fill(postgres.url(bare_name), project, tokens)
        names = {"bare": bare_name, "guarded": postgres.create_database(template=bare_name)}
        servers = {
            side: Directus(folder / side, postgres.url(name), version)
            for side, name in names.items()
        }
        policy, url = folder / "driftstop.yaml", postgres.url(names["guarded"])
        policy.write_text(project.policy)
        worker = Worker(folder, url, policy)
        servers["guarded"].env |= {
            "DRIFTSTOP_SECRET": worker.secret,
            "DRIFTSTOP_WORKER_URL": worker.url,
        }
        copy_extension(servers["guarded"].extensions)
        cleanup.callback(worker.stop)
        with ThreadPoolExecutor() as threads:
            for server in servers.values():
                server.env |= _FOR_SPEED
                cleanup.callback(server.kill)
            starting = [threads.submit(server.start) for server in servers.values()]
            driftstop(folder, url, "apply", "--yes").run()
            worker.start()
            for start in starting:
                start.result()

        dbs = {
            side: cleanup.enter_context(postgres.connect_as_superuser(name))
            for side, name in names.items()
        }
        keys = {name: each.key for name, each in read_collections(dbs["bare"]).items()}
        keys |= _SYSTEM_KEYS
        oracle = Oracle(dbs["bare"], keys)
        if project.bare_sql:
            dbs["bare"].execute(project.bare_sql.encode())
        bare, guarded = (
            Twin(
                cleanup.enter_context(closing(Line(LOOPBACK, server.port, tokens))),
                Mirror(dbs[side], keys, server.folder / "uploads"),
            )
            for side, server in servers.items()
        )
        yield Rig(project, bare, guarded, dbs["bare"], oracle)


def _fill(url: str, project: Project, tokens: dict[str, str]) -> None:
    project.load(url)
    with psycopg.connect(url) as db:
        db.execute((Path(__file__).parent / "accounts.sql").read_bytes())
        db.execute(
            "DELETE FROM directus_permissions WHERE collection = %s AND action = 'delete'",
            [project.kept_from_editor],
        )
        for user, token in tokens.items():
            email = f"{user}@example.com"
            db.execute("UPDATE directus_users SET token = %s WHERE email = %s", [token, email])
        # Samples come with their keys, which leaves the sequences behind.
        for name, collection in read_collections(db).items():
            if collection.key_type in ("integer", "bigint"):
                sequence = f"pg_get_serial_sequence('\"{name}\"', '{collection.key}')"
                db.execute(f'SELECT setval({sequence}, max("{collection.key}")) FROM "{name}"')
