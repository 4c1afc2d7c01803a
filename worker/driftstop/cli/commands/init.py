"""`driftstop init`"""

from driftstop.cli.options import (
    DatabaseOption,
    EnvFileOption,
    Format,
    FormatOption,
    PolicyOption,
    database,
    print_json,
)
from driftstop.errors import UsageError
from driftstop.policy.model import Policy
from driftstop.policy.specs import VocabularySpec
from driftstop.policy.starter import starter_policy
from driftstop.rules.inferred import infer_rules
from driftstop.settings import DEFAULT_POLICY, Settings
from driftstop.sources.directus_metadata import SINGLE_CHOICE_INTERFACES
from driftstop.sources.whole_read import read_schema
from driftstop.words import counted, printable


def command(
    env_file: EnvFileOption = None,
    database_url: DatabaseOption = None,
    policy: PolicyOption = None,
    output_format: FormatOption = Format.TEXT,
) -> None:
    """Write a first policy from the live project. It never overwrites one."""
    settings = Settings.load(env_file, database_url=database_url, policy=policy)
    path = settings.policy_path or DEFAULT_POLICY
    if path.exists():
        raise UsageError(f"{path}: exists, and was left alone. Name another file with --policy.")
    with database(settings) as db:
        catalog, metadata = read_schema(db, settings.statement_timeout)
    rules = infer_rules(Policy(), catalog, metadata).rules
    for spec in rules.values():
        catalog.table(str(spec.table))  # refuses one whose columns a lock has hidden
    dropdowns = [
        (spec.table, spec.column)
        for spec in rules.values()
        if isinstance(spec, VocabularySpec)
        and metadata.field_meta(spec.table, spec.column)["interface"] in SINGLE_CHOICE_INTERFACES
    ]
    keys = {table.label: table.single_key for table in catalog.tables if table.single_key}
    text = starter_policy(metadata, dropdowns, len(rules), keys)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise UsageError(f"{path}: cannot be written: {error.strerror}.") from error
    if output_format is Format.JSON:
        print_json({"version": 1, "path": str(path), "inferred_rules": len(rules)})
    else:
        inferred = counted(len(rules), "inferred rule")
        print(printable(f"Wrote {path}, which audits {inferred}. Next: driftstop audit"))
