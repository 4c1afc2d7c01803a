"""Values that Postgres or Directus writes by itself, and that the field does not offer."""

import csv
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import partial

from driftstop.audit.project.check import AuditedProject, Check
from driftstop.findings import Finding, Severity, ValueCount
from driftstop.rules.inferred.vocabularies import has_vocabulary
from driftstop.rules.members import Members
from driftstop.sources.directus_metadata import (
    Meta,
    choices_of,
    scalar_text,
)
from driftstop.sources.tables import Column
from driftstop.words import listed, quoted

_BUTTONS = {"archive_value": "Archive", "unarchive_value": "Unarchive"}


@dataclass(frozen=True)
class _Vocabulary:
    table: str
    column: Column
    meta: Meta
    values: Sequence[str]

    def strays(self, text: str) -> list[str]:
        legal = {self._typed(value) for value in self.values}
        return [part for part in self._elements(text) if part and self._typed(part) not in legal]

    def _elements(self, text: str) -> list[str]:
        if not Members(self.column, self.meta).many:
            return [text]
        if self.column.category == "A":
            inner = text.strip("{}").replace("\n", " ").replace("\r", " ")
            return next(csv.reader([inner], escapechar="\\"), [])
        try:
            parsed = json.loads(text)
            if isinstance(parsed, str) and parsed.startswith("["):
                parsed = json.loads(parsed)
        except (ValueError, RecursionError):
            return text.split(",")
        return [scalar_text(part) or "" for part in (parsed if type(parsed) is list else [parsed])]

    def _typed(self, text: str) -> object:
        if self.column.category == "N":
            try:
                number = Decimal(text)
            except InvalidOperation:
                return text
            return number if number.is_finite() else text
        if self.column.category == "B":
            return text.lower() in ("true", "t", "1", "yes")
        if self.column.category == "D":  # a choice may leave out the seconds that Postgres prints
            return ":".join(n.lstrip("0") for n in re.findall("[0-9]+", text)).rstrip(":")
        if self.column.base_type == "character":
            return text.rstrip(" ")
        return text.lower() if self.column.base_type == "uuid" else text


def checks(project: AuditedProject) -> Iterator[Check]:
    for collection, field in dict.fromkeys(
        [*project.metadata.fields, *project.written_vocabularies]
    ):
        vocabulary = _vocabulary(project, collection, field)
        if vocabulary is None:
            continue
        name = f"infer:{collection}.{field}"
        if vocabulary.column.constant_default is not None:
            yield Check(f"{name}:default", collection, partial(_default, vocabulary))
        settings = project.metadata.collections.get(collection, {})
        if settings.get("archive_field") == field and vocabulary.column.category != "B":
            yield Check(f"{name}:archive", collection, partial(_archive, vocabulary, settings))


def _vocabulary(project: AuditedProject, collection: str, field: str) -> _Vocabulary | None:
    table = project.catalog.find(collection)
    if table is None or field not in table.columns:
        return None
    meta = project.metadata.field_meta(collection, field)
    if written := project.written_vocabularies.get((collection, field)):
        values = written.values
    else:
        values = tuple(choices_of(meta)) if has_vocabulary(meta) else None
    return _Vocabulary(collection, table.columns[field], meta, values) if values else None


def _default(vocabulary: _Vocabulary, rule: str) -> Iterator[Finding]:
    column = vocabulary.column
    if strays := vocabulary.strays(column.constant_default or ""):
        short = f"{vocabulary.table}.{column.name}: new rows get the default {quoted(strays[0])}"
        yield Finding(
            code="DEFAULT_OUT_OF_VOCABULARY",
            rule=rule,
            severity=Severity.ERROR,
            table=vocabulary.table,
            columns=(column.name,),
            values=tuple(ValueCount(value, 0) for value in strays),
            short=short,
            message=f"{short}, which is not one of {listed(vocabulary.values)}.",
            fix=f"Change the field's default, or add {quoted(strays[0])} to its choices.",
        )


def _archive(vocabulary: _Vocabulary, settings: Meta, rule: str) -> Iterator[Finding]:
    for key, button in _BUTTONS.items():
        value = scalar_text(settings.get(key)) or ""
        if vocabulary.strays(value):
            place = f"{vocabulary.table}.{vocabulary.column.name}"
            short = f"{place}: the {button} button writes {quoted(value)}"
            yield Finding(
                code="ARCHIVE_VALUE_OUT_OF_VOCABULARY",
                rule=rule,
                severity=Severity.WARNING,
                table=vocabulary.table,
                columns=(vocabulary.column.name,),
                subject=key,
                values=(ValueCount(value, 0),),
                short=short,
                message=f"{short}, which is not one of {listed(vocabulary.values)}.",
                fix=f"Change the collection's {key}, or add {quoted(value)} to the choices.",
            )
