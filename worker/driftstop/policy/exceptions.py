"""The exceptions file: which rows may break which rule, until when, and who said so."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from enum import Enum, auto
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator

from driftstop.errors import UsageError
from driftstop.policy.dates import parse_date
from driftstop.policy.mistakes import Origin, validated
from driftstop.policy.specs import Name, RuleSpec, SomeTexts, Spec, as_list
from driftstop.sources.yaml_files import read_yaml
from driftstop.words import did_you_mean, listed, quoted

KEY = ""  # in a scope, stands for the primary key, a query's `key`, or a file's path


def _last_day(value: object) -> date | None:
    return None if value in (None, "never") else parse_date(value)


def _scope(value: object) -> object:
    if isinstance(value, dict):
        if not value:
            raise ValueError("must name at least one column")
        return value
    return {KEY: as_list(value)}


class ExceptionSpec(Spec):
    id: Name
    rule: Name
    scope: Annotated[dict[str, SomeTexts], BeforeValidator(_scope)]
    rationale: Name
    expires_on: Annotated[date | None, BeforeValidator(_last_day)] = None
    owner: Name | None = None
    approval_ref: Name | None = None


class Standing(Enum):
    IN_FORCE = auto()
    EXPIRED = auto()
    NOT_APPROVED = auto()


def today() -> date:
    return datetime.now(UTC).date()


@dataclass(frozen=True)
class PolicyException:
    spec: ExceptionSpec
    path: str
    line: int

    @property
    def days_left(self) -> int | None:
        """Zero on its last day; None where it is permanent."""
        return None if self.spec.expires_on is None else (self.spec.expires_on - today()).days

    def missing_approval(self, rule: RuleSpec) -> str | None:
        spec = self.spec
        if rule.approvers and spec.owner not in rule.approvers:
            return (
                f"its owner is {quoted(spec.owner)}, and only {listed(rule.approvers)} may approve"
            )
        lacking = [k for k in ("expires_on", "owner", "approval_ref") if getattr(spec, k) is None]
        if lacking and not rule.permanent_exceptions:
            return "it has no " + " and no ".join(f"`{key}`" for key in lacking)
        return None

    def standing(self, rule: RuleSpec) -> Standing:
        if self.days_left is not None and self.days_left < 0:
            return Standing.EXPIRED
        return Standing.NOT_APPROVED if self.missing_approval(rule) else Standing.IN_FORCE


def gather_exceptions(
    named: Path | None, defaults: Iterable[Path]
) -> tuple[tuple[PolicyException, ...], dict[str, str]]:
    """The entries of the policy's file and of its packs' files; and the faults of the latter.

    Nobody asked for a pack's file, so neither a fault in it nor an id that it shares with the
    policy's may keep the worker from starting. The first file to use an id has it.
    """
    found = {entry.spec.id: entry for entry in (read_exceptions(named) if named else ())}
    faults = {}
    for path in filter(os.path.lexists, defaults):
        try:
            for entry in read_exceptions(path):
                found.setdefault(entry.spec.id, entry)
        except UsageError as error:
            faults[str(path)] = str(error).replace("\n", " ")
    return tuple(found.values()), faults


def read_exceptions(path: Path) -> tuple[PolicyException, ...]:
    document = read_yaml(path)
    data = {"exceptions": None} if document.data is None else document.data
    if not isinstance(data, dict) or "exceptions" not in data:
        keys = data if isinstance(data, dict) else ()
        misspelt = [key for key in keys if did_you_mean(key, ["exceptions"])]
        hint = f" Did you mean that by {quoted(misspelt[0])}?" if misspelt else ""
        raise document.error(tuple(misspelt[:1]), f"the key `exceptions` is missing.{hint}")
    if not isinstance(data["exceptions"] or [], list):
        raise document.error(("exceptions",), "`exceptions` must be a list.")
    found: dict[str, PolicyException] = {}
    for position, entry in enumerate(data["exceptions"] or []):
        origin = Origin([document], ("exceptions", position))
        spec = validated(ExceptionSpec, entry, origin, f"exception {position + 1}")
        if spec.id in found:
            first = found[spec.id].line
            raise origin.error(("id",), f"the id {quoted(spec.id)} is used on line {first} too.")
        found[spec.id] = PolicyException(spec, str(path), document.line_of(origin.place))
    return tuple(found.values())
