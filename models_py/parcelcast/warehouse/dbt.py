"""Run the dbt project on a workspace."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from parcelcast.errors import ParcelcastError
from parcelcast.warehouse.bundled import DBT_PROJECT

# If parcelcast is killed, its end of the pipe closes and dbt stops too, rather than keep the warehouse locked.
_DBT = """
import gc, os, threading
gc.set_threshold(1_000_000)  # collecting would take a tenth of its time
threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
from dbt.cli.main import cli
cli()
"""


def dbt_build(folder: Path, marts: Sequence[str] | None = None) -> None:
    """Build and test some folders of marts and what they need, or else everything."""
    selectors = " ".join(f"+marts.{name}" for name in marts or ())
    selection = ("--select", selectors, "--indirect-selection", "cautious") if marts else ()
    folder = folder.resolve()
    output = folder / "dbt"
    run_results = output / "target" / "run_results.json"
    run_results.unlink(missing_ok=True)
    arguments = [
        *("build", "--project-dir", str(DBT_PROJECT), "--profiles-dir", str(DBT_PROJECT)),
        *("--target-path", str(run_results.parent), "--log-path", str(output / "logs"), "--log-level-file", "info"),
        *("--exclude-resource-type", "unit_test", "--no-use-colors", "--quiet"),
        *selection,
    ]
    if (complaint := _run_dbt(arguments, folder)) is not None:
        causes = _failures(run_results) or complaint
        raise ParcelcastError(f"dbt build failed; its log is {output / 'logs' / 'dbt.log'}.\n{causes}")


def _run_dbt(arguments: list[str], folder: Path) -> str | None:
    """Return the end of its output if it fails. It runs in a subprocess, because it never closes the database."""
    # Settings meant for the user's other dbt projects must not reach this one.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("DBT_")}
    # A relative path keeps dbt's parse of the project valid when the workspace is moved.
    environment |= {"PARCELCAST_WORKSPACE": ".", "DO_NOT_TRACK": "1", "PYTHONUTF8": "1"}
    command = [sys.executable, "-P", "-c", _DBT, *arguments]
    reader, writer = os.pipe()
    with os.fdopen(reader) as lifeline, os.fdopen(writer, "w"):
        finished = subprocess.run(command, stdin=lifeline, env=environment, cwd=folder, capture_output=True)
    output = (finished.stdout + finished.stderr).decode(errors="replace").strip()
    return output[-2000:] if finished.returncode else None


def _failures(run_results: Path) -> str:
    try:
        results = json.loads(run_results.read_text(encoding="utf-8"))["results"]
    except (OSError, ValueError):  # dbt did not get that far, or the disk is full
        return ""
    return "\n".join(
        f"  {result['unique_id'].split('.')[2]}: {result['message']}"
        for result in results
        if result["status"] in ("error", "fail")
    )
