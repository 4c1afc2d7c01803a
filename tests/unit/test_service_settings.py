"""Mistakes in the worker's settings, and the deployment files."""

import pickle
import re

import pytest
import yaml
from typer.testing import CliRunner

from driftstop.cli.app import build_app
from driftstop.demo.stack import Stack
from driftstop.errors import UsageError
from driftstop.policy.loader import load_policy
from driftstop.scratch.installation import DEFAULT_VERSION
from driftstop.scratch.postgres_programs import DEFAULT_VERSION as POSTGRES_VERSION
from driftstop.service.background_settings import BackgroundSettings
from driftstop.settings import Settings
from driftstop.sources.env_files import read_env_file
from tests.support import ROOT

URL = "postgresql://directus:secret@127.0.0.1:1/directus"
MAIL = {"DRIFTSTOP_EMAIL_TO": "a@example.com", "EMAIL_FROM": "b@example.com"}
MAIL["EMAIL_SMTP_HOST"] = "127.0.0.1"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DRIFTSTOP_SCHEDULE", "hourly"),
        ("DRIFTSTOP_SCHEDULE", "0 0 31 2 *"),
        ("DRIFTSTOP_DIGEST_SCHEDULE", "07:00"),
        ("DRIFTSTOP_POLL_INTERVAL", "0"),
        ("DRIFTSTOP_RETENTION_DAYS", "90d"),
        ("DRIFTSTOP_AUDIT_PARTS", "1000"),
        ("DRIFTSTOP_EMAIL_TO", "team"),
        ("DRIFTSTOP_EMAIL_TO", "a@example.com\nBcc: b@example.com"),
        ("EMAIL_FROM", ""),
        ("EMAIL_SMTP_PORT", "smtp"),
        ("EMAIL_SMTP_SECURE", "maybe"),
        ("DRIFTSTOP_SMTP_CA", "not a certificate"),
    ],
)
def test_a_wrong_setting_is_named(name, value):
    with pytest.raises(UsageError, match=name):
        BackgroundSettings.of(Settings({"DRIFTSTOP_DATABASE_URL": URL, **MAIL, name: value}))


@pytest.mark.parametrize(
    ("arguments", "flag"),
    [
        ("--for 30 --reason x", "--for"),
        ("--for 0m --reason x", "--for"),
        ("--for 25h --reason x", "--for"),
        ("--for 30m", "--reason"),
        ("--end --for 30m", "--end"),
    ],
)
def test_a_bypass_needs_a_bounded_time_and_a_reason(arguments, flag):
    error = CliRunner().invoke(build_app("bypass"), ["bypass", *arguments.split()]).exception
    assert isinstance(error, UsageError)
    assert str(error).startswith(flag)


@pytest.mark.parametrize(
    "pack", sorted(ROOT.glob("worker/driftstop/packs/*.yaml")), ids=lambda p: p.stem
)
def test_a_policy_reaches_an_audit_process_and_is_equal_when_read_again(tmp_path, pack):
    path = tmp_path / "driftstop.yaml"
    path.write_text(f"version: 1\npacks: [{pack.stem}]\n")
    assert pickle.loads(pickle.dumps(load_policy(path))) == load_policy(path)


def composed_services():
    example = read_env_file(ROOT / ".env.example")

    def filled_in(match):
        return example[match[1]] or (match[3] if match[2] == "-" else "secret")

    text = re.sub(r"\$\{(\w+):([-?])([^}]*)\}", filled_in, (ROOT / "compose.yaml").read_text())
    return yaml.safe_load(text)["services"]


def test_compose_runs_what_the_demo_runs_with_the_same_settings(tmp_path):
    services = composed_services()
    directus, worker = (services[name]["environment"] for name in ("directus", "worker"))
    stack = Stack(tmp_path, URL, "version: 1")
    of_a_laptop = {"HOST", "PORT", "PRESSURE_LIMITER_ENABLED", "LOG_STYLE", "TEMP_PATH"}
    assert stack.directus.env.keys() - directus.keys() == of_a_laptop | {"NODE_COMPILE_CACHE"}
    for name in ("DB_CLIENT", "EXTENSIONS_MUST_LOAD", "WEBSOCKETS_ENABLED", "TELEMETRY"):
        assert directus[name] == stack.directus.env[name]
    in_demo = {*stack.worker.env, *stack.mailbox.settings}
    assert in_demo - worker.keys() == {"PYTHONPATH", "DRIFTSTOP_DATABASE_URL"}
    plan = BackgroundSettings.of(
        Settings({name: str(value or "") for name, value in worker.items()})
    )
    assert (plan.smtp.host, plan.heading.database) == ("mail", "directus")
    assert services["directus"]["image"].endswith(f":{DEFAULT_VERSION}")
    assert services["postgres"]["image"].startswith(f"postgres:{POSTGRES_VERSION}.")
