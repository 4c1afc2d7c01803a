import sys
from typing import Annotated

import typer

from driftstop.audit.run import audit
from driftstop.cli.options import (
    DatabaseOption,
    EnvFileOption,
    Format,
    FormatOption,
    PolicyOption,
    database,
)
from driftstop.findings import Severity
from driftstop.policy.loader import load_policy
from driftstop.report import json_report, text_report
from driftstop.settings import Settings
from driftstop.sources.postgres import read_only_snapshot


def command(
    policy: PolicyOption = None,
    env_file: EnvFileOption = None,
    database_url: DatabaseOption = None,
    output: FormatOption = Format.TEXT,
    fail_on: Annotated[
        Severity, typer.Option(help="Exit 1 on findings of this severity or worse.")
    ] = Severity.ERROR,
) -> None:
    """Report the rows that break a rule, and whether Postgres enforces it. Changes nothing."""
    settings = Settings.load(env_file, policy=policy, database_url=database_url)
    rules = load_policy(settings.policy_path)
    with database(settings) as db, read_only_snapshot(db, settings.statement_timeout):
        result = audit(db, rules)
    report = json_report if output is Format.JSON else text_report
    sys.stdout.write(report.render(result))
    raise typer.Exit(result.exit_status(fail_on))
