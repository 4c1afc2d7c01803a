"""Which deployed file each current head names, however an older row spells its path."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from driftstop.findings import SAMPLE_SIZE, AuditResult, Finding, Omission, Severity
from driftstop.policy.specs import UniqueSpec
from driftstop.registrar.setup import REGISTRATION, Setup
from driftstop.rules.kinds.unique.rule import Unique
from driftstop.sql.composer import array, compose, ident
from driftstop.words import counted, listed, quoted

_HEADS = """
SELECT {key}::text, {path}::text FROM {table} AS t
WHERE {is_head} AND btrim({path}::text) <> '' ORDER BY {key}"""


@dataclass(frozen=True)
class HeadPath:
    row: str
    spelt: str
    file: str | None  # from the artifact root; None where it leads to no file there


def code_of_taken_path(setup: Setup) -> str | None:
    """None where the policy lets one file back several heads."""
    registry = setup.spec.registry
    for rule in map(setup.ruleset.policy.rules.get, setup.spec.artifact_rules):
        is_about_paths = isinstance(rule, UniqueSpec) and rule.columns == (registry.path,)
        if rule and is_about_paths and rule.table == registry.table:
            return rule.code or Unique.default_code
    return None


def head_paths(setup: Setup) -> Iterator[HeadPath]:
    root = setup.root
    query = compose(
        _HEADS,
        key=ident("t", setup.row_key),
        path=ident("t", setup.spec.registry.path),
        table=setup.registry.sql,
        is_head=setup.is_head("t"),
    )
    for row, spelt in setup.db.execute(query):
        yield HeadPath(row, spelt, root.locate(spelt, setup.spec.older_roots))


def audit_head_paths(setup: Setup, has_ledger: bool) -> AuditResult:
    taken = code_of_taken_path(setup)
    if taken is None or not setup.spec.audit_files:
        return AuditResult()
    if not setup.root.exists:
        why = "The heads' paths are not resolved, as the artifact root is not there."
        return AuditResult(skipped=[Omission(REGISTRATION, why, setup.registry.label)])
    by_file = defaultdict(list)
    for head in head_paths(setup):
        by_file[head.file].append(head)
    result = AuditResult()
    registered = _registered_rows(setup) if has_ledger else set()
    # A registered row without its file is drift, and reported as that.
    if unresolved := [head for head in by_file.pop(None, ()) if head.row not in registered]:
        what = "whose path leads to no file in the artifact root"
        fix = (
            "List the roots that they are spelt from in `registrar.older_roots`, or correct the"
            " paths. Until then, their files can be registered again under a new code."
        )
        result.findings.append(_finding(setup, "ARTIFACT_PATH_UNRESOLVED", unresolved, what, fix))
    # Equal spellings are the rule's own finding.
    shared = [h for heads in by_file.values() if len({h.spelt for h in heads}) > 1 for h in heads]
    if shared:
        fix = "Keep one head for each file, and retire the others."
        result.findings.append(_finding(setup, taken, shared, "that share a file", fix))
    return result


def _registered_rows(setup: Setup) -> set[str]:
    query = compose("SELECT row_key FROM {}", setup.table(setup.spec.effects.table).sql)
    return {row for (row,) in setup.db.execute(query)}


def _finding(setup: Setup, code: str, heads: list[HeadPath], what: str, fix: str) -> Finding:
    table = setup.registry
    rows, paths = [head.row for head in heads], [head.spelt for head in heads]
    return Finding(
        code=code,
        rule=REGISTRATION,
        severity=Severity.WARNING,
        table=table.label,
        columns=(setup.spec.registry.path,),
        count=len(heads),
        sample=setup.as_keys(rows[:SAMPLE_SIZE]),
        message=f"{table.label}: {counted(len(heads), 'head')} {what}:"
        f" {listed([quoted(path) for path in paths], 3)}.",
        fix=fix,
        rows_query=compose("SELECT * FROM unnest({}, {})", array(rows), array(paths)),
    )
