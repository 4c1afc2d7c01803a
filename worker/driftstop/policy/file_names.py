"""The `files` section: how the names of files become rows."""

import re
from typing import Annotated

from pydantic import AfterValidator

from driftstop.policy.specs import Name, SomeTexts, Spec, Texts


def compilable(expression: str) -> str:
    try:
        re.compile(expression)
    except (re.error, RecursionError, OverflowError) as error:
        raise ValueError(f"is not a regular expression: {error}") from None
    return expression


Expression = Annotated[Name, AfterValidator(compilable)]


class PartSpec(Spec):
    shape: Expression = "[A-Za-z0-9]+"  # what parses
    values: SomeTexts | None = None  # what is allowed, among what parses
    suffix: Expression | None = None  # may follow a listed value


class FilesSpec(Spec):
    pattern: Name
    rules: SomeTexts
    parts: dict[Name, PartSpec] = {}
    looks_like: Expression | None = None  # without it, every name must parse
    newest_by: Texts = ()
    vocabulary_file: Name | None = None
    pattern_file: Name | None = None
    category_file: Name | None = None
