"""Run the dbt project on a workspace."""

import json
import os
import subprocess
import sys
from pathlib import Path

from parcelcast.errors import ParcelcastError
from parcelcast.warehouse.bundled import DBT_PROJECT


def dbt_build(folder: Path, job: str | None = None) -> None:
    """Build and test one job's marts and what they need, or else everything.

    dbt runs in a subprocess, because it never closes the database.
    """
    selection = ("--select", f"+marts.core +marts.{job}", "--indirect-selection", "cautious") if job else ()
    folder = folder.resolve()
    output = folder / "dbt"
    run_results = output / "target" / "run_results.json"
    run_results.unlink(missing_ok=True)
    # Settings meant for the user's other dbt projects must not reach this one.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("DBT_")}
    finished = subprocess.run(
        [
            *(sys.executable, "-P", "-c", "from dbt.cli.main import cli; cli()", "build"),
            *("--project-dir", DBT_PROJECT, "--profiles-dir", DBT_PROJECT),
            *("--target-path", run_results.parent, "--log-path", output / "logs"),
            *("--exclude-resource-type", "unit_test", "--no-use-colors", "--quiet"),
            *selection,
        ],
        env=environment | {"PARCELCAST_WORKSPACE": str(folder), "DO_NOT_TRACK": "1", "PYTHONUTF8": "1"},
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    if finished.returncode != 0:
        causes = _failures(run_results) or (finished.stdout + finished.stderr).strip()[-2000:]
        raise ParcelcastError(f"dbt build failed; its log is {output / 'logs' / 'dbt.log'}.\n{causes}")


def _failures(run_results: Path) -> str:
    if not run_results.exists():
        return ""
    return "\n".join(
        f"  {result['unique_id'].split('.')[2]}: {result['message']}"
        for result in json.loads(run_results.read_text(encoding="utf-8"))["results"]
        if result["status"] in ("error", "fail")
    )
