"""Which fields have a closed list of choices."""

from collections.abc import Iterator

from driftstop.sources.directus_metadata import (
    CHOICE_INTERFACES,
    Meta,
    allows_other,
    choices_of,
    sub_fields,
)

_REPEATER = "list"


def has_vocabulary(meta: Meta) -> bool:
    """Choices under any other interface are suggestions, or left over from an earlier one."""
    is_choice = meta.get("interface") in CHOICE_INTERFACES
    return is_choice and bool(choices_of(meta)) and not (allows_other(meta) or _offers_json(meta))


def _offers_json(meta: Meta) -> bool:
    """A vocabulary lists scalars, so it would call a chosen object or list stray."""
    options = meta.get("options")
    choices = options.get("choices") if isinstance(options, dict) else None
    return isinstance(choices, list) and any(
        isinstance(choice, dict) and isinstance(choice.get("value"), dict | list)
        for choice in choices
    )


def vocabulary_paths(meta: Meta) -> Iterator[tuple[str, ...]]:
    """The empty path for the field itself, or the paths to its repeater's sub-fields."""
    if has_vocabulary(meta):
        yield ()
    elif meta.get("interface") == _REPEATER:
        for name, sub_field in sub_fields(meta).items():
            yield from ((name, *path) for path in vocabulary_paths(sub_field))
