"""A registry of operations tools whose status column has drifted from its dropdown."""

from importlib import resources

import psycopg

from driftstop.demo.tour import Tour
from driftstop.errors import Exit

POLICY = """\
version: 1
packs: [dot-tools]
"""

_TOOLS = "/items/dot_tools"
_DRAFT = {"code": "DOT-INVOICE-CHECK", "name": "Invoice check", "status": "draft"}
_HELD = "HEAD_POLICY_UNRESOLVED"
_PUBLISHED_TOOL = f"{_TOOLS}/292"


def load(database_url: str) -> None:
    with psycopg.connect(database_url) as connection:
        for script in ("dot_tools.sql", "dot_tools_triggers.sql", "dot_tools_studio.sql"):
            connection.execute((resources.files(__package__) / script).read_bytes())


def walk_through(tour: Tour) -> None:
    tour.chapter("Audit: which rows break the rules, and does Postgres enforce them?")
    tour.run("audit", status=Exit.FINDINGS)

    tour.chapter("Gate: an editor writes through Directus")
    tour.say("Stock Directus would store a status that its dropdown does not offer.")
    tour.write("POST", _TOOLS, _DRAFT | {"status": "published"}, refused="VALUE_OUT_OF_VOCABULARY")
    tour.say("A new draft is held, since Postgres cannot yet keep a code to one current row.")
    tour.write("POST", _TOOLS, _DRAFT, refused=_HELD)
    tour.say("A row that already breaks a rule stays editable.")
    tour.write("PATCH", _PUBLISHED_TOOL, {"name": "Renamed", "status": "published"})
    tour.say("With the worker stopped, governed writes fail closed and the others go on.")
    tour.stack.worker.stop()
    tour.write("PATCH", _PUBLISHED_TOOL, {"status": "retired"}, refused="GATE_UNAVAILABLE")
    tour.write("POST", "/items/notes", {"title": "No rule governs notes"})
    tour.stack.worker.start()

    tour.chapter("Fix: fix the rows")
    tour.run("fix", "dot_tools.status", "--map", "published=active", "--null", "retired", "--yes")

    tour.chapter("Backstop: let Postgres keep the rules")
    tour.run("plan", head=12)
    tour.run("apply", "--yes")

    tour.chapter("Enforced, for every writer")
    tour.say("The hold lifts by itself, and the same draft is accepted.")
    tour.write("POST", _TOOLS, _DRAFT, outlast=_HELD)
    tour.say("A second draft of that code is refused.")
    tour.write("POST", _TOOLS, _DRAFT, refused="DRAFT_HEAD_ALREADY_EXISTS")
    tour.say("So is plain SQL, which no hook sees.")
    tour.refused_sql("UPDATE dot_tools SET status = 'published' WHERE id = 1")
    tour.refused_sql(
        "INSERT INTO dot_tools (code, name, status) VALUES ('DOT-INVOICE-CHECK', 'Copy', 'active')"
    )
