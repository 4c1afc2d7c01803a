"""Rules that belong to no table, but whose findings each name one, as `id-strategy`'s do."""

from itertools import pairwise

from driftstop.audit.selection import Only
from driftstop.findings import AuditResult, Finding
from driftstop.policy.model import Policy
from driftstop.policy.specs import QuerySpec
from driftstop.sources.catalog import read_catalog
from driftstop.sources.postgres import Connection
from driftstop.sql.lexer import Token, tokenize

_COLUMN = Token("name", "table")


def wanted_in_part(db: Connection, policy: Policy, only: Only) -> set[str]:
    """Those that `--only` asks for through a table alone."""
    names = {
        name
        for name, spec in policy.rules.items()
        if only.has_names and isinstance(spec, QuerySpec) and spec.table is None
        if not only.takes(name, None)
        if any(map(_names_tables, (spec.sql, *spec.with_.values())))
    }
    if names and any(only.names(table.label) for table in read_catalog(db).tables):
        return names
    return set()


def _names_tables(sql: str) -> bool:
    tokens = tokenize(sql)
    aliases = (token for before, token in pairwise(tokens) if before.is_("as"))
    return _COLUMN in tokens or any(token.is_("table") for token in aliases)


def keep_chosen_tables(result: AuditResult, rules: set[str], only: Only) -> None:
    def is_kept(finding: Finding) -> bool:
        return finding.rule not in rules or bool(finding.table and only.names(finding.table))

    result.findings = [*filter(is_kept, result.findings)]
    result.excepted = [*filter(is_kept, result.excepted)]
