"""Gives our objects to the owner of our schema, and gives each function's owner what it needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

from driftstop.rules.ddl.steps import BlockedError, Lock, Step, Wanted
from driftstop.rules.ddl.triggers import create_function, drop_function
from driftstop.rules.proof.obstacles import Obstacle, obstacles
from driftstop.sources.catalog import Catalog
from driftstop.sources.postgres import OWN_SCHEMA, Connection, one_value
from driftstop.sources.rights import (
    Limit,
    project_owner,
    rights_of,
    roles_acted_as,
    schema_owner,
    table_owners,
)
from driftstop.sources.tables import Function, Table
from driftstop.sql.composer import Sql, compose, ident, text_of
from driftstop.store.schema import has_own_schema
from driftstop.words import listed

_MAY_CREATE = """
SELECT coalesce((SELECT has_schema_privilege(oid, 'CREATE') FROM pg_namespace WHERE nspname = $1),
                has_database_privilege(current_database(), 'CREATE'))"""
_ALL = ("SELECT", "INSERT", "UPDATE", "DELETE")


@dataclass
class _Settlement:
    """Who gets a function, and what must be granted first."""

    owner: str
    grants: list[Sql] = field(default_factory=list)
    hazards: list[str] = field(default_factory=list)


class Ownership:
    """As the planning role finds it. One that cannot apply plans for the tables' owner."""

    def __init__(self, db: Connection, catalog: Catalog) -> None:
        self._db = db
        self._catalog = catalog
        self._me: str = one_value(db, "SELECT current_user")
        self._acts_as = roles_acted_as(db)
        self._table_owners = table_owners(db)
        self._rights_of = cache(lambda role: rights_of(db, role))
        self._applies = bool(one_value(db, _MAY_CREATE, [OWN_SCHEMA]))
        self.home = schema_owner(db)
        self._is_home = self.home in self._acts_as
        # A role that was only granted CREATE on the schema can give nothing away.
        self._maker = self._me if self._applies and not self._is_home else self.home
        self._is_member = cache(
            lambda role, of: one_value(db, "SELECT pg_has_role($1, $2, 'USAGE')", [role, of])
        )
        # The tables' owner may run what this role plans.
        appliers = {self._me, project_owner(db)} - {self.home} if self._is_home else set()
        self._hands_over = any(self._is_member(role, self.home) for role in appliers)
        # The tables that this plan creates or hands over, with their owners from then on.
        self._moving = {
            table: self._maker if table.schema == OWN_SCHEMA else self._creator_in(table.schema)
            for table in catalog.tables
            if table.planned
        }

    def create_schema(self) -> list[Sql]:
        if has_own_schema(self._db):
            return []
        owner = compose(" AUTHORIZATION {}", ident(self.home)) if self._hands_over else compose("")
        return [compose("CREATE SCHEMA IF NOT EXISTS {}{}", ident(OWN_SCHEMA), owner)]

    def of_new_table(self, name: str) -> list[Sql]:
        return [self._give("TABLE {}", name, self.home)] if self._hands_over else []

    def remake(self, name: str, create: Sql) -> list[Sql]:
        """The schema's owner cannot take a table that shuts it out, but it can drop one."""
        table = self._catalog.find(f"{OWN_SCHEMA}.{name}")
        if table is None:
            return []
        is_stuck = self._is_home and self._table_owners[table.oid] not in self._acts_as
        limit = self._rights_of(self.home).limits.get(table.oid) if is_stuck else None
        if limit is None:
            return []
        self._moving[table] = self.home
        return [compose("DROP TABLE {}", table.sql), create, *self.of_new_table(name)]

    def of_standing_tables(self) -> list[Sql]:
        strays = [
            table
            for table in self._catalog.tables
            if table.schema == OWN_SCHEMA and table.is_table and not table.planned
            if self._is_stray(self._table_owners[table.oid])
        ]
        self._moving |= dict.fromkeys(strays, self.home)
        return [self._give("TABLE {}", table.name, self.home) for table in strays]

    def of_brought_tables(self, step: Step) -> Step:
        ours = (t.name for t in self._catalog.tables if t.planned and t.schema == OWN_SCHEMA)
        giving = (statement for name in ours for statement in self.of_new_table(name))
        return replace(step, statements=(*step.statements, *giving))

    def of_wanted(self, rule: str, table: Table, wanted: Wanted) -> Wanted:
        """Raises BlockedError where a function could not run, and this role cannot change that."""
        steps = [self._of_step(table, step) for step in wanted.steps]
        replaced = {step.installs.name for step in steps if step.installs}
        for name in wanted.names:
            if name in self._standing and name not in replaced:
                steps += self._of_standing(rule, table, self._standing[name])
        return replace(wanted, steps=tuple(steps))

    @cached_property
    def _standing(self) -> dict[str, Function]:
        functions = (t.function for table in self._catalog.tables for t in table.triggers)
        return {function.name: function for function in functions if function.schema == OWN_SCHEMA}

    def _creator_in(self, schema: str) -> str:
        return self._me if one_value(self._db, _MAY_CREATE, [schema]) else project_owner(self._db)

    def _owner_of(self, table: Table) -> str:
        return self._moving.get(table) or self._table_owners[table.oid]

    def _applies_to(self, table: Table) -> bool:
        return self._applies and self._owner_of(table) in self._acts_as

    def _is_stray(self, owner: str) -> bool:
        """Whether that role's objects can go to the schema's owner, and stay its to change."""
        may_give = self._is_home and owner != self.home and owner in self._acts_as
        return may_give and self._is_member(owner, self.home)

    def _of_step(self, table: Table, step: Step) -> Step:
        function = step.installs
        if function is None:
            return step
        standing = self._catalog.function_owners.get(function.name)
        stays = standing and standing.role in self._acts_as and not self._is_stray(standing.role)
        settled = self._settle(
            table, function, [standing.role if standing and stays else self._maker]
        )
        statements = [*settled.grants, *step.statements]
        owner = self._me if self._applies_to(table) else self._owner_of(table)
        if not self._is_member(owner, settled.owner):
            owner = settled.owner  # it could give nothing away
        if standing and standing.role in self._acts_as:
            owner = standing.role
        elif standing and self._is_home:  # only its owner may replace it, but we may drop it
            place = statements.index(create_function(function))
            statements.insert(place, drop_function(ident(OWN_SCHEMA, function.name)))
        if owner != settled.owner:
            statements.append(self._give("FUNCTION {}()", function.name, settled.owner))
        hazards = (*step.hazards, *settled.hazards)
        return replace(step, statements=tuple(statements), hazards=hazards)

    def _of_standing(self, rule: str, table: Table, function: Function) -> list[Step]:
        owner = self._catalog.function_owners[function.name].role
        roles = [self.home, owner] if self._is_stray(owner) else [owner]
        settled = self._settle(table, function, roles)
        statements, summary = settled.grants, f"Grant {owner} what the trigger needs to run"
        if settled.owner != owner:
            statements.append(self._give("FUNCTION {}()", function.name, settled.owner))
            summary = f"Give the trigger's function to {settled.owner}"
        step = Step(
            rule=rule,
            table=table.label,
            summary=summary,
            statements=tuple(statements),
            lock=Lock.NONE,
            hazards=tuple(settled.hazards),
        )
        return [step] if statements else []

    def _settle(self, table: Table, function: Function, roles: Sequence[str]) -> _Settlement:
        """The first of the roles that can be made to run it; failing those, this one.

        But a schema's owner that was given few rights on purpose gets no more, if the table's
        owner is its member and can run the function.
        """
        lacking = self._obstacles(table, function, roles[0])
        if not lacking:
            return _Settlement(roles[0])
        other = self._owner_of(table)
        may_move = roles[0] == self.home and (self._is_home or not self._applies)
        is_fit = may_move and self._is_member(other, self.home)
        if is_fit and not self._obstacles(table, function, other):
            return _Settlement(other, hazards=[f"It belongs to {other}, as {lacking[0].why}."])
        refused: list[Obstacle] = []
        may_keep = self._is_home and self.home in roles
        for role in dict.fromkeys([*roles, *[self._me] * may_keep]):
            found = self._obstacles(table, function, role)
            lasting = [obstacle for obstacle in found if not self._can_remove(obstacle, table)]
            if not lasting:
                hazards = [f"It makes a grant, as {obstacle.why}." for obstacle in found]
                hazards += [f"It belongs to {role}, as {o.why}." for o in refused[:1]]
                return _Settlement(role, [o.grant for o in found if o.grant], hazards)
            refused = refused or lasting
        grants = [f"{text_of(obstacle.grant)};" for obstacle in refused if obstacle.grant]
        fix = f"Have the owner run: {' '.join(grants)}"
        if len(grants) < len(refused):
            bypass = text_of(compose("ALTER ROLE {} BYPASSRLS;", ident(roles[0])))
            fix = f"Apply as a superuser, or have one run: {' '.join([bypass, *grants])}"
        whys = listed([obstacle.why for obstacle in refused], 3)
        raise BlockedError(f"Its trigger could not run: {whys}.", fix)

    def _obstacles(self, table: Table, function: Function, role: str) -> list[Obstacle]:
        rights = self._rights_of(role)
        limits = dict(rights.limits)
        for moving, owner in self._moving.items():
            before = limits.pop(moving.oid, None)
            if not self._is_member(role, owner):
                limits[moving.oid] = Limit(before is None or before.sees_schema, _ALL, None, False)
        found = obstacles(self._catalog, table, function, replace(rights, limits=limits))
        return list({obstacle.why: obstacle for obstacle in found}.values())

    def _can_remove(self, obstacle: Obstacle, table: Table) -> bool:
        """A GRANT that this role may not make can end in a mere warning, so ask first."""
        if obstacle.may_grant is None:
            return False
        if not self._applies_to(table) or obstacle.table in self._moving:
            return True
        return bool(one_value(self._db, obstacle.may_grant))

    @staticmethod
    def _give(what: str, name: str, role: str) -> Sql:
        return compose(f"ALTER {what} OWNER TO {{}}", ident(OWN_SCHEMA, name), ident(role))
