"""`driftstop audit` on a Directus project of many collections, with inferred rules."""

import json
from collections.abc import Iterator

import psutil

from benchmarks.audit import MOST_MEGABYTES
from benchmarks.bench import Audit, Bench, connect
from benchmarks.measure import Figure, medians, ratio
from benchmarks.registry import REQUIRED, VOCABULARIES, create, fill_clean
from driftstop.scratch.directus import create_directus_database
from driftstop.scratch.worker import Worker

_ROWS = 100
_FIELD = """INSERT INTO directus_fields (collection, field, interface, options, required)
VALUES (%s, %s, %s, %s, %s)"""


def _project(bench: Bench, tables: int) -> Audit:
    """Each table has four dropdowns, two required fields, and one stray value."""
    url = bench.postgres.url(create_directus_database(bench.postgres))
    names = [f"tools_{number}" for number in range(tables)]
    with connect(url) as db:
        db.execute("SET synchronous_commit = off")
        for table in names:
            create(db, table)
            fill_clean(db, _ROWS, table)
            db.execute(f"UPDATE {table} SET status = 'published' WHERE id = 1")
            db.execute("INSERT INTO directus_collections (collection) VALUES (%s)", [table])
            for column, values in VOCABULARIES.items():
                options = {"choices": [{"text": value, "value": value} for value in values]}
                db.execute(_FIELD, [table, column, "select-dropdown", json.dumps(options), False])
            for column in REQUIRED:
                db.execute(_FIELD, [table, column, "input", None, True])
    bench.settle()
    return Audit(bench.new_folder(), url, {f"infer:{table}.status": 1 for table in names})


def _worker_megabytes(bench: Bench, url: str, mode: str) -> float:
    """Once it is ready. Its audits run in a process of their own."""
    policy = bench.new_folder() / "driftstop.yaml"
    policy.write_text(f"infer: {{mode: {mode}}}")
    worker = Worker(policy.parent, url, policy)
    worker.start({"DRIFTSTOP_SCHEDULE": "off"})
    try:
        return psutil.Process(worker.pid).memory_info().rss / 1e6
    finally:
        worker.stop()


def more_tables(bench: Bench) -> Iterator[Figure]:
    tables = bench.scaled(1000, 20)
    small, large = _project(bench, tables // 10), _project(bench, tables)
    peak = large.peak_megabytes()
    took = medians({"small": small.time, "large": large.time}, bench.rounds(3), warm_up=0)
    work = f"audit of {tables:,} tables"
    yield ratio(f"{work} / a tenth of them", took["large"], took["small"], at_most=12)
    yield Figure(f"{work}: peak memory", peak, "MB", at_most=MOST_MEGABYTES)
    for mode, gated in (("audit", "none"), ("deny", "all")):
        resident = _worker_megabytes(bench, large.url, mode)
        work = f"worker over {tables:,} tables that gates {gated} of them: memory"
        yield Figure(work, resident, "MB", at_most=MOST_MEGABYTES)
