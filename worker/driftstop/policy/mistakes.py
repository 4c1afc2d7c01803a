"""Words a validation error as file, line, cause and a guess at what was meant."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from driftstop.errors import UsageError
from driftstop.sources.yaml_files import Document, Place
from driftstop.words import did_you_mean, listed, quoted

Model = TypeVar("Model", bound=BaseModel)

MOST_MISTAKES_SHOWN = 10

_CAUSES = {
    "dict_type": "must be a mapping of keys to values",
    "model_type": "must be a mapping of keys to values",
    "tuple_type": "must be a list",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
    "too_short": "must not be empty",
    "string_too_short": "must not be empty",
}


@dataclass(frozen=True)
class Origin:
    """The files that a merged value came from. The last one to name a key set it."""

    documents: Sequence[Document]
    place: Place = ()

    def document_of(self, place: Place) -> Document:
        full = (*self.place, *place)
        for length in range(len(full), 0, -1):
            for document in reversed(self.documents):
                if full[:length] in document.lines:
                    return document
        return self.documents[-1]

    def error(self, place: Place, cause: str) -> UsageError:
        return self.document_of(place).error((*self.place, *place), cause)


def validated(model: type[Model], data: object, origin: Origin, subject: str) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        details = error.errors()
        # A misspelt key is also a missing one; say it once.
        if any(detail["type"] == "extra_forbidden" for detail in details):
            details = [detail for detail in details if detail["type"] != "missing"]
        lines = (
            str(origin.error(detail["loc"], f"{subject}{_cause(model, detail)}"))
            for detail in details[:MOST_MISTAKES_SHOWN]
        )
        raise UsageError("\n".join(lines)) from None


def unknown(what: str, word: object, known: Sequence[str]) -> str:
    hint = did_you_mean(str(word), known) or (f" Known: {listed(known, 30)}." if known else "")
    return f"unknown {what} {quoted(word)}.{hint}"


def _cause(model: type[BaseModel], detail: ErrorDetails) -> str:
    kind, place = detail["type"], detail["loc"]
    key = ".".join(part for part in place if isinstance(part, str))
    prefix = f": `{key}`" if key else ""
    if kind == "extra_forbidden":
        return ": " + unknown("key", place[-1], _keys_at(model, place[:-1]))
    if kind == "missing":
        return f": the key `{key}` is missing."
    if kind in ("enum", "literal_error"):
        expected = detail["ctx"]["expected"]
        hint = did_you_mean(str(detail["input"]), re.findall(r"'([^']*)'", expected))
        return f"{prefix} must be {expected}, not {quoted(detail['input'])}.{hint}"
    if kind == "value_error":
        return f"{prefix} {detail['ctx']['error']}."
    if kind == "string_pattern_mismatch":
        return f"{prefix} must match {detail['ctx']['pattern']}, not {quoted(detail['input'])}."
    return f"{prefix} {_CAUSES.get(kind, detail['msg'].replace('Input should', 'must'))}."


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    for part in place:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        if part in fields:
            model = next(_models_in(fields[str(part)].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
