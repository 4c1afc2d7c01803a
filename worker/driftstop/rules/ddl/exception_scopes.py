"""The one test of whether an exception covers a row.

Audit, gate and trigger all run this SQL. The exceptions reach it as data, so a trigger keeps its
body when they change, and Postgres's clock decides expiry for all three.
"""

import json
from collections.abc import Iterable
from typing import Any

from driftstop.policy.exceptions import KEY, PolicyException, today
from driftstop.sql.composer import Sql, compose

_COVERING = """(SELECT min(driftstop_excuse ->> 'id')
       FROM jsonb_array_elements({exception_scopes}) AS driftstop_excuse
       WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
         AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
           WHERE (driftstop_scope.value ? ({row} ->> driftstop_scope.key)) IS NOT TRUE))"""

ExceptionScope = dict[str, Any]


def as_scopes(exceptions: Iterable[PolicyException], key: str) -> list[ExceptionScope]:
    return [
        {
            "id": spec.id,
            "until": spec.expires_on and spec.expires_on.isoformat(),
            "scope": {key if name == KEY else name: list(v) for name, v in spec.scope.items()},
        }
        for spec in (exception.spec for exception in exceptions)
    ]


def covering_id(exception_scopes: Sql, row: Sql) -> Sql:
    """The id of an exception that covers `row`, a jsonb object, today; else null."""
    return compose(_COVERING, exception_scopes=exception_scopes, row=row)


def as_literal(exception_scopes: list[ExceptionScope]) -> Sql:
    return compose("{}::jsonb", json.dumps(exception_scopes))


def in_force(argument: str) -> list[ExceptionScope] | None:
    """The exceptions of an installed trigger that have not expired; None if it holds no list."""
    try:
        now = today().isoformat()
        return [entry for entry in json.loads(argument) if (entry["until"] or now) >= now]
    except (ValueError, TypeError, KeyError):
        return None
