import time

import pytest

from driftstop.sql.lexer import identifiers, replace_word, spans, split_at_and, tokenize
from driftstop.sql.printed import without_names
from driftstop.sql.scripts import split_script

NESTED = "/* one /* two */ VALUE; ') AND */"


def test_every_reader_passes_over_a_nested_comment():
    assert identifiers(f"a {NESTED} b") == {"a", "b"}
    assert replace_word(f"{NESTED} VALUE", "VALUE", "x") == f"{NESTED} x"
    assert split_at_and(f"(a {NESTED} AND b)") == [f"a {NESTED}", "b"]
    assert [statement.text for statement in split_script(f"a {NESTED}; b")] == [f"a {NESTED}", "b"]


def test_a_parameter_opens_no_dollar_quote():
    assert identifiers("$1$ a $1$ $q$ b $q$") == {"a"}


@pytest.mark.parametrize("opening", ["'", '"', "e'", "/*", "$q$"])
def test_what_is_never_closed_hides_no_token_and_ends_no_statement(opening):
    sql = f"a {opening} ; b"
    assert any(token.is_(";") for token in tokenize(sql))
    assert "".join(span.text for span in spans(sql)) == sql
    assert [statement.text for statement in split_script(sql)] == [sql]


@pytest.mark.parametrize("piece", ["/* ", "$t{}$ ", "e'\\' ", "/* /* */ "])
def test_many_openings_take_linear_time(piece):
    sql = "".join(map(piece.format, range(20_000)))
    began = time.process_time()
    tokenize(sql)
    list(split_script(sql))
    assert time.process_time() - began < 3


@pytest.mark.parametrize(
    ("printed", "portable"),
    [
        ('CREATE UNIQUE INDEX "a b" ON ONLY public."t u" USING btree (c)', "UNIQUE (c)"),
        ("CREATE INDEX i ON t USING gin (c)", "USING gin (c)"),
        (
            "CREATE CONSTRAINT TRIGGER g AFTER INSERT ON public.t EXECUTE FUNCTION f('ON public.')",
            "CONSTRAINT AFTER INSERT ON t EXECUTE FUNCTION f('ON public.')",
        ),
        ("CREATE TRIGGER g AFTER INSERT ON other.t", "AFTER INSERT ON other.t"),
    ],
)
def test_a_definition_loses_its_name_and_the_search_path(printed, portable):
    assert without_names(printed, ["public"]) == portable
