"""The same seven checks in Soda Core and dbt, each from an environment of its own."""

import json
import re
import subprocess
import sys
from pathlib import Path

from psycopg.conninfo import conninfo_to_dict

from benchmarks.measure import Command, Side, expect
from benchmarks.registry import KEY, LIVE_SQL, REQUIRED, VOCABULARIES
from driftstop.scratch.cache import cache_folder, locked

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "SODA_CORE_TELEMETRY_ENABLED": "false",
    "DBT_SEND_ANONYMOUS_USAGE_STATS": "false",
}


def _installed(name: str, *requirements: str) -> Path:
    """The environment's folder of programs."""
    folder = cache_folder() / name
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        if not (folder / "installed").exists():
            print(f"Installing {' '.join(requirements)} into {folder}", file=sys.stderr)
            uv = [sys.executable, "-m", "uv", "--quiet"]
            subprocess.run(
                [*uv, "venv", "--allow-existing", "-p", sys.executable, folder], check=True
            )
            install = ["pip", "install", "--compile-bytecode", "-p", str(folder), *requirements]
            subprocess.run([*uv, *install], check=True)
            (folder / "installed").touch()
    return folder / "bin"


def _save(file: Path, document: object) -> None:
    file.parent.mkdir(exist_ok=True)
    file.write_text(json.dumps(document, indent=2))


def _login(url: str) -> dict[str, object]:
    given = conninfo_to_dict(url)
    login = {"host": given["host"], "user": given["user"], "password": given["password"]}
    return {**login, "port": int(str(given["port"])), "database": given["dbname"]}


def _by_key(offenders: dict[str, int]) -> dict[str, int]:
    """Both count a duplicated key once, where Driftstop counts its two rows."""
    return offenders | {KEY: offenders[KEY] // 2}


def soda(folder: Path, url: str, offenders: dict[str, int]) -> Side:
    login = _login(url)
    checks: dict[str, object] = {
        **{c: {"invalid": {"valid_values": values}} for c, values in VOCABULARIES.items()},
        **{column: {"missing": {}} for column in REQUIRED},
        KEY: {"duplicate": {"filter": LIVE_SQL}},
    }
    columns = [{"name": column, "checks": [check]} for column, check in checks.items()]
    dataset = f"bench/{login['database']}/public/tools"
    _save(folder / "source.yml", {"type": "postgres", "name": "bench", "connection": login})
    _save(folder / "contract.yml", {"dataset": dataset, "columns": columns})
    program = _installed("soda-4.28", "soda-postgres==4.28.*") / "soda"
    arguments = ["contract", "verify", "--data-source", "source.yml", "--contract", "contract.yml"]
    command = Command([program, *arguments], folder, _NO_TELEMETRY, status=1)

    def side() -> float:
        seconds, output = command.run()
        row = rf"^\W+({'|'.join(checks)})\b.*?(?:invalid|missing|duplicate)_count: (\d+)"
        found = {name: int(count) for name, count in re.findall(row, output, re.M | re.S)}
        expect("Soda Core", found, _by_key(offenders))
        return seconds

    return side


def dbt(folder: Path, url: str, offenders: dict[str, int]) -> Side:
    # By default accepted_values counts distinct values; its n_records column has the rows.
    rows = {"fail_calc": "coalesce(sum(n_records), 0)::int"}
    tests: dict[str, tuple[str, dict[str, object]]] = {
        **{
            column: ("accepted_values", {"arguments": {"values": values}, "config": rows})
            for column, values in VOCABULARIES.items()
        },
        **{column: ("not_null", {}) for column in REQUIRED},
        KEY: ("unique", {"config": {"where": LIVE_SQL}}),
    }
    columns = [
        {"name": column, "data_tests": [{test: {"name": column, **more}}]}
        for column, (test, more) in tests.items()
    ]
    source = {"name": "public", "tables": [{"name": "tools", "columns": columns}]}
    target = {"type": "postgres", "schema": "public", "threads": 4, **_login(url)}
    _save(folder / "models" / "sources.yml", {"version": 2, "sources": [source]})
    _save(folder / "profiles.yml", {"bench": {"target": "only", "outputs": {"only": target}}})
    _save(folder / "dbt_project.yml", {"name": "bench", "profile": "bench"})
    program = _installed("dbt-1.10", "dbt-core==1.10.*", "dbt-postgres==1.10.*") / "dbt"
    command = Command([program, "test", "--profiles-dir", "."], folder, _NO_TELEMETRY, status=1)

    def side() -> float:
        seconds, _ = command.run()
        results = json.loads((folder / "target" / "run_results.json").read_text())["results"]
        found = {result["unique_id"].split(".")[2]: result["failures"] for result in results}
        expect("dbt", found, _by_key(offenders))
        return seconds

    return side
