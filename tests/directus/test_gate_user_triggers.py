"""Behind a BEFORE trigger of the user's, what counts is the row that is stored."""

import pytest

from tests.support.shop import count, create, import_file, new_version, refusal
from tests.support.waiting import eventually

SCHEMA = """
CREATE SEQUENCE numbers;
CREATE TABLE tools (id serial PRIMARY KEY, code text NOT NULL, status text, tier text, note text);
CREATE TABLE parts (id serial PRIMARY KEY, code text, status text) PARTITION BY HASH (id);
CREATE TABLE parts_0 PARTITION OF parts FOR VALUES WITH (MODULUS 1, REMAINDER 0);
INSERT INTO directus_collections (collection, versioning) VALUES ('tools', true), ('parts', false);
CREATE FUNCTION tidy() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF NEW.code IN ('', 'NEXT') THEN NEW.code := 'T-' || nextval('numbers'); END IF;
  IF NEW.code = 'SPOIL' THEN NEW.code := 'spoilt'; END IF;
  NEW.status := lower(NEW.status);
  RETURN NEW;
END$$;
CREATE TRIGGER tidy BEFORE INSERT OR UPDATE ON tools FOR EACH ROW EXECUTE FUNCTION tidy();
CREATE TRIGGER tidy BEFORE INSERT ON parts_0 FOR EACH ROW EXECUTE FUNCTION tidy();
"""
POLICY = """\
version: 1
rules:
  status: {kind: vocabulary, table: tools, column: status, values: [draft, active, retired]}
  tier: {kind: vocabulary, table: tools, column: tier, values: [a, b]}
  flow: {kind: transition, table: tools, column: status, start: [draft, active],
         moves: {draft: [active], active: [retired]}}
  form: {kind: check, table: tools, must: "code ~ '^[A-Z]'", code: CODE_NOT_CANONICAL}
  head:
    kind: unique
    table: tools
    columns: [code]
    where: {status: [draft, active]}
    codes: {taken: {draft: DRAFT_EXISTS, active: ACTIVE_EXISTS}}
  part-form: {kind: check, table: parts, must: "code ~ '^[A-Z]'"}
"""


def tool(code="", status="draft", **more):
    return {"code": code, "status": status, **more}


@pytest.fixture(scope="module")
def stack(start_stack):
    stack = start_stack(POLICY, demo=False, sql=SCHEMA)
    stack.before_apply = [stack.editor.post("/items/tools", tool(code)) for code in ("", "A")]
    applied = stack.cli("apply", "--yes")
    assert applied.status == 0, applied
    eventually(lambda: stack.editor.post("/items/tools", tool("A")).ok)
    return stack


@pytest.fixture(autouse=True)
def _no_tools(stack):
    stack.sql("DELETE FROM tools; ALTER SEQUENCE numbers RESTART")


def stored(stack):
    return stack.sql("SELECT code, status FROM tools ORDER BY id")


def test_without_backstops_the_payload_is_judged_and_the_hold_holds(stack):
    codes = [refusal(answer)["code"] for answer in stack.before_apply]
    assert codes == ["CODE_NOT_CANONICAL", "WRITE_HELD"]


def test_the_trigger_numbers_a_create_a_batch_and_an_update(stack):
    first = stack.editor.expect("POST", "/items/tools", tool())
    assert first["code"] == "T-1"
    stack.editor.expect("POST", "/items/tools", [tool(), tool(status="ACTIVE")])
    stack.editor.expect("PATCH", f"/items/tools/{first['id']}", tool(status="Active"))
    assert stored(stack) == [("T-4", "active"), ("T-2", "draft"), ("T-3", "active")]


def test_a_taken_key_passes_where_the_trigger_changes_it(stack):
    stack.sql("""BEGIN; ALTER TABLE tools DISABLE TRIGGER tidy;
                 INSERT INTO tools (code, status) VALUES ('NEXT', 'draft');
                 SET CONSTRAINTS ALL IMMEDIATE;
                 ALTER TABLE tools ENABLE TRIGGER tidy; COMMIT""")
    assert stack.editor.expect("POST", "/items/tools", tool("NEXT"))["code"] == "T-1"


def test_a_key_that_stays_taken_is_refused_with_the_code_of_its_holder(stack):
    stack.editor.expect("POST", "/items/tools", [tool("D"), tool("A", "active")])
    for sent, code in [
        (tool("D"), "DRAFT_EXISTS"),
        (tool("A"), "ACTIVE_EXISTS"),
        ([tool(), tool("A")], "ACTIVE_EXISTS"),
    ]:
        assert refusal(stack.editor.post("/items/tools", sent))["code"] == code
    assert count(stack, "tools") == 2


def test_postgres_refuses_the_stored_row_in_the_words_of_the_gate(stack):
    path = f"/items/tools/{create(stack, 'tools', **tool('A'))}"
    for answer in (
        stack.editor.post("/items/tools", tool(status="lost")),
        stack.editor.post("/items/tools", [tool(), tool(status="lost")]),
        stack.editor.patch(path, {"status": "lost"}),
        import_file(stack.editor, "tools", [tool(), tool(status="lost"), tool()]),
    ):
        assert refusal(answer)["code"] == "VALUE_OUT_OF_VOCABULARY"
        [error] = answer.json()["errors"]
        marked = [error["extensions"][key] for key in ("code", "field", "type", "valid")]
        assert marked == ["FAILED_VALIDATION", "status", "in", ["draft", "active", "retired"]]
    assert refusal(stack.editor.patch(path, {"status": "Retired"}))["rule"] == "flow"
    for code in ("lower", "SPOIL"):
        assert refusal(stack.editor.post("/items/tools", tool(code)))["rule"] == "form"
    assert stored(stack) == [("A", "draft")]


def test_the_history_has_who_was_refused_and_by_what(stack):
    editor = stack.sql(f"SELECT id::text FROM directus_users WHERE email = '{stack.editor.email}'")
    for sent, rule, source in [
        (tool("lower"), "form", "backstop"),  # a CHECK
        (tool(status="retired"), "flow", "backstop"),  # a trigger
        (tool(tier="z"), "tier", "gate"),  # which the user's trigger leaves alone
    ]:
        assert refusal(stack.editor.post("/items/tools", sent))["rule"] == rule
        query = f"""SELECT actor FROM driftstop.refusals
                    WHERE rule = '{rule}' AND source = '{source}' AND action = 'create'"""
        assert eventually(lambda query=query: stack.sql(query))[-1:] == editor


def test_a_version_is_promoted_as_it_would_be_stored(stack):
    version = f"/versions/{new_version(stack, 'tools', create(stack, 'tools', **tool()))}"
    promotion = {"mainHash": stack.admin.expect("GET", f"{version}/compare")["mainHash"]}
    assert stack.admin.post(f"{version}/save", {"status": "lost"}).ok
    assert refusal(stack.admin.post(f"{version}/promote", promotion))["rule"] in ("status", "flow")
    assert stack.admin.post(f"{version}/save", {"status": "ACTIVE"}).ok
    assert stack.admin.post(f"{version}/promote", promotion).ok


def test_a_partition_numbers_a_row_and_its_refusal_is_worded(stack):
    assert stack.admin.expect("POST", "/items/parts", {"code": ""})["code"] == "T-1"
    assert refusal(stack.admin.post("/items/parts", {"code": "lower"}))["rule"] == "part-form"
