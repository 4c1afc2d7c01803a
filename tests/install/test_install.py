"""Driftstop as users get it: installed outside the checkout. These tests need PyPI and npm."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from uv import find_uv_bin

from driftstop.demo.examples import dot_tools
from driftstop.scratch.installation import DEFAULT_VERSION, install_directus
from tests.support import ROOT

EXTENSION = "directus-extension-driftstop"
# No setting hides the machine's Postgres, or one that was fetched before.
DEMO_WITH_NO_OTHER_POSTGRES = """
from driftstop.cli.app import main
from driftstop.scratch import postgres_programs

postgres_programs._SYSTEM_FOLDERS = ()
postgres_programs.is_fetched = lambda prefix: False
main()"""


def run(*command, cwd, status=0, **env):
    # uv installs no byte code, so without a cache every command would compile it all again.
    left_out = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    outside = {name: value for name, value in os.environ.items() if name not in left_out}
    result = subprocess.run(
        command, cwd=cwd, env=outside | env, capture_output=True, encoding="utf-8", check=False
    )
    assert result.returncode == status, result.stdout + result.stderr
    return result


def install(requirement, folder, **env):
    """Into a new environment, and return its command."""
    run(find_uv_bin(), "venv", "--python", sys.executable, "venv", cwd=folder)
    shutil.copy(ROOT / "constraints.txt", folder)
    options = ("--python", "venv", "--constraint", "constraints.txt")
    run(find_uv_bin(), "pip", "install", *options, requirement, cwd=folder, **env)
    return folder / "venv/bin/driftstop"


def with_only(folder, *programs):
    """The settings of a machine with no Node and no micromamba, and nothing in its cache."""
    (folder / "bin").mkdir()
    for program in programs:
        (folder / "bin" / program).symlink_to(shutil.which(program))
    return {"PATH": str(folder / "bin"), "XDG_CACHE_HOME": str(folder / "cache")}


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a git repository of its own, with nothing built."""
    folder = tmp_path_factory.mktemp("repository")
    listing = run("git", "ls-files", "-coz", "--exclude-standard", cwd=ROOT).stdout
    for name in listing.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    git = ("git", "-c", "user.name=Tests", "-c", "user.email=tests@example.com")
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Snapshot"]):
        run(*git, *step, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    # uv builds the sdist, and the wheel from that.
    run(find_uv_bin(), "build", "--python", sys.executable, "--out-dir", folder, cwd=repository)
    return next(folder.glob("*.whl"))


def assert_audits_and_ships_the_extension(driftstop, folder, database_url):
    (folder / "driftstop.yaml").write_text(dot_tools.POLICY)
    audit = (driftstop, "audit", "--format", "json")
    report = json.loads(
        run(*audit, cwd=folder, status=1, DRIFTSTOP_DATABASE_URL=database_url).stdout
    )
    assert ("VALUE_OUT_OF_VOCABULARY", 16) in [(f["code"], f["count"]) for f in report["findings"]]

    copy = folder / "extensions" / EXTENSION
    (copy / "dist").mkdir(parents=True)
    (copy / "dist/from-an-older-release.js").touch()
    run(driftstop, "extension", "extensions", cwd=folder, PATH="")
    bundles = json.loads((copy / "package.json").read_text())["directus:extension"]["path"]
    assert "GATE_UNAVAILABLE" in (copy / bundles["api"]).read_text()
    assert (copy / bundles["app"]).is_file()
    assert not (copy / "dist/from-an-older-release.js").exists()


def test_the_wheel_carries_every_file_of_the_package_and_no_node_modules(wheel, repository):
    packed = set(zipfile.ZipFile(wheel).namelist())
    source = repository / "worker"
    assert {str(f.relative_to(source)) for f in source.rglob("*") if f.is_file()} <= packed
    assert not [name for name in packed if "node_modules" in name]


def test_installed_from_a_git_url_with_no_node_it_audits(repository, tmp_path, demo_database_url):
    bare = with_only(tmp_path, "git", "sh", "sed", "basename", "uname", "grep")  # git calls these
    bare["UV_CACHE_DIR"] = run(find_uv_bin(), "cache", "dir", cwd=tmp_path).stdout.strip()
    driftstop = install(f"driftstop @ git+{repository.as_uri()}", tmp_path, **bare)

    assert_audits_and_ships_the_extension(driftstop, tmp_path, demo_database_url)
    assert "demo" in run(driftstop, "--help", cwd=tmp_path).stdout
    assert "demo extra" in run(driftstop, "demo", cwd=tmp_path, status=2).stderr
    refusal = run(driftstop, "extension", "driftstop.yaml", cwd=tmp_path, status=2).stderr
    assert "Cannot copy the extension into driftstop.yaml" in refusal


def test_installed_from_a_wheel_it_audits_and_runs_the_demo(wheel, tmp_path, demo_database_url):
    driftstop = install(f"driftstop[demo] @ {wheel.as_uri()}", tmp_path)

    assert_audits_and_ships_the_extension(driftstop, tmp_path, demo_database_url)
    bare = with_only(tmp_path)
    directus = install_directus(DEFAULT_VERSION)
    (tmp_path / "cache/driftstop").mkdir(parents=True)
    (tmp_path / "cache/driftstop" / directus.name).symlink_to(directus)
    python = driftstop.with_name("python")
    demo = run(python, "-c", DEMO_WITH_NO_OTHER_POSTGRES, "demo", cwd=tmp_path, **bare)
    assert demo.stderr.count("from a third party's wheel") == 2
    assert "DRAFT_HEAD_ALREADY_EXISTS" in demo.stdout
