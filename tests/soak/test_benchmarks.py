"""The benchmarks still run, and refuse to time work that was not done."""

import pytest

from benchmarks import registry
from benchmarks.__main__ import BENCHMARKS
from benchmarks.bench import Audit, Bench
from benchmarks.measure import WrongResultError, medians, ratio


@pytest.mark.parametrize("name", ["audit", "tables", "gate"])
def test_a_benchmark_runs_at_a_small_scale(name, postgres, tmp_path):
    figures = list(BENCHMARKS[name](Bench(postgres, tmp_path, quick=True)))
    assert figures
    assert all(figure.value > 0 for figure in figures)


def test_an_audit_with_other_counts_is_not_timed(db, database_url, tmp_path):
    registry.create(db)
    offenders = registry.fill_drifted(db, 4000)
    db.execute("UPDATE tools SET name = NULL WHERE id = 1")
    with pytest.raises(WrongResultError, match="'name': 401"):
        Audit(registry.write_policy(tmp_path), database_url, offenders).time()


def test_sides_take_turns_and_the_warm_up_does_not_count():
    order = []

    def side(name, *seconds):
        remaining = iter(seconds)
        return lambda: order.append(name) or next(remaining)

    took = medians({"a": side("a", 99, 1, 2, 9), "b": side("b", 99, 4, 4, 5)}, rounds=3)
    assert (took, "".join(order)) == ({"a": 2, "b": 4}, "abbaabba")


def test_a_target_is_missed_on_the_wrong_side_of_its_bound():
    assert [ratio("", seconds, 1, at_most=1.5).missed for seconds in (1.5, 1.6)] == [False, True]
    assert [ratio("", seconds, 1, at_least=2).missed for seconds in (2, 1.9)] == [False, True]
