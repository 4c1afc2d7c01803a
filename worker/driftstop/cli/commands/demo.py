"""`driftstop demo`: watch Driftstop work on a throwaway Directus project."""

import importlib.util
import sys
from pathlib import Path
from typing import Annotated

import typer

from driftstop.demo import examples
from driftstop.errors import UsageError

_DEMO_EXTRA = ("aiosmtpd", "psutil")


def command(
    example: Annotated[
        str, typer.Option(metavar="NAME", help=f"One of: {', '.join(examples.names())}.")
    ] = examples.DEFAULT,
    folder: Annotated[
        Path | None,
        typer.Option(
            "--dir", metavar="DIR", help="Keep the policy, logs, mail and demo.json here."
        ),
    ] = None,
    stay: Annotated[
        bool,
        typer.Option("--stay", help="Skip the walk-through; stay up with the data as loaded."),
    ] = False,
) -> None:
    """Start Postgres, Directus and the worker on this machine, and walk through an example."""
    if sys.platform == "win32":
        raise UsageError("The demo runs on Linux and macOS. On Windows, use WSL.")
    if not all(map(importlib.util.find_spec, _DEMO_EXTRA)):
        raise UsageError(
            'The demo needs the demo extra. In a clone of Driftstop, run: pip install ".[demo]"'
        )
    from driftstop.demo.run import run_demo

    run_demo(
        examples.find(example), folder, walk_through=not stay, stay=stay or sys.stdout.isatty()
    )
