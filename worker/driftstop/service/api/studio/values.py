"""How often each value of a vocabulary's column occurs."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from driftstop.findings import MOST_VALUES
from driftstop.rules.kinds.vocabulary.rule import Vocabulary
from driftstop.rules.proof.scan import LONGEST_VALUE
from driftstop.rules.ruleset import bind
from driftstop.service.api.shapes import Name
from driftstop.service.api.studio.shared import bound_rule, read
from driftstop.service.context import Context
from driftstop.sources.postgres import Connection, one_value
from driftstop.sql.composer import Sql, compose, ident

MOST_LEGAL_VALUES = 1000

# The commonest of the legal values and of the stray ones, each with the number of its sort.
_COUNTS = """
SELECT left(value, {longest}), length(value) > {longest}, count, stray, excepted, distinct_values
FROM (
  SELECT value, stray, count(*), count(exception_id) FILTER (WHERE stray) AS excepted,
         count(*) OVER sort AS distinct_values,
         row_number() OVER (sort ORDER BY value IS NULL DESC, count(*) DESC, value) AS place
  FROM ({cells}) AS cells (value, stray, exception_id)
  GROUP BY value, stray WINDOW sort AS (PARTITION BY stray)
) AS counts WHERE place <= {most} ORDER BY count DESC, value"""


class ValueUse(BaseModel):
    value: str | None
    count: int
    stray: bool
    excepted: int = Field(default=0, description="How many of these rows an exception covers.")
    cut: bool = Field(default=False, description="The value is longer than what is given here.")


class Distribution(BaseModel):
    rule: str
    table: str
    column: str
    required: bool
    lists: bool = Field(description="Each cell holds a list, so a fix cannot fix it.")
    legal: list[str]
    values: list[ValueUse]
    left_out: int = Field(description="How many rarer values there are.")


class Governed(BaseModel):
    rule: str
    table: str
    column: str
    codes: list[str] = Field(description="Those of its findings about stray and missing values.")


class Vocabularies(BaseModel):
    items: list[Governed]


def distribution(db: Connection, rule: Vocabulary) -> Distribution:
    query = compose("SELECT (({})::text[])[:{}]", rule.allowed(), MOST_LEGAL_VALUES)
    legal = list(dict.fromkeys(one_value(db, query)))
    query = compose(_COUNTS, cells=_cells(rule), longest=LONGEST_VALUE, most=MOST_VALUES)
    rows = db.execute(query).fetchall()
    values = [
        ValueUse(value=value, count=count, stray=stray, excepted=excepted, cut=bool(cut))
        for value, cut, count, stray, excepted, _ in rows
    ]
    left_out = sum({row[3]: row[5] for row in rows}.values()) - len(rows)
    if len(legal) <= MOST_VALUES:
        used = {use.value for use in values}
        values += (ValueUse(value=v, count=0, stray=False) for v in legal if v not in used)
    return Distribution(
        rule=rule.name,
        table=rule.table.label,
        column=rule.column.name,
        required=rule.spec.required,
        lists=rule.members.many,
        legal=legal,
        values=values,
        left_out=left_out,
    )


def _cells(rule: Vocabulary) -> Sql:
    """Selects each value as text, whether it is stray, and the exception that covers its row."""
    name = rule.table.name
    parts = {
        "source": compose("{} AS {}", rule.table.sql, ident(name)),
        "allowed": rule.allowed(),
        "exception_id": rule.exception_of(name),
        "cell": ident(name, rule.column.name),
        "required": rule.spec.required,
    }
    if rule.members.many:
        return compose(
            "SELECT element, NOT element = ANY ({allowed}), {exception_id} FROM {source},"
            " LATERAL (SELECT DISTINCT element FROM ({elements}) AS e) AS driftstop_elements"
            " UNION ALL SELECT NULL, {required}, {exception_id} FROM {source} WHERE {cell} IS NULL",
            elements=rule.members.elements(name),
            **parts,
        )
    return compose(
        "SELECT {cell}::text, CASE WHEN {cell} IS NULL THEN {required}"
        " ELSE NOT {value} = ANY ({allowed}) END, {exception_id} FROM {source}",
        value=rule.members.value(name),
        **parts,
    )


def value_routes(context: Context) -> APIRouter:
    routes = APIRouter()

    @routes.get("/vocabularies")
    def vocabularies() -> Vocabularies:
        """The vocabulary rules, written and inferred. It reads no rows."""
        ruleset = read(
            context, lambda db: bind(db, context.policy, lambda _, spec: spec.kind == "vocabulary")
        )
        return Vocabularies(
            items=[
                Governed(
                    rule=rule.name,
                    table=rule.table.label,
                    column=rule.column.name,
                    codes=[refusal.code for refusal in rule.refusals],
                )
                for rule in ruleset.table_rules
                if isinstance(rule, Vocabulary)
            ]
        )

    @routes.get("/values")
    def values(rule: Name) -> Distribution:
        """The values in a vocabulary rule's column, counted now."""
        return read(
            context, lambda db: distribution(db, bound_rule(db, context.policy, rule, Vocabulary))
        )

    return routes
