"""A small component catalogue, with one enacted and one proposed bill of materials."""

import json
from dataclasses import asdict
from importlib import resources
from pathlib import Path

from driftstop.backstop.applier import run_steps
from driftstop.backstop.planner import make_plan
from driftstop.demo.tour import Tour
from driftstop.directus_setup.metadata import Meta
from driftstop.directus_setup.missing import find_missing
from driftstop.policy.loader import policy_from
from driftstop.policy.model import Policy
from driftstop.sources.catalog import read_catalog
from driftstop.sources.directus_metadata import read_metadata
from driftstop.sources.postgres import Connection, connect, read_only_snapshot
from driftstop.sources.yaml_files import parse_yaml
from driftstop.sql.composer import compose, ident, join, names

POLICY = """\
version: 1
packs:
  - name: component-bom
    settings: {status_mode: deny, review_mode: deny}
"""

CATALOGUE = resources.files(__package__) / "component_bom.sql"

_LOCKED = "INV-BOM-ENACTED-LOCK"
_RATE_GUARD = "c0000000-0000-4000-8000-000000000001"
_VARIANT = "/items/component/c0000000-0000-4000-8000-000000000005"
_VARIANT_VERSION = "/items/component_version/d0000000-0000-4000-8000-000000000005"
_PROPOSED = "/items/publication/a0000000-0000-4000-8000-000000000002"


def load(database_url: str) -> None:
    policy = policy_from(parse_yaml(POLICY, "the example's policy"), Path())
    with connect(database_url) as db:
        with read_only_snapshot(db, statement_timeout=60):
            plan = make_plan(db, policy)
        run_steps(db, plan.steps, lambda _: None)
        with db.transaction():
            db.execute(CATALOGUE.read_bytes())
            _add_collections(db, policy)


def _add_collections(db: Connection, policy: Policy) -> None:
    """What `driftstop collections` asks of Directus, which is not running yet."""
    catalog = read_catalog(db)
    missing = find_missing(policy, catalog, read_metadata(db, catalog))
    for name, meta in (missing.folders | missing.collections).items():
        _insert(db, "directus_collections", meta | {"collection": name})
    for (name, field), meta in (missing.fields | missing.reverse_fields).items():
        special = ",".join(meta.get("special", ())) or None
        _insert(
            db, "directus_fields", meta | {"collection": name, "field": field, "special": special}
        )
    for relation in missing.relations:
        _insert(db, "directus_relations", asdict(relation))
    for view in missing.list_views.values():
        _insert(db, "directus_presets", view)


def _insert(db: Connection, table: str, row: Meta) -> None:
    values = (json.dumps(v) if isinstance(v, dict | list) else v for v in row.values())
    query = "INSERT INTO {} ({}) VALUES ({})"
    db.execute(compose(query, ident(table), names(row), join(", ", values)))


def walk_through(tour: Tour) -> None:
    active = {"lifecycle_status": "active"}
    enacted = {"lifecycle_status": "enacted"}

    tour.chapter("The pack has brought its tables, and Postgres enforces its rules")
    tour.run("audit")

    tour.chapter("Birth gates: an editor adds a component")
    component = {
        "code": "retry-policy",
        "name": "Retry policy",
        "component_type": "pattern",
        "owner": "platform-team",
        "description": "Rides out short outages.",
        "spec_summary": "Backs off between tries.",
        "interface_summary": "retry(call)",
    }
    tour.say("Nothing is made without an approved decision that reuse will not do.")
    tour.write("POST", "/items/component", component, refused="INV-REUSE-FIRST")
    reasons = {
        "decision_type": "create_new",
        "justification": "No component retries.",
        "decided_by": "architecture-board",
        "approval_ref": "APR-108",
    }
    decision = tour.write("POST", "/items/reuse_decision", reasons)
    tour.write("POST", "/items/component", component | {"reuse_decision_id": decision["id"]})

    tour.chapter("Enacting a publication checks its whole BOM, then locks it")
    tour.say("The proposed publication holds a draft.")
    tour.write("PATCH", _PROPOSED, enacted, refused=_LOCKED)
    tour.say("A status that the rules do not know is no way around them.")
    published = {"lifecycle_status": "published"}
    tour.write("PATCH", _PROPOSED, published, refused="VALUE_OUT_OF_VOCABULARY")
    tour.write("PATCH", _VARIANT, active)
    tour.write("PATCH", _VARIANT_VERSION, active)
    tour.write("PATCH", _PROPOSED, enacted)
    tour.say("Now there is no way back, for an editor or for plain SQL.")
    tour.write("PATCH", _PROPOSED, {"lifecycle_status": "proposed"}, refused=_LOCKED)
    tour.refused_sql("DELETE FROM bom_entry")

    tour.chapter("A new version supersedes the active one")
    version = {
        "component_id": _RATE_GUARD,
        "spec_detail": "A sliding window for each caller.",
        "changelog_summary": "Count by window.",
    }
    stored = tour.write("POST", "/items/component_version", version | active)
    tour.say(
        f"Postgres made it version {stored['version_number']}. The enacted BOM keeps the old one."
    )
    tour.run("audit")
