"""Lets the clients write while the faults strike, one round after another."""

import random
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import NamedTuple

from benchmarks.soak.clients import Client
from benchmarks.soak.faults import FAULTS, POOLED_FAULTS
from benchmarks.soak.recovery import wait_for_an_audit, wait_for_recovery
from benchmarks.soak.rig import Rig
from benchmarks.soak.routes import ThroughDirectus, ThroughSql

DIRECTUS_CLIENTS = 12
SQL_CLIENTS = 4
LONGEST_RUN = 1800.0
SLOWEST_RATE = 50  # writes a second, below which a run to a number of them gives up

_WRITES_BETWEEN_ROUNDS = 60
_WRITES_AT_THE_END = 400
# The hook gives up after 2 s, and the worker stops trusting its view after 10 s.
_BRIEF, _LONG = 2.5, 12.0


class Round(NamedTuple):
    faults: tuple[str, ...]
    seconds: float


def short_rounds(seed: int) -> list[Round]:
    """Every fault that needs no pooler once, most of them beside another."""
    rounds = [
        ("kill the worker",),
        ("crash Postgres",),
        ("freeze the worker", "change choices in Directus"),
        ("restart Postgres", "change the policy"),
        ("kill Directus", "break the policy"),
        ("cut hook from worker", "change choices by SQL"),
        ("delay hook to worker", "cut worker from Postgres"),
        ("garble the worker's answers", "delay Directus to Postgres"),
        ("stall worker to Postgres", "cut Directus from Postgres"),
    ]
    random.Random(seed).shuffle(rounds)
    return [Round(faults, _BRIEF) for faults in rounds]


def pooled_rounds() -> list[Round]:
    """What the short form leaves out."""
    beside = ("change the policy", "change choices in Directus", "change choices by SQL")
    rounds = [*zip(POOLED_FAULTS, beside, strict=True), ("crash Postgres",)]
    return [Round(faults, _BRIEF) for faults in rounds]


def full_rounds(seed: int) -> list[Round]:
    """Every fault alone, those that cut the worker off also for long, and then random threes."""
    chance = random.Random(seed)
    rounds = [Round((name,), _BRIEF) for name in FAULTS]
    lasting = (
        "freeze the worker",
        "stall worker to Postgres",
        "restart Postgres",
        "kill the pooler",
    )
    rounds += (Round((name, "change choices by SQL"), _LONG) for name in lasting)
    rounds += (Round(tuple(chance.sample(list(FAULTS), 3)), _BRIEF) for _ in range(12))
    chance.shuffle(rounds)
    return rounds


def soak(
    rig: Rig, rounds: Sequence[Round], seed: int, say: Callable[[str], None], writes: int = 0
) -> None:
    """Fills `rig.record`. Given a number of `writes`, it spreads the rounds evenly over them."""
    rig.record.wanted = writes
    routes = [ThroughDirectus] * DIRECTUS_CLIENTS + [ThroughSql] * SQL_CLIENTS
    clients = [
        Client(f"client{n}", route(rig, rig.sites[n % len(rig.sites)]), seed)
        for n, route in enumerate(routes)
    ]
    stop, deadline = threading.Event(), time.monotonic() + max(LONGEST_RUN, writes / SLOWEST_RATE)
    with ThreadPoolExecutor(len(clients)) as threads:
        running = [threads.submit(client.run, stop, deadline) for client in clients]
        try:
            for number, (faults, seconds) in enumerate(rounds, 1):
                _let_directus_take(rig, _WRITES_BETWEEN_ROUNDS)
                _let_all_reach(rig, writes * number // (len(rounds) + 1), running)
                if not _strike(rig, faults, seconds, say):
                    break
            else:
                _let_all_reach(rig, writes, running)
            _let_directus_take(rig, _WRITES_AT_THE_END)
        finally:
            stop.set()
    for client in running:
        client.result()
    for site in rig.sites:
        if not rig.record.not_recovered and (trouble := wait_for_an_audit(site)):
            rig.record.not_recovered.append(f"the audit at the end: {trouble}")


def _strike(rig: Rig, faults: Sequence[str], seconds: float, say: Callable[[str], None]) -> bool:
    with ExitStack() as in_force:
        for name in (name for name in FAULTS if name in faults):
            in_force.enter_context(FAULTS[name](rig))
        time.sleep(seconds)
    ended_at, label = time.monotonic(), f"{' + '.join(faults)} ({seconds:g} s)"
    if trouble := wait_for_recovery(rig):
        rig.record.not_recovered.append(f"after {label}: {trouble}")
        return False
    took, writes = time.monotonic() - ended_at, rig.record.verdicts.total()
    say(f"{writes:7,} writes, recovered in {took:4.1f} s from: {label}")
    return True


def _let_all_reach(rig: Rig, count: int, running: Sequence[Future[None]]) -> None:
    while rig.record.verdicts.total() < count and not any(client.done() for client in running):
        time.sleep(0.1)


def _let_directus_take(rig: Rig, count: int) -> None:
    """Counts writes, so that a slow machine tests as much as a fast one."""
    writes, deadline = rig.record.writes, time.monotonic() + 60
    start = len(writes)
    while time.monotonic() < deadline:
        if sum(write.route == ThroughDirectus.name for write in writes[start:]) >= count:
            return
        time.sleep(0.1)
