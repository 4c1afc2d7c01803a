"""The seven counts in tuned SQL, on a connection that is already open."""

import time
from functools import partial

from benchmarks.bench import Connection
from benchmarks.measure import Side, expect, medians
from benchmarks.registry import KEY, LIVE_SQL, REQUIRED, VOCABULARIES

_BAD = {
    **{column: f"{column} <> ALL (ARRAY{values})" for column, values in VOCABULARIES.items()},
    **{column: f"{column} IS NULL" for column in REQUIRED},
}
_COUNTS = ", ".join(f"count(*) FILTER (WHERE {bad})" for bad in _BAD.values())
_VALUES = f"SELECT {_COUNTS} FROM tools WHERE {' OR '.join(_BAD.values())}"

_SHARED = f"""SELECT coalesce(sum(count), 0) FROM (
  SELECT count(*) FROM tools WHERE {LIVE_SQL} AND {{}}
  GROUP BY {KEY} HAVING count(*) > 1) AS keys"""
_CANDIDATES = f"SELECT {{}} FROM tools WHERE {LIVE_SQL} GROUP BY 1 HAVING count(*) > 1"
_KEY_QUERIES = {
    "the key": _SHARED.format(f"{KEY} IS NOT NULL"),
    **{
        f"its {bits}-bit hash": _SHARED.format(f"{digest} IN ({_CANDIDATES.format(digest)})")
        for bits, digest in ((64, f"hashtextextended({KEY}, 0)"), (32, f"hashtext({KEY})"))
    },
}
_METHODS = {
    "sorting": "SET LOCAL enable_hashagg = off",
    "hashing": "SET LOCAL enable_sort = off",
    "the planner's choice": "SET LOCAL enable_sort = on",
}


def _count(db: Connection, key_query: str, method: str, memory: str, wanted: object) -> float:
    start = time.perf_counter()
    with db.transaction():
        db.execute(f"SET LOCAL jit = off; SET LOCAL work_mem = '{memory}'; {method}")
        counts = [*db.execute(_VALUES).fetchall()[0], *db.execute(key_query).fetchall()[0]]
    seconds = time.perf_counter() - start
    expect("The hand-written SQL", dict(zip([*_BAD, KEY], counts, strict=True)), wanted)
    return seconds


def fastest(db: Connection, offenders: dict[str, int]) -> tuple[str, Side]:
    """Which way to find duplicates is best depends on the machine, so it tries them all."""
    ways: dict[str, Side] = {
        f"{method} on {key}, {memory}": partial(_count, db, query, setting, memory, offenders)
        for key, query in _KEY_QUERIES.items()
        for method, setting in _METHODS.items()
        for memory in ("4MB", "256MB")
    }
    heats = medians(ways, rounds=1, warm_up=0)
    finalists = {name: ways[name] for name in sorted(heats, key=heats.__getitem__)[:3]}
    final = medians(finalists, rounds=3, warm_up=0)
    winner = min(final, key=final.__getitem__)
    return winner, ways[winner]
