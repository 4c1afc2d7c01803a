"""The keys of each rule kind, as a policy writes them."""

from enum import StrEnum
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    model_validator,
)

from driftstop.findings import Severity
from driftstop.sources.directus_metadata import scalar_text
from driftstop.sql.lexer import tokenize
from driftstop.words import quoted

Operation = Literal["insert", "update", "delete"]


class Mode(StrEnum):
    DENY = "deny"
    WARN = "warn"
    AUDIT = "audit"


def _as_text(value: object) -> str:
    if value is None:
        raise ValueError("must not be empty")
    text = scalar_text(value)
    if text is None:
        raise ValueError("must be one word, number or boolean, with no NUL in it")
    return text


def as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _without_repeats(values: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(values))


def _one_piece_of_sql(text: str) -> str:
    """It is pasted between parentheses, so it must not close them or start a statement."""
    depth = 0
    for token in tokenize(text.strip().rstrip(";")):
        depth += token.is_("(") - token.is_(")")
        if token.is_(";"):
            raise ValueError("must be one piece of SQL, with no semicolon in it")
        if token.is_("'", '"'):
            raise ValueError("has a quote that is never closed")
        if depth < 0:
            break
    if depth:
        raise ValueError("has parentheses that do not match")
    return text


Text = Annotated[str, BeforeValidator(_as_text)]
Name = Annotated[Text, StringConstraints(min_length=1)]
Code = Annotated[str, StringConstraints(pattern=r"^[A-Z][A-Z0-9_-]*$")]
SqlText = Annotated[Name, AfterValidator(_one_piece_of_sql)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(as_list), AfterValidator(_without_repeats)]
SomeTexts = Annotated[Texts, Field(min_length=1)]
Operations = Annotated[tuple[Operation, ...], BeforeValidator(as_list), Field(min_length=1)]
Writes = Annotated[
    tuple[Literal["insert", "update"], ...], BeforeValidator(as_list), Field(min_length=1)
]


class Spec(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Codes(Spec):
    missing: Code | None = None
    backstop: Code | None = None
    hold: Code | None = None
    taken: dict[Text, Code] = {}  # unique: by the status of the row that has the key


_NO_CODES = Codes()


class ColumnOfTable(Spec):
    table: Name
    column: Name


class RuleSpec(Spec):
    kind: str
    table: Name | None = None
    enabled: bool = True
    mode: Mode = Mode.DENY
    severity: Severity = Severity.ERROR
    description: Text | None = None
    message: Text | None = None
    fix: Text | None = None
    code: Code | None = None
    codes: Codes = Field(default_factory=lambda: _NO_CODES)  # a default would be copied
    needs: Texts = ()
    only_with: ColumnOfTable | None = None  # where that column is missing, the rule is skipped
    hold_writes: bool = True
    checked: Literal["commit", "row"] | None = None  # None: as Directus's metadata calls for
    permanent: bool = False  # `apply --remove` leaves its backstop
    every: Literal["run", "daily", "weekly"] = "run"
    approvers: Texts = ()
    permanent_exceptions: bool = False


class TableRuleSpec(RuleSpec):
    table: Name


class VocabularyTable(ColumnOfTable):
    where: dict[Name, SomeTexts] = {}


class VocabularySpec(TableRuleSpec):
    column: Name
    values: SomeTexts | None = None
    from_: VocabularyTable | None = Field(None, alias="from")
    path: Texts = ()  # to a sub-field of a repeater
    required: bool = False
    admit_defaults: bool = False

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.values and self.from_:
            raise ValueError("takes `values` or `from`, not both")
        if self.admit_defaults and (self.values or self.from_):
            raise ValueError("can set `admit_defaults` only where it follows the field's choices")
        return self


class CheckSpec(TableRuleSpec):
    must: SqlText
    as_trigger: bool = False  # a trigger's error gives the code and message; a CHECK's cannot


class TransitionSpec(TableRuleSpec):
    column: Name
    start: SomeTexts | None = None
    moves: dict[Text, Texts]


class UniqueSpec(TableRuleSpec):
    columns: SomeTexts
    where: dict[Name, SomeTexts] = {}
    canonical: Texts = ()
    nulls: Literal["distinct", "equal"] = "distinct"
    ignore_empty: bool = False  # a key with an empty text in it is free
    retire_to: Text | None = None  # what `supersede` makes of the old row
    held_states: Texts = ()  # not even `fix` writes these during a hold

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        for column in self.canonical:
            if column not in self.columns:
                raise ValueError(f"has {quoted(column)} in `canonical` but not in `columns`")
        if self.codes.taken and not self.where:
            raise ValueError("needs `where` to use `codes.taken`")
        return self


class ReadingSpec(TableRuleSpec):
    """Of a rule whose SQL may read other rows."""

    reads: Texts = ()
    lock: Name = "default"
    per: dict[Name, Name] = {}  # by table, the column whose value writers take turns by


class RelatedSpec(ReadingSpec):
    must: SqlText
    on: Operations = ("insert", "update")
    when: SqlText | None = None
    audit: bool = True
    early: bool = False  # also judged before the write, so ahead of a foreign key's error


class FrozenSpec(ReadingSpec):
    while_: SqlText = Field("true", alias="while")
    forbids: Operations = ("update", "delete")
    columns: Texts = ()


class WritingSpec(ReadingSpec):
    on: Writes = ("insert", "update")
    when: SqlText | None = None
    audit: bool = True

    @model_validator(mode="after")
    def _cannot_warn(self) -> Self:
        if self.mode is Mode.WARN:
            raise ValueError("refuses nothing, so its `mode` is deny (install it) or audit")
        return self


class DerivedSpec(WritingSpec):
    column: Name
    value: SqlText


class CascadeTarget(Spec):
    table: Name
    matching: SqlText
    set: dict[Name, SqlText] = Field(min_length=1)


class CascadeSpec(WritingSpec):
    updates: CascadeTarget


class QuerySpec(RuleSpec):
    sql: SqlText
    with_: dict[Name, SqlText] = Field({}, alias="with")  # named subqueries that `sql` may read
    mode: Mode = Mode.AUDIT

    @model_validator(mode="after")
    def _audit_only(self) -> Self:
        if self.mode is not Mode.AUDIT:
            raise ValueError("is a query, which can only have `mode: audit`")
        return self


SPECS: dict[str, type[RuleSpec]] = {
    "vocabulary": VocabularySpec,
    "check": CheckSpec,
    "transition": TransitionSpec,
    "unique": UniqueSpec,
    "related": RelatedSpec,
    "frozen": FrozenSpec,
    "derived": DerivedSpec,
    "cascade": CascadeSpec,
    "query": QuerySpec,
}


def rule_spec(**keys: Any) -> RuleSpec:
    """A rule made in code, from the keys that a policy would write."""
    return SPECS[keys["kind"]].model_validate(keys)
