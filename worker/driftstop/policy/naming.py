"""A naming scheme: the policy's `files` section and the files that it names, compiled."""

import re
from dataclasses import dataclass
from pathlib import Path

from driftstop.errors import UsageError
from driftstop.policy.file_names import FilesSpec, PartSpec
from driftstop.policy.mistakes import unknown
from driftstop.policy.naming_files import (
    Pairing,
    PatternFile,
    part_name,
    read_pairings,
    read_vocabulary,
)
from driftstop.words import did_you_mean, listed, quoted

_PART = re.compile(r"\[([A-Za-z][\w-]*)\]", re.ASCII)


@dataclass(frozen=True)
class Part:
    name: str
    spec: PartSpec
    values: tuple[str, ...] | None
    constraint: re.Pattern[str] | None

    @property
    def is_restricted(self) -> bool:
        return bool(self.values or self.constraint)

    @property
    def expression(self) -> str:
        """An allowed value parses whatever its shape, so it may hold the pattern's separator."""
        spelt_out = re.findall(r"\w+", self.constraint.pattern) if self.constraint else []
        allowed = [*(self.values or ()), *(word for word in spelt_out if not self.fault(word))]
        odd = {value for value in allowed if not re.fullmatch(self.spec.shape, value)}
        choices = [*map(re.escape, sorted(odd, key=lambda v: (-len(v), v))), self.spec.shape]
        suffix = f"(?:{self.spec.suffix})?" if self.spec.suffix else ""
        return f"(?P<{self.name}>(?:{'|'.join(choices)}){suffix})"

    def fault(self, value: str) -> str | None:
        bare = re.sub(f"(?:{self.spec.suffix})$", "", value) if self.spec.suffix else value
        if self.values and bare not in self.values and value not in self.values:
            return f"is not one of {listed(self.values, 20)}.{did_you_mean(bare, self.values)}"
        if self.constraint and not self.constraint.fullmatch(value):
            return f"does not match {self.constraint.pattern}."
        return None


class Naming:
    def __init__(self, spec: FilesSpec, policy_path: Path) -> None:
        self._policy_path = policy_path
        folder = policy_path.parent
        pattern_file = PatternFile(folder / spec.pattern_file) if spec.pattern_file else None
        self.pattern = (pattern_file and pattern_file.pattern) or spec.pattern
        pieces = _PART.split(self.pattern)
        self._separators = pieces[::2]
        names = [part_name(written) for written in pieces[1::2]]
        if not names or len(set(names)) < len(names) or "/" in self.pattern:
            raise self.error(
                f"the pattern {quoted(self.pattern)} must describe a file's name, without folders,"
                " and name each part once in brackets, as in [subject]_[status].[ext]."
            )
        specs = {part_name(name): part for name, part in spec.parts.items()}
        self.unused_parts = [name for name in specs if name not in names]
        constraints = pattern_file.constraints(names) if pattern_file else {}
        values = {name: part.values for name, part in specs.items() if name not in constraints}
        if spec.vocabulary_file:
            values |= read_vocabulary(folder / spec.vocabulary_file, names)
        self.parts = {
            name: Part(name, specs.get(name, PartSpec()), values.get(name), constraints.get(name))
            for name in names
        }
        self.pairings: list[Pairing] = []
        if spec.category_file:
            self.pairings += read_pairings(folder / spec.category_file, names)
        self.looks_like = re.compile(spec.looks_like or "")
        self.newest_by = [self.part(name, "`newest_by`") for name in spec.newest_by]
        try:
            self.expression = re.compile(self._leading(len(names)))
        except re.error as error:
            raise self.error(f"the shapes cannot stand in one expression: {error.msg}.") from None

    def error(self, cause: str) -> UsageError:
        return UsageError(f"{self._policy_path}: `files`: {cause}")

    def part(self, written: str, user: str) -> str:
        if part_name(written) not in self.parts:
            raise self.error(f"{user} names the {unknown('part', written, list(self.parts))}")
        return part_name(written)

    def position(self, part: str) -> int:
        """Its place in the groups of a match. A shape may bring groups of its own."""
        return self.expression.groupindex[part] - 1

    def _leading(self, count: int) -> str:
        """The expression for that many parts, each with the separator after it."""
        pairs = list(zip(self.parts.values(), self._separators[1:], strict=True))[:count]
        body = "".join(part.expression + re.escape(after) for part, after in pairs)
        return re.escape(self._separators[0]) + body

    def why_unparsed(self, name: str) -> str:
        rest = name
        for count, part in enumerate(self.parts.values(), start=1):
            match = re.match(self._leading(count), name)
            if not match:
                after = self._separators[count]
                then = f", then {quoted(after)}," if after else ""
                found = f"it has {quoted(rest)}" if rest else "it ends"
                return f"Where {part.name} ({part.spec.shape}){then} should come, {found}."
            rest = name[match.end() :]
        return f"It goes on after its last part, with {quoted(rest)}."
