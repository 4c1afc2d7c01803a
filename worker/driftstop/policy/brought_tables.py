"""Tables that a policy brings, for `apply` to create where they are missing."""

from typing import Any

from pydantic import Field

from driftstop.policy.specs import Name, Spec, SqlText, Texts


class ColumnSpec(Spec):
    type: SqlText
    required: bool = False
    default: SqlText | None = None
    identity: bool = False
    references: Name | None = None  # a table; its primary key is the target
    index: bool = False
    add_if_missing: bool = False  # also to a table that exists already


class TableSpec(Spec):
    description: str | None = None
    key: Texts = ("id",)
    columns: dict[Name, ColumnSpec] = Field(min_length=1)
    rows: tuple[dict[Name, Any], ...] = ()  # written once, with the table
    directus: dict[str, Any] = {}  # how to show it as a collection
