"""Lets the trigger of an inferred check end with the field's setting that it came from."""

import json

from driftstop.policy.loader import INFERRED_PREFIX
from driftstop.sources.catalog import Catalog
from driftstop.sources.directus_metadata import Metadata, scalar_text
from driftstop.sql.composer import Sql, all_of, compose, ident

_SETTINGS = {"required": ("required", "conditions"), "validation": ("validation",)}
_STANDS = """EXISTS (SELECT FROM {} AS setting
        WHERE setting.collection = {} AND setting.field = {} AND {})"""
_NUL, _MARK = "\\u0000", "\\ufffd"  # json can hold a NUL, and jsonb cannot


def setting_stands(rule: str, collection: str, catalog: Catalog, metadata: Metadata) -> Sql | None:
    """True while the setting is as it is now. None where jsonb cannot hold it."""
    field, _, ending = rule.removeprefix(f"{INFERRED_PREFIX}{collection}.").rpartition(":")
    meta = metadata.field_meta(collection, field)
    texts = {
        key: json.dumps(meta.get(key), ensure_ascii=False) for key in _SETTINGS.get(ending, ())
    }
    if not texts or None in map(scalar_text, texts.values()):
        return None
    same = "replace(coalesce({}::text, 'null'), {}, {})::jsonb = {}::jsonb"
    unchanged = (
        compose(same, ident("setting", key), _NUL, _MARK, text.replace(_NUL, _MARK))
        for key, text in texts.items()
    )
    fields = catalog.table("directus_fields").sql
    return compose(_STANDS, fields, collection, field, all_of(unchanged))
