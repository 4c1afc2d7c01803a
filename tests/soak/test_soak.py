"""The short soak, and the proof that its check can fail."""

import ast
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import psycopg
import pytest

from benchmarks.soak import check as check_module
from benchmarks.soak import record as record_module
from benchmarks.soak import recovery
from benchmarks.soak.check import Failure, check
from benchmarks.soak.faults import FAULTS, POOLED_FAULTS
from benchmarks.soak.record import Outcome, Season
from benchmarks.soak.rig import PROTECTIONS, start_rig
from benchmarks.soak.run import short_rounds, soak

SEED = 1


@pytest.fixture(scope="module")
def soaked(tmp_path_factory, directus_version):
    with start_rig(tmp_path_factory.mktemp("soak"), version=directus_version) as rig:
        soak(rig, short_rounds(SEED), SEED, print)
        yield rig


def failures(rig, record=None):
    return {(v.failure, v.table) for v in check(rig.stack.database_url, record or rig.record)}


@contextmanager
def tampered(rig, statement):
    with psycopg.connect(rig.stack.database_url, autocommit=True) as db:
        db.execute("CREATE TEMP TABLE saved AS TABLE notes")
        db.execute(statement)
        yield
        db.execute("DELETE FROM notes; INSERT INTO notes TABLE saved")


def test_under_faults_nothing_bad_is_stored_nothing_is_lost_and_all_recovers(soaked):
    assert check(soaked.stack.database_url, soaked.record) == []
    assert set(Outcome) == {write.outcome for write in soaked.record.writes}


def test_the_short_form_has_every_fault_that_needs_no_pooler():
    struck = {fault for faults, _ in short_rounds(SEED) for fault in faults}
    assert struck == set(FAULTS) - set(POOLED_FAULTS)


def test_the_crash_is_one_that_postgres_has_to_recover_from(soaked):
    assert "automatic recovery in progress" in soaked.postgres.log.read_text()


def test_attempts_that_got_no_verdict_do_not_count_as_writes(soaked):
    every_attempt = replace(soaked.record, wanted=len(soaked.record.writes))
    assert failures(soaked, every_attempt) == {(Failure.UNTRIED, "")}


@pytest.mark.parametrize(
    ("statement", "failure"),
    [
        ("DELETE FROM notes", Failure.LOST),
        ("INSERT INTO notes VALUES ('stray', 'stray', 'plain')", Failure.UNEXPLAINED),
        ("UPDATE notes SET tone = 'rude'", Failure.UNEXPLAINED),
    ],
)
def test_the_check_sees_rows_that_differ_from_what_clients_were_told(soaked, statement, failure):
    with tampered(soaked, statement):
        assert failures(soaked) == {(failure, "notes")}


def test_the_check_sees_a_value_that_was_stored_out_of_season(soaked):
    over = dict.fromkeys(soaked.record.seasons, Season(0, 0))
    found = failures(soaked, replace(soaked.record, seasons=over))
    assert found == {(Failure.BAD_ROW, "notes"), (Failure.BAD_ROW, "orders")}


def test_the_check_sees_a_good_write_that_was_refused(soaked):
    good = next(write for write in soaked.record.writes if write.table == "visits" and write.after)
    writes = [*soaked.record.writes, replace(good, outcome=Outcome.REFUSED)]
    found = failures(soaked, replace(soaked.record, writes=writes))
    assert found == {(Failure.WRONGLY_REFUSED, "visits")}


def test_a_link_that_stays_cut_is_no_recovery(soaked, monkeypatch):
    monkeypatch.setattr(recovery, "PATIENCE", 0.5)
    with FAULTS["cut hook from worker"](soaked):
        assert "GATE_UNAVAILABLE" in recovery.wait_for_recovery(soaked)


def test_without_protection_the_check_fails(tmp_path, directus_version):
    with start_rig(tmp_path, PROTECTIONS, directus_version) as rig:
        soak(rig, [], SEED, print)
        expected = {(Failure.BAD_ROW, "notes"), (Failure.BAD_ROW, "orders")}
        assert failures(rig) >= {*expected, (Failure.DUPLICATE, "orders")}


@pytest.mark.parametrize("module", [check_module, record_module])
def test_the_check_shares_no_code_with_the_product(module):
    nodes = list(ast.walk(ast.parse(Path(module.__file__).read_text())))
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {name.name for n in nodes if isinstance(n, ast.Import) for name in n.names}
    ours = {name for name in imported if name.startswith(("driftstop", "benchmarks", "tests"))}
    assert ours <= {record_module.__name__}
