"""The demo's registry, brought to where the registrar can write."""

import hashlib

from driftstop import registrar
from driftstop.sources.postgres import connect
from tests.support import ROOT
from tests.support.engine import Engine, policy_of

POLICY = "version: 1\npacks: [dot-tools]\ninfer: false\n"

# The demo's governance tables state no version, quorum or artifact. These do, so they need no
# mapping. The older tools' files are not deployed in a test, so they lose their paths.
REPAIR = (ROOT / "tests/fixtures/registries/versioned_governance.sql").read_text()
REPAIR += """
UPDATE dot_tools SET status = 'retired' WHERE status IS DISTINCT FROM 'active';
UPDATE dot_tools SET file_path = NULL;
INSERT INTO governance_object_ownership (object_scope, owner_ref) VALUES ('dot_tools', 'platform');
INSERT INTO apr_action_types (code, handler_ref, policy_version, quorum)
VALUES ('patch_tool', 'tools.patch', '1', 1), ('register_dot', 'driftstop.register', '1', 2)"""

_COUNTS = """
SELECT (SELECT count(*) FROM driftstop.registration_effects),
       (SELECT count(*) FROM driftstop.registration_nonces),
       (SELECT count(*) FROM dot_tools WHERE status = 'draft')"""


def policy_with(**settings):
    pairs = ", ".join(f"{name}: {str(value).lower()}" for name, value in settings.items())
    return f"infer: false\npacks: [{{name: dot-tools, settings: {{{pairs}}}}}]\n"


def make_ready(database_url):
    with Engine(database_url, POLICY) as engine:
        engine.db.execute(REPAIR)
        engine.apply()


class Registry:
    def __init__(self, database_url, folder, policy=POLICY):
        self.url = database_url
        self.folder = folder
        self.root = folder / "artifacts"
        self.root.mkdir(exist_ok=True)
        self.db = connect(database_url)
        self.use(policy)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.db.close()

    def use(self, text, apply=False):
        self.text = text
        self.policy = policy_of(text, self.folder)
        (self.folder / "driftstop.yaml").write_text(text)
        if apply:
            with Engine(self.url, text, self.folder) as engine:
                engine.apply()

    def audit(self):
        with Engine(self.url, self.text, self.folder) as engine:
            return engine.audit()

    def sql(self, statement, *parameters):
        cursor = self.db.execute(statement, parameters or None)
        return cursor.fetchall() if cursor.description else None

    def deploy(self, path, content):
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).write_text(content)
        return hashlib.sha256(content.encode()).hexdigest()

    def approve(self, code="DOT-A", path="bin/a", content="one", approvers=("security", "ops")):
        """Deploys the file, and gives the id of an approved request for it."""
        ((request,),) = self.sql(
            "INSERT INTO approval_requests"
            " (action_code, status, target_code, artifact_path, artifact_hash, requested_by)"
            " VALUES ('register_dot', 'approved', $1, $2, $3, 'author') RETURNING id",
            code,
            path,
            self.deploy(path, content),
        )
        for approver in approvers:
            self.vote(request, approver)
        return str(request)

    def vote(self, request, approver, decision="approve"):
        insert = "INSERT INTO apr_approvals (request_id, approver, decision) VALUES ($1, $2, $3)"
        self.sql(insert, int(request), approver, decision)

    def grant(self, request):
        return registrar.issue_grant(self.db, self.policy, request).nonce

    def nonce(self, *request, **keys):
        return self.grant(self.approve(*request, **keys))

    def register(self, nonce, code="DOT-A", path="bin/a", dry_run=False, **more):
        ask = registrar.Registration(code, path, nonce, **more)
        return registrar.register(self.db, self.policy, ask, dry_run)

    def counts(self):
        """Effects, spent nonces and drafts."""
        return self.sql(_COUNTS)[0]

    def reasons(self):
        holds = registrar.readiness(self.db, self.policy).holds
        return [reason.code for hold in holds for reason in hold.reasons]
