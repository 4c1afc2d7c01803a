"""What `plan` and `apply` share."""

import sys
from typing import Annotated

import typer

from driftstop.audit.selection import Only
from driftstop.backstop.planner import Plan, make_plan, removal_plan
from driftstop.errors import Exit, UsageError
from driftstop.policy.model import Policy
from driftstop.policy.specs import RuleSpec
from driftstop.rules.ruleset import is_enforced
from driftstop.settings import Settings
from driftstop.sources.postgres import Connection
from driftstop.sources.whole_read import read_whole
from driftstop.words import printable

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
    chosen = Only(only or ())
    skipped: dict[str, RuleSpec] = {}

    def selected(name: str, spec: RuleSpec) -> bool:
        if not chosen.takes(name, spec.table):
            return False
        is_planned = every_mode or is_enforced(name, spec)
        if only and not is_planned and spec.kind != "query" and chosen.takes(name, None):
            skipped[name] = spec
        return is_planned

    def read() -> Plan:
        if remove:
            return removal_plan(db, policy)
        return make_plan(db, policy, selected, prune, every_table=not only)

    plan = read_whole(db, read, settings.statement_timeout)
    chosen.refuse_unknown()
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
