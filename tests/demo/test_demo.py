import contextlib
import json
import os
import pty
import re
import signal
import stat
import subprocess
import tempfile
from pathlib import Path

import psutil
import psycopg
import pytest

from driftstop.scratch.client import Client
from driftstop.scratch.worker import DRIFTSTOP, same_imports
from tests.support.cli import Cli
from tests.support.processes import processes_under
from tests.support.waiting import eventually

PATIENCE = 600  # a first run installs Directus


@pytest.fixture
def scratch():
    """The demo's TMPDIR. Postgres's account must be able to enter it, unlike tmp_path."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        yield Path(folder).resolve()


@pytest.fixture
def demo(tmp_path, scratch):
    # The demo must not take the user's own database for its own.
    decoy = {"DRIFTSTOP_DATABASE_URL": "not a database", "DB_HOST": "/no/such/socket"}
    return Cli(tmp_path, env={**os.environ, **same_imports(), **decoy, "TMPDIR": scratch})


@contextlib.contextmanager
def running(demo, *arguments):
    with demo.start("demo", *arguments) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(process, condition):
    eventually(lambda: condition() or process.poll() is not None, PATIENCE)
    assert process.poll() is None, process.communicate()


def assert_nothing_left(scratch):
    assert processes_under(scratch) == []
    assert [path.name for path in scratch.glob("driftstop-*")] == []


def test_the_walk_through_goes_from_drifted_to_enforced_and_leaves_nothing(demo, scratch):
    result = demo("demo", timeout=PATIENCE)

    assert result.status == 0, result
    story = [
        r"\$ driftstop audit",
        r'16 rows hold "published"',
        r"→ 400 .*VALUE_OUT_OF_VOCABULARY",
        r"→ 400 .*HEAD_POLICY_UNRESOLVED",
        r'→ 200 .*"published"',
        r"→ 503 .*GATE_UNAVAILABLE",
        r"→ 200 .*notes",
        r"\$ driftstop fix",
        r"-- Driftstop plan",
        r"\$ driftstop apply",
        r'→ 200 .*"draft"',
        r"→ 400 .*DRAFT_HEAD_ALREADY_EXISTS",
        r"→ ERROR 23514",
        r"→ ERROR 23\d\d\d",
        r'Mail to .*new findings.*16 rows hold "published"',
        r"Mail to .*resolved",
    ]
    rest = result.stdout
    for line in story:
        found = re.search(line, rest)
        assert found, f"{line} is missing, or out of order:\n{result.stdout}"
        rest = rest[found.end() :]
    assert "Starting Postgres" in result.stderr
    assert re.search(r"Using Postgres \d+ from .+\nUsing Node 22 from ", result.stderr)
    assert_nothing_left(scratch)


def test_a_demo_that_stays_serves_the_registry_as_loaded_until_sigterm(demo, scratch):
    details_file = demo.cwd / "a folder" / "demo.json"
    with running(demo, "--dir", "a folder", "--stay") as process:
        wait_for(process, details_file.exists)
        details = json.loads(details_file.read_text())
        assert stat.S_IMODE(details_file.stat().st_mode) == 0o600
        assert Client(details["worker_url"]).answers("/ready")
        with psycopg.connect(details["database_url"]) as connection:
            counts = connection.execute("SELECT status, count(*) FROM dot_tools GROUP BY 1")
            assert dict(counts.fetchall()) == {"active": 291, "published": 16, None: 2}
        where = ("--env-file", details_file.with_suffix(".env"), "--policy", details["policy"])
        assert Cli(demo.cwd)("audit", *where).status == 1

        second = demo("demo", "--dir", "a folder", "--stay")
        assert (second.status, "Another demo" in second.stderr) == (2, True)
        assert details_file.exists()

        os.kill(details["worker_pid"], signal.SIGKILL)
        eventually(lambda: not psutil.pid_exists(details["worker_pid"]))
        admin = Client(details["directus_url"], details["admin_token"])
        assert admin.patch("/items/dot_tools/1", {"status": "retired"}).status_code == 503
        assert admin.post("/items/notes", {"title": "Still here"}).status_code == 200

        assert processes_under(scratch)
        process.terminate()
        assert process.wait(120) == 0
    assert not details_file.exists()
    assert_nothing_left(scratch)


def test_on_a_terminal_it_stays_up_and_prints_a_login_that_works(demo, scratch):
    ours, theirs = pty.openpty()
    env = {name: str(value) for name, value in demo.env.items()}
    with subprocess.Popen([*DRIFTSTOP, "demo"], env=env, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        try:
            screen = b""
            while b"add --stay" not in screen:
                screen += os.read(ours, 65536)
            url = re.search(rb"Studio +(\S+)/admin", screen)[1].decode()
            email, password = re.search(r"Admin +(\S+@\S+) +(\S+)", screen.decode()).groups()
            assert Client(url).post("/auth/login", {"email": email, "password": password}).ok
            process.send_signal(signal.SIGINT)
            assert process.wait(120) == 0
        finally:
            process.kill()
            os.close(ours)
    assert_nothing_left(scratch)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=lambda how: how.name)
def test_a_demo_ended_while_it_starts_leaves_no_process(demo, scratch, how):
    with running(demo, "--dir", "kept") as process:
        wait_for(process, (demo.cwd / "kept/directus/directus.log").exists)
        # The child and its watchdog start a moment apart.
        eventually(lambda: len(psutil.Process(process.pid).children()) >= 4)
        process.send_signal(how)
        assert process.wait(120) in (128 + how, -how)
    eventually(lambda: not processes_under(scratch))


def test_it_overwrites_no_policy_of_the_users(demo):
    result = demo("demo", "--dir", ".", policy="# mine")

    assert (result.status, "would overwrite" in result.stderr) == (2, True)
    assert (demo.cwd / "driftstop.yaml").read_text() == "# mine"


def test_a_file_is_no_folder_for_the_demo(demo):
    (demo.cwd / "file").touch()
    result = demo("demo", "--dir", "file")

    assert (result.status, "cannot use" in result.stderr) == (2, True)


def test_a_misspelt_example_gets_a_hint(demo):
    result = demo("demo", "--example", "dot-tool")

    assert (result.status, 'Did you mean "dot-tools"?' in result.stderr) == (2, True)
