"""Names for the objects that Driftstop creates, and how it knows them again."""

import hashlib
import json
import re

_OURS = re.compile(r"(driftstop_[a-z0-9_]*_([0-9a-f]{8})[0-9a-f]{4})([0-9a-f]{4})")


def _digest(length: int, *parts: str) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:length]


def owner_tag(table: str, rule: str) -> str:
    """Stands in the name of every object of one rule. `table` is bare of its schema."""
    return _digest(8, table, rule)


def object_name(table: str, rule: str, variant: str, prefix: str = "") -> str:
    """At most 63 bytes. It ends in its own checksum, so a user's name is never taken for ours."""
    slug = re.sub(r"[^a-z0-9]+", "_", f"{prefix} {rule}".lower())[:36].strip("_")
    stem = f"driftstop_{slug}_{owner_tag(table, rule)}{_digest(4, variant)}"
    return stem + _digest(4, stem)


def owner_of(name: str) -> str | None:
    """The tag of the rule that made this object; None where it is not ours."""
    match = _OURS.fullmatch(name)
    return match[2] if match and _digest(4, match[1]) == match[3] else None


def is_ours(name: str) -> bool:
    return owner_of(name) is not None
