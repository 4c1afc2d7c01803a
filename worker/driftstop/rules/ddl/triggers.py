"""One trigger function and the triggers that call it: their DDL, and the proof that they stand."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from driftstop.findings import State
from driftstop.rules.ddl.exception_scopes import ExceptionScope, in_force
from driftstop.rules.ddl.names import is_ours, object_name, owner_of, owner_tag
from driftstop.rules.ddl.steps import Lock, Step, Wanted, refuse_child_tables
from driftstop.rules.proof.obstacles import why_it_cannot_run
from driftstop.rules.proof.result import Proof
from driftstop.rules.proof.user_triggers import may_refuse
from driftstop.rules.refusals import Refusal
from driftstop.sources.catalog import Catalog
from driftstop.sources.postgres import OWN_SCHEMA
from driftstop.sources.tables import Firing, Function, Table, Trigger
from driftstop.sql.composer import Sql, compose, dollar_quoted, ident, join, names, text_of, trusted
from driftstop.sql.lexer import tokenize

NEW_ROWS = "driftstop_added"
NOTING = "driftstop_0_"  # begins the name of a trigger that only notes what is due at commit

_NO_JIT = "jit=off"
_WRITES = (Firing.INSERT, Firing.UPDATE, Firing.DELETE, Firing.TRUNCATE)


@dataclass(frozen=True)
class TriggerEvent:
    """When the function is called. Never with WHEN or UPDATE OF: they break Directus's ALTERs."""

    table: Table
    firing: Firing
    only_takes_turn: bool = False
    deferred: bool = False
    notes_turn: bool = False

    @property
    def new_table(self) -> str | None:
        return NEW_ROWS if self.firing == Firing.INSERT else None

    def fires_like(self, trigger: Trigger) -> bool:
        return (trigger.firing, trigger.deferred) == (self.firing, self.deferred)


@dataclass(frozen=True, kw_only=True)
class TriggerSet:
    """The body holds the rule's meaning alone. Exceptions and wording are trigger arguments."""

    rule: str
    catalog: Catalog
    table: Table
    body: Sql
    events: Sequence[TriggerEvent]
    reads: Sequence[Table] = ()  # with any, it runs as its owner, so that every role can write
    exception_scopes: Sequence[ExceptionScope] = ()  # TG_ARGV[0]
    refusals: Sequence[Refusal] = ()  # TG_ARGV[1]
    hazards: tuple[str, ...] = ()
    precedence: int = 9  # a digit that leads the name, as Postgres fires triggers by name

    @property
    def function_name(self) -> str:
        return object_name(self.table.name, self.rule, self.table.schema)

    def proof(self) -> Proof | None:
        """None where nothing of this rule is installed."""
        installed = [self._installed(event) for event in self.events]
        if not any(installed) and not self._own_triggers():
            return None
        standing = [*filter(None, installed), *(trigger for _, trigger in self._own_triggers())]
        for function in dict.fromkeys(trigger.function for trigger in standing):
            if why := why_it_cannot_run(self.catalog, self.table, function):
                return Proof(State.WEAKER, f"Its trigger cannot run: {why}")
        for event, trigger in zip(self.events, installed, strict=True):
            if flaw := self._flaw(event, trigger):
                return Proof(State.WEAKER, flaw)
        name = next(filter(None, installed)).name
        why = f"The trigger {name} refuses new violations."
        return Proof(State.RATCHET, why, scan_decides=True)

    def revision(self) -> str:
        """Of whatever this rule has installed, in this form or another."""
        found = [*map(self._installed, self.events), *(t for _, t in self._own_triggers())]
        return " ".join(dict.fromkeys(trigger.revision for trigger in found if trigger))

    def wanted(self, purpose: str) -> Wanted:
        for event in self.events:
            refuse_child_tables(event.table)
        wanted_names = (self.function_name, *map(self._name, self.events))
        if all(map(self._is_current, self.events)) and len(self._own_triggers()) == len(
            self.events
        ):
            return Wanted(wanted_names)
        old = self._own_triggers()
        function = ident(OWN_SCHEMA, self.function_name)
        dropping = [drop_trigger(event.table, self._name(event)) for event in self.events]
        rollback = [*dropping, *recreate(trigger for _, trigger in old)]
        step = Step(
            rule=self.rule,
            table=self.table.label,
            summary=f"{'Replace' if old else 'Add'} a trigger that {purpose}",
            statements=(
                *(drop_trigger(table, trigger.name) for table, trigger in old),
                create_function(self._function),
                *map(self._create, self.events),
            ),
            lock=Lock.ACCESS_EXCLUSIVE if old else Lock.SHARE_ROW_EXCLUSIVE,
            hazards=("From here on it runs for every client's writes.", *self.hazards),
            rollback=(*rollback, *([] if old else [drop_function(function)])),
            installs=self._function,
        )
        return Wanted(wanted_names, (step,))

    def _name(self, event: TriggerEvent) -> str:
        variant = f"{event.table.name}/{event.firing.value}"
        # Under SET CONSTRAINTS IMMEDIATE, a suspect must be noted before it is judged.
        is_early = event.notes_turn or (
            not event.deferred and any(e.deferred and not e.only_takes_turn for e in self.events)
        )
        is_late_turn = event.notes_turn or (event.only_takes_turn and event.deferred)
        variant += "/turn" * is_late_turn
        prefix = "0" if is_early and Firing.BEFORE not in event.firing else str(self.precedence)
        return object_name(
            self.table.name, self.rule, variant + "/deferred" * event.deferred, prefix
        )

    def _search_path(self) -> list[str]:
        """What the body needs of ours, in the same order, so that a name means the same."""
        catalog = self.catalog
        tables = (self.table, *self.reads)
        needed = {table.schema for table in tables if table.visible} | {"public"}
        if len(catalog.search_path) > 1:
            words = {token.text for token in tokenize(text_of(self.body)) if token.is_identifier}
            # A type's operators lie beside it.
            words |= {c.base_type for t in tables for c in t.columns.values() if c.name in words}
            needed.update(*(catalog.schemas_by_name.get(word, ()) for word in words))
        path = (schema for schema in catalog.search_path if schema in needed)
        return [*dict.fromkeys([*path, "public", self.table.schema]), "pg_temp"]

    @cached_property
    def _function(self) -> Function:
        path = text_of(names(self._search_path()))
        # To judge a TRUNCATE it reads its own table, and row security must hide nothing of that.
        reads_rows = self.reads or any(Firing.TRUNCATE in event.firing for event in self.events)
        settings = (f"search_path={path}", *(["row_security=off"] if reads_rows else []))
        body = text_of(self.body)
        # Postgres expects 1,000 rows of each such call, and would spend seconds compiling for them.
        if "jsonb_path_query" in body:
            settings += (_NO_JIT,)
        return Function(OWN_SCHEMA, self.function_name, body, bool(self.reads), True, settings)

    def _has_arguments(self, event: TriggerEvent) -> bool:
        return event.table is self.table and not event.only_takes_turn

    def _arguments(self, event: TriggerEvent) -> tuple[str, ...]:
        if not self._has_arguments(event):
            return ()
        wording = [
            {"rule": r.rule, "code": r.code, "table": r.table, "message": r.message}
            for r in self.refusals
        ]
        arguments = json.dumps(list(self.exception_scopes)), json.dumps(wording)
        return (*arguments, "commit") if event.deferred else arguments

    def _create(self, event: TriggerEvent) -> Sql:
        timing = "BEFORE" if Firing.BEFORE in event.firing else "AFTER"
        events = " OR ".join(str(write.name) for write in _WRITES if write in event.firing)
        referencing = f" REFERENCING NEW TABLE AS {NEW_ROWS}" if event.new_table else ""
        level = "ROW" if Firing.ROW in event.firing else "STATEMENT"
        kind, when = ("CONSTRAINT ", " INITIALLY DEFERRED") if event.deferred else ("", "")
        return compose(
            f"CREATE {kind}TRIGGER {{}} {timing} {events} ON {{}}{referencing}{when}\n"
            f"  FOR EACH {level} EXECUTE FUNCTION {{}}({{}})",
            ident(self._name(event)),
            event.table.sql,
            ident(OWN_SCHEMA, self.function_name),
            join(", ", self._arguments(event)),
        )

    def _own_triggers(self) -> list[tuple[Table, Trigger]]:
        tables = dict.fromkeys([self.table, *(event.table for event in self.events)])
        tag = owner_tag(self.table.name, self.rule)
        return [(t, g) for t in tables for g in t.triggers if owner_of(g.name) == tag]

    def _installed(self, event: TriggerEvent) -> Trigger | None:
        """By its meaning first, and else by its name, so as to say what is wrong with it."""
        alike = [t for t in event.table.triggers if event.fires_like(t)]
        sound = (trigger for trigger in alike if self._flaw(event, trigger) is None)
        named = (trigger for trigger in alike if trigger.name == self._name(event))
        return next(sound, None) or next(named, None)

    def _is_current(self, event: TriggerEvent) -> bool:
        return any(
            trigger.name == self._name(event)
            and event.fires_like(trigger)
            and self._flaw(event, trigger) is None
            and (_NO_JIT in trigger.function.settings or _NO_JIT not in self._function.settings)
            and trigger.arguments[1:] == self._arguments(event)[1:]
            and (
                not trigger.arguments
                or in_force(trigger.arguments[0]) == list(self.exception_scopes)
            )
            for trigger in event.table.triggers
        )

    def _flaw(self, event: TriggerEvent, trigger: Trigger | None) -> str | None:
        if trigger is None:
            return f"A trigger of this rule is missing from {event.table.label}."
        subject = f"The trigger {trigger.name} on {event.table.label}"
        if not trigger.enabled:
            return f"{subject} is disabled."
        if trigger.narrowed or trigger.new_table != event.new_table:
            return f"{subject} does not fire for every write."
        if event.only_takes_turn and (
            trigger.arguments or (event.deferred and trigger.name.startswith(NOTING))
        ):
            return f"{subject} does not take the rule's turn."
        if _meaning(trigger.function) != _meaning(self._function):
            return f"{subject} runs a function that was edited, or made for another rule."
        if event.table.has_child_tables:
            return f"{subject} does not fire for the tables that inherit from it."
        if self._has_arguments(event) and not self._excepts_no_more(event, trigger):
            return f"{subject} honours an exception that the policy does not have."
        return None

    def _excepts_no_more(self, event: TriggerEvent, trigger: Trigger) -> bool:
        is_whole = len(trigger.arguments) == 2 + event.deferred
        installed = in_force(trigger.arguments[0]) if is_whole else None
        return installed is not None and all(
            any(
                old["scope"] == new["scope"] and (old["until"] or "~") <= (new["until"] or "~")
                for new in self.exception_scopes
            )
            for old in installed
        )


@lru_cache(maxsize=1024)  # each rule compares its function with every other on its tables
def _meaning(function: Function) -> object:
    binding = (setting for setting in function.settings if setting != _NO_JIT)
    settings = [[token.text for token in tokenize(setting)] for setting in binding]
    return tokenize(function.body), function.security_definer, function.volatile, settings


def create_function(function: Function) -> Sql:
    settings = (setting.split("=", 1) for setting in function.settings)
    return compose(
        "CREATE OR REPLACE FUNCTION {}() RETURNS trigger\n  LANGUAGE plpgsql{}{} AS {}",
        ident(function.schema, function.name),
        compose(" SECURITY DEFINER" * function.security_definer),
        join("", (compose(" SET {} = {}", trusted(k), trusted(v)) for k, v in settings)),
        dollar_quoted(function.body),
    )


def recreate(triggers: Iterable[Trigger]) -> list[Sql]:
    """The statements that put installed triggers back as they are."""
    triggers = list(triggers)
    functions = dict.fromkeys(t.function for t in triggers if is_ours(t.function.name))
    return [*map(create_function, functions), *(trusted(t.definition) for t in triggers)]


def drop_trigger(table: Table, name: str) -> Sql:
    return compose("DROP TRIGGER IF EXISTS {} ON {}", ident(name), table.sql)


def drop_function(function: Sql) -> Sql:
    return compose("DROP FUNCTION IF EXISTS {}()", function)


def users_trigger(table: Table, columns: Sequence[str]) -> Proof | None:
    """`unproven`, where a trigger that is not ours may be doing the rule's job."""
    for trigger in table.triggers:
        if not trigger.enabled or is_ours(trigger.function.name):
            continue
        if may_refuse(trigger, columns):
            why = f"Your trigger {trigger.name} may enforce it, but that cannot be proved."
            return Proof(State.UNPROVEN, why)
    return None
