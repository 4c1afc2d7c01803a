"""A table as Postgres's catalog describes it."""

from dataclasses import dataclass, field
from enum import IntFlag, StrEnum

from driftstop.errors import UncheckableError
from driftstop.sql.composer import Sql, ident
from driftstop.sql.lexer import tokenize
from driftstop.words import did_you_mean, quoted

INTEGER_TYPES = ("smallint", "integer", "bigint")


@dataclass(frozen=True)
class DomainCheck:
    name: str
    expression: str  # over VALUE
    validated: bool


@dataclass(frozen=True)
class Column:
    name: str
    type: str  # as declared
    base_type: str  # beneath any domain, with no length or precision
    sized_type: str  # beneath any domain, with them
    category: str  # pg_type.typcategory
    not_null: bool = False
    default: str | None = None  # SQL; for a generated column, its expression
    identity: bool = False
    generated: bool = False
    enum_labels: tuple[str, ...] | None = None
    domain_checks: tuple[DomainCheck, ...] = ()
    deterministic: bool = True  # false under a collation that makes different strings equal

    @property
    def is_text(self) -> bool:
        return self.category == "S"

    @property
    def is_plain_text(self) -> bool:
        """Unlike citext, or text under a collation that ignores case."""
        return self.base_type in ("text", "character varying", "bpchar") and self.deterministic

    @property
    def is_integer(self) -> bool:
        return self.base_type in INTEGER_TYPES

    @property
    def is_json(self) -> bool:
        return self.base_type in ("json", "jsonb")

    @property
    def value_type(self) -> str:
        """The type to cast a new value to: it rounds as the column does, and never truncates."""
        return self.base_type if self.is_text else self.sized_type

    @property
    def constant_default(self) -> str | None:
        """The default as text, where it is one literal."""
        tokens = [t for t in tokenize(self.default or "") if not t.is_("(", ")")]
        if self.generated or not tokens or (len(tokens) > 1 and not tokens[1].is_("::")):
            return None
        if any(t.kind == "string" or t.is_("+", "-", "*", "/", "||") for t in tokens[1:]):
            return None
        first = tokens[0]
        is_literal = first.kind in ("string", "number") or first.is_("true", "false")
        return first.text if is_literal else None


class ConstraintKind(StrEnum):
    CHECK = "c"
    FOREIGN_KEY = "f"
    PRIMARY_KEY = "p"
    UNIQUE = "u"
    EXCLUSION = "x"
    NOT_NULL = "n"  # listed only while it is NOT VALID


@dataclass(frozen=True)
class Constraint:
    name: str
    kind: ConstraintKind
    columns: tuple[str, ...]
    definition: str
    expression: str | None
    validated: bool
    enforced: bool
    no_inherit: bool
    target_oid: int | None
    target_columns: tuple[str, ...]
    inherited: bool = False


@dataclass(frozen=True)
class Index:
    name: str
    definition: str
    unique: bool
    primary: bool
    valid: bool
    keys: tuple[str, ...]  # SQL
    predicate: str | None
    excludes_equals: bool = False  # an EXCLUDE constraint that works as a unique key
    deferred: bool = False

    @property
    def nulls_equal(self) -> bool:
        words = " ".join(t.text for t in tokenize(self.definition) if t.kind == "word")
        return "nulls not distinct" in words


class Firing(IntFlag):
    """The bits of pg_trigger.tgtype. Without ROW it is per statement; without BEFORE, after."""

    ROW = 1
    BEFORE = 2
    INSERT = 4
    DELETE = 8
    UPDATE = 16
    TRUNCATE = 32
    INSTEAD = 64


@dataclass(frozen=True)
class Function:
    schema: str
    name: str
    body: str
    security_definer: bool
    volatile: bool
    settings: tuple[str, ...]
    language: str = "plpgsql"
    # Of a trigger's function: the user's functions that it may reach, however indirectly.
    calls: tuple["Function", ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class Trigger:
    name: str
    definition: str
    firing: Firing
    enabled: bool
    narrowed: bool
    new_table: str | None
    arguments: tuple[str, ...]
    revision: str  # changes whenever the trigger or its function does
    deferred: bool
    function: Function


@dataclass(frozen=True)
class BeforeTrigger:
    """An enabled BEFORE trigger for each row, on a table or on one beneath it."""

    firing: Firing
    on_child: bool
    arguments: tuple[str, ...]
    function: Function


@dataclass(eq=False)
class Table:
    oid: int
    schema: str
    name: str
    kind: str = "r"  # pg_class.relkind
    visible: bool = True  # found through the search path
    has_children: bool = False
    is_partition: bool = False
    partition_key: list[str | None] = field(default_factory=list)  # None for an expression
    planned: bool = False  # a policy brings it, and `apply` has yet to create it
    locked: bool = False  # another session's ACCESS EXCLUSIVE lock kept its definition from us
    planned_columns: list[str] = field(default_factory=list)
    columns: dict[str, Column] = field(default_factory=dict)
    constraints: list[Constraint] = field(default_factory=list)
    indexes: list[Index] = field(default_factory=list)
    triggers: list[Trigger] = field(default_factory=list)
    before_triggers: list[BeforeTrigger] = field(default_factory=list)

    @property
    def label(self) -> str:
        """The name that policies, reports and Directus use."""
        return self.name if self.visible else f"{self.schema}.{self.name}"

    @property
    def sql(self) -> Sql:
        return ident(self.schema, self.name)

    @property
    def is_unfinished(self) -> bool:
        """Whether it, or one of its columns, waits for `apply`. Then no SQL may read it."""
        return self.planned or bool(self.planned_columns)

    @property
    def is_table(self) -> bool:
        return self.kind in ("r", "p")

    @property
    def has_child_tables(self) -> bool:
        """Unlike partitions, they get none of its triggers, indexes or foreign keys."""
        return self.has_children and self.kind != "p"

    @property
    def is_partitioned(self) -> bool:
        """Then a write can reach its rows under another name, and fire no statement trigger."""
        return self.kind == "p" or self.is_partition

    @property
    def primary_key(self) -> tuple[str, ...]:
        keys = self.constraints_of(ConstraintKind.PRIMARY_KEY)
        return keys[0].columns if keys else ()

    @property
    def single_key(self) -> str | None:
        return self.primary_key[0] if len(self.primary_key) == 1 else None

    def constraints_of(self, kind: ConstraintKind) -> list[Constraint]:
        return [constraint for constraint in self.constraints if constraint.kind is kind]

    def column(self, name: str) -> Column:
        if name not in self.columns:
            hint = did_you_mean(name, self.columns)
            raise UncheckableError(f"{self.label} has no column {quoted(name)}.{hint}")
        return self.columns[name]
