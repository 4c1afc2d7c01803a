"""What roles may do, and who owns our schema. Any role may read this of any other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from driftstop.sources.postgres import Connection, one_value
from driftstop.sql.composer import named_queries

_QUERIES = named_queries("driftstop.sources", "rights.sql")


@dataclass(frozen=True)
class Limit:
    """What keeps a role from using a table freely."""

    sees_schema: bool
    lacking: Sequence[str]  # of SELECT, INSERT, UPDATE and DELETE
    closed_columns: Mapping[str, Sequence[str]] | None  # by privilege, where it has the others
    filtered: bool  # by row security


@dataclass(frozen=True)
class UserFunction:
    name: str
    signature: str  # SQL
    schema: str
    sees_schema: bool
    may_call: bool
    body: str  # empty where it runs as its own owner
    visible: bool


@dataclass(frozen=True)
class Rights:
    role: str
    limits: Mapping[int, Limit]  # by the table's oid
    functions: Sequence[UserFunction]


def rights_of(db: Connection, role: str) -> Rights:
    limits = {oid: Limit(*row) for oid, *row in db.execute(_QUERIES["tables"], [role])}
    functions = [UserFunction(*row) for row in db.execute(_QUERIES["functions"], [role])]
    return Rights(role, limits, functions)


def function_owners(db: Connection) -> dict[str, Rights]:
    """By the name of each trigger function in our schema."""
    owners = {row[0]: row[1] for row in db.execute(_QUERIES["runners"])}
    rights = {role: rights_of(db, role) for role in set(owners.values())}
    return {name: rights[role] for name, role in owners.items()}


def table_owners(db: Connection) -> dict[int, str]:
    return {row[0]: row[1] for row in db.execute(_QUERIES["table_owners"])}


def roles_acted_as(db: Connection) -> set[str]:
    return {row[0] for row in db.execute(_QUERIES["acts_as"])}


def project_owner(db: Connection) -> str:
    return str(one_value(db, _QUERIES["project_owner"]))


def schema_owner(db: Connection) -> str:
    """Where there is no schema yet, whom it should go to if this role creates it."""
    if owner := one_value(db, _QUERIES["schema_owner"]):
        return str(owner)
    owner = project_owner(db)
    may_create = one_value(db, "SELECT has_database_privilege(current_database(), 'CREATE')")
    is_outsider = may_create and owner not in roles_acted_as(db)
    return str(one_value(db, "SELECT current_user") if is_outsider else owner)


def roles_whose_dumps_fail(db: Connection, adding_as: str | None = None) -> list[str]:
    """`adding_as` is the owner of tables that are about to be added to our schema."""
    return [row[0] for row in db.execute(_QUERIES["failing_dumps"], [adding_as])]
