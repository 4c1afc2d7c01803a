"""What `plan` and `apply` share."""

import sys
from typing import Annotated

import typer

from driftstop.backstop.planner import Plan, make_plan, removal_plan
from driftstop.errors import Exit, UsageError
from driftstop.policy.model import Policy
from driftstop.policy.specs import RuleSpec
from driftstop.rules.ruleset import is_enforced
from driftstop.settings import Settings
from driftstop.sources.postgres import Connection, read_only_snapshot
from driftstop.words import did_you_mean, printable, quoted

OnlyOption = Annotated[
    list[str] | None,
    typer.Option("--only", metavar="NAME", help="A table or rule to keep to. Can be repeated."),
]
AllOption = Annotated[bool, typer.Option("--all", help="Also rules in `warn` and `audit` mode.")]
PruneOption = Annotated[
    bool, typer.Option("--prune", help="Also drop our objects that no rule asks for any more.")
]
RemoveOption = Annotated[
    bool, typer.Option("--remove", help="Take our backstops away instead. Tables stay.")
]


def chosen_plan(
    db: Connection,
    settings: Settings,
    policy: Policy,
    *,
    only: list[str] | None,
    every_mode: bool,
    prune: bool,
    remove: bool,
) -> Plan:
    if only and (remove or prune):
        raise UsageError("--only does not go with --remove or --prune.")
    known: set[str] = set()
    skipped: dict[str, RuleSpec] = {}

    def selected(name: str, spec: RuleSpec) -> bool:
        names = {name, spec.table or name}
        known.update(names)
        is_planned = every_mode or is_enforced(name, spec)
        if name in (only or ()) and not is_planned and spec.kind != "query":
            skipped[name] = spec
        return is_planned and bool(not only or names & set(only))

    with read_only_snapshot(db, settings.statement_timeout):
        plan = (
            removal_plan(db, policy)
            if remove
            else make_plan(db, policy, selected, prune, every_table=not only)
        )
    for name in set(only or ()) - known:
        raise UsageError(
            f"--only: no rule or its table is {quoted(name)}.{did_you_mean(name, known)}"
        )
    for name, spec in skipped.items():
        plan.notes.append(f"{name} is in `{spec.mode}` mode, so only --all would plan it.")
    return plan


def print_sql(text: str) -> None:
    """A name may hold control characters. A terminal gets them spelt out; a pipe, as they are."""
    if sys.stdout.isatty():
        text = "\n".join(map(printable, text.split("\n")))
    sys.stdout.write(text)


def exit_status(plan: Plan) -> Exit:
    return Exit.UNCHECKED if plan.unchecked else Exit.FINDINGS if plan.blockers else Exit.CLEAN
