"""The limit on DuckDB's memory, which holds in parcelcast's own process as it does in dbt's."""

import os
import re

from parcelcast.errors import ParcelcastError

VARIABLE = "PARCELCAST_DBT_MEMORY"
DEFAULT_LIMIT = "2.5GB"  # This must match both files named profiles.yml.


def read_memory_limit() -> str:
    """Return the limit as DuckDB's setting `memory_limit` takes it."""
    limit = os.environ.get(VARIABLE, DEFAULT_LIMIT).strip()
    if not re.fullmatch(r"(?i)\d+(\.\d+)?\s*[KMGT](i?B)?", limit):
        raise ParcelcastError(f"Write the environment variable {VARIABLE} like 4GB, not {limit!r}.")
    return limit
