"""Rules whose rows may be files, and so need no table."""

from driftstop.findings import Omission
from driftstop.policy.model import Policy
from driftstop.policy.specs import RuleSpec
from driftstop.sources.catalog import Catalog
from driftstop.words import quoted


def kept_in_files(name: str, spec: RuleSpec, policy: Policy, catalog: Catalog) -> Omission | None:
    """Why a database has no part in this rule. A table that the user mapped must be there."""
    files = policy.sections.files
    if files is None or name not in files.rules or spec.table is None:
        return None
    is_mapped = any(spec.table in use.tables.values() for use in policy.packs)
    if is_mapped or catalog.find(spec.table) or any(t.name == spec.table for t in catalog.tables):
        return None
    why = (
        f"There is no table {quoted(spec.table)}. To check files, run driftstop audit --files DIR."
    )
    return Omission(name, why, spec.table)
