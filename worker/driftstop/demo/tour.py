"""The steps of a walk-through. Each prints what really happened, and stops at a surprise."""

import json
import os
import shlex
import subprocess
import time
from typing import Any

import psycopg
import requests
from rich.console import Console
from rich.text import Text

from driftstop.demo.stack import Stack
from driftstop.errors import Exit, UnavailableError
from driftstop.scratch.process import bare_environment
from driftstop.scratch.worker import DRIFTSTOP
from driftstop.words import counted, printable

_TERMINAL_SETTINGS = ("TERM", "COLORTERM", "NO_COLOR", "FORCE_COLOR", "COLUMNS")
_OUTLAST_SECONDS = 30


class Tour:
    def __init__(self, stack: Stack) -> None:
        self.stack = stack
        self._console = Console(soft_wrap=True)
        self._chapters = 0

    def chapter(self, title: str) -> None:
        self._chapters += 1
        self._console.line()
        self._print(f"━━ {self._chapters}. {title}", "bold magenta")

    def say(self, sentence: str) -> None:
        self._console.line()
        self._print(sentence)

    def quote(self, lines: list[str], head: int) -> None:
        for line in lines[:head]:
            self._print(line)
        if rest := lines[head:]:
            self._print(f"… and {counted(len(rest), 'more line')}", "dim")

    def run(self, *arguments: str, status: Exit = Exit.CLEAN, head: int | None = None) -> None:
        """Run the real command. With `head`, only that many lines of its output are shown."""
        shown = shlex.join(["driftstop", *arguments])
        self._console.line()
        self._print(f"$ {shown}", "bold cyan")
        terminal = {name: os.environ[name] for name in _TERMINAL_SETTINGS if name in os.environ}
        settings = {name: value for name, value in self.stack.worker.env.items() if value}
        finished = subprocess.run(
            [*DRIFTSTOP, *arguments],
            cwd=self.stack.folder,
            env=bare_environment() | terminal | settings,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if head else None,
            text=True,
            check=False,
        )
        if head:
            self.quote(finished.stdout.splitlines(), head)
        if finished.returncode != status:
            raise _surprise(f"`{shown}` to exit {status.value}, not {finished.returncode}")

    def write(
        self,
        method: str,
        path: str,
        body: object = None,
        *,
        refused: str | None = None,
        outlast: str | None = None,
    ) -> Any:
        """Write as the editor, and return the stored item.

        `refused` is the code to expect. `outlast` is a hold that is about to lift: the worker
        takes a moment to notice DDL.
        """
        self._print(f"  {method} {path} {'' if body is None else json.dumps(body)}", "cyan")
        deadline = time.monotonic() + _OUTLAST_SECONDS
        answer = self.stack.editor.request(method, path, body)
        while outlast and _code_of(answer) == outlast and time.monotonic() < deadline:
            time.sleep(0.5)
            answer = self.stack.editor.request(method, path, body)
        stored = answer.json()["data"] if answer.ok and answer.content else None
        if answer.ok:
            keys = ("id", *body) if isinstance(body, dict) else ()
            shown = {key: stored[key] for key in keys if key in stored} if stored else {}
            self._print(f"  → {answer.status_code} {json.dumps(shown) if shown else ''}", "green")
        else:
            self._print(f"  → {answer.status_code} {_error_of(answer)['message']}", "red")
        if _code_of(answer) != refused:
            raise _surprise(f"{refused or 'success'} from {method} {path}")
        return stored

    def refused_sql(self, statement: str) -> None:
        self._print(f"  {statement}", "cyan")
        try:
            with psycopg.connect(self.stack.database_url) as connection:
                connection.execute(statement)
        except psycopg.IntegrityError as error:
            self._print(f"  → ERROR {error.sqlstate}: {error.diag.message_primary}", "red")
        else:
            raise _surprise("Postgres to refuse that statement")

    def _print(self, line: str, style: str = "") -> None:
        self._console.print(Text(printable(line).rstrip(), style))


def _error_of(answer: requests.Response) -> Any:
    return answer.json()["errors"][0]


def _code_of(answer: requests.Response) -> str | None:
    """Driftstop's code for a refusal, Directus's for another error, and None for success."""
    if answer.ok:
        return None
    extensions = _error_of(answer)["extensions"]
    return str(extensions.get("driftstop", extensions)["code"])


def _surprise(expected: str) -> UnavailableError:
    return UnavailableError(
        f"The demo expected {expected}. Run it with --dir DIR to keep the servers' logs."
    )
