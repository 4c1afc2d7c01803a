"""Workers and a mailbox on a test's database, with no Directus."""

import json

from driftstop.scratch.mailbox import Mailbox
from driftstop.scratch.worker import Worker
from tests.support.waiting import eventually

KNOWN = "CHECK (status IN ('draft', 'placed'))"
TABLES = f"""
CREATE TABLE orders (id serial PRIMARY KEY, status text, total int);
CREATE TABLE notes (id serial PRIMARY KEY, kind text);
INSERT INTO orders (status) VALUES ('draft'); INSERT INTO notes (kind) VALUES ('memo');
ALTER TABLE orders ADD CONSTRAINT known {KNOWN};
"""
POLICY = """
version: 1
infer: false
rules:
  order-status: {kind: vocabulary, table: orders, column: status, values: [draft, placed]}
  note-kind:
    kind: query
    table: notes
    sql: SELECT id FROM notes WHERE kind <> 'memo'
"""


class Service:
    def __init__(self, folder, database_url):
        self.folder = folder
        self.database_url = database_url
        self.policy = folder / "driftstop.yaml"
        self.mailbox = Mailbox(folder / "mail")
        self.workers = []

    def __enter__(self):
        self.mailbox.start()
        return self

    def __exit__(self, *_):
        for worker in self.workers:
            worker.kill()
        self.mailbox.stop()

    def start(self, policy=None, **env):
        """One more worker. Unless a schedule is given, it audits only when asked."""
        if policy is not None:
            self.policy.write_text(policy)
        folder = self.folder / f"worker-{len(self.workers)}"
        folder.mkdir()
        worker = Worker(folder, self.database_url, self.policy)
        worker.env |= self.mailbox.settings | {"DRIFTSTOP_SCHEDULE": "off"} | env
        self.workers.append(worker)
        worker.start()
        return worker

    @property
    def client(self):
        return next(worker.client for worker in self.workers if worker.running)

    def get(self, path):
        answer = self.client.get(path)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def items(self, path):
        return self.get(path)["items"]

    def request_run(self, **body):
        answer = self.client.post("/v1/runs", {"actor": "tester", **body})
        assert answer.status_code == 202, answer.text
        return answer.json()["id"]

    def ended(self, run):
        return eventually(lambda: (r := self.get(f"/v1/runs/{run}"))["finished_at"] and r, 120)

    def audit(self, **body):
        return self.ended(self.request_run(**body))

    def ended_runs(self, trigger):
        runs = self.items("/v1/runs?limit=500")
        return [run for run in runs if run["trigger"] == trigger and run["finished_at"]]

    def open_findings(self):
        return {(f["rule"], f["code"]): f for f in self.items("/v1/findings")}

    def mails(self):
        """All that arrived, once the outbox is empty."""
        eventually(lambda: self.get("/v1/status")["mail"]["queued"] == 0)
        return self.mailbox.messages()


def write_strays(db, *values):
    with db.transaction():
        db.execute("ALTER TABLE orders DROP CONSTRAINT known")
        db.execute("INSERT INTO orders (status) SELECT unnest(%s::text[])", [list(values)])
        db.execute(f"ALTER TABLE orders ADD CONSTRAINT known {KNOWN} NOT VALID")


def text_of(mail):
    return " ".join(mail.get_body("plain").get_content().split())


def html_of(mail):
    return mail.get_body("html").get_content()


def events(worker, name):
    """Fails on a line of the log that is not JSON."""
    lines = map(json.loads, worker.log.read_text().splitlines())
    return [line for line in lines if line["event"] == name]
