"""Whether the installed triggers can run, whatever the policy says."""

from collections.abc import Iterator

from driftstop.doctor.diagnosis import Diagnosis, Status
from driftstop.rules.ddl.names import is_ours
from driftstop.rules.installed import failure_of
from driftstop.rules.ruleset import attempt_each
from driftstop.sources.catalog import Catalog
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Function, Table
from driftstop.words import listed


def examine_backstops(db: Connection, catalog: Catalog) -> Iterator[Diagnosis]:
    installed = dict.fromkeys(
        (table, trigger.function)
        for table in catalog.tables
        for trigger in table.triggers
        if trigger.enabled and trigger.arguments and is_ours(trigger.function.name)
    )
    failing: dict[str, dict[str, None]] = {}

    def try_out(found: tuple[Table, Function]) -> None:
        if why := failure_of(db, catalog, *found):
            failing.setdefault(why, {})[found[0].label] = None

    for (table, function), error in attempt_each(db, installed, try_out):
        message = f"Whether {function.name} on {table.label} can run is not known. {error}"
        yield Diagnosis("backstops", Status.UNCHECKED, message)
    for why, tables in failing.items():
        message = f"Writes to {listed([*tables])} fail, as a trigger of ours cannot run: {why}"
        yield Diagnosis("backstops", Status.FAILED, message, "driftstop plan, then driftstop apply")
