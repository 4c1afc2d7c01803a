"""Each fault holds for the length of a `with`. Only what a fault stopped is started again."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial

import psutil
import psycopg

from benchmarks.soak.record import Season
from benchmarks.soak.rig import Rig, policy_text
from driftstop.scratch.pooler import Pooler
from driftstop.scratch.server import Server
from tests.support.proxy import FaultProxy
from tests.support.waiting import eventually

Fault = Callable[[Rig], AbstractContextManager[None]]


@contextmanager
def _between(begin: Callable[[], object], end: Callable[[], object]) -> Iterator[None]:
    begin()
    try:
        yield
    finally:
        end()


def _on_link(link: str, mode: Callable[[FaultProxy], None]) -> Fault:
    return lambda rig: _between(partial(mode, getattr(rig, link)), getattr(rig, link).heal)


def _killed(server: Server | Pooler | None) -> AbstractContextManager[None]:
    assert server, "this fault needs the pooled rig"
    return _between(server.kill, server.start)


def _crash_postgres(rig: Rig) -> None:
    """Kills all its processes with no warning, so that the next start must replay the log."""
    server = psutil.Process(rig.postgres.pid)
    server.suspend()  # or it would start others meanwhile
    processes = [*server.children(), server]
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    eventually(lambda: all(map(_is_dead, processes)))
    rig.postgres.stop()


def _is_dead(process: psutil.Process) -> bool:
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def _revive_postgres(rig: Rig) -> None:
    if rig.postgres.pid is None:  # a round may both crash and restart it
        rig.postgres.start()


def _change_choices(rig: Rig, through_directus: bool) -> None:
    seasons, old, new = rig.record.seasons, f"channel-{rig.channel}", f"channel-{rig.channel + 1}"
    seasons[new] = Season(time.monotonic())
    options = {"choices": [{"text": value, "value": value} for value in ("web", "phone", new)]}
    if through_directus:
        rig.stack.admin.expect("PATCH", "/fields/orders/channel", {"meta": {"options": options}})
    else:
        with psycopg.connect(rig.stack.database_url) as db:
            statement = "UPDATE directus_fields SET options = %s WHERE field = 'channel'"
            db.execute(statement, [json.dumps(options)])
    if old in seasons:
        seasons[old].end = time.monotonic()
    rig.channel += 1


def _save_policy(rig: Rig, text: str) -> None:
    draft = rig.stack.policy.with_suffix(".draft")
    draft.write_text(text)
    draft.replace(rig.stack.policy)


def _change_policy(rig: Rig) -> None:
    """The old tone's season ends when the recovery first sees it refused."""
    rig.record.seasons[f"tone-{rig.tone + 1}"] = Season(time.monotonic())
    rig.tone += 1
    _save_policy(rig, policy_text(rig.tone))


def _once(change: Callable[[Rig], None]) -> Fault:
    return lambda rig: _between(partial(change, rig), lambda: None)


# Faults that overlap begin in this order and end in the reverse, so that a server is started only
# when what it needs in order to start is back.
FAULTS: dict[str, Fault] = {
    "change choices in Directus": _once(partial(_change_choices, through_directus=True)),
    "change choices by SQL": _once(partial(_change_choices, through_directus=False)),
    "change the policy": _once(_change_policy),
    "kill the worker": lambda rig: _killed(rig.stack.worker),
    "kill the second worker": lambda rig: _killed(rig.sites[1].worker),
    "kill Directus": lambda rig: _killed(rig.stack.directus),
    "kill the second Directus": lambda rig: _killed(rig.sites[1].directus),
    "freeze the worker": lambda rig: _between(rig.stack.worker.freeze, rig.stack.worker.thaw),
    "break the policy": lambda rig: _between(
        lambda: _save_policy(rig, "version: 1\nrules: {note-tone: ["),
        lambda: _save_policy(rig, policy_text(rig.tone)),
    ),
    "cut hook from worker": _on_link("hook_to_worker", FaultProxy.drop),
    "delay hook to worker": _on_link("hook_to_worker", lambda link: link.delay(1.9)),
    "garble the worker's answers": _on_link("hook_to_worker", FaultProxy.nonsense),
    "cut worker from Postgres": _on_link("worker_to_postgres", FaultProxy.drop),
    "stall worker to Postgres": _on_link("worker_to_postgres", FaultProxy.hang),
    "cut Directus from Postgres": _on_link("directus_to_postgres", FaultProxy.drop),
    "delay Directus to Postgres": _on_link("directus_to_postgres", lambda link: link.delay(0.2)),
    "kill the pooler": lambda rig: _killed(rig.pooler),
    "crash Postgres": lambda rig: _between(
        partial(_crash_postgres, rig), partial(_revive_postgres, rig)
    ),
    "restart Postgres": lambda rig: _between(rig.postgres.stop, partial(_revive_postgres, rig)),
}
POOLED_FAULTS = ("kill the second worker", "kill the second Directus", "kill the pooler")
