"""The `registrar` section: where the registry, the ledger and the governance tables are."""

from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from driftstop.policy.specs import Code, ColumnOfTable, Name, SomeTexts, Spec, SqlText, Text, Texts
from driftstop.words import quoted


def _one_origin(name: str) -> str:
    if "@" in name or not name.isprintable() or name != name.strip():
        raise ValueError("must be a printable name with no @ in it, and no space around it")
    return name


def _without_nulls(where: dict[str, tuple[str, ...] | None]) -> dict[str, tuple[str, ...] | None]:
    return {column: values for column, values in where.items() if values is not None}


def _cell_shorthand(value: object) -> object:
    if isinstance(value, int):
        return {"constant": value}
    return value if isinstance(value, dict | Cell) else {"column": value}


def _only_a_column(value: object) -> object:
    if isinstance(value, dict):
        raise ValueError("must name a column, since the registrar writes to it")
    return value


def _roots_shorthand(value: object) -> object:
    """In a list, each is an earlier spelling of the artifact root itself."""
    if isinstance(value, dict):
        return value
    return dict.fromkeys(map(str, value if isinstance(value, list) else [value]), "")


def _votes_needed(value: object) -> object:
    counts = value.values() if isinstance(value, dict) else [value]
    if not all(type(count) is int and count >= 0 for count in counts):
        raise ValueError("must be a number of votes, or map each role to one")
    return value


class Cell(Spec):
    """Where a value comes from. In a policy, a bare name is a column."""

    column: Name | None = None
    constant: Text | None = None
    sql: SqlText | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(part is not None for part in (self.column, self.constant, self.sql)) != 1:
            raise ValueError("takes a column's name, {constant: VALUE} or {sql: EXPRESSION}")
        return self

    def __str__(self) -> str:
        return self.column or self.sql or quoted(self.constant)


Source = Annotated[Cell, BeforeValidator(_cell_shorthand)]
Written = Annotated[Name, BeforeValidator(_only_a_column)]


class Rows(Spec):
    table: Name
    # Picks the rows that count. A null takes away a condition that a pack has set.
    where: Annotated[dict[Name, SomeTexts | None], AfterValidator(_without_nulls)] = {}
    fallbacks: dict[Name, Source] = {}  # by column: what to read where the table lacks it

    def cells(self) -> dict[str, Cell]:
        return {key: value for key, value in self if isinstance(value, Cell)}


class RegistrySpec(Spec):
    table: Name
    code: Written
    path: Written
    status: Written
    name: Written | None = None  # takes the code where a request gives it no value
    draft: Name
    heads: SomeTexts


class OwnersSpec(Rows):
    scope: Source
    owner: Source
    duty: Source | None = None  # a scope may have one owner for each
    until: Source | None = None


class PoliciesSpec(Rows):
    operation: Source
    version: Source
    quorum: Source  # gives a number, or a name in `quorums`
    quorums: dict[Name, Annotated[int | dict[Name, int], BeforeValidator(_votes_needed)]] = {}
    handler: Source
    unimplemented: Texts = ()


class RequestsSpec(Rows):
    key: Source
    operation: Source
    code: Source
    path: Source
    hash: Source
    requester: Source | None = None


class ApprovalsSpec(Rows):
    request: Source
    approver: Source
    role: Source | None = None
    decision: Source
    approve: SomeTexts
    reject: Texts = ()


class OnlyWayIn(Spec):
    """The rule that refuses other creates, and the pack's setting that switches it on."""

    rule: Name
    setting: Name


class LedgerTable(Spec):
    table: Name


class RegistrarCodes(Spec):
    head: Code = "HEAD_NOT_ENFORCED"
    unbound: Code = "APPROVAL_NOT_BOUND"
    drift: Code = "REGISTERED_ROW_DRIFT"


class RegistrarSpec(Spec):
    enabled: bool = True
    operation: Name
    artifact_root: Name = "artifacts"  # from the policy file's folder
    # How older rows begin their paths, each with the folder in the artifact root that it means.
    older_roots: Annotated[dict[Text, Text], BeforeValidator(_roots_shorthand)] = {}
    origin: Annotated[Name, AfterValidator(_one_origin)] = "local"
    owner_scope: Name
    grant_minutes: float = Field(15, gt=0, le=7 * 24 * 60)
    audit_files: bool = True
    head_rule: Name
    artifact_rules: Texts = ()  # those that are switched off do not count
    only_way_in: OnlyWayIn | None = None
    codes: RegistrarCodes = RegistrarCodes()
    registry: RegistrySpec
    effects: ColumnOfTable
    nonces: ColumnOfTable
    grants: LedgerTable
    records: LedgerTable
    owners: OwnersSpec
    policies: PoliciesSpec
    requests: RequestsSpec
    approvals: ApprovalsSpec
