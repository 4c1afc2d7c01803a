"""Everything that the worker does beside answering requests, each chore on its own thread."""

import socket
import threading
import time
from collections.abc import Callable

import structlog

from driftstop.errors import DriftstopError, UnavailableError
from driftstop.mail import outbox
from driftstop.mail.smtp import SmtpServer
from driftstop.mail.wording import outage_message
from driftstop.service.context import Context
from driftstop.service.jobs.runs import request_run
from driftstop.service.watch.directus import DirectusWatch
from driftstop.service.watch.policy import PolicyWatch
from driftstop.service.watch.schema import SchemaWatch
from driftstop.store.records import QUERIES, taking_turn
from driftstop.store.runs import Trigger
from driftstop.store.turns import forget_turns

HEAD_START = 1.0  # for the gate: writes may be waiting for this worker
PATIENCE_AT_STOP = 5.0

log = structlog.get_logger()


class Background:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._stopping = threading.Event()
        self._owes_first_audit = context.background.schedule is not None
        background = context.background
        chores: list[tuple[str, Callable[[], None], float]] = [
            ("queue", self._work_queue, 2),
            ("policy", PolicyWatch(context).look, 0.5),
            ("directus", DirectusWatch(context).look, 1),
            ("turns", self._forget_turns, 600),
        ]
        if background.schedule:
            chores.append(("schema", SchemaWatch(context).look, 1))
        if background.retention_days:
            chores.append(("retention", self._forget_old, 3600))
        if background.smtp:
            post = _Post(context, background.smtp, self._stopping)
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
        from driftstop.service.jobs.queue import work_queue  # slow to import, so after the start

        if self._owes_first_audit:
            request_run(self._context, Trigger.START)
            self._owes_first_audit = False
        work_queue(self._context, self._stopping)

    def _forget_turns(self) -> None:
        with self._context.database() as db:
            forget_turns(db)

    def _forget_old(self) -> None:
        with self._context.database() as db, taking_turn(db):
            db.execute(QUERIES["forget_old"], [self._context.background.retention_days])


class _Post:
    def __init__(self, context: Context, server: SmtpServer, stopping: threading.Event) -> None:
        self._context = context
        self._server = server
        self._stopping = stopping
        self._is_first_round = True
        self._told_of_outage = False

    def send_due(self) -> None:
        with self._context.database() as db:
            if self._is_first_round:  # the restart may have been to fix the mail settings
                outbox.make_all_due(db)
                self._is_first_round = False
            while not self._stopping.is_set() and (attempt := outbox.send_next(db, self._server)):
                write = log.warning if attempt.trouble else log.info
                event = "mail.sent" if attempt.sent else "mail.postponed"
                write(event, mail_id=attempt.mail, why=attempt.trouble)

    def tell_of_outage(self) -> None:
        """Without Postgres there is no outbox, so each worker says this itself."""
        background, why = self._context.background, None
        try:
            _ = self._context.keeper.view
        except UnavailableError as error:
            why = str(error)
            if self._context.keeper.age < 2 * background.poll_interval:
                return
        if bool(why) != self._told_of_outage:
            message = outage_message(background.heading, socket.gethostname(), why)
            outbox.send_at_once(self._server, message)
            self._told_of_outage = bool(why)
