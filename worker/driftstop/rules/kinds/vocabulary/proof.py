"""Whether CHECKs, a domain, an enum or a foreign key keep a column within a vocabulary."""

from collections.abc import Sequence
from dataclasses import replace

import psycopg

from driftstop.findings import State
from driftstop.policy.specs import VocabularySpec, VocabularyTable
from driftstop.rules.members import Members
from driftstop.rules.proof.guards import Guard, Implication, guards_on, not_null
from driftstop.rules.proof.result import Proof
from driftstop.sources.catalog import Catalog
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Column, Constraint, ConstraintKind, Table
from driftstop.sql.composer import compose, ident, text_of
from driftstop.words import listed, quoted

LARGEST_VOCABULARY_TABLE = 5000


def prove_values(
    db: Connection,
    catalog: Catalog,
    table: Table,
    members: Members,
    spec: VocabularySpec,
    values: Sequence[str],
    with_ours: bool,
) -> tuple[Proof, list[Table]]:
    """The proof, and the tables whose rows it rests on."""
    column = members.column
    subject = f"the vocabulary of {column.name}"
    absent = Proof(State.ABSENT, f"No CHECK, enum, domain or foreign key limits {column.name}.")
    keys = [
        key
        for key in table.constraints_of(ConstraintKind.FOREIGN_KEY)
        if key.columns == (column.name,) and key.enforced and not table.has_child_tables
    ]
    guards = [guard for guard in guards_on(table, [column.name], with_ours=with_ours) if guard.name]
    if spec.from_:
        return _prove_reference(catalog, keys, spec.from_) or absent, []
    if members.many:
        why = (
            f"{listed([guard.label for guard in guards])} may enforce it, but cannot be proved to."
        )
        return Proof(State.UNPROVEN, why) if guards else absent, []
    watched = []
    for key in keys:
        target = catalog.by_oid(key.target_oid)
        if target and (guard := _key_as_guard(db, members, key, target)):
            guards.append(guard)
            watched.append(target)
    if not guards and column.category not in "EB":
        why = (
            f"The foreign key {keys[0].name} points at a table that cannot be listed."
            if keys
            else ""
        )
        return Proof(State.UNPROVEN, why) if keys else absent, []
    legal = compose("{} = ANY ({})", members.value(), members.literal(values))
    proof = Implication(db, table, legal, guards).proof(subject, lists_values=True)
    proof = absent if proof.state is State.ABSENT else proof
    return _with_enum(proof, column, values), watched


def prove_required(db: Connection, table: Table, column: Column, with_ours: bool) -> Proof:
    guards = guards_on(table, [column.name], with_ours=with_ours)
    if guards:
        proof = Implication(db, table, not_null(column.name), guards).proof(
            f"that {column.name} is set"
        )
        if proof.state.covers_new_writes:
            return replace(proof, state=State.PRESENT) if proof.state.covers_all_rows else proof
    return Proof(State.ABSENT, f"{column.name} may be null: it needs NOT NULL as well.")


def both(values: Proof, required: Proof | None) -> Proof:
    """The rule's state, from that of its values and that of its `required`."""
    if required is None or required is values or not values.state.covers_new_writes:
        return values
    if required.state.covers_all_rows:
        return values
    state = State.WEAKER if required.state is State.ABSENT else required.state
    decides = required.scan_decides and (values.scan_decides or values.state.covers_all_rows)
    return Proof(state, f"{values.why} {required.why}", values.by, scan_decides=decides)


def _prove_reference(
    catalog: Catalog, keys: Sequence[Constraint], source: VocabularyTable
) -> Proof | None:
    target = catalog.table(source.table)
    for key in keys:
        if (key.target_oid, key.target_columns) != (target.oid, (source.column,)):
            continue
        who = f"The foreign key {key.name}"
        if source.where:
            why = (
                f"{who} admits every row of {target.label}, whatever its {listed([*source.where])}."
            )
            return Proof(State.WEAKER, why, (key.name,))
        if not key.validated:
            return Proof(
                State.RATCHET, f"{who} holds for new writes, but is NOT VALID.", (key.name,)
            )
        return Proof(State.PRESENT, f"{who} points at {target.label}.", (key.name,))
    return None


def _key_as_guard(db: Connection, members: Members, key: Constraint, target: Table) -> Guard | None:
    """A foreign key admits what its target holds today."""
    query = compose(
        "SELECT {0}::text FROM {1} WHERE {0} IS NOT NULL ORDER BY {0} LIMIT {2}",
        ident(key.target_columns[0]),
        target.sql,
        LARGEST_VOCABULARY_TABLE + 1,
    )
    try:
        with db.transaction():
            held = [row[0] for row in db.execute(query)]
    except psycopg.errors.InsufficientPrivilege:
        return None
    if len(held) > LARGEST_VOCABULARY_TABLE:
        return None
    admitted = compose(
        "{0} IS NULL OR {1} = ANY ({2})",
        ident(members.column.name),
        members.value(),
        members.literal(held),
    )
    label = f"the foreign key {key.name} to {target.label}"
    return Guard(label, key.name, text_of(admitted), key.validated)


def _with_enum(proof: Proof, column: Column, values: Sequence[str]) -> Proof:
    if column.enum_labels is None:
        return proof
    who = f"The enum {column.base_type}"
    extra = [quoted(label) for label in column.enum_labels if label not in values]
    lacking = [quoted(value) for value in values if value not in column.enum_labels]
    if proof.state is State.ABSENT:
        return Proof(State.WEAKER, f"{who} lets through {listed(extra)}.")
    if proof.state is State.PRESENT and lacking:
        return Proof(State.STRONGER, f"{who} has no label {listed(lacking)}.", proof.by)
    if proof.state is State.PRESENT and not proof.by:
        return Proof(State.PRESENT, f"{who} has exactly these values.")
    return proof
