"""`audit --files` on 100,000 names, against a bare script that lists and groups them."""

import os
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

from driftstop.audit.files import audit_files
from driftstop.audit.selection import Only
from driftstop.policy.loader import load_policy

NAMES = 100_000
COLLISIONS = 100
ROUNDS = 9
TARGET = 3.0


def _name(number: int, issue: int = 1) -> str:
    variant = ("BASELINE", "FLIGHT_TEST", "GEN")[number % 3]
    status = ("ACTIVE", "RELEASED", "ACTIVE", "DRAFT", "SUPERSEDED")[number % 5]
    return (
        f"{number % 117:02}_AMPEL360_SPACET_Q10_{variant}_PLUS_HW_20_LC03_K03_STK_DAB__"
        f"system-design-{number}_DELIVERABLE_SPEC_I{issue:02}-R01_{status}.md"
    )


def _fill(tree: Path) -> None:
    names = [_name(number) for number in range(NAMES - COLLISIONS)]
    names += (_name(number * 5, issue=2) for number in range(COLLISIONS))
    for start in range(0, NAMES, 100):
        folder = tree / f"area-{start // 10_000}" / f"folder-{start}"
        folder.mkdir(parents=True)
        for name in names[start : start + 100]:
            (folder / name).touch()


def _group(paths: Iterable[str]) -> int:
    """The least that grouping takes: it trusts every name, and validates nothing."""
    groups = defaultdict(list)
    for path in paths:
        head, tail = path.rpartition("/")[2].split("__")
        what, _, status = tail.rsplit("_", 2)
        if "_DELIVERABLE_" in what and status.startswith(("ACTIVE", "RELEASED")):
            product, _, *team = head.rsplit("_", 3)
            groups[product, *team, what].append(path)
    return sum(len(group) > 1 for group in groups.values())


def _bare_walk(tree: Path) -> int:
    return _group(f"{folder}/{name}" for folder, _, names in os.walk(tree) for name in names)


def _bare_git(tree: Path) -> int:
    return _group(subprocess.check_output(["git", "ls-files"], cwd=tree, text=True).splitlines())


def _seconds(work: Callable[[], int]) -> float:
    start = time.perf_counter()
    if (found := work()) != COLLISIONS:
        raise AssertionError(f"{found} collisions were found, of {COLLISIONS}")
    return time.perf_counter() - start


def _ratio(tree: Path, policy_file: Path, bare: Callable[[Path], int]) -> float:
    """The best of several rounds each, taken in turns."""

    def ours() -> int:
        return len(audit_files(tree, load_policy(policy_file), Only()).findings)

    rounds = [(_seconds(ours), _seconds(lambda: bare(tree))) for _ in range(ROUNDS)]
    return min(own for own, _ in rounds) / min(other for _, other in rounds)


def run() -> list[tuple[str, str, float, float]]:
    """Rows of (work, against, measured ratio, target)."""
    with tempfile.TemporaryDirectory() as folder:
        tree, policy_file = Path(folder, "tree"), Path(folder, "driftstop.yaml")
        policy_file.write_text("packs: [official-chain]\n")
        _fill(tree)
        walked = _ratio(tree, policy_file, _bare_walk)
        for arguments in (["init", "--quiet"], ["add", "."]):
            subprocess.run(["git", *arguments], cwd=tree, check=True)
        tracked = _ratio(tree, policy_file, _bare_git)
    work = f"audit --files, {NAMES:,} names"
    return [
        (f"{work} in a folder", "os.walk, str.split and a dict", walked, TARGET),
        (f"{work} in a git checkout", "git ls-files, str.split and a dict", tracked, TARGET),
    ]


if __name__ == "__main__":
    for work, against, ratio, target in run():
        print(f"{work}: {ratio:.2f} times {against} (target: under {target:g})")
