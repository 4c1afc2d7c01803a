"""`driftstop doctor`"""

from collections.abc import Iterator
from dataclasses import asdict

import typer

from driftstop.cli.options import (
    DatabaseOption,
    EnvFileOption,
    Format,
    FormatOption,
    PolicyOption,
    print_json,
)
from driftstop.doctor.database import examine_database
from driftstop.doctor.diagnosis import Diagnosis, Status
from driftstop.doctor.services import examine_extension, examine_mail, examine_worker
from driftstop.errors import Exit, UsageError
from driftstop.policy.loader import load_policy
from driftstop.settings import Settings
from driftstop.words import counted, printable


def command(
    env_file: EnvFileOption = None,
    database_url: DatabaseOption = None,
    policy: PolicyOption = None,
    output_format: FormatOption = Format.TEXT,
) -> None:
    """Check the connection, grants, versions, worker, extension and mail. It changes nothing."""
    settings = Settings.load(env_file, database_url=database_url, policy=policy)
    diagnoses = []
    for diagnosis in _examine(settings):
        diagnoses.append(diagnosis)
        if output_format is Format.TEXT:
            _print(diagnosis)
    if output_format is Format.JSON:
        print_json({"version": 1, "checks": [asdict(diagnosis) for diagnosis in diagnoses]})
    statuses = {diagnosis.status for diagnosis in diagnoses}
    if Status.UNCHECKED in statuses:
        raise typer.Exit(Exit.UNCHECKED)
    raise typer.Exit(Exit.FINDINGS if Status.FAILED in statuses else Exit.CLEAN)


def _examine(settings: Settings) -> Iterator[Diagnosis]:
    ruled_tables: set[str] = set()
    try:
        policy = load_policy(settings.policy_path)
    except UsageError as error:
        yield Diagnosis("policy", Status.FAILED, str(error).replace("\n", " "), "Fix the file.")
    else:
        ruled_tables = {spec.table for spec in policy.rules.values() if spec.table}
        written = f"{policy.path} has {counted(len(policy.rules), 'rule')}."
        yield Diagnosis("policy", Status.OK, written if policy.path else "Inferred rules alone.")
    yield from examine_database(settings, ruled_tables)
    yield from examine_worker(settings)
    yield from examine_extension(settings)
    yield examine_mail(settings)


def _print(diagnosis: Diagnosis) -> None:
    print(printable(f"{diagnosis.status:<10}{diagnosis.name:<12}{diagnosis.message}"), flush=True)
    if diagnosis.fix:
        print(printable(f"{'':<22}Fix: {diagnosis.fix}"))
