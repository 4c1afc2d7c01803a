"""Compares registered rows, and the files of current heads, with the ledger."""

from collections import defaultdict

from driftstop.errors import RefusedError, UncheckableError
from driftstop.findings import SAMPLE_SIZE, AuditResult, Finding, Omission, Severity
from driftstop.registrar.artifacts import Artifact, ArtifactRoot
from driftstop.registrar.setup import REGISTRATION, Setup
from driftstop.rules.row_sql import canonical
from driftstop.sources.postgres import one_value
from driftstop.sql.composer import Sql, array, compose, ident
from driftstop.words import counted, listed, quoted

# A row that is no head, and whose code has been registered again since, is history. Until then,
# the code's head answers for the effect, also where `supersede` or a person has made that row.
_REGISTERED = """
WITH effect AS (
  SELECT *, registered_at = max(registered_at) OVER (PARTITION BY tool_code) AS is_latest
  FROM {effects}
), registered AS (
  SELECT effect.row_key, effect.tool_code AS code, effect.artifact_path AS path,
         effect.artifact_origin AS origin, effect.artifact_hash AS hash, effect.registered_at,
         {key} IS NULL, {code}::text AS code_now, {path}::text AS path_now,
         {is_head} IS TRUE AS is_head
  FROM effect LEFT JOIN {registry} AS t ON {key}::text = effect.row_key
  WHERE effect.is_latest OR {is_head}
)
SELECT * FROM registered
UNION ALL
SELECT {key}::text, r.code, r.path, r.origin, r.hash, r.registered_at,
       false, r.code, {path}::text, true
FROM registered AS r JOIN {registry} AS t ON {canonical_code} = r.code
WHERE NOT r.is_head AND {is_head}
  AND NOT EXISTS (SELECT FROM effect WHERE effect.row_key = {key}::text)
ORDER BY 6, 1"""

_UNREGISTERED = """
SELECT count(*) FROM {registry} AS t
WHERE NOT EXISTS (SELECT FROM {effects} AS effect WHERE effect.row_key = {key}::text)"""

_DRIFTS = {
    "deleted": ("deleted since registration", "Restore the row, or register a new revision."),
    "edited": ("whose code or path differs from the ledger's", "Put the registered values back."),
    "file": (
        "whose file is not the one that was registered",
        "Deploy the registered file again, register the new one with --supersedes, or retire"
        " the row.",
    ),
}


def audit_ledger(setup: Setup) -> AuditResult:
    spec, table, root = setup.spec, setup.registry, setup.root
    parts: dict[str, Sql] = {
        "effects": setup.table(spec.effects.table).sql,
        "registry": table.sql,
        "key": ident("t", setup.row_key),
        "code": ident("t", spec.registry.code),
        "path": ident("t", spec.registry.path),
        "canonical_code": canonical(ident("t", spec.registry.code)),
        "is_head": setup.is_head("t"),
    }
    drifted: dict[str, dict[str, str]] = defaultdict(dict)
    unread: dict[str, None] = {}
    result = AuditResult()
    for row in setup.db.execute(compose(_REGISTERED, **parts)):
        key, code, path, origin, digest, _, is_gone, code_now, path_now, is_head = row
        if is_gone:
            drifted["deleted"][key] = code
        elif (code_now, path_now) != (code, path):
            drifted["edited"][key] = f"{code} at {quoted(path)}"
        if not (is_head and spec.audit_files):
            continue
        try:
            if origin != spec.origin:
                raise UncheckableError(f"The files of the origin {quoted(origin)} are not here.")
            if change := _change_of(root, Artifact(path, digest)):
                drifted["file"][key] = f"{code} ({quoted(path)} {change})"
        except UncheckableError as error:
            unread[str(error)] = None
    result.findings += (_finding(setup, kind, rows) for kind, rows in drifted.items())
    result.unchecked += (Omission(REGISTRATION, why, table.label) for why in unread)
    if not spec.audit_files:
        why = "Registered files are not compared with the ledger, as `audit_files` is false."
        result.skipped.append(Omission(REGISTRATION, why, table.label))
    if older := one_value(setup.db, compose(_UNREGISTERED, **parts)):
        result.notes.append(
            f"{table.label}: the ledger has no entry for {counted(older, 'row')}, from before it"
            " or added without the registrar."
        )
    return result


def _change_of(root: ArtifactRoot, registered: Artifact) -> str | None:
    try:
        found = root.attest(registered.path)
    except RefusedError as refusal:
        return "is gone" if refusal.code == "ARTIFACT_NOT_FOUND" else "was replaced"
    if found.path != registered.path:
        return "has become a link"
    return None if found == registered else "has changed"


def _finding(setup: Setup, kind: str, rows: dict[str, str]) -> Finding:
    what, fix = _DRIFTS[kind]
    table = setup.registry
    return Finding(
        code=setup.spec.codes.drift,
        rule=REGISTRATION,
        severity=Severity.ERROR,
        table=table.label,
        subject=kind,
        count=len(rows),
        sample=setup.as_keys(list(rows)[:SAMPLE_SIZE]),
        message=f"{table.label}: {counted(len(rows), 'row')} {what}:"
        f" {listed(list(rows.values()), 5)}.",
        fix=fix,
        rows_query=compose("SELECT * FROM unnest({}, {})", array(rows), array(rows.values())),
    )
