"""Artifact names and rows for the official-chain tests."""

POLICY = "version: 1\npacks: [official-chain]\n"

PARTS = {
    "ata": "42",
    "project": "AMPEL360",
    "program": "SPACET",
    "family": "Q10",
    "variant": "BASELINE",
    "version": "PLUS",
    "model": "HW",
    "block": "20",
    "phase": "LC03",
    "knot": "K03",
    "aor": "STK_DAB",
    "subject": "ima-architecture",
    "category": "DELIVERABLE",
    "type": "SPEC",
    "issue_rev": "I01-R01",
    "status": "ACTIVE",
    "ext": "md",
}

TABLE = f"CREATE TABLE artifacts (id serial PRIMARY KEY, {' text, '.join(PARTS)} text)"

# How a second artifact differs from PARTS, and whether the two then collide.
PAIRS = [
    ({"issue_rev": "I01-R02", "status": "DRAFT"}, False),
    ({"issue_rev": "I02-R01", "status": "SUPERSEDED"}, False),
    ({"issue_rev": "I02-R01"}, True),
    ({"status": "RELEASED"}, True),
    ({"knot": "K04-T011"}, True),
    ({"ext": "tar.gz"}, True),
    ({"program": "AIRT", "family": "Q100"}, False),
    ({"ata": "108"}, False),
    ({"project": "OTHER"}, False),
    ({"program": "AIRT"}, False),
    ({"family": "Q100"}, False),
    ({"variant": "FLIGHT_TEST"}, False),
    ({"version": "PLUSULTRA"}, False),
    ({"model": "SW"}, False),
    ({"block": "30"}, False),
    ({"phase": "LC04"}, False),
    ({"aor": "STK_SE"}, False),
    ({"subject": "ima-implementation"}, False),
    ({"category": "EXPORT_CONTROL"}, False),
    ({"type": "RPT"}, False),
]


def name(**changes):
    return (
        "{ata}_{project}_{program}_{family}_{variant}_{version}_{model}_{block}_{phase}_{knot}_"
        "{aor}__{subject}_{category}_{type}_{issue_rev}_{status}.{ext}"
    ).format(**PARTS | changes)
