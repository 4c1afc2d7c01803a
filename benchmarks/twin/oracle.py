"""Says which rules a change broke, in plain SQL on the bare twin. It imports nothing of ours."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import psycopg

Connection = psycopg.Connection[Any]


class Rule(NamedTuple):
    name: str
    table: str
    # The ratchet: only a new row, or a change to one of these, is judged. Empty for every write.
    reads: tuple[str, ...]
    # SQL over the row as it `was` and the `new` one. Either is null where there is no such row.
    is_broken: str
    # It must be judged at commit, so no state on the way there excuses a refusal.
    waits: bool = False


class Oracle:
    def __init__(self, db: Connection, keys: Mapping[str, str]) -> None:
        self._db = db
        self._keys = keys
        self._installed: dict[str, list[Rule]] = {}
        self.rules: dict[str, Rule] = {}
        db.execute("CREATE SCHEMA twin")

    def learn(self, rules: Iterable[Rule]) -> None:
        self.rules = {rule.name: rule for rule in rules}
        ordered = sorted(self.rules.values(), key=lambda rule: rule.table)
        wanted = {table: list(own) for table, own in groupby(ordered, lambda rule: rule.table)}
        for table in {*wanted, *self._installed}:
            if (own := wanted.get(table, [])) != self._installed.get(table):
                self._install(table, own)
                self._installed[table] = own

    def broken(self, table: str, rows: Sequence[tuple[str | None, str | None]]) -> set[str]:
        """Takes the JSON of each changed row, before the request and after it."""
        if not self._installed.get(table):
            return set()
        row = f'json_populate_record(NULL::"{table}", {{}}::json)'
        query = f"""
            SELECT unnest(twin."{table}"({row.format("was")}, {row.format("new")}))
            FROM unnest(%s::text[], %s::text[]) change (was, new)
        """
        sides = [list(side) for side in zip(*rows, strict=True)]
        return {name for (name,) in self._db.execute(query, sides)}

    def broken_on_the_way(self, since: int) -> set[str]:
        """By any single statement from that transaction on, even one that was rolled back."""
        query = (
            "SELECT sequencename FROM pg_sequences WHERE schemaname = 'twin' AND last_value >= %s"
        )
        marked = {name for (name,) in self._db.execute(query, [since])}
        return {name for name in self.rules if _mark(name) in marked}

    def _install(self, table: str, rules: Sequence[Rule]) -> None:
        verdicts = ", ".join(f"CASE WHEN {self._sql(r)} THEN '{r.name}' END" for r in rules)
        # A sequence, because no rollback undoes what is written there.
        marks = "".join(f"CREATE SEQUENCE IF NOT EXISTS twin.{_mark(r.name)};" for r in rules)
        self._db.execute(f"""
            {marks}
            CREATE OR REPLACE FUNCTION twin."{table}"(was "{table}", new "{table}") RETURNS text[]
            LANGUAGE plpgsql AS $body$ BEGIN
              RETURN array_remove(ARRAY[{verdicts}]::text[], NULL);
            END $body$;
            CREATE OR REPLACE FUNCTION twin."{table}"() RETURNS trigger
            LANGUAGE plpgsql SECURITY DEFINER AS $body$ BEGIN
              PERFORM setval('twin.rule_' || md5(name), txid_current())
              FROM unnest(twin."{table}"(old, new)) name;
              RETURN NULL;
            END $body$;
            DROP TRIGGER IF EXISTS on_the_way ON "{table}";
            CREATE TRIGGER on_the_way AFTER INSERT OR UPDATE OR DELETE ON "{table}"
            FOR EACH ROW EXECUTE FUNCTION twin."{table}"();
        """)

    def _sql(self, rule: Rule) -> str:
        if not rule.reads:
            return f"({rule.is_broken})"
        key = f'"{self._keys[rule.table]}"'
        changes = (f'was."{name}"::text IS DISTINCT FROM new."{name}"::text' for name in rule.reads)
        is_judged = f"new.{key} IS NOT NULL AND (was.{key} IS NULL OR {' OR '.join(changes)})"
        return f"{is_judged} AND ({rule.is_broken})"


def _mark(rule: str) -> str:
    return f"rule_{hashlib.md5(rule.encode()).hexdigest()}"
