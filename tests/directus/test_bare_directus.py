"""Directus without Driftstop: it runs, and so does the drift that we set out to stop."""

import pytest


@pytest.fixture(scope="module")
def stack(start_stack):
    return start_stack(extension=False, worker=False)


def test_stock_directus_stores_a_value_that_its_dropdown_does_not_offer(stack):
    field = stack.admin.expect("GET", "/fields/dot_tools/status")
    choices = [choice["value"] for choice in field["meta"]["options"]["choices"]]
    assert choices == ["draft", "active", "deprecated", "retired"]
    assert (field["meta"]["required"], field["schema"]["default_value"]) == (False, None)

    tool = {"code": "DOT-NEW", "name": "New", "status": "published"}
    assert stack.editor.post("/items/dot_tools", tool).status_code == 200
    assert stack.sql("SELECT status FROM dot_tools WHERE code = 'DOT-NEW'") == [("published",)]


def test_the_editor_is_no_admin_and_the_public_has_no_access(stack):
    assert stack.admin.get("/schema/snapshot").status_code == 200
    assert stack.editor.get("/schema/snapshot").status_code == 403
    assert stack.anonymous.post("/items/notes", {"title": "x"}).status_code == 403


def test_both_accounts_can_log_in(stack):
    for account in (stack.admin, stack.editor):
        login = {"email": account.email, "password": account.password}
        assert stack.anonymous.post("/auth/login", login).status_code == 200
