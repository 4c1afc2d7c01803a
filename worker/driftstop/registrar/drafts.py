"""The registry's side of a registration: the old head, the new draft, and the rules on both."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from driftstop.changes.changed_rows import hold_on, rules_on
from driftstop.changes.successors import KeyedRows, Row
from driftstop.errors import RefusedError, UncheckableError, UsageError
from driftstop.policy.specs import Mode, UniqueSpec
from driftstop.registrar.head_paths import code_of_taken_path, head_paths
from driftstop.registrar.identity import Effect
from driftstop.registrar.ledger import insert_into
from driftstop.registrar.setup import Setup
from driftstop.rules.row_sql import canonical
from driftstop.sql.composer import Sql, array, compose, ident
from driftstop.words import quoted

_HEADS = """
SELECT wanted, {key}::text, {status}::text
FROM unnest({codes}) AS wanted JOIN {registry} AS t ON {code} = {wanted}
WHERE {is_head} ORDER BY {key}"""


@dataclass(frozen=True)
class Head:
    row: str
    status: str


def heads_of(setup: Setup, codes: list[str]) -> dict[str, list[Head]]:
    columns = setup.spec.registry
    query = compose(
        _HEADS,
        key=ident("t", setup.row_key),
        status=ident("t", columns.status),
        codes=array(dict.fromkeys(codes)),
        registry=setup.registry.sql,
        code=canonical(ident("t", columns.code)),
        wanted=canonical(ident("wanted")),
        is_head=setup.is_head("t"),
    )
    heads = defaultdict(list)
    for code, row, status in setup.db.execute(query):
        heads[code].append(Head(row, status))
    return heads


class Drafter:
    def __init__(self, setup: Setup, effect: Effect, values: Mapping[str, str | None]) -> None:
        self._setup = setup
        self._db = setup.db
        self._table = setup.registry
        self._columns = setup.spec.registry
        self._code = effect.tool_code
        self._values = values
        self._own: Row = {
            self._columns.code: effect.tool_code,
            self._columns.path: effect.path,
            self._columns.status: self._columns.draft,
        }
        head_rule = setup.ruleset.policy.rules[setup.spec.head_rule]
        assert isinstance(head_rule, UniqueSpec)
        self._head_rule = head_rule
        self._rules = [r for r in rules_on(setup.ruleset, self._table) if r.spec.mode is Mode.DENY]
        self._rows = KeyedRows(
            setup.db, setup.ruleset.project, self._table, setup.row_key, self._rules
        )
        self._refuse_foreign_columns()

    def make_room(self, supersedes: str | None) -> Row:
        """Retires the head that the request names, and gives what its successor inherits."""
        self._refuse_while_other_rules_wait()
        heads = self._heads()
        if supersedes is not None and supersedes not in (head.row for head in heads):
            current = f"That is row {heads[0].row}." if heads else "It has none."
            message = f"Row {quoted(supersedes)} is not the head of {self._code}. {current}"
            raise RefusedError("NOT_A_HEAD", message)
        for head in (head for head in heads if head.row != supersedes):
            raise RefusedError(
                self._head_rule.codes.taken.get(head.status) or self._duplicate_code,
                f"{self._code} has a head already: row {head.row}, which is {head.status}."
                f" Retire it first, or register a revision that supersedes row {head.row}.",
            )
        self._refuse_taken_file(supersedes)
        return {} if supersedes is None else self._retire(supersedes)

    def _refuse_taken_file(self, supersedes: str | None) -> None:
        """The index knows only equal spellings."""
        if (code := code_of_taken_path(self._setup)) is None:
            return
        path = self._own[self._columns.path]
        for head in head_paths(self._setup):
            if head.file == path and head.row != supersedes:
                raise RefusedError(
                    code,
                    f"Row {head.row} of {self._table.label} is a head with the file {quoted(path)}"
                    f" already, spelt {quoted(head.spelt)}. Retire it, or register a revision of"
                    " its code.",
                )

    def insert(self, inherited: Row) -> Sql:
        row: Row = {self._columns.name: self._code} if self._columns.name else {}
        row |= self._rows.fresh()
        return insert_into(self._table.sql, {**row, **inherited, **self._values, **self._own})

    def read_back(self, key: str) -> None:
        """Triggers may have changed the draft, and some rules have no backstop."""
        stored = self._rows.read(key)
        is_as_written = stored and all(stored[name] == value for name, value in self._own.items())
        if not is_as_written or self._heads() != [Head(key, self._columns.draft)]:
            raise self.not_read_back()
        self._rows.judge("insert", key, {})

    def not_read_back(self) -> RefusedError:
        message = (
            f"After the write, the draft was not the one head of {self._code}, as written."
            f" A trigger on {self._table.label} may have changed it."
        )
        return RefusedError("READBACK_FAILED", message)

    @property
    def _duplicate_code(self) -> str:
        return self._setup.ruleset.rules[self._setup.spec.head_rule].code

    def _heads(self) -> list[Head]:
        return heads_of(self._setup, [self._code])[self._code]

    def _refuse_foreign_columns(self) -> None:
        for name in self._values:
            if name in self._own:
                raise UsageError(f"The registrar sets {name} itself, so it takes no value for it.")
            try:
                column = self._table.column(name)
            except UncheckableError as error:
                raise UsageError(str(error)) from error
            if column.generated or column.identity:
                raise UsageError(f"Postgres sets {name} itself, so it takes no value for it.")

    def _refuse_while_other_rules_wait(self) -> None:
        """The registrar is one more writer: what would hold an editor's insert holds its own."""
        ruleset, spec = self._setup.ruleset, self._setup.spec
        for omission in ruleset.unbound:
            raise UncheckableError(f"The rule {omission.rule} cannot be checked. {omission.why}")
        for rule in self._rules:
            is_proved = rule.name in (spec.head_rule, *spec.artifact_rules)
            if is_proved or "insert" not in rule.gate.guarded:
                continue
            may_wait = rule.spec.needs or not rule.gate.judges
            if may_wait and (hold := hold_on(self._db, ruleset, rule)):
                raise RefusedError(hold.code, hold.message)

    def _retire(self, key: str) -> Row:
        retire_to = self._head_rule.retire_to
        if retire_to is None:
            raise UsageError(
                f"To supersede, the rule {self._setup.spec.head_rule} needs `retire_to`."
            )
        before = self._rows.read(key)
        update = compose(
            "UPDATE {} AS t SET {} = {} WHERE {} AND {}",
            self._table.sql,
            ident(self._columns.status),
            retire_to,
            self._rows.is_row("t", key),
            self._setup.is_head("t"),
        )
        if not self._db.execute(update).rowcount:
            raise RefusedError("NOT_A_HEAD", f"Row {key} has just ceased to be the head.")
        self._rows.judge("update", key, before)
        return self._rows.inherited(before)
