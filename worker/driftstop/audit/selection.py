"""What `--only` selects."""

from collections.abc import Iterable
from fnmatch import fnmatchcase

from driftstop.errors import UsageError
from driftstop.words import did_you_mean, quoted


class Only:
    """Tables and rules, by name or wildcard. With none, it takes everything."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._patterns = [part.strip() for name in names for part in name.split(",")]
        self._offered: set[str] = set()

    @property
    def has_names(self) -> bool:
        return bool(self._patterns)

    def names(self, table: str) -> bool:
        return any(_matches(table, pattern) for pattern in self._patterns)

    def takes(self, rule: str, table: str | None) -> bool:
        if not self._patterns:
            return True
        # `infer:posts.status` also stands for `infer:posts.status:default` and its kin.
        family = rule.rpartition(":")[0] if rule.count(":") > 1 else None
        names = [name for name in (rule, family, table) if name]
        self._offered.update(names)
        return any(_matches(name, pattern) for name in names for pattern in self._patterns)

    def refuse_unknown(self, tables: Iterable[str] | None = None) -> None:
        """Call it last. A misspelt name must not give a clean audit or an empty plan.

        Without `tables`, only those that have a rule are known.
        """
        known = {*self._offered, *(tables or ())}
        nothing = "no rule and no table that has one" if tables is None else "no table and no rule"
        for pattern in self._patterns:
            if not any(_matches(name, pattern) for name in known):
                hint = did_you_mean(pattern, sorted(known))
                raise UsageError(f"--only {quoted(pattern)} names {nothing}.{hint}")


def _matches(name: str, pattern: str) -> bool:
    return name == pattern or fnmatchcase(name, pattern)
