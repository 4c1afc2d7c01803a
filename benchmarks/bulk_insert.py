"""One INSERT of many rows under vocabulary backstops, against the bare table."""

import json
import time
from collections.abc import Iterator, Sequence
from functools import partial

from benchmarks import registry
from benchmarks.bench import Bench, Connection, connect, driftstop
from benchmarks.measure import Figure, expect, medians, ratio

_TARGETS = {"CHECK": 1.1, "ratchet": 1.6}
_STATES = {"CHECK": "present", "ratchet": "ratchet"}


def _guard(bench: Bench, url: str, table: str, kind: str, columns: Sequence[str]) -> None:
    """Over a stray row, `apply` chooses the trigger."""
    rules = {
        c: {"kind": "vocabulary", "table": table, "column": c, "values": registry.VOCABULARIES[c]}
        for c in columns
    }
    folder = registry.write_policy(bench.new_folder(), rules)
    with connect(url) as db:
        registry.create(db, table)
        if kind == "ratchet":
            strays = ", ".join("'stray'" for _ in columns)
            db.execute(f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({strays})")
    driftstop(folder, url, "apply", "--yes").run()
    audit = driftstop(folder, url, "audit", "--format", "json", status=int(kind == "ratchet"))
    states = [backstop["state"] for backstop in json.loads(audit.run()[1])["backstops"]]
    expect(f"The backstops of {table}", states, [_STATES[kind]] * len(columns))


def _insert(bench: Bench, db: Connection, table: str, rows: int) -> float:
    bench.settle()
    start = time.perf_counter()
    inserted = db.execute(f"INSERT INTO {table} SELECT * FROM source").rowcount
    seconds = time.perf_counter() - start
    expect(f"The insert into {table}", inserted, rows)
    db.execute(f"TRUNCATE {table}")
    return seconds


def bulk_insert(bench: Bench) -> Iterator[Figure]:
    url, rows = bench.new_database(), bench.scaled(500_000, 5_000)
    cases = {f"{kind.lower()}_{n}": (kind, n) for kind in _TARGETS for n in (1, 4)}
    with connect(url) as db:
        registry.create(db, "source")
        registry.fill_clean(db, rows, "source")
        registry.create(db, "bare")
        for table, (kind, count) in cases.items():
            _guard(bench, url, table, kind, list(registry.VOCABULARIES)[:count])
            db.execute(f"TRUNCATE {table}")
        sides = {table: partial(_insert, bench, db, table, rows) for table in ("bare", *cases)}
        took = medians(sides, bench.rounds(20))
    for table, (kind, count) in cases.items():
        work = f"insert of {rows:,} rows, {kind} on {count} of 4 vocabularies / the bare table"
        yield ratio(work, took[table], took["bare"], at_most=_TARGETS[kind])
