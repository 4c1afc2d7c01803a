"""Lists the files beneath a folder: in a git checkout, those that git tracks."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from driftstop.errors import UnavailableError, UsageError

_WILDCARDS = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}


@dataclass(frozen=True)
class FileTree:
    folder: Path
    paths: list[str]  # from the folder, with `/`
    is_tracked: bool

    def shown(self, path: str) -> str:
        return (self.folder / path).as_posix()


def read_tree(folder: Path) -> FileTree:
    if not folder.is_dir():
        raise UsageError(f"{folder}: is not a folder.")
    real = folder.resolve()
    in_checkout = any((step / ".git").exists() for step in (real, *real.parents))
    # Where git tracks nothing, as in a build folder, its answer would pass for a clean one.
    tracked = _tracked(folder) if in_checkout else []
    return FileTree(folder, tracked or _walked(folder), bool(tracked))


def _tracked(folder: Path) -> list[str]:
    command = ["git", "-c", "core.fsmonitor=false", "ls-files", "-z", "--recurse-submodules"]
    try:
        git = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    except OSError as error:
        raise UnavailableError(
            f"{folder}: is in a git checkout, and git cannot be run: {error.strerror}."
        ) from error
    if git.returncode:
        answer = git.stderr.decode(errors="replace").strip()
        raise UnavailableError(f"{folder}: git cannot list the tracked files:\n{answer}")
    # During a merge, git lists a file once for each side.
    return list(dict.fromkeys(os.fsdecode(git.stdout).split("\0")[:-1]))


def _walked(folder: Path) -> list[str]:
    paths = []
    waiting = [""]
    while waiting:
        prefix = waiting.pop()
        try:
            with os.scandir(folder / prefix) as entries:
                for entry in entries:
                    if not entry.is_dir(follow_symlinks=False):
                        paths.append(prefix + entry.name)
                    elif entry.name != ".git":
                        waiting.append(f"{prefix}{entry.name}/")
        except OSError as error:
            cause = f"{folder / prefix}: cannot be listed: {error.strerror}."
            raise UnavailableError(cause) from error
    return paths


def glob_expression(glob: str) -> re.Pattern[str]:
    """`*` and `?` stay within one folder, `**` crosses them, and `folder/` is all beneath it."""
    glob = glob.replace("\\", "/").removeprefix("./")
    pieces = re.split(r"(\*\*/|\*\*|\*|\?)", glob + "**" if glob.endswith("/") else glob)
    return re.compile("".join(_WILDCARDS.get(p) or re.escape(p) for p in pieces), re.DOTALL)


def natural_order(text: str) -> list[str | int]:
    """Sorts `v2` before `v10`."""
    pieces = re.split(r"([0-9]+)", text)
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)]
