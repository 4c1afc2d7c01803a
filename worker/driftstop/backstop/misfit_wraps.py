"""Warns of rules that need a wrap which the extension could not put around its Directus."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from driftstop.errors import UncheckableError
from driftstop.rules.base import TableRule
from driftstop.rules.ruleset import attempt
from driftstop.sources.postgres import Connection
from driftstop.sources.wraps import cost_of
from driftstop.store.observations import Subject, observed
from driftstop.store.schema import has_own_table
from driftstop.words import listed


def _reads_sort_field(rule: TableRule[Any]) -> bool:
    settings = rule.project.metadata.collections.get(rule.table.label, {})
    return settings.get("sort_field") in rule.columns


def _is_on_files(rule: TableRule[Any]) -> bool:
    return rule.table.label == "directus_files"


# Any other wrap serves every rule.
_NEEDED_BY: dict[str, Callable[[TableRule[Any]], bool]] = {
    "sort": _reads_sort_field,
    "upload": _is_on_files,
    "resumable-upload": _is_on_files,
    "turn-waits": lambda rule: rule.lock is not None,
    "batch": lambda rule: rule.at_commit,
}


def misfit_warnings(db: Connection, rules: Sequence[TableRule[Any]]) -> Iterator[str]:
    """From the worker's last poll of Directus, since `plan` has only the database."""
    for wrap in _last_reported(db):
        needs = _NEEDED_BY.get(wrap)
        if names := [rule.name for rule in rules if needs is None or needs(rule)]:
            yield f"{cost_of(wrap)} That concerns {listed(names, 5)}. `driftstop doctor` says why."


def _last_reported(db: Connection) -> list[str]:
    try:
        with attempt(db):
            seen = observed(db, Subject.DIRECTUS) if has_own_table(db, "observations") else {}
    except UncheckableError:  # a role that may not read the worker's tables can still plan
        return []
    return sorted(seen.get("misfits") or {})
