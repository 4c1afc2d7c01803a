from collections.abc import Callable
from dataclasses import asdict
from typing import Annotated

import typer

from driftstop.changes.fix import (
    Fix,
    Replacements,
    last_fix,
    make_fix,
    preview_fix,
    split_target,
    undo_fix,
)
from driftstop.cli.changes import actor, clear_directus_cache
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
from driftstop.errors import UsageError
from driftstop.policy.loader import load_policy
from driftstop.policy.model import Policy
from driftstop.settings import Settings
from driftstop.sources.catalog import read_catalog
from driftstop.sources.postgres import Connection
from driftstop.words import counted, listed, printable, quoted

Show = Callable[[str], None]


def command(
    target: Annotated[str | None, typer.Argument(metavar="TABLE.COLUMN")] = None,
    maps: Annotated[
        list[str] | None,
        typer.Option("--map", metavar="OLD=NEW", help="Replace a value. Can be repeated."),
    ] = None,
    null: Annotated[str | None, typer.Option(metavar="NEW", help="Replace null.")] = None,
    clear: Annotated[
        list[str] | None, typer.Option(metavar="OLD", help="Replace a value by null.")
    ] = None,
    undo: Annotated[
        bool, typer.Option("--undo", help="Restore what the last fix changed.")
    ] = False,
    fix_id: Annotated[int | None, typer.Option("--id", help="With --undo: which fix.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Try it, and roll it back.")] = False,
    policy: PolicyOption = None,
    env_file: EnvFileOption = None,
    database_url: DatabaseOption = None,
    output: FormatOption = Format.TEXT,
    yes: YesOption = False,
) -> None:
    """Replace stray values in one transaction, in a way that can be undone."""
    settings = Settings.load(env_file, policy=policy, database_url=database_url)
    rules = load_policy(settings.policy_path)
    mapping = _replacements(maps or [], null, clear or [])
    if undo and (mapping or dry_run):
        raise UsageError("--undo does not go with --map, --null, --clear or --dry-run.")
    show = say if output is Format.JSON else lambda line: print(printable(line))
    with database(settings) as db:
        if undo:
            result = _undo(db, rules, last_fix(db, target, fix_id), yes, show)
        elif target and mapping and fix_id is None:
            preview = preview_fix(db, *split_target(read_catalog(db), target), mapping)
            result = _fix(db, rules, preview, yes, dry_run, show)
        else:
            raise UsageError("Say what to change: driftstop fix TABLE.COLUMN --map OLD=NEW")
    if result["changed"]:
        clear_directus_cache(settings)
    if output is Format.JSON:
        print_json({"version": 1, **result})


def _replacements(maps: list[str], null: str | None, clear: list[str]) -> Replacements:
    pairs: list[tuple[str | None, str | None]] = [(old, None) for old in clear]
    pairs += [] if null is None else [(None, null)]
    for text in maps:
        old, equals, new = text.rpartition("=")
        if not equals:
            raise UsageError(f"--map takes OLD=NEW, not {quoted(text)}.")
        pairs.append((old, new))
    mapping = dict(sorted(pairs, key=lambda pair: pair[0] is None))
    for before, after in pairs:
        if mapping[before] != after:
            raise UsageError(f"{quoted(before)} is given two new values.")
    return mapping


def _fix(
    db: Connection, policy: Policy, fix: Fix, yes: bool, dry_run: bool, show: Show
) -> dict[str, object]:
    for change in fix.changes:
        rows = (
            f" ({listed(change.sample[:5])}{', …' if change.count > 5 else ''})"
            if change.count
            else ""
        )
        show(
            f"{fix.table}.{fix.column}: {quoted(change.old)} -> {quoted(change.new)}"
            f" in {counted(change.count, 'row')}{rows}"
        )
    if not fix.count:
        show("Nothing to change.")
    elif dry_run:
        make_fix(db, policy, fix, actor(), dry_run=True)
        show("That would break no rule. Nothing was changed.")
    else:
        confirm(f"Change {counted(fix.count, 'row')}?", yes)
        fix = make_fix(db, policy, fix, actor())
        show(f"Changed {counted(fix.count, 'row')}. To undo: driftstop fix --undo --id {fix.id}")
    return asdict(fix) | {"changed": fix.count if fix.id else 0}


def _undo(db: Connection, policy: Policy, fix: Fix, yes: bool, show: Show) -> dict[str, object]:
    for change in (change for change in fix.changes if change.count):
        show(
            f"{fix.table}.{fix.column}: {quoted(change.new)} -> {quoted(change.old)}"
            f" in {counted(change.count, 'row')}"
        )
    confirm(f"Undo fix {fix.id}?", yes)
    restored = undo_fix(db, policy, fix, actor()).restored
    show(f"Restored {counted(restored, 'row')}.")
    if restored < fix.count:
        show(f"Left alone: {counted(fix.count - restored, 'row')}, edited or deleted since.")
    return asdict(fix) | {"changed": restored, "undone": True}
