"""Postgres, Directus and a worker with a proxy on each link, and a second pair behind a pooler."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import psycopg

from benchmarks.bench import driftstop
from benchmarks.soak.record import Record, Season
from driftstop.demo.stack import Stack
from driftstop.extension.bundle import copy_extension
from driftstop.scratch.directus import Directus, create_directus_database
from driftstop.scratch.installation import DEFAULT_VERSION
from driftstop.scratch.pooler import Pooler
from driftstop.scratch.postgres import Postgres
from driftstop.scratch.worker import Worker
from tests.support.proxy import FaultProxy

PROTECTIONS = ("gate", "backstops")

_HERE = Path(__file__).parent


class Site(NamedTuple):
    """A Directus, the worker that it asks, and the way that scripts beside it reach Postgres."""

    directus: Directus
    worker: Worker
    database_url: str


@dataclass
class Rig:
    postgres: Postgres
    stack: Stack
    hook_to_worker: FaultProxy
    worker_to_postgres: FaultProxy
    directus_to_postgres: FaultProxy
    has_gate: bool
    sites: list[Site]
    pooler: Pooler | None = None
    record: Record = field(default_factory=lambda: Record(seasons={"tone-0": Season(0)}))
    # `channel-N` is a choice in Directus, and `tone-N` a value in the policy, until N moves on.
    channel: int = 0
    tone: int = 0


def policy_text(tone: int) -> str:
    return (_HERE / "policy.yaml").read_text().replace("tone-0", f"tone-{tone}")


@contextmanager
def start_rig(
    folder: Path,
    without: Collection[str] = (),
    version: str = DEFAULT_VERSION,
    *,
    pooled: bool = False,
) -> Iterator[Rig]:
    with (
        Postgres(log=folder / "postgres.log") as postgres,
        Stack(
            folder,
            postgres.url(create_directus_database(postgres, version)),
            policy_text(0),
            version,
        ) as stack,
        FaultProxy(stack.worker.port) as to_worker,
        FaultProxy(postgres.port) as from_worker,
        FaultProxy(postgres.port) as from_directus,
        ExitStack() as cleanup,
    ):
        url = stack.database_url
        with psycopg.connect(url) as db:
            db.execute((_HERE / "schema.sql").read_bytes())
        if "backstops" not in without:
            driftstop(folder, url, "apply", "--yes", "--only", "orders").run()
        stack.directus.env["DRIFTSTOP_WORKER_URL"] = to_worker.url
        stack.directus.env["DB_PORT"] = str(from_directus.port)
        stack.directus.env["LOG_LEVEL"] = "warn"
        proxied = url.replace(f":{postgres.port}/", f":{from_worker.port}/")
        stack.worker.env["DRIFTSTOP_DATABASE_URL"] = proxied
        has_gate = "gate" not in without
        stack.start(extension=has_gate)
        sites = [Site(stack.directus, stack.worker, url)]
        rig = Rig(postgres, stack, to_worker, from_worker, from_directus, has_gate, sites)
        if pooled:
            rig.pooler = cleanup.enter_context(Pooler(postgres, log=folder / "pooler.log"))
            sites.append(_second_site(rig, rig.pooler.url(url.rpartition("/")[2]), cleanup))
        yield rig


def _second_site(rig: Rig, url: str, cleanup: ExitStack) -> Site:
    first, folder = rig.stack, rig.stack.folder / "second"
    directus = Directus(folder / "directus", url, first.directus.version)
    worker = Worker(folder, url, first.policy, first.worker.secret)
    shared = ("SECRET", "DRIFTSTOP_SECRET", "LOG_LEVEL")
    directus.env |= {name: first.directus.env[name] for name in shared}
    directus.env["DRIFTSTOP_WORKER_URL"] = worker.url
    worker.env = first.worker.env | worker.env | {"DRIFTSTOP_DIRECTUS_URL": directus.url}
    if rig.has_gate:
        copy_extension(directus.extensions)
    for server in (directus, worker):
        cleanup.callback(server.kill)
        server.start()
    return Site(directus, worker, url)
