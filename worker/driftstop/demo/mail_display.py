"""The last chapter of every walk-through: what the worker mailed meanwhile."""

import time
from collections.abc import Callable
from typing import Any

from driftstop.demo.stack import Stack
from driftstop.demo.tour import Tour
from driftstop.errors import UnavailableError

_PATIENCE = 120
_LINES_SHOWN = 18


def await_first_audit(stack: Stack) -> None:
    """So that the worker sees the data as loaded, before a walk-through fixes it."""
    _await(stack, lambda status: status["last_run"])


def show_mail(tour: Tour) -> None:
    stack = tour.stack
    tour.chapter("Mail: the worker audits by itself, and writes only when something has changed")
    stack.worker.client.post("/v1/runs", {"actor": "demo"})
    _await(stack, lambda status: not (status["current_run"] or status["mail"]["queued"]))
    for number, message in enumerate(stack.mailbox.messages()):
        tour.say(f"Mail to {message['To']}: {message['Subject']}")
        if number == 0 and (body := message.get_body(("plain",))):
            tour.quote([f"  │ {line}" for line in body.get_content().splitlines()], _LINES_SHOWN)


def _await(stack: Stack, condition: Callable[[Any], object]) -> None:
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        answer = stack.worker.client.get("/v1/status")
        if answer.ok and condition(answer.json()):
            return
        time.sleep(0.1)
    raise UnavailableError("The worker's audit did not end. --dir DIR keeps its log.")
