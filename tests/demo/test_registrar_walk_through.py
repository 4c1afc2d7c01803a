"""Runs the commands of docs/registrar.md against the demo, as a newcomer would."""

import json
import os
import re
import shlex
import subprocess
import sys

from driftstop.scratch.client import Client
from driftstop.scratch.process import bare_environment
from driftstop.scratch.worker import DRIFTSTOP, same_imports
from tests.support import ROOT
from tests.support.cli import Cli
from tests.support.waiting import eventually

PAGE = (ROOT / "docs" / "registrar.md").read_text()
PRINTS = re.compile(r"^# prints (.*)$", re.M)


def follow_the_page(folder):
    script = "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.S))
    opening = (
        f'driftstop() {{ {shlex.join(DRIFTSTOP)} "$@"; }}\n'
        f'python() {{ {shlex.quote(sys.executable)} "$@"; }}\n'
    )
    run = subprocess.run(
        ["sh", "-c", opening + PRINTS.sub("echo @@@", script)],
        cwd=folder,
        env=bare_environment() | same_imports(),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=True,
    )
    promises = PRINTS.findall(script)
    assert promises
    for promise, printed in zip(promises, run.stdout.split("@@@")[:-1], strict=True):
        assert promise in printed


def test_the_page_leads_from_the_hold_to_a_registered_tool(tmp_path):
    folder = tmp_path / "demo"
    demo = Cli(tmp_path, env={**os.environ, **same_imports()})
    with demo.start("demo", "--dir", folder, "--stay") as process:
        try:
            eventually(lambda: (folder / "demo.json").exists() or process.poll() is not None, 600)
            details = json.loads((folder / "demo.json").read_text())
            follow_the_page(folder)
            editor = Client(details["directus_url"], details["editor_token"])
            query = "filter[code][_eq]=DOT-HELLO&fields=name,status&sort=id"
            assert editor.expect("GET", f"/items/dot_tools?{query}") == [
                {"name": "Hello", "status": "deprecated"},
                {"name": "Hello", "status": "draft"},
            ]
        finally:
            process.terminate()
            process.wait(120)
