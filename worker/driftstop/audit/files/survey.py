"""One pass over the names of a tree: those at fault, and those that share a key."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from operator import itemgetter

from driftstop.audit.near_misses import loosely
from driftstop.policy.naming import Naming
from driftstop.policy.naming_files import Pairing

# Names are taken in batches and by column, so that the loops run in C and few rows are held.
_BATCH = 500

Row = tuple[str, ...]


@dataclass(frozen=True)
class FileKey:
    """A unique rule, in the names of parts."""

    parts: Sequence[str]
    where: Mapping[str, Sequence[str]]
    canonical: Sequence[str]


@dataclass
class Survey:
    parsed: int = 0
    unparsed: list[str] = field(default_factory=list)
    strays: dict[str, list[str]] = field(default_factory=dict)  # path to its parts at fault
    mismatched: list[tuple[str, Pairing]] = field(default_factory=list)
    shared: dict[str, dict[str, list[str]]] = field(default_factory=dict)  # rule, key, paths
    # By rule, part and value: the paths that only case or spaces keep out of the rule's `where`.
    near_misses: dict[tuple[str, str, str], list[str]] = field(default_factory=dict)


def name_of(path: str) -> str:
    return path.rpartition("/")[2]


def survey(paths: Sequence[str], naming: Naming, keys: Mapping[str, FileKey]) -> Survey:
    found = Survey(shared={rule: {} for rule in keys})
    holders: dict[str, dict[str, str]] = {rule: {} for rule in keys}
    allowed: dict[str, set[str]] = {n: set() for n, p in naming.parts.items() if p.is_restricted}
    for start in range(0, len(paths), _BATCH):
        batch = _parse(paths[start : start + _BATCH], naming, found)
        for part, known in allowed.items():
            new = set(batch.column(part)) - known
            stray = set(filter(naming.parts[part].fault, new))
            known |= new - stray
            for path in batch.among({part: stray}).paths if stray else ():
                found.strays.setdefault(path, []).append(part)
        for pairing in naming.pairings:
            bound = batch.among(pairing.when)
            pairs = zip(bound.paths, bound.column(pairing.part), strict=True)
            found.mismatched += ((path, pairing) for path, v in pairs if v not in pairing.allowed)
        for rule, key in keys.items():
            for part, value, path in batch.near_misses(key.where, naming):
                found.near_misses.setdefault((rule, part, value), []).append(path)
            counting = batch.among(key.where)
            hold = holders[rule].setdefault
            for value, path in zip(counting.keys(key), counting.paths, strict=True):
                if (first := hold(value, path)) is not path:
                    found.shared[rule].setdefault(value, [first]).append(path)
    return found


@dataclass(frozen=True)
class _Batch:
    position: Callable[[str], int]
    paths: list[str]
    rows: list[Row]

    def column(self, part: str) -> Iterable[str]:
        return map(itemgetter(self.position(part)), self.rows)

    def among(self, where: Mapping[str, Iterable[str]]) -> "_Batch":
        batch = self
        for part, values in where.items():
            picks = list(map(set(values).__contains__, batch.column(part)))
            if all(picks):
                continue
            paths, rows = compress(batch.paths, picks), compress(batch.rows, picks)
            batch = _Batch(self.position, list(paths), list(rows))
        return batch

    def near_misses(
        self, where: Mapping[str, Sequence[str]], naming: Naming
    ) -> Iterator[tuple[str, str, str]]:
        """Part, value and path. A part's vocabulary reports the misspellings of what it allows."""
        for part, values in where.items():
            known = naming.parts[part]
            watched = [value for value in values if not known.is_restricted or known.fault(value)]
            if odd := self._spellings(part, watched).difference(values):
                alike = {name: self._spellings(name, wanted) for name, wanted in where.items()}
                batch = self.among(alike | {part: odd})
                for value, path in zip(batch.column(part), batch.paths, strict=True):
                    yield part, value, path

    def _spellings(self, part: str, values: Sequence[str]) -> set[str]:
        wanted = set(map(loosely, values))
        return {v for v in set(self.column(part)) if loosely(v) in wanted} if wanted else set()

    def keys(self, key: FileKey) -> Iterable[str]:
        """Joined by the one character that no name holds."""
        if len(key.parts) > 1 and not key.canonical:
            return map("/".join, map(itemgetter(*map(self.position, key.parts)), self.rows))
        columns = (
            map(str.upper, map(str.strip, self.column(part)))
            if part in key.canonical
            else self.column(part)
            for part in key.parts
        )
        return map("/".join, zip(*columns, strict=True))


def _parse(paths: Sequence[str], naming: Naming, found: Survey) -> _Batch:
    names = [path.rpartition("/")[2] for path in paths]
    matches = list(map(naming.expression.fullmatch, names))
    rows = [match.groups() for match in matches if match]
    if len(rows) < len(paths):
        found.unparsed += (
            path
            for path, name, match in zip(paths, names, matches, strict=True)
            if not match and naming.looks_like.search(name)
        )
    found.parsed += len(rows)
    return _Batch(naming.position, list(compress(paths, matches)), rows)
