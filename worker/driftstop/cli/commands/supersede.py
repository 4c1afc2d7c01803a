from dataclasses import asdict
from typing import Annotated

import typer

from driftstop.changes.supersede import Superseded, Supersession, supersede
from driftstop.cli.changes import assignments, clear_directus_cache
from driftstop.cli.options import (
    DatabaseOption,
    EnvFileOption,
    Format,
    FormatOption,
    PolicyOption,
    YesOption,
    confirm,
    database,
    print_json,
    say,
)
from driftstop.policy.loader import load_policy
from driftstop.settings import Settings
from driftstop.words import printable


def command(
    table: Annotated[str, typer.Argument(metavar="TABLE")],
    old: Annotated[str, typer.Argument(metavar="OLD_ID", help="The row that has the key now.")],
    by: Annotated[
        str | None, typer.Option(metavar="NEW_ID", help="Promote this row. Default: a copy.")
    ] = None,
    values: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="COLUMN=VALUE", help="For the successor. Can be repeated."),
    ] = None,
    retire_to: Annotated[
        str | None, typer.Option(metavar="STATUS", help="Default: the rule's `retire_to`.")
    ] = None,
    rule: Annotated[str | None, typer.Option(help="Where the table has several.")] = None,
    policy: PolicyOption = None,
    env_file: EnvFileOption = None,
    database_url: DatabaseOption = None,
    output: FormatOption = Format.TEXT,
    yes: YesOption = False,
) -> None:
    """Retire the row that holds a unique key, and promote or create its successor."""
    settings = Settings.load(env_file, policy=policy, database_url=database_url)
    rules = load_policy(settings.policy_path)
    ask = Supersession(table, old, by, assignments(values or []), retire_to, rule)
    with database(settings) as db:
        if not yes:
            say(_describe(supersede(db, rules, ask, dry_run=True), done=False))
        confirm("Go ahead?", yes)
        result = supersede(db, rules, ask)
    clear_directus_cache(settings)
    if output is Format.JSON:
        print_json({"version": 1, **asdict(result)})
    else:
        print(printable(_describe(result, done=True)))


def _describe(result: Superseded, done: bool) -> str:
    verb = "is now" if done else "becomes"
    successor = f"row {result.successor}" if done or not result.created else "a new row"
    return (
        f"{result.table}: row {result.old} {verb} {result.old_state},"
        f" and {successor} {verb} {result.successor_state}."
    )
