"""`make soak`"""

import argparse
import shutil
import sys
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path

from benchmarks.soak.check import Failure, Violation, check
from benchmarks.soak.record import Outcome, Record
from benchmarks.soak.rig import PROTECTIONS, start_rig
from benchmarks.soak.run import full_rounds, short_rounds, soak
from driftstop.errors import UnavailableError

_EXAMPLES = 3


def main() -> int:
    parser = argparse.ArgumentParser(prog="make soak", description="Writes while faults strike.")
    parser.add_argument("--seed", type=int, default=1, help="of the writes and the faults")
    parser.add_argument("--short", action="store_true", help="the tests' form, with no PgBouncer")
    parser.add_argument("--writes", type=int, default=0, help="go on until so many are judged")
    parser.add_argument(
        "--without",
        choices=PROTECTIONS,
        action="append",
        default=[],
        help="take a protection away, to see the check fail",
    )
    options = parser.parse_args()
    rounds = (short_rounds if options.short else full_rounds)(options.seed)
    folder = Path(tempfile.mkdtemp(prefix="driftstop-soak-"))
    print(f"Seed {options.seed}, {len(rounds)} rounds. Logs, kept if it fails: {folder}")
    with start_rig(folder, options.without, pooled=not options.short) as rig:
        started = time.monotonic()
        soak(rig, rounds, options.seed, partial(print, flush=True), options.writes)
        print(
            f"\n{(time.monotonic() - started) / 60:.1f} minutes on Postgres {rig.postgres.version}"
        )
        violations = check(rig.stack.database_url, rig.record)
    _print_writes(rig.record)
    if violations:
        _print_violations(violations)
        return 1
    print("\nPassed: no bad row stored, no acknowledged write lost, and every recovery unaided.")
    shutil.rmtree(folder)
    return 0


def _print_writes(record: Record) -> None:
    counts = Counter((write.route, write.table, write.outcome) for write in record.writes)
    print(f"\n{'attempts':18}", *(f"{name:>13}" for name in Outcome))
    for route, table in sorted({key[:2] for key in counts}):
        cells = (f"{counts[route, table, outcome]:13,}" for outcome in Outcome)
        print(f"{route:9}{table:9}", *cells)
    judged = [write for write in record.writes if write.outcome.is_verdict]
    print(f"\n{len(judged):,} writes were acknowledged or refused:")
    for route, unit in (("Directus", "requests through Directus"), ("SQL", "SQL statements")):
        rows = [len(write.before | write.after) for write in judged if write.route == route]
        print(f"{len(rows):9,} {unit}, with {sum(rows):,} rows")


def _print_violations(violations: list[Violation]) -> None:
    for failure in Failure:
        if found := [violation for violation in violations if violation.failure is failure]:
            print(f"\nFAILED, {len(found):,} times: {failure}")
            for violation in found[:_EXAMPLES]:
                print(f"  {violation.table} {violation.detail}")


if __name__ == "__main__":
    try:
        sys.exit(main())
    except UnavailableError as error:
        sys.exit(str(error))
