"""Hashes a deployed file, through one descriptor that is known to lie inside a root."""

import errno
import hashlib
import os
import stat
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from driftstop.errors import RefusedError, UncheckableError
from driftstop.words import quoted

LONGEST_PATH = 4096


@dataclass(frozen=True)
class Artifact:
    path: str  # from the root, with `..` and links resolved
    hash: str  # SHA-256, in lower-case hex


class ArtifactRoot:
    def __init__(self, folder: Path) -> None:
        self._folder = Path(os.path.realpath(folder))
        above = (*self._folder.parents, *Path(os.path.abspath(folder)).parents)  # noqa: PTH100 (keeps links)
        self._above = list(dict.fromkeys(above))

    @property
    def exists(self) -> bool:
        return os.path.isdir(self._folder)  # noqa: PTH112 (never raises)

    def locate(self, spelt: str, older_roots: Mapping[str, str]) -> str | None:
        """The path from the root of the file that a row names; None where it names none.

        It is tried from the root, then with an older root replaced by its folder of today, and
        then from each folder above the root.
        """
        spelt = spelt.strip()
        parts = PurePosixPath(spelt.lstrip("/")).parts
        places = [self._folder / spelt]
        for older, folder in older_roots.items():
            prefix = PurePosixPath(older.lstrip("/")).parts
            if parts[: len(prefix)] == prefix:
                places.append(self._folder.joinpath(folder, *parts[len(prefix) :]))
        places += (base.joinpath(*parts) for base in (self._folder, *self._above))
        for place in filter(os.path.isfile, places):
            real = Path(os.path.realpath(place))
            if real.is_relative_to(self._folder):
                return real.relative_to(self._folder).as_posix()
        return None

    def resolve(self, given: str) -> str:
        """The path from the root. Of a file outside, it does not even say whether it exists."""
        if not given or len(given) > LONGEST_PATH or not given.isprintable():
            message = f"A path takes 1 to {LONGEST_PATH:,} printable characters: {quoted(given)}."
            raise RefusedError("ARTIFACT_PATH_INVALID", message)
        try:
            real = Path(os.path.realpath(self._folder / given))
        except (OSError, RecursionError):
            message = f"The links in {quoted(given)} cannot be resolved."
            raise RefusedError("ARTIFACT_PATH_INVALID", message) from None
        if not real.is_relative_to(self._folder):
            message = f"{quoted(given)} lies outside the artifact root, {self._folder}."
            raise RefusedError("ARTIFACT_OUTSIDE_ROOT", message)
        path = real.relative_to(self._folder).as_posix()
        if not path.isprintable():
            message = f"{quoted(given)} leads to a name that is not printable UTF-8."
            raise RefusedError("ARTIFACT_PATH_INVALID", message)
        return path

    def attest(self, given: str) -> Artifact:
        """Raises UncheckableError where the file may be sound, but this process cannot tell."""
        path = self.resolve(given)
        with ExitStack() as cleanup:
            root = self._open_root(cleanup)
            try:
                return Artifact(path, _digest(_open_beneath(root, path, cleanup), path))
            except OSError as error:
                if error.errno in (errno.ENOENT, errno.ENOTDIR, errno.ENAMETOOLONG):
                    message = f"The artifact root, {self._folder}, has no file {quoted(path)}."
                    raise RefusedError("ARTIFACT_NOT_FOUND", message) from None
                message = f"The artifact {quoted(path)} cannot be read: {error.strerror}."
                raise UncheckableError(message) from error

    def _open_root(self, cleanup: ExitStack) -> int:
        try:
            return _open(str(self._folder), os.O_DIRECTORY, None, cleanup)
        except OSError as error:
            raise UncheckableError(
                f"The artifact root {self._folder} cannot be opened: {error.strerror}."
                " `registrar: {artifact_root: DIR}` in the policy names it."
            ) from error


def _open(name: str, flags: int, folder: int | None, cleanup: ExitStack) -> int:
    descriptor = os.open(name, os.O_RDONLY | os.O_NOFOLLOW | flags, dir_fd=folder)
    cleanup.callback(os.close, descriptor)
    return descriptor


def _open_beneath(folder: int, path: str, cleanup: ExitStack) -> int:
    """Step by step and following no link, so one that is swapped in cannot lead outside."""
    *parents, name = path.split("/")
    for parent in parents:
        folder = _open(parent, os.O_DIRECTORY, folder, cleanup)
    # Before as well as after: merely opening a device can set it off.
    _require_regular(os.stat(name, dir_fd=folder, follow_symlinks=False), path)
    descriptor = _open(name, os.O_NONBLOCK, folder, cleanup)
    _require_regular(os.fstat(descriptor), path)
    return descriptor


def _require_regular(status: os.stat_result, path: str) -> None:
    if not stat.S_ISREG(status.st_mode):
        raise RefusedError("ARTIFACT_NOT_A_FILE", f"{quoted(path)} is not a regular file.")


def _digest(descriptor: int, path: str) -> str:
    before = _version(descriptor)
    with os.fdopen(descriptor, "rb", buffering=0, closefd=False) as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    if _version(descriptor) != before:
        message = f"{quoted(path)} changed while it was read. Let the deployment finish first."
        raise RefusedError("ARTIFACT_CHANGING", message)
    return digest


def _version(descriptor: int) -> tuple[int, int, int]:
    status = os.fstat(descriptor)
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns
