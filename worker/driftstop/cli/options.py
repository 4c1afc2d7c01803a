"""Flags and habits that the commands share."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import psycopg
import typer

from driftstop.errors import Exit, UnavailableError, UsageError
from driftstop.settings import Settings
from driftstop.sources.postgres import Connection, cause_of, connect
from driftstop.words import printable


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"


PolicyOption = Annotated[
    Path | None,
    typer.Option("--policy", metavar="FILE", help="Default: driftstop.yaml, if there is one."),
]
EnvFileOption = Annotated[
    Path | None,
    typer.Option("--env-file", metavar="FILE", help="Read settings from it; Directus's own works."),
]
DatabaseOption = Annotated[
    str | None,
    typer.Option("--database-url", metavar="URL", help="Default: DRIFTSTOP_DATABASE_URL."),
]
OnlyOption = Annotated[
    list[str] | None,
    typer.Option(
        "--only", metavar="NAME", help="Tables or rules, with commas or repeated; * is a wildcard."
    ),
]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]
YesOption = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask for confirmation.")]


@contextmanager
def database(settings: Settings) -> Iterator[Connection]:
    """A connection whose unforeseen errors end the command with a message."""
    try:
        with connect(settings.conninfo) as db:
            yield db
    except psycopg.Error as error:
        raise UnavailableError(f"Postgres answered: {cause_of(error)}") from error


def say(line: str) -> None:
    """Progress goes to stderr, so that stdout holds the result alone."""
    print(printable(line), file=sys.stderr, flush=True)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, default=str))


def confirm(question: str, yes: bool) -> None:
    if yes:
        return
    sys.stdout.flush()
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not answer:
        print(file=sys.stderr)
        raise UsageError("No answer could be read, so nothing was changed. Pass --yes to go ahead.")
    if answer.strip().lower() not in ("y", "yes"):
        say("Nothing was changed.")
        raise typer.Exit(Exit.FINDINGS)
