import typer

from driftstop.backstop.applier import DEFAULT_PATIENCE, run_steps
from driftstop.backstop.migration import plan_json, plan_sql, plan_summary
from driftstop.backstop.sole_applier import sole_applier
from driftstop.cli.options import (
    DatabaseOption,
    EnvFileOption,
    Format,
    FormatOption,
    OnlyOption,
    PolicyOption,
    YesOption,
    confirm,
    database,
    print_json,
    say,
)
from driftstop.cli.plans import (
    AllOption,
    PruneOption,
    RemoveOption,
    chosen_plan,
    exit_status,
)
from driftstop.policy.loader import load_policy
from driftstop.settings import Settings
from driftstop.words import counted


def command(
    policy: PolicyOption = None,
    env_file: EnvFileOption = None,
    database_url: DatabaseOption = None,
    output: FormatOption = Format.TEXT,
    yes: YesOption = False,
    only: OnlyOption = None,
    every_mode: AllOption = False,
    prune: PruneOption = False,
    remove: RemoveOption = False,
) -> None:
    """Run the plan, so that Postgres enforces the rules for every writer."""
    settings = Settings.load(env_file, policy=policy, database_url=database_url)
    rules = load_policy(settings.policy_path)
    patience = settings.number("DRIFTSTOP_LOCK_PATIENCE", DEFAULT_PATIENCE)
    with database(settings) as db, sole_applier(db, say) as confirm_turn:
        plan = chosen_plan(
            db, settings, rules, only=only, every_mode=every_mode, prune=prune, remove=remove
        )
        if plan.steps:
            if not yes:
                for line in plan_sql(plan).split("\n"):
                    say(line)
            confirm(f"Run {counted(len(plan.steps), 'step')}?", yes)
            run_steps(db, plan.steps, say, patience, confirm_turn)
    if output is Format.JSON:
        print_json(plan_json(plan))
    else:
        print(plan_summary(plan))
    raise typer.Exit(exit_status(plan))
