"""Eight writers of unrelated keys under a `related` rule, against the bare table."""

import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks import registry
from benchmarks.bench import Bench, connect, driftstop
from benchmarks.measure import Figure, expect, medians

WRITERS = 8
CUSTOMERS = 1000

_PER = {"orders": "customer", "customers": "id"}
_CASES: dict[str, tuple[dict[str, object], float | None]] = {
    "with `per`": ({"per": _PER}, 0.7),
    "with `per`, judged at commit": ({"per": _PER, "checked": "commit"}, None),
    "with a table-wide turn": ({}, None),
}
_RULE = {
    "kind": "related",
    "table": "orders",
    "must": "NOT EXISTS (SELECT FROM customers c WHERE c.id = new.customer AND c.blocked)",
}
_TABLES = f"""
CREATE TABLE customers (id int PRIMARY KEY, blocked boolean NOT NULL DEFAULT false);
CREATE TABLE orders (id serial PRIMARY KEY, customer int REFERENCES customers, total numeric);
INSERT INTO customers SELECT generate_series(0, {CUSTOMERS - 1});
ANALYZE customers"""


def _shop(bench: Bench, keys: dict[str, object] | None) -> str:
    url = bench.new_database()
    with connect(url) as db:
        db.execute(_TABLES)
    if keys is not None:
        folder = registry.write_policy(bench.new_folder(), {"not-blocked": _RULE | keys})
        driftstop(folder, url, "apply", "--yes").run()
    return url


def _write(url: str, orders: int, writer: int) -> None:
    """Each order in a transaction of its own, with unprepared statements, as Directus sends it."""
    customers = range(writer, CUSTOMERS, WRITERS)
    insert = "INSERT INTO orders (customer, total) VALUES (%s, 1) RETURNING id"
    with connect(url) as db:
        for n in range(orders):
            with db.transaction():
                db.execute(insert, [customers[n % len(customers)]], prepare=False)


def _round(writers: ProcessPoolExecutor, url: str, orders: int) -> float:
    start = time.perf_counter()
    list(writers.map(partial(_write, url, orders), range(WRITERS)))
    seconds = time.perf_counter() - start
    with connect(url) as db:
        expect("The writers", db.execute("DELETE FROM orders").rowcount, orders * WRITERS)
        db.execute("TRUNCATE orders")
    return seconds


def unrelated_writers(bench: Bench) -> Iterator[Figure]:
    orders = bench.scaled(1000, 100)
    urls = {name: _shop(bench, keys) for name, (keys, _) in _CASES.items()}
    urls["bare"] = _shop(bench, None)
    bench.settle()
    with ProcessPoolExecutor(WRITERS) as writers:
        sides = {name: partial(_round, writers, url, orders) for name, url in urls.items()}
        took = medians(sides, bench.rounds(7))
    rates = {name: orders * WRITERS / seconds for name, seconds in took.items()}
    for name, (_, target) in _CASES.items():
        yield Figure(
            f"throughput of {WRITERS} writers of unrelated keys, {name} / the bare table",
            rates[name] / rates["bare"],
            detail=f"{rates[name]:,.0f} / {rates['bare']:,.0f} transactions a second",
            at_least=target,
        )
