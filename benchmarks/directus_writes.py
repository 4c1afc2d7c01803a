"""Writes through Directus with the extension, against a second Directus without it.

A third, also without it, is the control: it shows how far two equal sides differ here.
"""

import itertools
import json
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from http.client import HTTPConnection

from benchmarks import registry
from benchmarks.bench import Bench, connect, driftstop
from benchmarks.measure import Figure, expect, medians, ratio
from driftstop.demo.stack import Stack
from driftstop.scratch.directus import Directus, create_directus_database
from driftstop.scratch.process import LOOPBACK

_ROWS = 10_000

Request = tuple[str, str, object]


class _Writer:
    """One kept-alive connection, since a slow client would flatter the ratio."""

    def __init__(self, directus: Directus, token: str | None) -> None:
        self._connection = HTTPConnection(LOOPBACK, directus.port, timeout=120)
        self._headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}

    def send(self, method: str, path: str, body: object) -> tuple[int, float]:
        content = json.dumps(body).encode()
        start = time.perf_counter()
        self._connection.request(method, path, content, self._headers)
        answer = self._connection.getresponse()
        answer.read()
        return answer.status, time.perf_counter() - start

    def time(self, make: Callable[[], Request]) -> float:
        status, seconds = self.send(*make())
        expect("Directus", status, 200)
        return seconds

    def close(self) -> None:
        self._connection.close()


def _start(bench: Bench, cleanup: ExitStack) -> dict[str, _Writer]:
    url = bench.postgres.url(create_directus_database(bench.postgres))
    with connect(url) as db:
        for table in ("tools", "ungoverned"):
            registry.create(db, table)
            registry.fill_clean(db, _ROWS, table)
            db.execute("INSERT INTO directus_collections (collection) VALUES (%s)", [table])
    stack = cleanup.enter_context(Stack(bench.new_folder(), url, ""))
    driftstop(registry.write_policy(stack.folder), url, "apply", "--yes").run()
    bare = {name: Directus(bench.new_folder(), url) for name in ("without", "control")}
    servers = {"with": stack.directus, **bare}
    for directus in servers.values():
        directus.env["SERVER_KEEP_ALIVE_TIMEOUT"] = "600000"
    stack.start()
    for directus in bare.values():
        cleanup.callback(directus.kill)
        directus.start()
    writers = {
        name: cleanup.enter_context(closing(_Writer(directus, stack.editor.token)))
        for name, directus in servers.items()
    }
    # Only the extension turns the backstop's error into a 400.
    stray = registry.good_row(0) | {"status": "stray"}
    statuses = [writer.send("POST", "/items/tools", stray)[0] for writer in writers.values()]
    expect("A bad write, with the extension and without,", statuses, [400, 500, 500])
    bench.settle()
    return writers


def directus_writes(bench: Bench) -> Iterator[Figure]:
    numbers, batch, singles = itertools.count(1), bench.scaled(1000, 20), bench.scaled(1200, 10)

    def create(table: str) -> Request:
        return "POST", f"/items/{table}", registry.good_row(next(numbers))

    def update() -> Request:
        number = next(numbers)
        row = registry.good_row(number)
        changes = {column: row[column] for column in ("status", "name")}
        return "PATCH", f"/items/tools/{1 + number * 7 % _ROWS}", changes

    def create_many() -> Request:
        return "POST", "/items/tools", [registry.good_row(next(numbers)) for _ in range(batch)]

    works: list[tuple[str, Callable[[], Request], int, float]] = [
        ("governed create", partial(create, "tools"), singles, 1.15),
        ("governed update", update, singles, 1.15),
        ("create that is not governed", partial(create, "ungoverned"), singles, 1.02),
        (f"governed batch of {batch:,}", create_many, bench.rounds(18), 1.10),
    ]
    with ExitStack() as cleanup:
        writers = _start(bench, cleanup)
        for work, make, rounds, target in works:
            sides = {name: partial(writer.time, make) for name, writer in writers.items()}
            took = medians(sides, rounds, warm_up=rounds // 6)
            yield ratio(f"{work} / no extension", took["with"], took["without"], at_most=target)
            yield ratio(f"{work}: the control", took["control"], took["without"])
