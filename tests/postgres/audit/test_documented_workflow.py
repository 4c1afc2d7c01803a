"""Runs the checks of the workflow in docs/ci.md as they are written there."""

import re
import shlex
import subprocess

import pytest
import yaml

from driftstop.scratch.process import bare_environment
from driftstop.scratch.worker import DRIFTSTOP, same_imports
from tests.support import ROOT
from tests.support.artifacts import name
from tests.support.tenant_schema import ID, table

PAGE = (ROOT / "docs" / "ci.md").read_text()
POLICY, WORKFLOW, _ = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)


@pytest.fixture
def pull_request(tmp_path, db, database_url):
    db.execute(f"CREATE TABLE tenants ({ID})")
    command, checkout = tmp_path / "driftstop", tmp_path / "checkout"
    command.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, DRIFTSTOP))} "$@"\n')
    command.chmod(0o755)
    (checkout / "migrations").mkdir(parents=True)
    env = bare_environment() | same_imports() | {"DRIFTSTOP_DATABASE_URL": database_url}
    env["PATH"] = f"{tmp_path}:{env['PATH']}"

    def shell(script):
        bash = ["bash", "-eo", "pipefail", "-c", script]
        return subprocess.run(bash, cwd=checkout, env=env, capture_output=True, text=True)

    def commit(files):
        for path, text in files.items():
            (checkout / path).write_text(text)
        identity = "-c user.name=test -c user.email=test@example.com"
        shell(f"git init; git add .; git {identity} commit -m change").check_returncode()

    def run(job, files):
        commit(files)
        return shell(yaml.safe_load(WORKFLOW)["jobs"][job]["steps"][-1]["run"])

    commit({"driftstop.yaml": POLICY, name(): "", "migrations/1.sql": "CREATE TABLE tenants ();"})
    return run


def test_the_files_job_fails_only_on_a_collision(pull_request):
    assert pull_request("files", {name(status="DRAFT"): ""}).returncode == 0
    run = pull_request("files", {name(issue_rev="I02-R01"): ""})
    assert run.returncode == 1
    assert run.stdout.startswith(f"::error file={name(issue_rev='I02-R01')},")


def test_the_migrations_job_checks_the_added_files_in_order(pull_request):
    assert pull_request("migrations", {"README.md": ""}).returncode == 0
    added = {"migrations/9 t.sql": table("t"), "migrations/10.sql": "ALTER TABLE t ADD token uuid;"}
    run = pull_request("migrations", added)
    assert run.returncode != 0
    assert run.stdout.startswith("::error file=migrations/10.sql,line=1,title=ID7_")
