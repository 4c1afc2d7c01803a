"""`driftstop snapshot`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from driftstop.audit.baseline import baseline_text
from driftstop.audit.baseline.file import FORMAT
from driftstop.cli.options import (
    DatabaseOption,
    EnvFileOption,
    Format,
    FormatOption,
    PolicyOption,
    database,
    print_json,
)
from driftstop.cli.output_files import replacing
from driftstop.errors import UsageError
from driftstop.settings import Settings
from driftstop.sources.schema_description import describe
from driftstop.sources.schema_files import SIZE_LIMIT
from driftstop.sources.text_files import read_text
from driftstop.sources.whole_read import read_schema
from driftstop.words import counted, printable

DEFAULT_FILE = Path("schema-snapshots/baseline.yaml")


def command(
    file: Annotated[Path, typer.Argument(help="Where to write it; - for stdout.")] = DEFAULT_FILE,
    env_file: EnvFileOption = None,
    database_url: DatabaseOption = None,
    policy: PolicyOption = None,
    output_format: FormatOption = Format.TEXT,
) -> None:
    """Write the schema as a baseline for `audit --against`. It holds no rows."""
    settings = Settings.load(env_file, database_url=database_url, policy=policy)
    _refuse_to_replace_another_file(file)
    with database(settings) as db:
        collections = describe(*read_schema(db, settings.statement_timeout))
    text = baseline_text(collections)
    if str(file) == "-":
        sys.stdout.buffer.write(text.encode())
        return
    with replacing(file) as out:
        out.write(text)
    if output_format is Format.JSON:
        print_json({"version": 1, "path": str(file), "collections": len(collections)})
    else:
        print(printable(f"Wrote {counted(len(collections), 'collection')} to {file}."))


def _refuse_to_replace_another_file(file: Path) -> None:
    """By its text, so that a baseline left broken by a merge can still be written again."""
    text = read_text(file, SIZE_LIMIT) if file.is_file() else ""
    if text.strip() and FORMAT not in text:
        raise UsageError(f"{file}: is not a baseline, so it was left alone. Name another file.")
