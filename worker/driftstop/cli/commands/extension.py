"""`driftstop extension`: put the built extension where Directus loads it."""

from pathlib import Path
from typing import Annotated

import typer

from driftstop.errors import UsageError
from driftstop.extension.bundle import copy_extension
from driftstop.words import printable


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="Directus's extensions folder (EXTENSIONS_PATH).")
    ],
) -> None:
    """Copy the Directus extension into an extensions folder, replacing an older copy."""
    try:
        target = copy_extension(folder)
    except OSError as error:
        raise UsageError(
            f"Cannot copy the extension into {folder}: {error.strerror or error}."
        ) from error
    typer.echo(printable(str(target)))
    typer.echo(
        "Start the worker, then restart Directus with DRIFTSTOP_SECRET, DRIFTSTOP_WORKER_URL "
        "and EXTENSIONS_MUST_LOAD=true.",
        err=True,
    )
