"""The `registrar` section: where the registry, the ledger and the governance tables are."""

from typing import Annotated

from pydantic import AfterValidator, Field

from driftstop.policy.specs import Code, ColumnOfTable, Name, SomeTexts, Spec, Texts


def _one_origin(name: str) -> str:
    if "@" in name or not name.isprintable() or name != name.strip():
        raise ValueError("must be a printable name with no @ in it, and no space around it")
    return name


def _without_nulls(where: dict[str, tuple[str, ...] | None]) -> dict[str, tuple[str, ...] | None]:
    return {column: values for column, values in where.items() if values is not None}


class Rows(Spec):
    table: Name
    # Picks the rows that count. A null takes away a condition that a pack has set.
    where: Annotated[dict[Name, SomeTexts | None], AfterValidator(_without_nulls)] = {}


class RegistrySpec(Spec):
    table: Name
    code: Name
    path: Name
    status: Name
    name: Name | None = None  # takes the code where a request gives it no value
    draft: Name
    heads: SomeTexts


class OwnersSpec(Rows):
    scope: Name
    owner: Name


class PoliciesSpec(Rows):
    operation: Name
    version: Name
    quorum: Name
    handler: Name
    unimplemented: Texts = ()


class RequestsSpec(Rows):
    key: Name
    operation: Name
    code: Name
    path: Name
    hash: Name
    requester: Name | None = None


class ApprovalsSpec(Rows):
    request: Name
    approver: Name
    decision: Name
    approve: SomeTexts
    reject: Texts = ()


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
    origin: Annotated[Name, AfterValidator(_one_origin)] = "local"
    owner_scope: Name
    grant_minutes: float = Field(15, gt=0, le=7 * 24 * 60)
    audit_files: bool = True
    head_rule: Name
    artifact_rules: Texts = ()  # those that are switched off do not count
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
