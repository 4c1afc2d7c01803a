"""Words what a survey of names found, and sets aside what exceptions cover."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from driftstop.audit.files.survey import FileKey, Survey, name_of
from driftstop.audit.near_misses import VALUE_ESCAPES_RULE, loosely
from driftstop.findings import SAMPLE_SIZE, Finding, Severity, ValueCount
from driftstop.policy.exceptions import KEY, PolicyException, Standing
from driftstop.policy.naming import Naming
from driftstop.policy.specs import UniqueSpec
from driftstop.rules.kinds.unique.rule import Unique
from driftstop.sources.file_tree import FileTree, glob_expression, natural_order
from driftstop.words import counted, listed, quoted


class FileRule:
    """A unique rule, bound to a file tree. `part_of` maps the columns that a user renamed."""

    def __init__(
        self,
        name: str,
        spec: UniqueSpec,
        naming: Naming,
        tree: FileTree,
        exceptions: Sequence[PolicyException],
        part_of: dict[str, str],
    ) -> None:
        self.name = name
        self._spec = spec
        self._naming = naming
        self._tree = tree
        self._part_of = part_of
        self._exceptions = sorted(
            (
                e.spec
                for e in exceptions
                if e.spec.rule == name and e.standing(spec) is Standing.IN_FORCE
            ),
            key=lambda exception: exception.id,
        )
        self._globs = {
            exception.id: [glob_expression(glob) for glob in exception.scope.get(KEY, ())]
            for exception in self._exceptions
        }
        self.key = FileKey(
            parts=[self._part(column) for column in spec.columns],
            where={self._part(column): values for column, values in spec.where.items()},
            canonical=[self._part(column) for column in spec.canonical],
        )

    def _part(self, column: str) -> str:
        return self._naming.part(self._part_of.get(column, column), f"rule {quoted(self.name)}")

    def _match(self, path: str) -> re.Match[str]:
        match = self._naming.expression.fullmatch(name_of(path))
        assert match, "the survey has parsed it"
        return match

    def _exception_id(self, path: str) -> str | None:
        """A glob may start at the audited folder, or where the command runs."""
        for exception in self._exceptions:
            match = self._naming.expression.fullmatch(name_of(path))
            row = match.groupdict() if match else {}
            spellings = (path, self._tree.shown(path))
            if all(
                any(g.fullmatch(s) for g in self._globs[exception.id] for s in spellings)
                if column == KEY
                else row.get(self._part_of.get(column, column)) in values
                for column, values in exception.scope.items()
            ):
                return exception.id
        return None

    def _finding(self, paths: Sequence[str], **keys: Any) -> Finding:
        shown = [self._tree.shown(path) for path in paths[:SAMPLE_SIZE]]
        keys.setdefault("severity", self._spec.severity)
        return Finding(
            rule=self.name,
            count=len(paths),
            sample=tuple(shown),
            path=shown[0],
            **keys,
        )

    def name_findings(self, found: Survey) -> Iterator[Finding]:
        naming = self._naming
        for path in sorted(found.unparsed):
            yield self._bad_name(
                path,
                code="FILE_NAME_UNPARSED",
                what=f"does not parse. {naming.why_unparsed(name_of(path))}",
                fix=f"Rename it to the form {naming.pattern}",
            )
        for path, parts in sorted(found.strays.items()):
            match = self._match(path)
            faults = (
                f"Its {part} {quoted(match[part])} {naming.parts[part].fault(match[part])}"
                for part in parts
            )
            yield self._bad_name(
                path,
                code="VALUE_OUT_OF_VOCABULARY",
                what=f"breaks the vocabulary. {' '.join(faults)}",
                fix="Rename it, or widen the vocabulary.",
                columns=tuple(parts),
                values=tuple(ValueCount(match[part], 1) for part in parts),
            )
        for path, pairing in sorted(found.mismatched, key=lambda entry: entry[0]):
            match = self._match(path)
            given = " and ".join(f"{part} {match[part]}" for part in pairing.when)
            yield self._bad_name(
                path,
                code="FILE_PARTS_MISMATCH",
                what=f"breaks {pairing.name}. With {given}, its {pairing.part} must be one of"
                f" {listed(pairing.allowed)}, not {quoted(match[pairing.part])}.",
                fix=f"Rename it with another {' or '.join([pairing.part, *pairing.when])}.",
                columns=(*pairing.when, pairing.part),
            )

    def _bad_name(self, path: str, what: str, **keys: Any) -> Finding:
        message = f"The name {name_of(path)} {what}"
        exception_id = self._exception_id(path)
        return self._finding([path], subject=path, message=message, exception=exception_id, **keys)

    def near_misses(self, found: Survey) -> Iterator[Finding]:
        for (rule, part, value), paths in sorted(found.near_misses.items()):
            if rule != self.name:
                continue
            meant = next(v for v in self.key.where[part] if loosely(v) == loosely(value))
            for exception_id, holders in self._by_exception(sorted(paths)).items():
                yield self._finding(
                    holders,
                    code=VALUE_ESCAPES_RULE,
                    severity=Severity.WARNING,
                    columns=(part,),
                    values=(ValueCount(value, len(holders), meant),),
                    subject=value,
                    message=f"The {part} of {counted(len(holders), 'file')} is {quoted(value)}."
                    f" Only case or spaces keep such files out of the rule {rule}, which counts"
                    f" {quoted(meant)}.",
                    fix=f"Rename them, and list the `values` of the part {part}.",
                    exception=exception_id,
                )

    def _by_exception(self, paths: Sequence[str]) -> dict[str | None, list[str]]:
        grouped = defaultdict(list)
        for path in paths:
            grouped[self._exception_id(path)].append(path)
        return grouped

    def collisions(self, found: Survey) -> Iterator[Finding]:
        """As in a table, a key may have one holder besides those that exceptions cover."""
        for key, paths in sorted(found.shared[self.name].items()):
            newest_first = sorted(sorted(paths), key=self._age, reverse=True)
            for exception_id, holders in self._by_exception(newest_first).items():
                if exception_id or len(holders) > 1:
                    yield self._collision(key, holders, len(paths), exception_id)

    def _age(self, path: str) -> list[list[str | int]]:
        match = self._match(path)
        return [natural_order(match[part]) for part in self._naming.newest_by]

    def _collision(
        self, key: str, paths: list[str], total: int, exception_id: str | None
    ) -> Finding:
        picks = " and ".join(f"{part} is {' or '.join(v)}" for part, v in self.key.where.items())
        shown = listed([self._tree.shown(path) for path in paths], SAMPLE_SIZE)
        among = f" whose {picks}" if picks else ""
        which = f", {len(paths):,} of them at" if len(paths) < total else ":"
        return self._finding(
            paths,
            code=self._spec.code or Unique.default_code,
            columns=self._spec.columns,
            values=(ValueCount(key.split("/"), len(paths)),),
            subject=key,
            message=f"{total:,} files{among} share one key{which} {shown}.",
            fix=self._spec.fix or self._way_out(paths),
            exception=exception_id,
        )

    def _way_out(self, paths: list[str]) -> str:
        """The newest stays, and each of the others is retired."""
        keep = f"Keep {self._tree.shown(paths[0])}"
        status, retired = next(reversed([*self.key.where]), None), self._spec.retire_to
        if status is None or retired is None:
            return f"{keep}, and rename or remove the others."
        git = "git " if self._tree.is_tracked else ""
        commands = []
        for path in paths[1 : SAMPLE_SIZE + 1]:
            match = self._match(path)
            name, (start, end) = match.string, match.span(status)
            renamed = path.removesuffix(name) + name[:start] + retired + name[end:]
            if renamed in self._taken:
                taken = self._tree.shown(renamed)
                return f"{keep}, and revise or remove the others: the name {taken} is taken."
            self._taken.add(renamed)
            commands.append(f"{git}mv {self._argument(path)} {self._argument(renamed)}")
        return f"{keep}, and run: {' && '.join(commands)}"

    def _argument(self, path: str) -> str:
        shown = self._tree.shown(path)
        return shlex.quote(f"./{shown}" if shown.startswith("-") else shown)

    @cached_property
    def _taken(self) -> set[str]:
        return set(self._tree.paths)
