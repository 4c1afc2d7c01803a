"""Every bundled pack is enforced in full, on whichever version of Postgres this runs."""

import psycopg
import pytest

from driftstop.demo.examples import dot_tools
from driftstop.doctor.database import OLDEST_POSTGRES
from driftstop.scratch.postgres_programs import SUPPORTED_VERSIONS
from tests.support import ROOT, artifacts, bom
from tests.support.engine import Engine
from tests.support.tenant_schema import GOOD_SCHEMA, ID

EMPTY_REGISTRY = "TRUNCATE dot_tools CASCADE"
# Each pack's policy, and the tables that it finds.
PROJECTS = {
    "component-bom": (bom.PACK, "SELECT"),
    "dot-tools": (dot_tools.POLICY, EMPTY_REGISTRY),
    "id-strategy": (
        "packs: [id-strategy]",
        f"CREATE TABLE tenants ({ID}, code text UNIQUE); {GOOD_SCHEMA}",
    ),
    "official-chain": (
        "packs: [{name: official-chain, settings: {status_mode: deny}}]",
        artifacts.TABLE,
    ),
}


def test_no_pack_and_no_version_is_left_out():
    assert set(PROJECTS) == {pack.stem for pack in ROOT.glob("worker/driftstop/packs/*.yaml")}
    assert SUPPORTED_VERSIONS[0] == OLDEST_POSTGRES


@pytest.mark.parametrize("pack", PROJECTS)
def test_a_pack_is_applied_and_proved(pack, request):
    policy, tables = PROJECTS[pack]
    url = request.getfixturevalue("demo_database_url" if pack == "dot-tools" else "database_url")
    with psycopg.connect(url) as db:
        db.execute(tables)
    with Engine(url, policy) as engine:
        engine.apply()
        states = set(engine.states().values())
    assert states == (set() if pack == "id-strategy" else {"present"})  # it judges schemas alone
