"""The dot-tools pack through Directus: held while drifted, then enforced."""

import itertools

import pytest

from tests.support import shop
from tests.support.shop import count, import_file, refusal
from tests.support.waiting import eventually

HOLD = "HEAD_POLICY_UNRESOLVED"
TOOLS = "/items/dot_tools"
BY_HAND = """
ALTER TABLE dot_tools ALTER status SET NOT NULL,
    ADD CONSTRAINT by_hand CHECK (status IN ('draft', 'active', 'deprecated', 'retired'));
CREATE UNIQUE INDEX heads_by_hand ON dot_tools (upper(btrim(code)))
    WHERE status IN ('draft', 'active');
"""
UNDO = "ALTER TABLE dot_tools DROP CONSTRAINT by_hand; DROP INDEX heads_by_hand"

_numbers = itertools.count()


@pytest.fixture(scope="module")
def stack(start_stack):
    return start_stack(proxy=True)


def tool(status="draft", code=None):
    return {"code": code or f"NEW-{next(_numbers)}", "name": "A tool", "status": status}


def stored(stack, status, code=None):
    """The path of a row that was written by SQL."""
    [(key,)] = stack.sql(
        "INSERT INTO dot_tools (code, name, status) VALUES (%(code)s, %(name)s, %(status)s) "
        "RETURNING id",
        tool(status, code),
    )
    return f"{TOOLS}/{key}"


def fix_statuses(stack):
    stack.sql(
        "UPDATE dot_tools SET status = 'retired' WHERE status = 'published' OR status IS NULL"
    )


class TestWhileDrifted:
    def test_a_stray_status_is_named_before_the_hold(self, stack):
        answer = stack.editor.post(TOOLS, tool("published"))
        assert refusal(answer)["code"] == "VALUE_OUT_OF_VOCABULARY"

    def test_each_write_that_would_make_a_head_is_held(self, stack):
        for answer in (
            stack.editor.post(TOOLS, tool()),
            stack.editor.patch(stored(stack, "published"), {"status": "active"}),
            stack.editor.patch(stored(stack, "active"), {"code": "RENAMED"}),
        ):
            assert refusal(answer)["code"] == HOLD

    def test_other_writes_go_through(self, stack):
        for status, change in [
            ("draft", {"status": "active"}),
            ("active", {"status": "retired"}),
            ("active", {"name": "Edited"}),
            ("published", {"name": "Edited", "status": "published"}),
        ]:
            stack.editor.expect("PATCH", stored(stack, status), change)

    def test_constraints_made_by_hand_lift_the_hold_until_they_are_dropped(self, stack):
        fix_statuses(stack)
        stack.sql(BY_HAND)
        try:
            eventually(lambda: stack.editor.post(TOOLS, tool()).ok)
            twins = [tool(code="TWIN")] * 2
            assert refusal(stack.editor.post(TOOLS, twins))["code"] == "DRAFT_HEAD_ALREADY_EXISTS"
        finally:
            stack.sql(UNDO)
        eventually(lambda: refusal(stack.editor.post(TOOLS, tool()))["code"] == HOLD)


@pytest.fixture(scope="class")
def applied(stack):
    fix_statuses(stack)
    stored(stack, "active", "older-x")
    result = stack.cli("apply", "--yes")
    assert result.status == 0, result
    eventually(lambda: stack.editor.post(TOOLS, tool()).ok)


@pytest.mark.usefixtures("applied")
class TestOnceApplied:
    @pytest.mark.parametrize("status", ["draft", "active"])
    def test_a_create_names_the_head_that_is_there(self, stack, status):
        head = tool(status)
        stack.editor.expect("POST", TOOLS, head)
        second = tool(code=head["code"])
        for answer in (
            stack.editor.post(TOOLS, second),
            stack.editor.post(TOOLS, [tool(), second]),
            import_file(stack.editor, "dot_tools", [tool(), second, tool()]),
        ):
            assert refusal(answer)["code"] == f"{status.upper()}_HEAD_ALREADY_EXISTS"

    def test_one_verdict_covers_a_batch(self, stack):
        before = stack.proxy.count("POST /v1/gate/check")
        stack.editor.expect("POST", TOOLS, [tool() for _ in range(20)])
        assert stack.proxy.count("POST /v1/gate/check") - before == 1

    def test_heads_are_compared_in_capitals(self, stack):
        answer = stack.editor.post(TOOLS, tool(code="OLDER-X"))
        assert refusal(answer)["code"] == "ACTIVE_HEAD_ALREADY_EXISTS"

    def test_any_other_way_to_two_heads_is_a_duplicate(self, stack):
        answer = stack.editor.patch(stored(stack, "draft"), {"code": "OLDER-X"})
        assert refusal(answer)["code"] == "DUPLICATE_CURRENT_HEAD"

    def test_one_import_may_retire_a_head_and_create_its_successor(self, stack):
        old = stack.editor.expect("POST", TOOLS, tool("active"))
        rows = [{"id": old["id"], "status": "retired"}, tool("active", old["code"])]
        assert import_file(stack.editor, "dot_tools", rows).ok

    def test_32_writers_of_one_code_leave_one_head(self, stack):
        answers = shop.at_once(32, lambda: stack.editor.post(TOOLS, tool(code="RACE")))
        codes = [refusal(answer)["code"] for answer in answers if not answer.ok]
        assert len(codes) == 31
        assert set(codes) <= {"DRAFT_HEAD_ALREADY_EXISTS", "DUPLICATE_CURRENT_HEAD"}
        assert count(stack, "dot_tools WHERE code = 'RACE'") == 1
