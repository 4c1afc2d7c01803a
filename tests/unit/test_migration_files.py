import pytest

from driftstop.errors import UsageError
from driftstop.sources.migration_files import read_migrations
from driftstop.sql.scripts import split_script


@pytest.mark.parametrize(
    "statement",
    [
        "SELECT ';', 'it''s;', \"a;\"\"b\"",
        r"SELECT E'\';', '\'",
        "SELECT 1 /* a /* nested; */ comment; */ -- more;\n + 1",
        "DO $a$ BEGIN PERFORM $$;$$; END $a$",
        "SELECT a$b$, $1",
        "CREATE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2)",
        "CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END; END",
        "BEGIN",
    ],
)
def test_only_a_real_semicolon_ends_a_statement(statement):
    found = split_script(f"-- it's a header\n{statement};\nEND")
    assert [(s.text, s.line) for s in found] == [(statement, 2), ("END", 3 + statement.count("\n"))]


def test_the_rows_of_a_copy_are_not_read_as_sql():
    found = split_script("COPY t FROM stdin;\nit's;\n\\.\n\\echo x\nSELECT 1;")
    assert [(s.head, s.line) for s in found] == [
        ("copy t from stdin", 1),
        ("\\echo", 4),
        ("select 1", 5),
    ]


@pytest.mark.parametrize("opening", ["'", '"', "$$", "/*", "("])
def test_what_is_never_closed_is_kept_for_postgres_to_refuse(opening):
    assert [s.text for s in split_script(f"SELECT 1; {opening} a; b;")][1:] == [f"{opening} a; b;"]


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_justifications_are_read_from_the_header_alone(tmp_path, encoding, newline):
    script = """\
-- Justification for ID7 on links.token, links(a, b): shown in URLs,
--   to cafés: see the notes.
-- Author: someone
/* justification for ID1 and ID2: old */
-- Unrelated.
SELECT 1;
-- Justification for ID3: too late
"""
    (tmp_path / "1.sql").write_text(script, encoding, newline=newline)
    (migration,) = read_migrations([tmp_path / "1.sql"])
    assert [(j.line, j.rules, j.places, j.reason) for j in migration.justifications] == [
        (1, ("ID7",), ("links.token", "links(a, b)"), "shown in URLs, to cafés: see the notes."),
        (4, ("ID1", "ID2"), (), "old"),
    ]


def test_a_folder_is_read_in_order_and_without_the_rollback(tmp_path):
    for file in ("10_b.sql", "9_a.up.sql", "9_a.down.sql", "11_countdown.sql"):
        (tmp_path / file).write_text("-- migrate:up\nSELECT 1;\n-- migrate:down\nSELECT 2;")
    assert [(m.path.name, len(m.statements)) for m in read_migrations([tmp_path])] == [
        ("9_a.up.sql", 1),
        ("10_b.sql", 1),
        ("11_countdown.sql", 1),
    ]


@pytest.mark.parametrize(
    ("file", "content", "cause"),
    [
        ("1.js", b"", "is a program"),
        ("1.sql", b"SELECT 1;\n\0", "1.sql:2: holds a NUL"),
        ("1.sql", b"\n-- caf\xe9", "1.sql:2: .*Save it as UTF-8"),
        ("1.down.sql", b"", "names no SQL file"),
    ],
)
def test_what_is_no_migration_is_refused(tmp_path, file, content, cause):
    (tmp_path / file).write_bytes(content)
    with pytest.raises(UsageError, match=cause):
        read_migrations([tmp_path / file])
