"""One table and hand-written constraints, to see which state a backstop is proved to be in."""

from tests.support.engine import Engine

TABLE = """CREATE TABLE t (id serial PRIMARY KEY, s varchar(20), code varchar(50), attempt_no int,
                           n int, total numeric, low int, high int)"""
REPRINT = "; ALTER TABLE t ALTER s TYPE varchar(20) USING s::varchar(20)"


def check(expression, rest=""):
    return f"ALTER TABLE t ADD CHECK ({expression}) {rest}"


def index(definition):
    return f"CREATE UNIQUE INDEX ON t {definition}"


def backstop_of(database_url, rule):
    with Engine(database_url, f"rules:\n  r: {rule}") as engine:
        result = engine.audit()
    assert result.unchecked == []
    return result.backstops[0]
