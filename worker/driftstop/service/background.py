"""Everything that the worker does beside answering requests, each chore on its own thread."""

import socket
import threading
import time
from collections.abc import Callable

import structlog

from driftstop.errors import DriftstopError, UnavailableError
from driftstop.mail import outbox
from driftstop.mail.letters import outage_letter
from driftstop.service.context import Context
from driftstop.service.directus_watch import DirectusWatch
from driftstop.service.policy_watch import PolicyWatch
from driftstop.service.runs import request_run
from driftstop.service.schema_watch import SchemaWatch
from driftstop.sources.smtp import SmtpServer
from driftstop.store.records import QUERIES, taking_turn
from driftstop.store.runs import Trigger

HEAD_START = 1.0  # for the gate: writes may be waiting for this worker
PATIENCE_AT_STOP = 5.0

log = structlog.get_logger()


class Background:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._stopping = threading.Event()
        self._owes_first_audit = context.plan.schedule is not None
        plan = context.plan
        chores: list[tuple[str, Callable[[], None], float]] = [
            ("queue", self._work_queue, 2),
            ("policy", PolicyWatch(context).look, 0.5),
            ("directus", DirectusWatch(context).look, 1),
        ]
        if plan.schedule:
            chores.append(("schema", SchemaWatch(context).look, 1))
        if plan.retention_days:
            chores.append(("retention", self._forget_old, 3600))
        if plan.smtp:
            post = _Post(context, plan.smtp, self._stopping)
            chores += [("mail", post.send_due, 1), ("outage", post.tell_of_outage, 2)]
        self._threads = [
            threading.Thread(target=self._repeat, args=chore, name=chore[0], daemon=True)
            for chore in chores
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        """What is not over by then is safe to abandon: it is stored, or will be seen again."""
        self._stopping.set()
        deadline = time.monotonic() + PATIENCE_AT_STOP
        for thread in self._threads:
            if thread.name in ("queue", "mail"):
                thread.join(max(0, deadline - time.monotonic()))

    def _repeat(self, name: str, chore: Callable[[], None], pause: float) -> None:
        reported = None
        self._stopping.wait(HEAD_START)
        while not self._stopping.is_set():
            try:
                chore()
                reported = None
            except Exception as error:  # whatever it is, the next round must come
                if str(error) != reported:
                    is_bug = not isinstance(error, DriftstopError)
                    log.error("chore.failed", chore=name, why=str(error), exc_info=is_bug)
                reported = str(error)
            self._stopping.wait(pause)

    def _work_queue(self) -> None:
        from driftstop.service.job_queue import work_queue  # slow to import, so after the start

        if self._owes_first_audit:
            request_run(self._context, Trigger.START)
            self._owes_first_audit = False
        work_queue(self._context, self._stopping)

    def _forget_old(self) -> None:
        with self._context.database() as db, taking_turn(db):
            db.execute(QUERIES["forget_old"], [self._context.plan.retention_days])


class _Post:
    def __init__(self, context: Context, server: SmtpServer, stopping: threading.Event) -> None:
        self._context = context
        self._server = server
        self._stopping = stopping
        self._is_first_round = True
        self._told_of_outage = False

    def send_due(self) -> None:
        with self._context.database() as db:
            if self._is_first_round:  # the restart may have been to mend the mail settings
                outbox.make_all_due(db)
                self._is_first_round = False
            while not self._stopping.is_set() and (attempt := outbox.send_next(db, self._server)):
                write = log.warning if attempt.trouble else log.info
                event = "mail.sent" if attempt.sent else "mail.postponed"
                write(event, mail_id=attempt.mail, why=attempt.trouble)

    def tell_of_outage(self) -> None:
        """Without Postgres there is no outbox, so each worker says this itself."""
        plan, why = self._context.plan, None
        try:
            _ = self._context.keeper.view
        except UnavailableError as error:
            why = str(error)
            if self._context.keeper.age < 2 * plan.poll_interval:
                return
        if bool(why) != self._told_of_outage:
            letter = outage_letter(plan.letterhead, socket.gethostname(), why)
            outbox.send_at_once(self._server, letter)
            self._told_of_outage = bool(why)
