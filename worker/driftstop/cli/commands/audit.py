"""`driftstop audit`"""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from driftstop.audit.files import audit_files
from driftstop.audit.run import audit
from driftstop.audit.selection import Only
from driftstop.audit.snapshot_audit import audit_snapshot
from driftstop.cli.audit_output import Output, ReportFormat
from driftstop.cli.options import DatabaseOption, EnvFileOption, OnlyOption, PolicyOption, database
from driftstop.cli.progress import showing_progress
from driftstop.errors import UsageError
from driftstop.findings import AuditResult, Severity
from driftstop.policy.loader import load_policy
from driftstop.registrar.audit import audit_registration
from driftstop.settings import Settings
from driftstop.sources.schema_files import read_schema_file
from driftstop.sources.whole_read import read_whole


def command(
    policy: PolicyOption = None,
    env_file: EnvFileOption = None,
    database_url: DatabaseOption = None,
    report_format: Annotated[
        ReportFormat, typer.Option("--format", help="How to print the result.")
    ] = ReportFormat.TEXT,
    output_file: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write the report there."),
    ] = None,
    fail_on: Annotated[
        Severity, typer.Option(help="Exit 1 on findings of this severity or worse.")
    ] = Severity.ERROR,
    only: OnlyOption = None,
    unfold: Annotated[
        bool, typer.Option("--all", help="List repeated findings one by one.")
    ] = False,
    against: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also compare with a baseline or a Directus snapshot."),
    ] = None,
    snapshot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Audit a Directus snapshot, with no database."),
    ] = None,
    files: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Audit the names of the files there, with no database."),
    ] = None,
    migration: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE...", help="Try SQL migrations on a scratch copy of the schema."),
    ] = None,
    email: Annotated[
        bool, typer.Option("--email", help="Also mail the report to DRIFTSTOP_EMAIL_TO.")
    ] = False,
    further: Annotated[list[Path] | None, typer.Argument(metavar="MIGRATION", hidden=True)] = None,
) -> None:
    """Report the rows that break a rule, and whether Postgres enforces it. Changes nothing."""
    if further and not migration:
        raise UsageError(f"{further[0]}: follows no flag. Only --migration takes several files.")
    if sum(map(bool, (files, migration, snapshot or against))) > 1:
        raise UsageError("--files and --migration go neither together nor with a snapshot.")
    migrations = [*(migration or ()), *(further or ())]
    settings = Settings.load(env_file, policy=policy, database_url=database_url)
    rules = load_policy(settings.policy_path)
    chosen = Only(only or ())
    baseline = read_schema_file(against) if against else None
    inputs = [path for path in (rules.path, snapshot, against, *rules.files, env_file) if path]
    inputs += migrations
    output = Output(report_format, output_file, fail_on, fold=not unfold, inputs=inputs)
    mail = None
    if email:
        from driftstop.cli.audit_mail import AuditMail  # smtplib and ssl are slow to import

        mail = AuditMail(settings, has_database=not (snapshot or files or migrations))
    with mail.telling_of_failure() if mail else nullcontext():
        if snapshot:
            result = audit_snapshot(read_schema_file(snapshot), rules, chosen, baseline)
            output.write(result)
        elif files:
            result = audit_files(files, rules, chosen)
            output.write(result)
        elif migrations:
            from driftstop.cli.migration_audit import (
                audit_migrations,
            )  # scratch servers are Unix-only

            result = audit_migrations(migrations, settings, rules, chosen)
            output.write(result)
        else:
            with output.gathering_rows() as gather, database(settings) as db:

                def read() -> AuditResult:
                    with showing_progress() as progress:
                        found = audit(
                            db,
                            rules,
                            progress=progress,
                            only=chosen,
                            against=baseline,
                            more_checks=[audit_registration],
                        )
                    gather(found, db)
                    return found

                result = read_whole(db, read, settings.statement_timeout)
    if mail:
        mail.send_report(result)
    raise typer.Exit(result.exit_status(fail_on))
