"""`make bench`"""

import argparse
import os
import platform
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import audit, file_names
from benchmarks.bench import Bench
from benchmarks.bulk_insert import bulk_insert
from benchmarks.directus_writes import directus_writes
from benchmarks.gate_load import gate_load
from benchmarks.many_tables import more_tables
from benchmarks.measure import Figure, WrongResultError
from benchmarks.turns import unrelated_writers
from driftstop.scratch.postgres import Postgres


def _file_names(bench: Bench) -> Iterator[Figure]:
    for work, against, measured, target in file_names.run():
        yield Figure(f"{work} / {against}", measured, at_most=target)


BENCHMARKS: dict[str, Callable[[Bench], Iterator[Figure]]] = {
    "audit": audit.against_sql,
    "other-tools": audit.against_other_tools,
    "proved": audit.with_backstops,
    "rows": audit.more_rows,
    "tables": more_tables,
    "writes": directus_writes,
    "bulk": bulk_insert,
    "turns": unrelated_writers,
    "gate": gate_load,
    "files": _file_names,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="make bench", description="Exits 1 on a missed target.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--quick", action="store_true", help="only show that they run")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark {unknown[0]}. Choose from {', '.join(BENCHMARKS)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    missed = False
    for name in options.names or BENCHMARKS:
        print(f"\n{name} (load average before it: {os.getloadavg()[0]:.1f})", flush=True)
        with Postgres() as postgres, tempfile.TemporaryDirectory() as folder:
            for figure in BENCHMARKS[name](Bench(postgres, Path(folder), options.quick)):
                print(_line(figure, judged=not options.quick), flush=True)
                missed |= figure.missed and not options.quick
    return int(missed)


def _line(figure: Figure, judged: bool) -> str:
    value = f"{figure.value:,.{2 if figure.value < 20 else 0}f} {figure.unit:2}"
    bounds = {"at most": figure.at_most, "at least": figure.at_least}
    target = "".join(f"{word} {bound:g}" for word, bound in bounds.items() if bound and judged)
    verdict = target and ("MISSED" if figure.missed else "met")
    detail = f": {figure.detail}" if figure.detail else ""
    return f"{value:>11}  {verdict:6} {target:12} {figure.work}{detail}"


if __name__ == "__main__":
    try:
        sys.exit(main())
    except WrongResultError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
