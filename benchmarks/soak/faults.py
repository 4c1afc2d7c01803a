"""Each fault holds for the length of a `with`. Only what a fault stopped is started again."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial

import psycopg

from benchmarks.soak.record import Season
from benchmarks.soak.rig import Rig, policy_text
from tests.support.proxy import FaultProxy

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
    "kill the worker": lambda rig: _between(rig.stack.worker.kill, rig.stack.worker.start),
    "kill Directus": lambda rig: _between(rig.stack.directus.kill, rig.stack.directus.start),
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
    "restart Postgres": lambda rig: _between(rig.postgres.stop, rig.postgres.start),
}
