"""`driftstop collections`"""

from typing import Annotated

import typer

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
from driftstop.directus_setup.missing import Missing, find_missing
from driftstop.directus_setup.registration import DirectusAdmin, register
from driftstop.errors import UsageError
from driftstop.policy.loader import load_policy
from driftstop.settings import Settings
from driftstop.sources.directus_metadata import has_directus
from driftstop.sources.whole_read import read_schema
from driftstop.words import counted, listed, printable


def command(
    policy: PolicyOption = None,
    env_file: EnvFileOption = None,
    database_url: DatabaseOption = None,
    output_format: FormatOption = Format.TEXT,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what is missing.")] = False,
    yes: YesOption = False,
) -> None:
    """Show the tables that the policy brings as Directus collections. Changes no table."""
    settings = Settings.load(env_file, policy=policy, database_url=database_url)
    declared = load_policy(settings.policy_path)
    if not declared.sections.tables:
        raise UsageError("The policy brings no table. Name a pack that does, or add `tables`.")
    with database(settings) as db:
        catalog, metadata = read_schema(db, settings.statement_timeout)
        if not has_directus(catalog):
            raise UsageError("Directus is not installed in this database. Bootstrap it first.")
        missing = find_missing(declared, catalog, metadata)
        if missing and not dry_run:
            directus = _directus(settings)
            say(f"Directus lacks {_summary(missing)}.")
            confirm("Add them?", yes)
            register(db, directus, missing)
    if output_format is Format.JSON:
        print_json({"version": 1, "dry_run": dry_run, **_names(missing)})
    elif not missing:
        print("Directus has every collection, field and relation already.")
    elif dry_run:
        print(printable(f"Directus lacks {_summary(missing)}."))
    else:
        print("Added them. Give your roles access under Settings, Access Policies.")


def _directus(settings: Settings) -> DirectusAdmin:
    token = settings.directus_token
    if not (settings.directus_url and token):
        raise UsageError(
            "Set DRIFTSTOP_DIRECTUS_URL, and DRIFTSTOP_DIRECTUS_TOKEN to an admin's static token."
        )
    return DirectusAdmin(settings.directus_url, token)


def _names(missing: Missing) -> dict[str, list[str]]:
    return {
        "collections": [*missing.collections],
        "fields": [".".join(place) for place in (*missing.fields, *missing.reverse_fields)],
        "relations": [f"{r.many_collection}.{r.many_field}" for r in missing.relations],
    }


def _summary(missing: Missing) -> str:
    names = _names(missing)
    counts = (counted(len(items), kind.removesuffix("s")) for kind, items in names.items() if items)
    tables = dict.fromkeys(name.split(".")[0] for items in names.values() for name in items)
    return f"{', '.join(counts)}, for {listed([*tables], 20)}"
