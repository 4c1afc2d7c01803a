"""`driftstop audit` on one large table."""

from collections.abc import Callable, Iterator

from benchmarks import hand_written, other_tools, registry
from benchmarks.bench import Audit, Bench, Connection, connect, driftstop
from benchmarks.measure import Figure, medians, ratio

MOST_MEGABYTES = 150


def _rows(bench: Bench) -> int:
    return bench.scaled(2_000_000, 48_000)


def _audit(
    bench: Bench, fill: Callable[[Connection, int], dict[str, int] | None], rows: int
) -> Audit:
    url = bench.new_database()
    with connect(url) as db:
        registry.create(db)
        offenders = fill(db, rows) or {}
    bench.settle()
    return Audit(registry.write_policy(bench.new_folder()), url, offenders)


def against_sql(bench: Bench) -> Iterator[Figure]:
    audit = _audit(bench, registry.fill_drifted, _rows(bench))
    with connect(audit.url) as db:
        way, by_hand = hand_written.fastest(db, audit.offenders)
        took = medians({"ours": audit.time, "sql": by_hand}, bench.rounds(9))
    work = f"audit of {_rows(bench):,} rows / hand-written SQL ({way})"
    yield ratio(work, took["ours"], took["sql"], at_most=1.5)


def against_other_tools(bench: Bench) -> Iterator[Figure]:
    audit = _audit(bench, registry.fill_drifted, _rows(bench))
    others = {
        "Soda Core": other_tools.soda(bench.new_folder(), audit.url, audit.offenders),
        "dbt": other_tools.dbt(bench.new_folder(), audit.url, audit.offenders),
    }
    took = medians({"ours": audit.time, **others}, bench.rounds(5))
    for name in others:
        yield ratio(
            f"{name} / audit of {_rows(bench):,} rows", took[name], took["ours"], at_least=2
        )


def with_backstops(bench: Bench) -> Iterator[Figure]:
    full, empty = (_audit(bench, registry.fill_clean, rows) for rows in (_rows(bench), 0))
    for audit in (full, empty):
        driftstop(audit.folder, audit.url, "apply", "--yes").run()
    bench.settle()
    took = medians({"full": full.time, "empty": empty.time}, bench.rounds(9))
    work = f"audit of {_rows(bench):,} rows with every backstop / an empty table"
    yield ratio(work, took["full"], took["empty"], at_most=1.2)


def more_rows(bench: Bench) -> Iterator[Figure]:
    rows = _rows(bench)
    for label, fill, rounds in (
        ("rows", registry.fill_drifted, 5),
        ("rows, all bad", registry.fill_all_bad, 1),
    ):
        small, large = _audit(bench, fill, rows // 10), _audit(bench, fill, rows)
        peak = large.peak_megabytes()
        took = medians({"small": small.time, "large": large.time}, bench.rounds(rounds), warm_up=0)
        work = f"audit of {rows:,} {label}"
        yield ratio(f"{work} / a tenth of them", took["large"], took["small"], at_most=12)
        yield Figure(f"{work}: peak memory", peak, "MB", at_most=MOST_MEGABYTES)
