"""What the registrar answers, and its JSON, format version 1, for the command and the routes."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from typing import Any, Self

from driftstop.errors import RefusedError
from driftstop.findings import Hold
from driftstop.registrar.holds import Readiness
from driftstop.registrar.identity import Effect
from driftstop.report.json_report import hold_json

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Decision:
    effect: Effect
    table: str
    row: str | None  # None, like `registered_at`, where a dry run wrote nothing
    superseded_row: str | None
    registered_at: datetime | None
    replayed: bool = False

    def as_json(self) -> dict[str, Any]:
        return {
            "version": FORMAT_VERSION,
            "verdict": "would_register" if self.row is None else "registered",
            "replayed": self.replayed,
            "effect": _effect_json(self.effect),
            "table": self.table,
            "row": self.row,
            "superseded_row": self.superseded_row,
            "registered_at": time_text(self.registered_at),
        }


@dataclass(frozen=True)
class Grant:
    nonce: str = field(repr=False)
    expires_at: datetime
    request: str
    effect: Effect

    def as_json(self) -> dict[str, Any]:
        return {
            "version": FORMAT_VERSION,
            "nonce": self.nonce,
            "expires_at": time_text(self.expires_at),
            "request": self.request,
            "effect": _effect_json(self.effect),
        }


class RegistrationRefusedError(RefusedError):
    """Nothing was written, and the nonce is as it was."""

    def __init__(
        self, code: str, message: str, first: Decision | None = None, holds: Sequence[Hold] = ()
    ) -> None:
        super().__init__(code, message)
        self.first = first
        self.holds = holds
        self.effect: Effect | None = None  # where it got far enough to know

    @classmethod
    def of(cls, refusal: RefusedError) -> Self:
        return refusal if isinstance(refusal, cls) else cls(refusal.code, refusal.message)

    def as_json(self) -> dict[str, Any]:
        first = self.first
        return {
            "version": FORMAT_VERSION,
            "verdict": "refused",
            "code": self.code,
            "message": self.message,
            "effect": self.effect and _effect_json(self.effect),
            "first": first and {"row": first.row, "registered_at": time_text(first.registered_at)},
            "holds": [hold_json(hold) for hold in self.holds],
        }


def readiness_json(readiness: Readiness) -> dict[str, Any]:
    return {
        "version": FORMAT_VERSION,
        "ready": readiness.ready,
        "table": readiness.table,
        "holds": [hold_json(hold) for hold in readiness.holds],
        "unchecked": [asdict(omission) for omission in readiness.unchecked],
    }


def time_text(moment: datetime | None) -> str | None:
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ") if moment else None


def _effect_json(effect: Effect) -> dict[str, str]:
    return {"identity": effect.identity, **asdict(effect)}
