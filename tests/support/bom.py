"""The component-bom example as a test bed, and short ways to write to it."""

import re
from contextlib import contextmanager

import psycopg
from psycopg.types.json import Jsonb

from driftstop.demo.examples import component_bom
from driftstop.sources.postgres import connect, one_value
from driftstop.sql.composer import compose, ident, join, names
from tests.support.engine import Engine

PACK = component_bom.POLICY  # with every group of rules in `deny` mode
DEFAULTS = "packs: [component-bom]"
ENACTED, PROPOSED = (f"a0000000-0000-4000-8000-00000000000{n}" for n in (1, 2))
RATE_GUARD, AUDIT_TRAIL, TOKEN_CHECK, FILE_EXPORT, VARIANT = (
    f"c0000000-0000-4000-8000-00000000000{n}" for n in range(1, 6)
)
NOWHERE = "00000000-0000-4000-8000-000000000000"


def first_version(component):
    return "d" + component[1:]


def plan_of(url, text):
    with Engine(url, text) as engine:
        return engine.plan()


def apply(url, text):
    with Engine(url, text) as engine:
        engine.apply()


def audit_of(url, text=PACK):
    with Engine(url, text) as engine:
        result = engine.audit()
    assert result.unchecked == []
    return result


@contextmanager
def example_database(postgres, policy=PACK):
    """The name of a database with the pack applied and the example's rows, and no Directus."""
    name = postgres.create_database()
    apply(postgres.url(name), policy)
    with connect(postgres.url(name)) as db:
        db.execute(component_bom.CATALOGUE.read_bytes())
    yield name
    postgres.drop_database(name)


class Catalogue:
    def __init__(self, db):
        self.db = db

    def add(self, table, **row):
        values = (Jsonb(v) if isinstance(v, dict) else v for v in row.values())
        query = "INSERT INTO {} ({}) VALUES ({}) RETURNING {}::text"
        key = ident("code" if table.endswith("_vocab") else "id")
        return one_value(self.db, compose(query, ident(table), names(row), join(", ", values), key))

    def set(self, table, key, **row):
        cells = join(", ", (compose("{} = {}", ident(k), v) for k, v in row.items()))
        update = compose("UPDATE {} SET {} WHERE id = {}", ident(table), cells, key)
        assert self.db.execute(update).rowcount == 1

    def move(self, table, key, status, **row):
        self.set(table, key, lifecycle_status=status, **row)

    def get(self, table, key, column):
        query = compose("SELECT {} FROM {} WHERE id = {}", ident(column), ident(table), key)
        return one_value(self.db, query)

    def decision(self, **row):
        usual = {"decision_type": "create_new", "justification": "j", "decided_by": "board"}
        return self.add("reuse_decision", **usual | {"approval_ref": "APR-1"} | row)

    def component(self, **row):
        usual = dict.fromkeys(
            ("name", "owner", "spec_summary", "description", "interface_summary"), "words"
        )
        usual |= {"code": "new-one", "component_type": "guard"}
        return self.add("component", **usual | {"reuse_decision_id": self.decision()} | row)

    def version(self, component, **row):
        usual = {"component_id": component, "spec_detail": "short", "changelog_summary": "c"}
        return self.add("component_version", **usual | row)

    def publication(self):
        return self.add("publication", lifecycle_status="proposed")

    def entry(self, publication, component, **row):
        usual = {
            "publication_id": publication,
            "component_id": component,
            "component_version_id": first_version(component),
            "usage_type": "required",
        }
        return self.add("bom_entry", **usual | row)

    def compatibility(self, a, rule_type, b, **row):
        pair = {"component_a_id": a, "component_b_id": b}
        return self.add("compatibility_rule", rule_type=rule_type, **pair, **row)

    def subject(self, subject_type, **row):
        usual = {"change_action": "update"}
        usual["change_set_id"] = one_value(self.db, "SELECT min(id::text) FROM change_set")
        return self.add("change_set_subject", subject_type=subject_type, **usual | row)

    def path(self, status, *members):
        path = self.add("golden_path", name="Path", problem_type="p", lifecycle_status=status)
        for component, version in members:
            self.member(path, component, version)
        return path

    def member(self, path, component, version):
        row = {"golden_path_id": path, "component_id": component, "component_version_id": version}
        return self.add("golden_path_member", **row)

    def refusal(self, write):
        """Our code; for a constraint's error, its SQLSTATE; None where the write went through."""
        try:
            with self.db.transaction():
                write(self)
        except psycopg.IntegrityError as error:
            code = re.match(r"([A-Z_-]+): ", error.diag.message_primary)
            return code[1] if code else error.sqlstate
        return None
