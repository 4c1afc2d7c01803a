"""The step that prepares our schema, and the tables in it that triggers write to."""

from collections.abc import Sequence

from driftstop.backstop.ownership import Ownership
from driftstop.rules.ddl.deferred_body import CREATE_SUSPECTS, SUSPECTS
from driftstop.rules.ddl.late_turns import CREATE_DUE_TURNS, DUE_TURNS
from driftstop.rules.ddl.refusing_body import TURNS
from driftstop.rules.ddl.steps import Lock, Step
from driftstop.sources.catalog import Catalog
from driftstop.sources.postgres import OWN_SCHEMA
from driftstop.sql.composer import Sql, compose, ident, text_of

# No row of theirs matters to a later transaction, so each can be made anew.
_WORK_TABLES = {
    name: compose(create, ident(schema, name))
    for (schema, name), create in {
        TURNS: "CREATE TABLE IF NOT EXISTS {} (name text PRIMARY KEY, holder xid8 NOT NULL)",
        DUE_TURNS: CREATE_DUE_TURNS,
        SUSPECTS: CREATE_SUSPECTS,
    }.items()
}


class Groundwork:
    """Make it before any function is given an owner, as it changes who owns the tables."""

    def __init__(self, catalog: Catalog, ownership: Ownership) -> None:
        self._catalog = catalog
        self._ownership = ownership
        self._remakes = [s for table in _WORK_TABLES.items() for s in ownership.remake(*table)]
        self._handovers = ownership.of_standing_tables()
        self.adds_tables = bool(self._remakes)

    def before(self, steps: Sequence[Step], rule: str) -> list[Step]:
        planned = [text_of(statement) for step in steps for statement in step.statements]
        standing = (t.function for table in self._catalog.tables for t in table.triggers)
        texts = {*planned, *(f.body for f in standing if f.schema == OWN_SCHEMA)}
        statements: list[Sql] = []
        if any(text_of(ident(OWN_SCHEMA)) + "." in text for text in planned):
            statements += self._ownership.create_schema()
        for name, create in _WORK_TABLES.items():
            written = text_of(ident(OWN_SCHEMA, name))
            if not self._catalog.find(f"{OWN_SCHEMA}.{name}") and any(written in t for t in texts):
                statements += [create, *self._ownership.of_new_table(name)]
                self.adds_tables = True
        changes = [*self._remakes, *self._handovers]
        step = Step(
            rule=steps[0].rule if steps else rule,
            table=None,
            summary="Prepare the schema `driftstop`, which holds our functions and tables",
            statements=(*statements, *changes),
            lock=Lock.ACCESS_EXCLUSIVE if changes else Lock.NONE,
        )
        return [step] if step.statements else []
