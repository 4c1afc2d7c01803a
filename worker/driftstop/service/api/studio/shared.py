"""What the Studio's routes share: the shape of a request, a snapshot, and a rule by its name."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from driftstop.errors import UsageError
from driftstop.policy.model import Policy
from driftstop.rules.base import Rule
from driftstop.rules.ruleset import bind
from driftstop.service.api.shapes import Actor
from driftstop.service.context import Context
from driftstop.sources.postgres import Connection
from driftstop.sources.whole_read import Result, read_whole
from driftstop.words import did_you_mean, quoted

RuleT = TypeVar("RuleT", bound=Rule[Any])

Text = Annotated[str, Field(max_length=10_000, pattern=r"^[^\x00]*$")]


class Deed(BaseModel):
    """A request that is recorded under the name of whoever made it."""

    model_config = ConfigDict(extra="forbid")

    actor: Actor


def read(context: Context, reader: Callable[[Connection], Result]) -> Result:
    with context.database() as db:
        return read_whole(db, lambda: reader(db), context.settings.statement_timeout)


def bound_rule(db: Connection, policy: Policy, name: str, kind: type[RuleT]) -> RuleT:
    ruleset = bind(db, policy, lambda candidate, _: candidate == name)
    for omission in (*ruleset.unbound, *ruleset.skipped):
        if omission.rule == name:
            raise UsageError(f"The rule {name} cannot be checked. {omission.why}")
    if name not in ruleset.rules:
        raise UsageError(f"There is no rule {quoted(name)}.{did_you_mean(name, ruleset.specs)}")
    rule = ruleset.rules[name]
    if not isinstance(rule, kind):
        raise UsageError(f"{name} is a {rule.spec.kind} rule, not a {kind.__name__.lower()} rule.")
    return rule
