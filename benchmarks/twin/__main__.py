"""`make twin`"""

import argparse
import os
import shutil
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks.twin.projects import Project, agencyos, publisher
from benchmarks.twin.rig import start_rig
from benchmarks.twin.run import run

_SHARES = {"publisher": 3, "agencyos": 1}


def main() -> int:
    parser = argparse.ArgumentParser(prog="make twin", description="Compares with a bare Directus.")
    parser.add_argument("--requests", type=int, default=20_000, help="over all projects")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--project", choices=_SHARES, help="only this one")
    parser.add_argument("--round", type=int, help="replay this round alone")
    parser.add_argument("--examples", action="store_true", help="show one of each exception")
    options = parser.parse_args()
    projects = [publisher()] if options.project != "agencyos" else []
    if options.project != "publisher":
        if samples := os.environ.get("DRIFTSTOP_SAMPLES"):
            projects.append(agencyos(Path(samples)))
        elif options.project:
            parser.error("AgencyOS needs DRIFTSTOP_SAMPLES, the folder of sample projects.")
        else:
            print("Without DRIFTSTOP_SAMPLES, AgencyOS is left out.")
    shares = sum(_SHARES[project.name] for project in projects)
    passed = [
        _passes(project, -(-options.requests * _SHARES[project.name] // shares), options)
        for project in projects
    ]
    return 0 if all(passed) else 1


def _passes(project: Project, requests: int, options: argparse.Namespace) -> bool:
    folder = Path(tempfile.mkdtemp(prefix="driftstop-twin-"))
    print(f"\n{project.name}, seed {options.seed}. Logs, kept if it fails: {folder}", flush=True)
    is_replay = options.round is not None
    with start_rig(folder, project) as rig:
        started_at, say = time.monotonic(), partial(print, flush=True)
        tally = run(rig, options.seed, 1 if is_replay else requests, say, options.round or 0)
        print("", *tally.table(), f"in {time.monotonic() - started_at:.0f} s", sep="\n")
    for known, story in tally.examples.items() if options.examples else ():
        print(f'\nException "{known}": {story}')
    failures = [*tally.differences, *(() if is_replay else tally.gaps(project))]
    for failure in failures:
        print(f"\nFAILED: {failure}")
    if not failures:
        print("\nPassed: but for those exceptions, each request was equal or rightly refused.")
        shutil.rmtree(folder)
    return not failures


if __name__ == "__main__":
    sys.exit(main())
