"""How many checks a second one worker answers, and two."""

import asyncio
import json
import statistics
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack

import psutil
import uvloop

from benchmarks import registry
from benchmarks.audit import MOST_MEGABYTES
from benchmarks.bench import Bench, connect, driftstop
from benchmarks.measure import Figure, expect
from driftstop.scratch.process import LOOPBACK
from driftstop.scratch.worker import Worker

CONNECTIONS = 16
_MOST_CHECKS = 100_000  # on one connection, in one round


async def _ask(worker: Worker, view: str, allow: bool, until: float) -> list[float]:
    """Asks as the hook does, one check after another. Returns the seconds of each."""
    reader, writer = await asyncio.open_connection(LOOPBACK, worker.port)
    question = {"protocol": 1, "view": view, "collection": "tools", "action": "create"}
    head = (
        f"POST /v1/gate/check HTTP/1.1\r\nHost: {LOOPBACK}\r\nContent-Type: application/json\r\n"
        f"Authorization: Bearer {worker.secret}\r\nContent-Length: "
    )
    seconds = []
    for number in range(_MOST_CHECKS):
        values = registry.good_row(number) | ({} if allow else {"status": f"stray-{number}"})
        body = json.dumps(question | {"values": values})
        if (start := time.perf_counter()) > until:
            break
        writer.write(f"{head}{len(body)}\r\n\r\n{body}".encode())
        headers = (await reader.readuntil(b"\r\n\r\n")).lower()
        answer = await reader.readexactly(int(headers.split(b"content-length:")[1].split()[0]))
        seconds.append(time.perf_counter() - start)
        expect("The worker", json.loads(answer).get("allow"), allow)
    writer.close()
    return seconds


async def _load(
    workers: Sequence[Worker], view: str, allow: bool, span: float
) -> list[list[float]]:
    """The seconds of each check, by worker. The connections are dealt out in turn."""
    until, count = time.perf_counter() + span, len(workers)
    asking = (_ask(workers[number % count], view, allow, until) for number in range(CONNECTIONS))
    answers = await asyncio.wait_for(asyncio.gather(*asking), span + 60)
    return [[one for some in answers[first::count] for one in some] for first in range(count)]


def _start(bench: Bench, cleanup: ExitStack) -> tuple[list[Worker], str]:
    url = bench.new_database()
    with connect(url) as db:
        registry.create(db)
        workers = []
        for _ in range(2):
            folder = registry.write_policy(bench.new_folder())
            driftstop(folder, url, "apply", "--yes").run()
            workers.append(Worker(folder, url, folder / "driftstop.yaml"))
            cleanup.callback(workers[-1].stop)
            workers[-1].start({"DRIFTSTOP_SCHEDULE": "off"})
    return workers, workers[0].client.post("/v1/gate/refresh").json()["view"]


def gate_load(bench: Bench) -> Iterator[Figure]:
    span, rounds = bench.scaled(2000, 200) / 1000, bench.rounds(3)
    with ExitStack() as cleanup:
        workers, view = _start(bench, cleanup)
        cases = {"allowed": (workers[:1], True), "refused": (workers[:1], False)}
        cases["two"] = (workers, True)
        seconds: dict[str, list[float]] = {name: [] for name in cases}
        by_second_worker = 0
        uvloop.run(_load(workers, view, True, span))
        for _ in range(rounds):
            for name, (asked, allow) in cases.items():
                first, *others = uvloop.run(_load(asked, view, allow, span))
                seconds[name] += [*first, *(one for some in others for one in some)]
                by_second_worker += sum(map(len, others))
        resident = psutil.Process(workers[0].pid).memory_info().rss / 1e6
    for name in ("allowed", "refused"):
        work = f"one worker, {CONNECTIONS} connections, {name} checks"
        yield Figure(work, len(seconds[name]) / span / rounds, "/s")
        yield Figure(f"{work}: p99", statistics.quantiles(seconds[name], n=100)[98] * 1000, "ms")
    yield Figure("the worker's memory after that", resident, "MB", at_most=MOST_MEGABYTES)
    share = f"the second answered {by_second_worker / len(seconds['two']):.0%}"
    gain = len(seconds["two"]) / len(seconds["allowed"])
    yield Figure("allowed checks a second, two workers / one", gain, detail=share)
