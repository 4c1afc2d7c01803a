from pathlib import Path
from typing import Annotated

import typer

from driftstop.backstop.migration import migration_sql, plan_json, plan_sql, rollback_sql
from driftstop.cli.options import (
    DatabaseOption,
    EnvFileOption,
    Format,
    FormatOption,
    OnlyOption,
    PolicyOption,
    database,
    print_json,
    say,
)
from driftstop.cli.output_files import refuse_to_replace, replacing
from driftstop.cli.plans import (
    AllOption,
    PruneOption,
    RemoveOption,
    chosen_plan,
    exit_status,
    print_sql,
)
from driftstop.errors import UsageError
from driftstop.policy.loader import load_policy
from driftstop.settings import Settings


def command(
    policy: PolicyOption = None,
    env_file: EnvFileOption = None,
    database_url: DatabaseOption = None,
    output: FormatOption = Format.TEXT,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a migration, with its rollback.")
    ] = None,
    down: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the rollback alone, ready to run.")
    ] = None,
    only: OnlyOption = None,
    every_mode: AllOption = False,
    prune: PruneOption = False,
    remove: RemoveOption = False,
) -> None:
    """Print the SQL that would make Postgres enforce the rules. Changes nothing."""
    settings = Settings.load(env_file, policy=policy, database_url=database_url)
    rules = load_policy(settings.policy_path)
    refuse_to_replace([*rules.files, env_file], out, "--out")
    refuse_to_replace([*rules.files, env_file], down, "--down")
    if out and down and out.resolve() == down.resolve():
        raise UsageError("--out and --down name the same file.")
    with database(settings) as db:
        plan = chosen_plan(
            db, settings, rules, only=only, every_mode=every_mode, prune=prune, remove=remove
        )
    for path, render in ((out, migration_sql), (down, rollback_sql)):
        if path:
            with replacing(path) as file:
                file.write(render(plan))
            say(f"Wrote {path}.")
    if output is Format.JSON:
        print_json(plan_json(plan))
    else:
        print_sql(plan_sql(plan))
    raise typer.Exit(exit_status(plan))
