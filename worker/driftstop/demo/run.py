"""Starts the demo's servers, walks through an example, and takes everything down again."""

import shlex
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NoReturn

from rich.console import Console

from driftstop.demo.examples import Example
from driftstop.demo.folder import SETTINGS, demo_folder, publish_details
from driftstop.demo.mail_display import await_first_audit, show_mail
from driftstop.demo.stack import Stack
from driftstop.demo.tour import Tour
from driftstop.errors import UnavailableError
from driftstop.extension.bundle import built_extension
from driftstop.scratch import installation
from driftstop.scratch.directus import create_directus_database
from driftstop.scratch.node import find_node
from driftstop.scratch.postgres import Postgres
from driftstop.scratch.postgres_programs import find_postgres

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class _Stopped(SystemExit):
    """Unwinds the demo, so that every server is stopped on the way out."""


def run_demo(example: Example, folder: Path | None, *, walk_through: bool, stay: bool) -> None:
    for number in _STOP_SIGNALS:
        if (number, signal.getsignal(number)) != (signal.SIGHUP, signal.SIG_IGN):  # nohup
            signal.signal(number, _stop)
    with ExitStack() as cleanup:
        try:
            stack = _start(example, folder, cleanup)
            if walk_through:
                with _progress("Waiting for the worker's first audit"):
                    await_first_audit(stack)
                tour = Tour(stack)
                example.walk_through(tour)
                show_mail(tour)
            if stay:
                with suppress(_Stopped):  # the usual end of a demo that stays, so no failure
                    _invite(stack, as_loaded=not walk_through)
                    publish_details(stack)
                    _watch(stack)
        finally:
            _ignore_stop_signals()


def _stop(number: int, _frame: object) -> NoReturn:
    _ignore_stop_signals()
    raise _Stopped(128 + number)


def _ignore_stop_signals() -> None:
    """A second Ctrl-C must not cut the cleaning up short."""
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def _start(example: Example, wanted_folder: Path | None, cleanup: ExitStack) -> Stack:
    folder = cleanup.enter_context(demo_folder(wanted_folder, example.POLICY))
    programs = find_postgres()
    print(f"Using {programs}\nUsing {find_node()}", file=sys.stderr, flush=True)
    version = installation.DEFAULT_VERSION
    if not installation.is_installed(version):
        with _progress(f"Installing Directus {version} (once: 800 MB, a minute or two)"):
            installation.install_directus(version)
    with _progress("Preparing the extension"):
        built_extension()
    with _progress("Starting Postgres"):
        postgres = cleanup.enter_context(Postgres(programs, log=folder / "postgres.log"))
    with _progress("Loading the example"):
        database_url = postgres.url(create_directus_database(postgres, version, "demo"))
        example.load(database_url)
    with _progress(f"Starting Directus {version}, the worker and a mail catcher"):
        stack = cleanup.enter_context(Stack(folder, database_url, example.POLICY, version))
        stack.start(mail=True)
    return stack


@contextmanager
def _progress(doing: str) -> Iterator[None]:
    console = Console(stderr=True, highlight=False)
    if not console.is_terminal:
        print(f"{doing}...", file=sys.stderr, flush=True)
        yield
        return
    started = time.monotonic()
    with console.status(doing):
        yield
    console.print(f"[green]✓[/] {doing} [dim]{time.monotonic() - started:.0f} s[/]")


def _invite(stack: Stack, *, as_loaded: bool) -> None:
    lines = [
        "",
        "The demo is up. Ctrl-C stops it and discards its database.",
        "",
        f"  Studio    {stack.directus.url}/admin",
        f"  Admin     {stack.admin.email}  {stack.admin.password}",
        f"  Editor    {stack.editor.email}  {stack.editor.password}",
        f"  Database  {stack.database_url}",
        f"  Mail      {stack.mailbox.folder}",
        f"  Try       {_command(stack, 'audit')}",
    ]
    if not as_loaded:
        lines += ["", "To start from the data as it was before the walk-through, add --stay."]
    print("\n".join(lines), flush=True)


def _watch(stack: Stack) -> NoReturn:
    """A worker that dies stays dead, so that people can watch the gate fail closed."""
    worker_missed = False
    while stack.directus.running:
        if not stack.worker.running and not worker_missed:
            worker_missed = True
            stack.worker.stop()
            print(
                "The worker has stopped, so governed writes are refused. To bring it back:\n"
                f"  {_command(stack, 'serve', '--port', str(stack.worker.port))}",
                file=sys.stderr,
                flush=True,
            )
        time.sleep(0.1)
    raise UnavailableError("Directus has stopped, so the demo ends. --dir DIR keeps its log.")


def _command(stack: Stack, *arguments: str) -> str:
    """A line to paste in another terminal, whose PATH may lack our environment."""
    script = Path(sys.executable).with_name("driftstop")
    program = [str(script)] if script.exists() else [sys.executable, "-m", "driftstop"]
    where = ["--env-file", str(stack.folder / SETTINGS), "--policy", str(stack.policy)]
    return shlex.join([*program, *arguments, *where])
