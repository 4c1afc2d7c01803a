from typing import Annotated

import typer

from driftstop.cli.options import DatabaseOption, EnvFileOption, PolicyOption
from driftstop.service.server import serve
from driftstop.settings import Settings


def command(
    policy: PolicyOption = None,
    env_file: EnvFileOption = None,
    database_url: DatabaseOption = None,
    host: Annotated[str | None, typer.Option(help="Default: 127.0.0.1.")] = None,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="Default: 8477.")] = None,
) -> None:
    """Run the worker, which judges Directus's writes, audits on a schedule, and mails news."""
    serve(Settings.load(env_file, policy=policy, database_url=database_url, host=host, port=port))
