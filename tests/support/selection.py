"""Which files carry which marker, and which start first. Patterns are relative to tests/."""

from functools import cache

from tests.support import ROOT

# A single test can also carry one of these markers itself.
MARKED = {
    "quick": [
        "unit/test_*.py",
        "postgres/kinds/test_*.py",
        "postgres/gate/test_view.py",
        "postgres/audit/test_near_misses.py",
        "postgres/changes/test_changing_rows.py",
        "postgres/test_earlier_releases.py",
    ],
    # What reads the catalog, writes DDL, relies on locks or roles, or runs Postgres's programs.
    "each_postgres": [
        "postgres/kinds/test_*.py",
        "postgres/backstop/test_*.py",
        "postgres/changes/test_*.py",
        "postgres/gate/test_*.py",
        "postgres/scratch/test_postgres.py",
        "postgres/audit/test_baselines.py",
        "postgres/audit/test_inferred*.py",
        "postgres/audit/test_migrations.py",
        "postgres/audit/test_rows.py",
        "postgres/audit/test_validation_translation.py",
        "postgres/packs/test_bom_races.py",
        "postgres/packs/test_bom_schema.py",
        "postgres/packs/test_every_pack.py",
        "postgres/packs/test_id_strategy.py",
        "postgres/registrar/test_exactly_once.py",
        "postgres/registrar/test_readiness.py",
        "postgres/service/test_store.py",
        "postgres/test_doctor.py",
        "postgres/test_earlier_releases.py",
        "postgres/test_exceptions.py",
        "postgres/test_odd_text.py",
    ],
    "each_directus": ["directus/test_*.py", "browser/test_*.py"],
}

EXCEPT = {
    "quick": ["unit/test_fuzzed_parsers.py", "postgres/kinds/test_one_verdict.py"],
    # These try a pack or a policy, over ways into Directus that the other files try.
    "each_directus": [
        "directus/test_gate_dot_tools.py",
        "directus/test_gate_official_chain.py",
        "directus/test_inferred_deny.py",
        "directus/test_registrar_only.py",
    ],
}

# A process takes a whole file, so a long one that starts late leaves the others idle.
LONGEST_FIRST = [
    "soak/test_*.py",
    "install/test_*.py",
    "browser/test_*.py",
    "demo/test_*.py",
    "postgres/service/test_*.py",
    "postgres/kinds/test_one_verdict.py",
    "directus/test_*.py",
    "postgres/backstop/test_*.py",
    "postgres/**/test_*.py",
]


@cache
def _files(pattern):
    found = set((ROOT / "tests").glob(pattern))
    assert found, f"{__file__} names {pattern}, which matches no file"
    return found


def _among(path, patterns):
    return any(path in _files(pattern) for pattern in patterns)


@cache
def markers_of(path):
    return [
        marker
        for marker, patterns in MARKED.items()
        if _among(path, patterns) and not _among(path, EXCEPT.get(marker, []))
    ]


@cache
def place_of(path):
    places = (n for n, pattern in enumerate(LONGEST_FIRST) if path in _files(pattern))
    return next(places, len(LONGEST_FIRST))
