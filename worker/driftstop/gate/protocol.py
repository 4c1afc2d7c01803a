"""What the hook sends. docs/gate-protocol.md is the contract."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from driftstop.policy.specs import Operation

PROTOCOL = 1
MOST_ROWS = 200_000  # more keys than fit in the 1 MB that Directus accepts by default

Action = Literal["create", "update", "delete"]

OPERATIONS: dict[Action, Operation] = {"create": "insert", "update": "update", "delete": "delete"}
ACTIONS = {operation: action for action, operation in OPERATIONS.items()}


class CheckRequest(BaseModel):
    protocol: int
    view: str | None = None
    collection: str
    action: Action
    values: dict[str, Any] = {}
    unknown: list[str] = []
    nested: list[str] = []
    rows: list[dict[str, str | None]] = Field([], max_length=MOST_ROWS)
    lookups: dict[str, str | None] = {}
    draft: bool = False
    actor: str | None = None
