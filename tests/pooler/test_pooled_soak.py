"""The faults that the short soak leaves out, with a second Directus and worker behind PgBouncer."""

from benchmarks.soak.check import check
from benchmarks.soak.faults import POOLED_FAULTS
from benchmarks.soak.rig import start_rig
from benchmarks.soak.run import pooled_rounds, soak


def test_two_sites_outlast_a_crash_of_the_pooler_of_postgres_and_of_one_of_them(tmp_path):
    rounds = pooled_rounds()
    assert {fault for faults, _ in rounds for fault in faults} >= set(POOLED_FAULTS)
    with start_rig(tmp_path, pooled=True) as rig:
        soak(rig, rounds, 1, print, writes=2000)
        assert check(rig.stack.database_url, rig.record) == []
