"""Postgres, Directus and a worker, with a proxy on each link between them."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import psycopg

from benchmarks.bench import driftstop
from benchmarks.soak.record import Record, Season
from driftstop.demo.stack import Stack
from driftstop.scratch.directus import create_directus_database
from driftstop.scratch.installation import DEFAULT_VERSION
from driftstop.scratch.postgres import Postgres
from tests.support.proxy import FaultProxy

PROTECTIONS = ("gate", "backstops")

_HERE = Path(__file__).parent


@dataclass
class Rig:
    postgres: Postgres
    stack: Stack
    hook_to_worker: FaultProxy
    worker_to_postgres: FaultProxy
    directus_to_postgres: FaultProxy
    has_gate: bool
    record: Record = field(default_factory=lambda: Record(seasons={"tone-0": Season(0)}))
    # `channel-N` is a choice in Directus, and `tone-N` a value in the policy, until N moves on.
    channel: int = 0
    tone: int = 0


def policy_text(tone: int) -> str:
    return (_HERE / "policy.yaml").read_text().replace("tone-0", f"tone-{tone}")


@contextmanager
def start_rig(
    folder: Path, without: Collection[str] = (), version: str = DEFAULT_VERSION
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
    ):
        url = stack.database_url
        with psycopg.connect(url) as db:
            db.execute((_HERE / "schema.sql").read_bytes())
        if "backstops" not in without:
            driftstop(folder, url, "apply", "--yes", "--only", "orders").run()
        stack.directus.env["DRIFTSTOP_WORKER_URL"] = to_worker.url
        stack.directus.env["DB_PORT"] = str(from_directus.port)
        proxied = url.replace(f":{postgres.port}/", f":{from_worker.port}/")
        stack.worker.env["DRIFTSTOP_DATABASE_URL"] = proxied
        has_gate = "gate" not in without
        stack.start(extension=has_gate)
        yield Rig(postgres, stack, to_worker, from_worker, from_directus, has_gate)
