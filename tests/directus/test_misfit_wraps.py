"""A wrap that does not fit this Directus stays out, and everyone who needs to know is told."""

import pytest

from tests.support import shop
from tests.support.extensions import add_hook
from tests.support.waiting import eventually

REPLACES_SORT = """
export default (_, {services}) => {
  services.UtilsService.prototype.sort = async () => {};
};
"""
POLICY = shop.POLICY + "  receipt-place: {kind: unique, table: receipts, columns: [order, sort]}\n"
WHY = "UtilsService.sort has changed, or another extension has replaced it."


@pytest.fixture(scope="module")
def stack(start_stack):
    def prepare(stack):
        add_hook(stack, "a-sorter", REPLACES_SORT)

    return start_stack(POLICY, demo=False, sql=shop.SCHEMA, prepare=prepare)


def test_the_status_says_so_and_the_gate_works_on(stack):
    assert stack.admin.get("/driftstop/status").json()["misfits"] == {"sort": WHY}
    assert shop.refusal(stack.editor.post("/items/orders", {"currency": "XXX"}))


def test_doctor_says_what_is_lost(stack):
    said = " ".join(stack.cli("doctor").stdout.split())
    assert f"can be refused halfway. {WHY}" in said


def test_plan_warns_for_the_rules_that_need_it(stack):
    def warnings():
        notes = stack.cli("plan", "--format", "json").json["notes"]
        return [note for note in notes if "wrap" in note]

    [warning] = eventually(warnings)
    assert "`sort` wrap does not fit" in warning
    assert "That concerns receipt-place." in warning
    assert stack.admin.get("/driftstop/v1/status").json()["directus"]["misfits"] == {"sort": WHY}
