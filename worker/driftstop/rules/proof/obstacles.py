"""What keeps a trigger function of ours from running: a table that is gone, or a right."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from driftstop.sources.catalog import Catalog
from driftstop.sources.postgres import OWN_SCHEMA
from driftstop.sources.rights import Rights
from driftstop.sources.tables import Function, Table
from driftstop.sql.composer import Sql, compose, ident, trusted
from driftstop.sql.lexer import Token, called_names, identifiers, tokenize

_EDGE = Token("symbol", "")
_ENDS_FROM = (
    *("where", "group", "having", "order", "limit", "window", "select", "union", "intersect"),
    *("except", "returning", "into", "set", "then", "loop", ";"),
)


@dataclass(frozen=True)
class Obstacle:
    why: str  # a clause, with no full stop
    table: Table | None = None
    grant: Sql | None = None  # that would remove it
    may_grant: Sql | None = None  # asks whether the current role can run that


def why_it_cannot_run(catalog: Catalog, table: Table, function: Function) -> str | None:
    """Of an installed function, for a trigger on that table."""
    for name, _ in _uses(function.body):
        if name.startswith(f"{OWN_SCHEMA}.") and not catalog.find(name):
            return f'relation "{name}" does not exist.'
    owner = catalog.function_owners.get(function.name)
    first = owner and next(obstacles(catalog, table, function, owner), None)
    return f"it runs as its owner, and {first.why}." if first else None


def obstacles(
    catalog: Catalog, table: Table, function: Function, owner: Rights
) -> Iterator[Obstacle]:
    """Those that it would meet if it belonged to that role."""
    if not function.security_definer:
        return  # it reads nothing but the written row
    who, role = f"the role {owner.role}", ident(owner.role)
    bodies = [function.body]
    waiting = list(owner.functions)
    for body in bodies if waiting else ():
        names, words = _called(body), _words(body)
        for called in [f for f in waiting if f.name in names and (f.visible or f.schema in words)]:
            waiting.remove(called)
            bodies.append(called.body)
            if not called.sees_schema:
                yield _closed_schema(who, role, called.schema)
            if not called.may_call:
                yield Obstacle(
                    f"{who} may not call {called.signature}",
                    grant=compose(
                        "GRANT EXECUTE ON FUNCTION {} TO {}", trusted(called.signature), role
                    ),
                    may_grant=_asks("function", called.signature, "EXECUTE"),
                )
    for used, privilege, words in _tables_used(catalog, table, bodies) if owner.limits else ():
        limit = owner.limits.get(used.oid)
        if limit is None:
            continue
        if not limit.sees_schema:
            yield _closed_schema(who, role, used.schema, used)
        closed = (limit.closed_columns or {}).get(privilege)
        if privilege in limit.lacking and (closed is None or not words.isdisjoint(closed)):
            yield Obstacle(
                f"{who} lacks {privilege} on {used.label}",
                used,
                compose("GRANT {} ON {} TO {}", trusted(privilege), used.sql, role),
                _asks("table", used.oid, privilege),
            )
        if limit.filtered:
            why = f"row security would hide rows of {used.label} from the role {owner.role}"
            yield Obstacle(why, used)


def _closed_schema(who: str, role: Sql, schema: str, table: Table | None = None) -> Obstacle:
    grant = compose("GRANT USAGE ON SCHEMA {} TO {}", ident(schema), role)
    why = f"{who} may not use the schema {schema}"
    return Obstacle(why, table, grant, _asks("schema", schema, "USAGE"))


def _asks(kind: str, target: str | int, privilege: str) -> Sql:
    query = f"SELECT has_{kind}_privilege({{}}{'::oid' * isinstance(target, int)}, {{}})"
    return compose(query, target, f"{privilege} WITH GRANT OPTION")


def _tables_used(
    catalog: Catalog, table: Table, bodies: list[str]
) -> Iterator[tuple[Table, str, frozenset[str]]]:
    for body in bodies:
        for name, privilege in _uses(body):
            if used := catalog.find(name):
                if privilege == "LOCK":  # for which a grant on columns is not enough
                    yield used, "SELECT", frozenset(used.columns)
                else:
                    yield used, privilege, _words(body)
    if "currtid2" in _called(bodies[0]):  # at commit, it reads the whole row again
        yield table, "SELECT", frozenset(table.columns)


@lru_cache(maxsize=1024)
def _words(body: str) -> frozenset[str]:
    return frozenset(identifiers(body))


@lru_cache(maxsize=1024)
def _called(body: str) -> frozenset[str]:
    return frozenset(called_names(body))


@lru_cache(maxsize=1024)
def _uses(body: str) -> tuple[tuple[str, str], ...]:
    """Each name that stands where a table does, with each privilege that it takes there."""
    tokens = [_EDGE, _EDGE, *(t for t in tokenize(body) if not t.is_("only")), _EDGE, _EDGE]
    in_from = [False]  # for each open bracket
    in_lock = False
    found: list[tuple[str, str]] = []
    for n in range(2, len(tokens) - 2):
        earlier, before, token, after, last = tokens[n - 2 : n + 3]
        in_lock = (in_lock or (earlier.is_("lock") and before.is_("table"))) and not token.is_(
            "in", ";"
        )
        if in_lock and before.is_("table", ","):
            found.append((f"{token.text}.{last.text}" if after.is_(".") else token.text, "LOCK"))
        elif token.is_("(", "["):
            in_from.append(in_from[-1] and before.is_("from", "join", ",", "("))
        elif token.is_(")", "]"):
            in_from = in_from[:-1] or [False]
        elif token.is_("from", *_ENDS_FROM):
            in_from[-1] = token.is_("from") and not before.is_("distinct")
        elif token.is_identifier and (privileges := _privileges(earlier, before, in_from[-1])):
            name = f"{token.text}.{last.text}" if after.is_(".") else token.text
            follows = tokens[n + 3] if after.is_(".") else after
            if "INSERT" in privileges:
                statement = tokens[n:]
                end = next((k for k, t in enumerate(statement) if t.is_(";")), None)
                if any(t.is_("update") for t in statement[:end]):
                    privileges += ("SELECT", "UPDATE")
            elif follows.is_("("):
                continue  # a function
            found += ((name, privilege) for privilege in privileges)
    return tuple(dict.fromkeys(found))


def _privileges(earlier: Token, before: Token, in_from: bool) -> tuple[str, ...]:
    if before.is_("into") and earlier.is_("insert"):
        return ("INSERT",)
    if before.is_("from") and earlier.is_("delete"):
        return ("SELECT", "DELETE")
    if before.is_("update"):
        return ("SELECT", "UPDATE")
    is_read = before.is_("table") or (in_from and before.is_("from", "join", ",", "("))
    return ("SELECT",) if is_read else ()
