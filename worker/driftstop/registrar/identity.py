"""What a registration does, and the digest that names it. docs/ledger.md has test vectors."""

import hashlib
import re
import unicodedata
from dataclasses import dataclass

from driftstop.errors import UsageError
from driftstop.words import quoted

# Ledgers keep identities for ever. Any change to what is hashed, or how, needs a new protocol.
PROTOCOL = "driftstop-effect/1"
LONGEST_CODE = 255


@dataclass(frozen=True, kw_only=True)
class Effect:
    """It has no field for who, when, where or on which approval, so none can be hashed."""

    protocol: str = PROTOCOL
    operation: str
    tool_code: str
    path: str
    origin: str
    hash: str
    owner_scope: str
    policy_version: str

    def __post_init__(self) -> None:
        if "@" in self.origin:
            raise ValueError("An origin with @ in it would make path@origin ambiguous.")

    @property
    def encoded(self) -> bytes:
        """Seven netstrings, so no field can run into the next."""
        fields = (
            self.protocol,
            self.operation,
            self.tool_code,
            f"{self.path}@{self.origin}",
            self.hash,
            self.owner_scope,
            self.policy_version,
        )
        return b"".join(b"%d:%b," % (len(data), data) for data in map(str.encode, fields))

    @property
    def identity(self) -> str:
        return hashlib.sha256(self.encoded).hexdigest()


def canonical_code(given: str) -> str:
    # Again afterwards: the capital of a composed letter can be a sequence that composes anew.
    code = unicodedata.normalize("NFC", unicodedata.normalize("NFC", given).strip().upper())
    if not code or len(code) > LONGEST_CODE or not code.isprintable():
        raise UsageError(f"A code takes 1 to {LONGEST_CODE} printable characters: {quoted(given)}.")
    return code


def canonical_hash(given: str) -> str:
    digest = given.strip().lower().removeprefix("sha256:")
    if not re.fullmatch(r"[0-9a-f]{64}", digest):
        raise UsageError(f"A hash is a SHA-256 in 64 hex digits, not {quoted(given)}.")
    return digest
