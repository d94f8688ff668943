"""A plugin of dbt-duckdb, which points a bare `dbt` in a clone at the workspace that parcelcast has made there."""

import os
from pathlib import Path
from typing import Any

from dbt.adapters.duckdb.plugins import BasePlugin
from dbt.adapters.events.logging import AdapterLogger
from dbt_common.exceptions import DbtRuntimeError

WAREHOUSE_NAME = "warehouse.duckdb"
DEFAULT_WORKSPACES = ("workspace", "demo_workspace")


class Plugin(BasePlugin):
    """Chooses the warehouse just before dbt connects. DuckDB would otherwise create an empty one, or crash."""

    def update_connection_config(self, creds: Any, config: dict[str, Any]) -> None:
        """Replace the profile's path with that of a warehouse that exists."""
        path = str(find_warehouse(Path(__file__).resolve().parents[1], os.environ.get("PARCELCAST_WORKSPACE")))
        if creds.path != path:
            AdapterLogger("DuckDB").info(f"Using {path}")
            creds.path = path


def find_warehouse(clone: Path, chosen: str | None) -> Path:
    """Return the warehouse in the chosen workspace or, if there is no choice, in the first of the clone's defaults."""
    for folder in [Path(chosen)] if chosen else [clone / name for name in DEFAULT_WORKSPACES]:
        if (folder / WAREHOUSE_NAME).is_file():
            return folder / WAREHOUSE_NAME
    if chosen:
        raise DbtRuntimeError(f"There is no workspace in {Path(chosen).resolve()}. Check PARCELCAST_WORKSPACE.")
    raise DbtRuntimeError(f"There is no data yet. In {clone}, run `make demo` or `parcelcast load FILE` first.")
