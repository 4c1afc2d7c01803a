"""The audit, the planner and the gate, called in this process for tests that make many calls."""

from pathlib import Path

from driftstop.audit.run import audit
from driftstop.backstop.applier import run_steps
from driftstop.backstop.planner import make_plan, removal_plan
from driftstop.gate.protocol import CheckRequest
from driftstop.gate.view import build_view
from driftstop.policy.loader import policy_from
from driftstop.registrar.audit import audit_registration
from driftstop.sources.postgres import connect, one_value
from driftstop.sources.whole_read import read_whole
from driftstop.sources.yaml_files import parse_yaml


def policy_of(text, folder=Path()):
    return policy_from(parse_yaml(text, "driftstop.yaml"), folder / "driftstop.yaml")


class Engine:
    def __init__(self, database_url, policy, folder=Path()):
        self.db = connect(database_url)
        self.policy = policy_of(policy, folder)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.db.close()

    def _read(self, read, **options):
        return read_whole(self.db, lambda: read(self.db, self.policy, **options), 60)

    def audit(self):
        return self._read(audit, more_checks=[audit_registration])

    def states(self):
        result = self.audit()
        assert result.unchecked == []
        return {backstop.rule: backstop.state for backstop in result.backstops}

    def plan(self, **options):
        return self._read(make_plan, **options)

    def apply(self):
        """Also holds every caller to the promise that a second plan is empty."""
        plan = self.plan()
        assert (plan.unchecked, plan.blockers) == ([], []), plan
        self.run(plan.steps)
        assert self.plan().steps == []
        return plan

    def run(self, steps):
        run_steps(self.db, steps, say=lambda _: None)

    def remove(self):
        self.run(self._read(removal_plan).steps)

    def view(self):
        return self._read(build_view)

    def judge(self, *write, **more):
        """The gate's refusal, or None."""
        return self.verdict(*write, **more).refusal

    def verdict(self, view, table, action, values=None, rows=(), **more):
        request = CheckRequest(
            protocol=1, collection=table, action=action, values=values or {}, rows=rows, **more
        )
        return view.tables[table].judge(request, lambda *query: one_value(self.db, *query))
