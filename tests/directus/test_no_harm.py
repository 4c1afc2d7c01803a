"""Valid work passes, however Directus goes about it. A refusal is readable and leaves nothing."""

import base64
import json
import struct
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer

import psycopg
import pytest

from driftstop.rules.ddl.names import object_name
from tests.support import shop
from tests.support.extensions import add_hook
from tests.support.shop import count, create, import_file, refusal
from tests.support.waiting import eventually

SCHEMA = """
CREATE TABLE heard (id serial PRIMARY KEY, event text, collection text);
CREATE TABLE loose (id serial PRIMARY KEY, name text, sort integer);
CREATE TABLE authors (id serial PRIMARY KEY, name text);
CREATE TABLE books (
    id serial PRIMARY KEY, isbn text, genre text,
    writer integer REFERENCES authors ON DELETE SET NULL
);
CREATE TABLE invoices (
    id serial PRIMARY KEY, paid boolean, author integer REFERENCES authors ON DELETE CASCADE
);
CREATE TABLE tags (id integer PRIMARY KEY);
CREATE TABLE addresses (id integer PRIMARY KEY, is_main boolean);
CREATE TABLE posts (
    id serial PRIMARY KEY, title text, slug text, status text,
    book integer REFERENCES books ON DELETE SET NULL
);
CREATE TABLE posts_tags (
    id serial PRIMARY KEY, posts_id integer REFERENCES posts ON DELETE CASCADE,
    tags_id integer REFERENCES tags
);
CREATE TABLE posts_texts (
    id serial PRIMARY KEY, posts_id integer REFERENCES posts ON DELETE CASCADE,
    language text, body text, translator integer DEFAULT 0 REFERENCES authors ON DELETE SET NULL
);
CREATE TABLE menus (id serial PRIMARY KEY, name text);
CREATE TABLE entries (
    id serial PRIMARY KEY, menu integer REFERENCES menus ON DELETE CASCADE, sort integer,
    pinned boolean
);
INSERT INTO tags VALUES (1), (2), (3);
INSERT INTO authors VALUES (0, 'house');

INSERT INTO directus_collections (collection, versioning, sort_field) VALUES
    ('loose', false, 'sort'), ('authors', false, NULL), ('books', false, NULL),
    ('invoices', false, NULL), ('tags', false, NULL), ('posts', true, NULL),
    ('posts_tags', false, NULL), ('posts_texts', false, NULL), ('menus', false, NULL),
    ('entries', false, 'sort'), ('addresses', false, NULL);
INSERT INTO directus_fields (collection, field, special, required) VALUES
    ('posts', 'tags', 'm2m', false), ('posts', 'texts', 'translations', false),
    ('posts', 'title', NULL, true), ('menus', 'entries', 'o2m', false),
    ('books', 'writer', 'm2o', true), ('posts_texts', 'translator', 'm2o', true);
INSERT INTO directus_relations (
    many_collection, many_field, one_collection, one_field, junction_field, sort_field,
    one_deselect_action
) VALUES
    ('posts_tags', 'posts_id', 'posts', 'tags', 'tags_id', NULL, 'delete'),
    ('posts_tags', 'tags_id', 'tags', NULL, 'posts_id', NULL, 'nullify'),
    ('posts_texts', 'posts_id', 'posts', 'texts', NULL, NULL, 'delete'),
    ('posts', 'book', 'books', NULL, NULL, NULL, 'nullify'),
    ('entries', 'menu', 'menus', 'entries', NULL, 'sort', 'delete');
"""
POLICY = """\
version: 1
infer: {mode: deny, collections: [posts, posts_texts, books]}
rules:
  one-tag: {kind: unique, table: posts_tags, columns: [posts_id, tags_id]}
  one-language: {kind: unique, table: posts_texts, columns: [posts_id, language]}
  has-body: {kind: check, table: posts_texts, must: body IS NOT NULL}
  one-place: {kind: unique, table: entries, columns: [menu, sort]}
  pinned-first: {kind: check, table: entries, must: NOT pinned OR sort = 1}
  post-status: {kind: vocabulary, table: posts, column: status, values: [draft, live, gone]}
  post-slug:
    kind: unique
    table: posts
    columns: [slug]
    where: {status: [draft, live]}
    codes: {taken: {live: SLUG_IS_LIVE}}
  book-genre: {kind: vocabulary, table: books, column: genre, values: [novel, poem]}
  book-isbn: {kind: unique, table: books, columns: [isbn]}
  paid-invoice: {kind: frozen, table: invoices, while: paid, forbids: [update, delete]}
  one-main:
    kind: cascade
    table: addresses
    when: new.is_main
    updates: {table: addresses, matching: is_main, set: {is_main: "false"}}
  small-file: {kind: check, table: directus_files, must: filesize <= 200}
  narrow-image: {kind: check, table: directus_files, must: width <= 4}
"""
LISTENER = """
export default ({action}) => {
  const events = ['items.create', 'items.update', 'items.delete', 'items.sort', 'files.upload'];
  for (const event of events)
    action(event, ({collection}, {database}) => database('heard').insert({event, collection}));
};
"""
POST = {"title": "t", "slug": "home", "status": "draft"}
SQL_WORDS = ("insert into", 'update \\"', "delete from", "violates", "COMMIT", "SELECT", "$1")


@pytest.fixture(scope="module")
def stack(start_stack):
    stack = start_stack(
        POLICY,
        demo=False,
        sql=SCHEMA,
        proxy=True,
        prepare=lambda stack: add_hook(stack, "listener", LISTENER),
        directus_env={"TUS_ENABLED": "true", "IMPORT_IP_DENY_LIST": "169.254.169.254"},
    )
    applied = stack.cli("apply", "--yes")
    assert applied.status == 0, applied
    eventually(lambda: stack.admin.post("/items/posts", POST).ok)
    eventually(lambda: stack.admin.post("/items/books", {"isbn": "0", "writer": 0}).ok)
    return stack


@pytest.fixture(autouse=True)
def _clean(stack):
    stack.proxy.heal()
    stack.sql("DELETE FROM posts; DELETE FROM menus; DELETE FROM books; DELETE FROM loose")


def readable(answer, status=400):
    details = refusal(answer, status)
    assert not [word for word in SQL_WORDS if word in answer.text], answer.text
    return details


def error_of(answer):
    return answer.json()["errors"][0]


def heard(stack):
    """The actions since the last call. One of its own, sent last, shows that they have all run."""
    create(stack, "loose")
    eventually(lambda: count(stack, "heard WHERE collection = 'loose' AND event = 'items.create'"))
    rows = stack.sql("DELETE FROM heard RETURNING event, collection")
    return sorted(row for row in rows if row != ("items.create", "loose"))


def graphql(stack, query):
    return stack.admin.post("/graphql", {"query": f"mutation {{ {query} {{ id }} }}"})


def menu_of(stack, size):
    menu = create(stack, "menus", entries=[{"sort": n + 1} for n in range(size)])
    return menu, order_of(stack, menu)


def order_of(stack, menu):
    return [
        key for (key,) in stack.sql("SELECT id FROM entries WHERE menu = %s ORDER BY sort", [menu])
    ]


def test_every_wrap_fits(stack):
    assert stack.admin.get("/driftstop/status").json()["misfits"] == {}


class TestEndState:
    def test_tags_and_translations_are_replaced_as_lists(self, stack):
        text = {"language": "en", "body": "old"}
        post = create(stack, "posts", **POST, tags=[{"tags_id": 1}], texts=[text])
        change = {"tags": [{"tags_id": 1}, {"tags_id": 2}], "texts": [{**text, "body": "new"}]}
        stack.editor.expect("PATCH", f"/items/posts/{post}", change)
        assert stack.sql("SELECT tags_id FROM posts_tags ORDER BY 1") == [(1,), (2,)]
        assert stack.sql("SELECT body FROM posts_texts") == [("new",)]

    def test_and_as_the_studio_sends_them(self, stack):
        text = {"language": "en", "body": "old"}
        post = stack.admin.expect(
            "POST", "/items/posts", {**POST, "tags": [{"tags_id": 1}], "texts": [text]}
        )
        change = {
            "tags": {"create": [{"tags_id": 1}], "update": [], "delete": post["tags"]},
            "texts": {"create": [{**text, "body": "new"}], "update": [], "delete": post["texts"]},
        }
        stack.editor.expect("PATCH", f"/items/posts/{post['id']}", change)
        assert stack.sql("SELECT tags_id FROM posts_tags") == [(1,)]
        assert stack.sql("SELECT body FROM posts_texts") == [("new",)]

    def test_two_rows_swap_in_a_batch_and_in_their_parents_form(self, stack):
        menu, (a, b) = menu_of(stack, 2)
        heard(stack)
        stack.editor.expect("PATCH", "/items/entries", [{"id": a, "sort": 2}, {"id": b, "sort": 1}])
        assert order_of(stack, menu) == [b, a]
        assert heard(stack) == [("items.update", "entries")] * 2

        drag = {"create": [], "update": [{"id": a, "sort": 1}, {"id": b, "sort": 2}], "delete": []}
        stack.editor.expect("PATCH", f"/items/menus/{menu}", {"entries": drag})
        assert order_of(stack, menu) == [a, b]

    @pytest.mark.parametrize(
        "delta",
        [
            {"title": None},
            {"slug": "taken"},
            {"texts": {"create": [{"language": "de"}], "update": [], "delete": []}},
        ],
    )
    def test_a_draft_is_saved_and_read_and_only_promoting_it_is_refused(self, stack, delta):
        create(stack, "posts", **{**POST, "slug": "taken"})
        post = create(stack, "posts", **POST)
        version = f"/versions/{shop.new_version(stack, 'posts', post)}"
        stack.admin.expect("POST", f"{version}/save", delta)
        draft = stack.admin.expect("GET", f"/items/posts/{post}?version=next&fields=*,texts.*")
        assert draft["title"] == delta.get("title", "t")
        assert draft["slug"] == delta.get("slug", "home")
        assert len(draft["texts"]) == ("texts" in delta)

        main = stack.admin.expect("GET", f"{version}/compare")["mainHash"]
        readable(stack.admin.post(f"{version}/promote", {"mainHash": main}))
        assert stack.sql("SELECT title, slug FROM posts WHERE id = %s", [post]) == [("t", "home")]

    def test_a_draft_that_could_not_be_read_is_refused_and_leaves_no_history(self, stack):
        save = f"/versions/{shop.new_version(stack, 'posts', create(stack, 'posts', **POST))}/save"
        before = count(stack, "directus_activity"), count(stack, "directus_revisions")
        bad = {"book": {"writer": 0, "genre": "stray"}}
        assert readable(stack.admin.post(save, bad))["rule"] == "book-genre"
        assert stack.anonymous.post(save, bad).status_code == 403
        assert (count(stack, "directus_activity"), count(stack, "directus_revisions")) == before
        assert stack.admin.post(save, {"book": {"writer": 0, "genre": "poem"}}).ok

    def test_an_update_of_many_that_a_cascade_overtakes_is_refused_in_words(self, stack):
        stack.sql("INSERT INTO addresses VALUES (1, false), (2, true)")
        both = {"keys": [1, 2], "data": {"is_main": True}}
        answer = stack.admin.patch("/items/addresses", both)
        assert readable(answer)["code"] == "BACKSTOP_REFUSED"
        assert "one at a time" in answer.text
        assert stack.sql("SELECT id FROM addresses WHERE is_main") == [(2,)]


class TestErrorsAtCommit:
    def test_every_way_in_gets_the_same_words_and_leaves_no_trace(self, stack):
        create(stack, "posts", **POST)
        other = create(stack, "posts", **{**POST, "slug": "other"})
        clash, twice = {"slug": "home"}, {"tags": [{"tags_id": 1}, {"tags_id": 1}]}
        heard(stack)
        revisions = count(stack, "directus_revisions")

        for client in (stack.admin, stack.editor):
            for answer, rule in [
                (client.post("/items/posts", POST), "post-slug"),
                (client.post("/items/posts", [{**POST, "slug": "new"}, POST]), "post-slug"),
                (client.patch(f"/items/posts/{other}", clash), "post-slug"),
                (client.patch("/items/posts", [{"id": other, **clash}]), "post-slug"),
                (client.patch(f"/items/posts/{other}", twice), "one-tag"),
                (client.patch(f"/items/posts/{other}", {"texts": [{}, {}]}), "has-body"),
                (import_file(client, "posts", [POST]), "post-slug"),
            ]:
                assert readable(answer)["rule"] == rule
        by_graphql = graphql(stack, f'update_posts_item(id: {other}, data: {{slug: "home"}})')
        assert readable(by_graphql, 200)["rule"] == "post-slug"
        message = {"type": "items", "collection": "posts", "action": "create", "data": POST}
        by_socket = shop.over_websocket(stack.editor, message)["error"]
        assert by_socket["message"] == error_of(by_graphql)["message"]

        assert count(stack, "directus_revisions") == revisions
        assert heard(stack) == []
        assert count(stack, "posts") == 2

    def test_the_field_is_marked_and_the_history_names_the_editor(self, stack):
        rows = [POST, {**POST, "slug": "b", "status": "odd"}]
        extensions = error_of(stack.editor.post("/items/posts", rows))["extensions"]
        assert (extensions["code"], extensions["field"]) == ("FAILED_VALIDATION", "status")
        entry = "driftstop.refusals WHERE rule = 'post-status' AND source = 'backstop'"
        eventually(lambda: count(stack, f"{entry} AND action = 'create' AND actor IS NOT NULL"))

    def test_the_code_says_which_kind_of_row_has_the_key(self, stack):
        create(stack, "posts", **{**POST, "status": "live"})
        free = [{**POST, "slug": slug} for slug in "ab"]
        for rows in (POST, [free[0], POST, free[1]]):
            assert readable(stack.editor.post("/items/posts", rows))["code"] == "SLUG_IS_LIVE"

    def test_a_revert_and_a_flow(self, stack):
        post = create(stack, "posts", **POST)
        [(revision,)] = stack.sql("SELECT max(id) FROM directus_revisions")
        stack.admin.expect("PATCH", f"/items/posts/{post}", {"slug": "moved"})
        create(stack, "posts", **POST)
        assert readable(stack.admin.post(f"/utils/revert/{revision}"))["rule"] == "post-slug"

        options = {"collection": "posts", "permissions": "$full", "payload": POST}
        flow = shop.add_flow(
            stack,
            {"type": "item-create", "options": options},
            trigger="webhook",
            options={"method": "POST", "error_on_reject": True},
        )
        answer = eventually(lambda: readable(stack.admin.post(f"/flows/trigger/{flow}", {})))
        assert answer["rule"] == "post-slug"

    def test_of_twenty_racers_one_wins(self, stack):
        answers = shop.at_once(20, lambda: stack.editor.post("/items/posts", POST))
        assert [readable(a)["rule"] for a in answers if not a.ok] == ["post-slug"] * 19
        assert count(stack, "posts") == 1

    @pytest.mark.parametrize("table", ["posts", "posts_tags"])
    def test_the_loser_of_a_deadlock_at_commit_is_told_why(self, stack, table):
        post = create(stack, "posts", **{**POST, "slug": "other"})
        row = POST if table == "posts" else {"posts_id": post, "tags_id": 1}
        waiting = "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
        # Both have written their row before either commits.
        with psycopg.connect(stack.database_url) as barrier, ThreadPoolExecutor(2) as threads:
            barrier.execute("LOCK directus_revisions IN SHARE MODE")
            racers = [threads.submit(stack.editor.post, f"/items/{table}", row) for _ in range(2)]
            eventually(lambda: count(stack, waiting) == 2)
            barrier.rollback()
        winner, loser = sorted((racer.result() for racer in racers), key=lambda a: a.status_code)
        assert winner.ok
        assert readable(loser)["code"] == "DUPLICATE_KEY"


class TestSorting:
    def test_a_drag_passes_and_is_announced_once(self, stack):
        menu, (a, b, c) = menu_of(stack, 3)
        heard(stack)
        stack.editor.expect("POST", "/utils/sort/entries", {"item": c, "to": a})
        assert order_of(stack, menu) == [c, a, b]
        assert heard(stack) == [("items.sort", "entries")]

    def test_a_refused_drag_changes_nothing(self, stack):
        menu, (a, b, c) = menu_of(stack, 3)
        stack.sql("UPDATE entries SET pinned = true WHERE id = %s", [a])
        heard(stack)
        answer = stack.admin.post("/utils/sort/entries", {"item": c, "to": a})
        assert readable(answer)["rule"] == "pinned-first"
        assert order_of(stack, menu) == [a, b, c]
        assert heard(stack) == []


class TestImports:
    @staticmethod
    def rows_of(answer):
        readable(answer)
        return [error["extensions"]["rows"] for error in answer.json()["errors"]]

    @pytest.mark.parametrize("table", ["books", "posts"])
    def test_every_stray_is_named_by_its_row(self, stack, table):
        head, good, stray = {
            "books": ("writer,genre", "0,poem", "0,odd"),
            "posts": ("title,status", "t,live", "t,odd"),
        }[table]
        answer = import_file(stack.editor, table, "\n".join([head, good, stray, good, stray, good]))
        assert self.rows_of(answer) == [[{"type": "lines", "rows": [2, 4]}]]
        assert error_of(answer)["extensions"]["field"] == head.split(",")[1]
        assert count(stack, table) == 0

    @pytest.mark.parametrize(("keys", "row"), [("aba", 3), ("abac", 3), ("aabc", 2)])
    @pytest.mark.parametrize("table", ["books", "posts"])
    def test_a_duplicate_is_named_wherever_it_is(self, stack, table, keys, row):
        base, column = ({"writer": 0}, "isbn") if table == "books" else (POST, "slug")
        answer = import_file(stack.editor, table, [{**base, column: key} for key in keys])
        assert self.rows_of(answer) == [[{"type": "lines", "rows": [row]}]]
        assert error_of(answer)["message"].endswith(f"See row {row}.")
        assert count(stack, table) == 0

    def test_a_run_of_rows_is_a_range_beside_the_errors_of_directus(self, stack):
        good, stray = {"writer": 0}, {"writer": 0, "genre": "odd"}
        answer = import_file(stack.editor, "books", [good, *[stray] * 4, {"writer": 999}, good])
        assert self.rows_of(answer) == [
            [{"type": "range", "start": 2, "end": 5}],
            [{"type": "lines", "rows": [6]}],
        ]

    def test_a_good_import_is_announced_row_by_row(self, stack):
        heard(stack)
        rows = [{**POST, "slug": slug, "tags": [{"tags_id": 1}]} for slug in "ab"]
        assert import_file(stack.editor, "posts", rows).ok
        assert [collection for _, collection in heard(stack)] == ["posts"] * 2 + ["posts_tags"] * 2

    @pytest.mark.parametrize("kind", ["application/json", "text/csv"])
    def test_the_notification_of_a_background_import_has_the_words(self, stack, kind):
        stack.sql("DELETE FROM directus_notifications")
        csv = "title,slug,status\nt,a,live\nt,a,live\n"
        file = ("rows", csv if kind == "text/csv" else json.dumps([POST, POST]), kind)
        assert stack.admin.post("/utils/import/posts?background=true", files={"file": file}).ok
        [(message,)] = eventually(lambda: stack.sql("SELECT message FROM directus_notifications"))
        assert "DUPLICATE_KEY: " in message
        assert message.strip().endswith("See row 2.")


class TestDeletes:
    @pytest.mark.parametrize(
        ("child", "row"),
        [
            ("books", lambda author: {"writer": author}),
            ("invoices", lambda author: {"author": author, "paid": True}),
            ("posts_texts", lambda author: {"translator": author, "body": "judged at commit"}),
        ],
    )
    def test_the_words_name_both_collections(self, stack, child, row):
        author = create(stack, "authors", name="a")
        create(stack, child, **row(author))
        answer = stack.editor.delete(f"/items/authors/{author}")
        assert readable(answer)["table"] == child
        assert f"deleted from authors, because items in {child} depend" in answer.text
        assert error_of(answer)["extensions"]["code"] == "INVALID_PAYLOAD"
        assert count(stack, f"authors WHERE id = {author}") == 1


class TestObjectsThatNoRuleExplains:
    @pytest.mark.parametrize(
        "definition",
        ["CHECK (sort < 3)", "UNIQUE (sort)", "EXCLUDE (sort WITH =) INITIALLY DEFERRED"],
    )
    def test_a_leftover_says_how_to_remove_it(self, stack, definition):
        name = object_name("loose", "withdrawn", definition)
        stack.sql(f"ALTER TABLE loose ADD CONSTRAINT {name} {definition}")
        try:
            a, _, c = (create(stack, "loose", sort=sort) for sort in (1, 2, None))
            for answer in (
                stack.admin.post("/items/loose", [{"sort": 3}, {"sort": 3}]),
                stack.admin.patch("/items/loose", {"keys": [a, c], "data": {"sort": 3}}),
                stack.admin.post("/utils/sort/loose", {"item": c, "to": a}),
            ):
                assert readable(answer)["code"] == "BACKSTOP_REFUSED"
                assert "driftstop apply --prune" in answer.text
        finally:
            stack.sql(f"ALTER TABLE loose DROP CONSTRAINT {name}")

    @pytest.mark.parametrize("timing", ["", "INITIALLY DEFERRED"])
    def test_a_trigger_that_cannot_run_says_what_is_gone(self, stack, timing):
        name = object_name("loose", "withdrawn", "")
        row = create(stack, "loose")
        options = {"collection": "loose", "permissions": "$full", "payload": {"name": "n"}}
        operation = {"type": "item-create", "options": options}
        answering = {"method": "POST", "return": "$last"}
        flow = shop.add_flow(stack, operation, trigger="webhook", options=answering)
        eventually(lambda: stack.admin.post(f"/flows/trigger/{flow}", {}).ok)
        stack.sql(f"""
            CREATE FUNCTION driftstop.{name}() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN PERFORM FROM vanished; RETURN NULL; END';
            CREATE CONSTRAINT TRIGGER {name} AFTER INSERT OR UPDATE OR DELETE ON loose {timing}
            FOR EACH ROW EXECUTE FUNCTION driftstop.{name}()""")
        try:
            for answer, status in [
                (stack.admin.post("/items/loose", {}), 503),
                (stack.editor.patch(f"/items/loose/{row}", {"name": "n"}), 503),
                (stack.admin.delete(f"/items/loose/{row}"), 503),
                (stack.admin.post("/utils/sort/loose", {"item": row, "to": row}), 503),
                (import_file(stack.admin, "loose", [{}]), 503),
                (graphql(stack, 'create_loose_item(data: {name: "n"})'), 200),
            ]:
                assert readable(answer, status)["code"] == "BACKSTOP_FAILED"
                assert '"vanished" does not exist. An admin should' in error_of(answer)["message"]
            whole_error = stack.admin.post(f"/flows/trigger/{flow}", {}).text
            assert "BACKSTOP_FAILED" in whole_error
            assert "SELECT" not in whole_error
        finally:
            stack.sql(f"DROP FUNCTION driftstop.{name} CASCADE")


def png(width):
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, 1, 8, 0, 0, 0, 0))
    pixels = chunk(b"IDAT", zlib.compress(bytes(width + 1)))
    return b"\x89PNG\r\n\x1a\n" + header + pixels + chunk(b"IEND", b"")


def by_form(stack, content, key):
    method, path = ("PATCH", f"/files/{key}") if key else ("POST", "/files")
    return stack.admin.request(method, path, files={"file": ("a.png", content, "image/png")})


def by_url(stack, content, key):
    class Serving(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "image/png")
            self.end_headers()
            self.wfile.write(content)

    with HTTPServer(("127.0.0.1", 0), Serving) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/a.png"
        return stack.admin.post("/files/import", {"url": url, "data": {"id": key} if key else {}})


def by_tus(stack, content, key):
    given = {"filename_download": "a.png", "type": "image/png", **({"id": key} if key else {})}
    metadata = ",".join(f"{k} {base64.b64encode(v.encode()).decode()}" for k, v in given.items())
    tus = {"Tus-Resumable": "1.0.0"}
    opening = {**tus, "Upload-Length": str(len(content)), "Upload-Metadata": metadata}
    opened = stack.admin.post("/files/tus", headers=opening)
    if not opened.ok:
        return opened
    chunk = {**tus, "Upload-Offset": "0", "Content-Type": "application/offset+octet-stream"}
    path = "/files/tus/" + opened.headers["Location"].rpartition("/")[2]
    return stack.admin.patch(path, data=content, headers=chunk)


class TestUploads:
    LARGE, WIDE = png(2) + bytes(200), png(9)

    @staticmethod
    def stored(stack):
        folder = stack.directus.extensions.parent / "uploads"
        files = {path.name: path.read_bytes() for path in folder.iterdir()}
        return files, stack.sql("SELECT * FROM directus_files ORDER BY id")

    @staticmethod
    def refused(answer, column):
        """TUS answers in plain text."""
        assert not [word for word in SQL_WORDS if word in answer.text], answer.text
        return answer.status_code == 400 and f"{column} <= " in answer.text

    @pytest.fixture
    def old(self, stack):
        key = by_form(stack, png(2), None).json()["data"]["id"]
        assert stack.admin.get(f"/assets/{key}?width=1").ok  # leaves a thumbnail
        return key

    @pytest.mark.parametrize("send", [by_form, by_url, by_tus])
    def test_a_refused_file_changes_nothing(self, stack, old, send):
        heard(stack)
        before = self.stored(stack)
        for key in (None, old):
            assert self.refused(send(stack, self.LARGE, key), "filesize")
        assert self.refused(send(stack, self.WIDE, None), "width")
        # With TUS, Directus keeps the width that the old image had.
        stack.sql("UPDATE directus_files SET width = NULL WHERE id = %s", [old])
        assert self.refused(send(stack, self.WIDE, old), "width")
        stack.sql("UPDATE directus_files SET width = 2 WHERE id = %s", [old])
        assert self.stored(stack) == before
        assert heard(stack) == []

    @pytest.mark.parametrize("send", [by_form, by_url, by_tus])
    def test_a_good_file_is_stored_and_replaced(self, stack, old, send):
        heard(stack)
        files = count(stack, "directus_files")
        for key in (None, old):
            answer = send(stack, png(3), key)
            assert answer.ok, answer.text
        assert stack.admin.get(f"/assets/{old}").content == png(3)
        assert stack.admin.expect("GET", f"/files/{old}")["filesize"] in (
            len(png(3)),
            str(len(png(3))),
        )
        assert count(stack, "directus_files") == files + 1
        assert heard(stack) == [("files.upload", "directus_files")] * 2

    def test_the_old_bytes_stay_while_the_worker_is_down(self, stack, old):
        before = self.stored(stack)
        stack.proxy.drop()
        assert refusal(by_form(stack, png(3), old), 503)["code"] == "GATE_UNAVAILABLE"
        assert self.stored(stack) == before

    def test_one_who_may_not_upload_learns_nothing_of_the_rules(self, stack, old):
        file = {"file": ("a.png", self.LARGE, "image/png")}
        assert stack.anonymous.post("/files", files=file).status_code == 403
        assert stack.anonymous.patch(f"/files/{old}", files=file).status_code == 403


def test_the_wraps_outlive_a_reload_and_run_once(stack):
    extensions = stack.admin.expect("GET", "/extensions")
    [entry] = [each["id"] for each in extensions if each["schema"]["name"] == "driftstop-gate"]
    for enabled in (False, True):
        stack.admin.expect("PATCH", f"/extensions/{entry}", {"meta": {"enabled": enabled}})
        eventually(lambda e=enabled: stack.admin.get("/driftstop/status").json().get("hook") is e)

    test_every_wrap_fits(stack)
    TestSorting().test_a_drag_passes_and_is_announced_once(stack)
    TestImports().test_every_stray_is_named_by_its_row(stack, "books")
