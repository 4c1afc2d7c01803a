"""Works the queue that all workers share: the schedule, the parts of runs, and the digest."""

import asyncio
import itertools
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

import procrastinate
import psycopg
import structlog

from driftstop.errors import RefusedError
from driftstop.mail.outbox import Kind
from driftstop.service.context import Context
from driftstop.service.jobs.assignment import Assignment, carry_out
from driftstop.service.jobs.runs import queue_report, request_run
from driftstop.sources.pooling import is_pooled
from driftstop.sources.postgres import connection_arguments
from driftstop.sql.composer import Sql, join, trusted
from driftstop.store.observations import Subject, observe, observed
from driftstop.store.records import taking_turn
from driftstop.store.runs import AUDIT_TASK, Trigger

_LONGEST_PAUSE = 30
_POLL_EVERY = 0.5  # behind a pooler, where LISTEN succeeds and then hears nothing
_POLL_BESIDE_LISTEN = 5.0

log = structlog.get_logger()


def work_queue(context: Context, stopping: threading.Event) -> None:
    """Returns when told to stop, and raises when it loses Postgres."""
    asyncio.run(_work(context, stopping))


async def _work(context: Context, stopping: threading.Event) -> None:
    background = context.background
    with context.database() as db:
        can_listen, opening = not is_pooled(db), db.opening
    app = _app(context, _connector(context.settings.conninfo, opening))
    async with app.open_async():
        worker = asyncio.create_task(
            app.run_worker_async(
                concurrency=background.audit_processes,
                listen_notify=can_listen,
                fetch_job_polling_interval=_POLL_BESIDE_LISTEN if can_listen else _POLL_EVERY,
                install_signal_handlers=False,
                delete_jobs="always",  # the history keeps what came of them
                shutdown_graceful_timeout=0,  # an audit that is cut short goes back on the queue
                update_heartbeat_interval=background.takeover_after / 6,
                stalled_worker_timeout=background.takeover_after,
            )
        )
        rescuer = asyncio.create_task(_take_over(app, background.takeover_after))
        while not (stopping.is_set() or worker.done() or rescuer.done()):
            await asyncio.sleep(0.1)
        for task in (rescuer, worker):
            task.cancel()
        for ending in await asyncio.gather(rescuer, worker, return_exceptions=True):
            if isinstance(ending, Exception):
                raise ending


async def _take_over(app: procrastinate.App, silence: float) -> None:
    """Puts the jobs of workers that have gone silent back on the queue."""
    while True:
        for job in await app.job_manager.get_stalled_jobs(seconds_since_heartbeat=silence):
            with suppress(procrastinate.exceptions.ConnectorException):  # another was quicker
                await app.job_manager.retry_job(job)
                log.warning("job.taken_over", job=job.call_string)
        await asyncio.sleep(silence / 6)


def _connector(conninfo: str, opening: tuple[Sql, ...]) -> procrastinate.PsycopgConnector:
    """`opening` stands in for the start-up options, where a pooler takes none."""
    settings = join("; ", [*opening, trusted("SET LOCAL search_path = driftstop")])

    class InOwnSchema(psycopg.AsyncCursor[Any]):
        """Procrastinate names its tables and functions without a schema."""

        async def execute(self, *query: Any, **how: Any) -> Self:
            async with self.connection.transaction():
                await psycopg.AsyncCursor(self.connection).execute(settings)
                return await super().execute(*query, **how)

    arguments = connection_arguments(conninfo) | {"cursor_factory": InOwnSchema}
    if opening:
        arguments["options"] = ""
    del arguments["autocommit"]  # it passes its own when it listens
    return procrastinate.PsycopgConnector(kwargs=arguments, min_size=1, max_size=2, timeout=5)


def _app(context: Context, connector: procrastinate.PsycopgConnector) -> procrastinate.App:
    app = procrastinate.App(connector=connector)

    async def audit_part(run: int, part: int) -> None:
        for attempt in itertools.count():
            status = await carry_out(_assignment(context, run, part))
            if status == 0:
                return
            log.warning("run.part_retried", run_id=run, part=part, exit_status=status)
            await asyncio.sleep(min(2**attempt, _LONGEST_PAUSE))

    def audit_on_schedule(timestamp: int) -> None:
        request_run(context, Trigger.SCHEDULE)

    def mail_digest(timestamp: int) -> None:
        with context.database() as db, taking_turn(db), suppress(RefusedError):
            if timestamp > observed(db, Subject.DIGEST).get("tick", 0):
                observe(db, Subject.DIGEST, {"tick": timestamp})
                queue_report(context, db, Kind.DIGEST, None)

    app.task(name=AUDIT_TASK, retry=procrastinate.RetryStrategy(wait=1))(audit_part)
    _repeat(app, audit_on_schedule, context.background.schedule)
    _repeat(app, mail_digest, context.background.digest_schedule)
    return app


def _repeat(app: procrastinate.App, function: Callable[[int], None], cron: str | None) -> None:
    """Every worker knows the task, since another may have a schedule for it."""
    retry = procrastinate.RetryStrategy(max_attempts=10, linear_wait=5)
    task: Any = app.task(name=function.__name__, retry=retry)(function)
    if cron:
        app.periodic(cron=cron)(task)


def _assignment(context: Context, run: int, part: int) -> Assignment:
    settings = context.settings
    return Assignment(
        run,
        part,
        context.policy,
        settings.statement_timeout,
        context.background.heading_if_mailing,
        settings.conninfo,
        settings.replica_url,
    )
