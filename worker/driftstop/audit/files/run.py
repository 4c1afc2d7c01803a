"""Audits the names beneath a folder against a policy."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from driftstop.audit.exception_findings import exception_findings
from driftstop.audit.files.findings import FileRule
from driftstop.audit.files.survey import Survey, survey
from driftstop.audit.selection import Only
from driftstop.errors import UsageError
from driftstop.findings import AuditResult, Omission
from driftstop.policy.loader import INFERRED_PREFIX
from driftstop.policy.mistakes import unknown
from driftstop.policy.model import Policy
from driftstop.policy.naming import Naming
from driftstop.policy.specs import RuleSpec, UniqueSpec, VocabularySpec
from driftstop.sources.file_tree import FileTree, read_tree
from driftstop.words import counted, listed, quoted


def audit_files(folder: Path, policy: Policy, only: Only) -> AuditResult:
    files = policy.sections.files
    if files is None or policy.path is None:
        raise UsageError(
            "--files needs a policy that says how names become rows: a `files` section, or a pack"
            " that brings one. Name it with --policy."
        )
    naming = Naming(files, policy.path)
    specs = {n: _unique(n, policy, naming) for n in files.rules if n not in policy.switched_off}
    chosen = [name for name, spec in policy.rules.items() if only.takes(name, spec.table)]
    only.refuse_unknown(())
    if not specs.keys() & chosen:
        raise naming.error(f"no rule is left to check, of {listed(files.rules)}.")
    tree = read_tree(folder)
    part_of = {
        column: part
        for use in policy.packs
        for columns in use.columns.values()
        for part, column in columns.items()
        if part in naming.parts
    }
    rules = [
        FileRule(name, spec, naming, tree, policy.exceptions, part_of)
        for name, spec in specs.items()
        if name in chosen
    ]
    found = survey(tree.paths, naming, {rule.name: rule.key for rule in rules})
    findings = [finding for rule in rules for finding in rule.collisions(found)]
    findings += (finding for rule in rules for finding in rule.near_misses(found))
    findings += rules[0].name_findings(found)
    result = AuditResult(
        findings=[finding for finding in findings if not finding.exception],
        excepted=[finding for finding in findings if finding.exception],
        checked={rule.name: None for rule in rules},
        skipped=[
            Omission(name, "It needs a database.", policy.rules[name].table)
            for name in chosen
            if name not in specs and not _has_twin(policy.rules[name], specs, naming, part_of)
        ],
        notes=[_tally(tree, found)],
    )
    used = {finding.exception for finding in result.excepted}
    about_exceptions = exception_findings(policy, policy.rules, result.checked, used)
    result.findings += (
        replace(finding, table=None)
        for finding in about_exceptions
        if not finding.rule.startswith(INFERRED_PREFIX)
    )
    if naming.unused_parts:
        result.notes.append(f"The pattern does not use the parts {listed(naming.unused_parts)}.")
    return result


def _unique(name: str, policy: Policy, naming: Naming) -> UniqueSpec:
    if name not in policy.rules:
        raise naming.error(unknown("rule", name, list(policy.rules)))
    spec = policy.rules[name]
    if not isinstance(spec, UniqueSpec):
        raise naming.error(f"the rule {quoted(name)} must be of the kind `unique`.")
    return spec


def _has_twin(
    spec: RuleSpec, file_rules: Mapping[str, UniqueSpec], naming: Naming, part_of: Mapping[str, str]
) -> bool:
    """Whether it is the vocabulary of a column whose part has one of its own, which was checked."""
    if not isinstance(spec, VocabularySpec):
        return False
    part = naming.parts.get(part_of.get(spec.column, spec.column))
    is_same_table = any(rule.table == spec.table for rule in file_rules.values())
    return is_same_table and part is not None and part.is_restricted


def _tally(tree: FileTree, found: Survey) -> str:
    at_fault = len({*found.strays, *(path for path, _ in found.mismatched)})
    ignored = len(tree.paths) - found.parsed - len(found.unparsed)
    read = counted(len(tree.paths), "tracked file" if tree.is_tracked else "file")
    return (
        f"Read the names of {read} in {tree.folder}: {found.parsed - at_fault:,} valid,"
        f" {at_fault:,} against the vocabulary, {len(found.unparsed):,} unparsed,"
        f" {ignored:,} ignored."
    )
