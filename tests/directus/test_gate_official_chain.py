from tests.support.artifacts import PARTS, POLICY, TABLE
from tests.support.waiting import eventually


def test_the_gate_holds_official_rows_until_apply_and_then_words_a_collision(start_stack):
    stack = start_stack(POLICY, demo=False, sql=TABLE)

    def create(**changes):
        return stack.admin.post("/items/artifacts", PARTS | changes)

    def code_of(response):
        assert response.status_code == 400, response.text
        return response.json()["errors"][0]["extensions"].get("driftstop", {}).get("code")

    assert code_of(create()) == "WRITE_HELD"
    assert create(status="DRAFT").status_code == 200
    assert stack.cli("apply", "--yes").status == 0
    eventually(lambda: create().status_code == 200)
    # Always refused; in our words once the extension has heard of the new index.
    eventually(lambda: code_of(create(issue_rev="I02-R01")) == "MULTIPLE_OFFICIAL_ARTIFACTS")
    promoted = stack.admin.patch("/items/artifacts/1", {"status": "RELEASED"})
    assert code_of(promoted) == "MULTIPLE_OFFICIAL_ARTIFACTS"
    assert create(aor="STK_SE").status_code == 200
