"""With the switch on, Directus cannot create a row, and can still edit what the registrar made."""

from tests.support.registry import Registry, make_ready, policy_with
from tests.support.waiting import eventually

POLICY = policy_with(registrar_only=True)


def test_an_editor_is_sent_to_the_registrar_before_and_after_apply(start_stack):
    stack = start_stack(POLICY, prepare=lambda stack: make_ready(stack.database_url))

    def refusal():
        answer = stack.editor.post(
            "/items/dot_tools", {"code": "X", "name": "X", "status": "draft"}
        )
        assert answer.status_code == 400
        return answer.json()["errors"][0]["extensions"]["driftstop"]["code"]

    assert refusal() == "WRITE_HELD"
    with Registry(stack.database_url, stack.folder, POLICY) as registry:
        registry.use(POLICY, apply=True)
        eventually(lambda: refusal() == "REGISTRAR_ONLY")
        body = {"tool_code": "DOT-A", "path": "bin/a", "nonce": registry.nonce()}
    row = stack.worker.client.post("/v1/registrar/register", body).json()["row"]
    activated = stack.editor.expect("PATCH", f"/items/dot_tools/{row}", {"status": "active"})
    assert (activated["code"], activated["status"]) == ("DOT-A", "active")
    collections = stack.admin.expect("GET", "/collections")
    assert not [entry for entry in collections if "registration" in entry["collection"]]
