"""Has Postgres check the SQL of an installed trigger function of ours, without running it."""

from collections.abc import Iterable, Iterator, Sequence

import psycopg

from driftstop.rules.ddl.triggers import NEW_ROWS
from driftstop.rules.proof.obstacles import why_it_cannot_run
from driftstop.sources.catalog import Catalog
from driftstop.sources.postgres import Connection, cause_of, check_names_and_types, set_local
from driftstop.sources.tables import Function, Table
from driftstop.sql.composer import Sql, compose, join, text_of, trusted
from driftstop.sql.lexer import Span, spans

_TRIGGER_VARIABLES = {
    **dict.fromkeys(("tg_op", "tg_when", "tg_level"), "text"),
    **dict.fromkeys(("tg_name", "tg_table_name", "tg_table_schema"), "name"),
    "tg_relid": "oid",
    "tg_nargs": "integer",
    "tg_argv": "text[]",
    "found": "boolean",
}

Statement = Sequence[Span]


def trial_of(table: Table, expressions: Iterable[Sql], *sources: Sql) -> Sql:
    """A query that Postgres can plan only if it understands these, over `new` and `old`."""
    return compose(
        "SELECT {} FROM {}",
        join(", ", (compose("({})", expression) for expression in expressions)),
        join(", ", [compose("{0} AS new, {0} AS old", table.sql), *sources]),
    )


def trial_of_body(table: Table, body: str) -> Sql:
    declarations, statements = _parts(body)
    types = _TRIGGER_VARIABLES | {
        name.text: _text(rest).partition(":=")[0] for name, *rest in declarations
    }
    records = {name for name, kind in types.items() if kind.strip() == "record"}  # of no shape yet
    cells = (
        compose("NULL::{} AS {}", trusted(kind), trusted(name))
        for name, kind in types.items()
        if name not in records
    )
    expressions = (
        trusted(text.replace(f'"{NEW_ROWS}"', text_of(table.sql)))
        for statement in statements
        if not any(span.text in records for span in statement)
        for text in _expressions(statement)
    )
    variables = compose("(SELECT {}) AS driftstop_variables", join(", ", cells))
    return trial_of(table, expressions, variables)


def why_it_fails(db: Connection, catalog: Catalog, table: Table, function: Function) -> str | None:
    """Postgres's objection to the body. What keeps it from looking is raised."""
    if why := why_it_cannot_run(catalog, table, function):
        return why
    path = (s.partition("=")[2] for s in function.settings if s.startswith("search_path="))
    try:
        with db.transaction(force_rollback=True):
            set_local(db, row_security="on")  # it reads no row, so a policy hides nothing
            for schemas in path:
                set_local(db, search_path=schemas)
            check_names_and_types(db, trial_of_body(table, function.body))
    except (psycopg.errors.InsufficientPrivilege, psycopg.errors.SyntaxError):
        raise  # the fault is this role's, or the trial's
    except (psycopg.ProgrammingError, psycopg.DataError) as error:
        return cause_of(error)
    return None


def _parts(body: str) -> tuple[list[Statement], list[Statement]]:
    """The declarations, and the statements. `IF … THEN` counts as a statement of its own."""
    declarations: list[Statement] = []
    statements: list[Statement] = []
    into: list[Statement] | None = None
    current: list[Span] = []
    for span, word in _with_outer_words(spans(body)):
        if word in ("declare", "begin") and not current:
            into = declarations if word == "declare" else statements
        elif into is None or (not current and (span.kind == "blank" or word in ("else", "loop"))):
            continue
        elif word in (";", "then"):
            into.append(current)
            current = []
        else:
            current.append(span)
    return [*filter(None, declarations)], [*filter(None, statements)]


def _with_outer_words(found: Iterable[Span]) -> Iterator[tuple[Span, str]]:
    """Each span with its text in lower case; or with none, inside brackets or a CASE."""
    brackets = cases = 0
    for span in found:
        word = span.text.lower() if span.kind in ("word", "symbol") else ""
        brackets += (word in ("(", "[")) - (word in (")", "]"))
        is_outer = not brackets and not cases
        if not brackets:
            cases += (word == "case") - (word == "end" and cases > 0)
        yield span, word if is_outer else ""


def _expressions(statement: Statement) -> Iterator[str]:
    words = [word for _, word in _with_outer_words(statement)]
    if words[0] in ("if", "elsif"):
        yield _text(statement[1:])
    elif words[0] == "update" and {"set", "where"} <= set(words):
        cells, rows = words.index("set"), words.index("where")
        # `SET a = x, b = y` reads as the list `a, x, b, y`.
        listing = ("," if words[n] == "=" else statement[n].text for n in range(cells + 1, rows))
        source = _text([*statement[1:cells], *statement[rows:]])
        yield f"EXISTS (SELECT {''.join(listing)} FROM {source}\n)"
    elif ":" in words and _text(statement[words.index(":") :]).startswith(":="):
        yield _text(statement[: words.index(":")])
        yield _text(statement[words.index(":") :])[2:]


def _text(statement: Statement) -> str:
    return "".join(span.text for span in statement)
