"""Turns a brought table, its `directus` keys and its rules into Directus's metadata."""

from collections.abc import Mapping
from typing import Any

from driftstop.policy.brought_tables import ColumnSpec, ReverseField, TableSpec
from driftstop.policy.specs import VocabularySpec
from driftstop.sources.tables import Column

Meta = dict[str, Any]


def collection_meta(spec: TableSpec, sort: int, folder: str | None) -> Meta:
    look = spec.directus
    return {
        "icon": look.icon,
        "note": spec.description,
        "display_template": look.template,
        "translations": _named(look.title),
        "group": folder,
        "sort": sort,
    }


def field_meta(
    column: Column,
    spec: ColumnSpec,
    is_key: bool,
    vocabulary: VocabularySpec | None,
    tables: Mapping[str, TableSpec],
) -> Meta:
    look = spec.directus
    is_filled = column.identity or column.default is not None
    is_made_key = is_key and (is_filled or column.base_type == "uuid") and not spec.references
    meta: Meta = {
        "note": look.note,
        "readonly": look.readonly or is_made_key,
        "hidden": look.hidden or is_made_key,
        "required": column.not_null and not (is_filled or is_made_key or look.readonly),
        "width": "full" if look.multiline or column.is_json else "half",
    }
    if spec.references:
        return meta | _reference(column, tables.get(spec.references), vocabulary)
    if values := (vocabulary and vocabulary.values) or look.choices:
        return meta | _dropdown(values, nullable=not column.not_null)
    if is_made_key and column.base_type == "uuid":
        meta["special"] = ["uuid"]
    return meta | _input(column, look.multiline)


def reverse_meta(reverse: ReverseField) -> Meta:
    """Choosing an existing row would take it from its present owner, so only new ones are added."""
    table = {"layout": "table", "fields": list(reverse.list)} if reverse.list else {}
    return {
        "special": ["o2m"],
        "interface": "list-o2m",
        "options": {"enableSelect": False, **table},
        "width": "full",
    }


def list_view(collection: str, columns: list[str]) -> Meta:
    widths = dict.fromkeys(columns, 180)
    return {
        "collection": collection,
        "layout": "tabular",
        "layout_query": {"tabular": {"fields": columns}},
        "layout_options": {"tabular": {"widths": widths}},
    }


def _named(title: str | None) -> list[Meta] | None:
    return [{"language": "en-US", "translation": title}] if title else None


def _words(name: str) -> str:
    return name.replace("_", " ").title()


def _reference(column: Column, target: TableSpec | None, vocabulary: VocabularySpec | None) -> Meta:
    template = target.directus.template if target else None
    shown = {"template": template} if template else {}
    where = vocabulary.from_.where if vocabulary and vocabulary.from_ else {}
    offered = [{name: {"_in": list(values)}} for name, values in where.items()]
    return {
        "special": ["m2o"],
        "interface": "select-dropdown-m2o",
        "options": shown | ({"filter": {"_and": offered}} if offered else {}),
        "display": "related-values",
        "display_options": shown,
        "translations": _named(_words(column.name.removesuffix("_id"))),
    }


def _dropdown(values: tuple[str, ...], nullable: bool) -> Meta:
    choices = [{"text": _words(value).capitalize(), "value": value} for value in values]
    return {
        "interface": "select-dropdown",
        "options": {"choices": choices, "allowNone": nullable},
        "display": "labels",
        "display_options": {"choices": choices},
    }


def _input(column: Column, multiline: bool) -> Meta:
    if column.is_json:
        options = {"language": "json"}
        return {"special": ["cast-json"], "interface": "input-code", "options": options}
    if column.category == "B":
        return {"special": ["cast-boolean"], "interface": "boolean", "display": "boolean"}
    if column.category == "D":
        return {"interface": "datetime", "display": "datetime"}
    return {"interface": "input-multiline" if multiline else "input"}
