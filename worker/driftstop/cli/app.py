"""The `driftstop` command: finds a subcommand, runs it, and turns errors into exit statuses."""

import gc
import importlib
import os
import pkgutil
import sys
from typing import Annotated

import typer

from driftstop import __version__
from driftstop.cli import commands
from driftstop.errors import DriftstopError
from driftstop.words import printable


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"driftstop {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Keep a Directus + Postgres project true to its rules."""


def build_app(wanted: str | None = None) -> typer.Typer:
    """Load only the command asked for: an audit should not wait for a web server's imports."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,  # they print local variables, which hold secrets
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [wanted] if wanted in names else names:
        app.command(name)(importlib.import_module(f"{commands.__name__}.{name}").command)
    return app


def main() -> None:
    # Imports make no garbage. Searching them for it, now and at exit, is a fifth of a short run.
    gc.disable()
    app = build_app(sys.argv[1] if len(sys.argv) > 1 else None)
    gc.freeze()
    gc.enable()
    try:
        app(prog_name="driftstop")
    except DriftstopError as error:
        lines = (printable(line) for line in str(error).split("\n"))
        print("driftstop: " + "\n".join(lines), file=sys.stderr)
        sys.exit(error.exit_status)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
