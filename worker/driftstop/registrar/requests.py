"""What a caller asks the registrar to do."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field

from driftstop.errors import UsageError

LONGEST_LABEL = 255
LONGEST_VALUE = 100_000


@dataclass(frozen=True)
class Registration:
    tool_code: str
    path: str
    nonce: str | None = field(default=None, repr=False)  # a dry run needs none
    hash: str | None = None  # only compared with the file's
    values: Mapping[str, str | None] = field(default_factory=dict)  # other columns of the draft
    supersedes: str | None = None  # the primary key of the head that it replaces
    actor: str | None = None
    run: str | None = None
    attempt: str | None = None

    def __post_init__(self) -> None:
        for name in ("nonce", "supersedes", "actor", "run", "attempt"):
            check_text(name, getattr(self, name))
        for column, value in self.values.items():
            check_text("A column's name", column)
            check_text(f"The value of {column}", value, LONGEST_VALUE)


def check_text(what: str, text: str | None, longest: int = LONGEST_LABEL) -> None:
    """The message never repeats the text, which may be a nonce."""
    if text is None:
        return
    if len(text) > longest:
        raise UsageError(f"{what} is longer than the limit of {longest:,} characters.")
    if any(character == "\0" or "\ud800" <= character <= "\udfff" for character in text):
        raise UsageError(f"{what} holds a NUL, or a byte that is not UTF-8.")


def digest_of(nonce: str) -> str:
    """All that Postgres ever sees of a nonce. With 256 random bits, it needs no salt."""
    return hashlib.sha256(nonce.strip().encode()).hexdigest()
