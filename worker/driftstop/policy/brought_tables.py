"""Tables that a policy brings, for `apply` to create where they are missing."""

from typing import Annotated, Self

from pydantic import Field, JsonValue, StringConstraints, model_validator

from driftstop.policy.specs import Name, Spec, SqlText, Text, Texts
from driftstop.words import quoted


class ReverseField(Spec):
    """The list of referring rows, on the form of the row that they refer to."""

    field: Annotated[str, StringConstraints(pattern=r"^\w{1,64}$")]
    list: Texts = ()


class FieldMetadata(Spec):
    note: Text | None = None
    multiline: bool = False
    readonly: bool = False
    hidden: bool = False
    choices: Texts = ()  # for a column that no vocabulary rule lists
    reverse: ReverseField | None = None


class CollectionMetadata(Spec):
    title: Text | None = None
    icon: Text | None = None
    folder: Name | None = None
    template: Text | None = None
    list: Texts = ()  # the columns of the list view


class ColumnSpec(Spec):
    type: SqlText | None = None
    required: bool = False
    default: SqlText | None = None
    identity: bool = False
    references: Name | None = None  # a table; its primary key is the target, and gives the type
    index: bool = False
    add_if_missing: bool = False  # also to a table that exists already
    directus: FieldMetadata = FieldMetadata()

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        if not (self.type or self.references):
            raise ValueError("needs `type` or `references`")
        if self.directus.reverse and not self.references:
            raise ValueError("needs `references` to have a `reverse` field")
        if self.add_if_missing and self.required and not (self.default or self.identity):
            raise ValueError("needs a `default` for the rows that exist, to be added as `required`")
        return self


class TableSpec(Spec):
    description: str | None = None
    key: Texts = ("id",)
    columns: dict[Name, ColumnSpec] = Field(min_length=1)
    rows: tuple[dict[Name, JsonValue], ...] = ()  # written once, with the table
    directus: CollectionMetadata = CollectionMetadata()

    @model_validator(mode="after")
    def _names_its_own_columns(self) -> Self:
        uses = {
            "key": self.key,
            "rows": [name for row in self.rows for name in row],
            "directus.list": self.directus.list,
        }
        for key, names in uses.items():
            for name in names:
                if name not in self.columns:
                    raise ValueError(f"has {quoted(name)} in `{key}` but not in `columns`")
        return self
