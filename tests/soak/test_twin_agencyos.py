"""The short twin run on a real project, with its inferred rules in `deny` mode."""

from benchmarks.twin.projects import agencyos
from benchmarks.twin.rig import start_rig
from benchmarks.twin.run import run


def test_agencyos_is_answered_as_on_a_bare_directus_or_rightly_refused(samples, tmp_path):
    with start_rig(tmp_path, agencyos(samples)) as rig:
        tally = run(rig, 1, 400, print)
    print(*tally.table(), sep="\n")
    assert not tally.differences, "\n\n".join(tally.differences)
    assert tally.gaps(rig.project) == []
