"""The result tables and the published marts, read from the dbt project's YAML so that each is defined once."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import yaml

from parcelcast.errors import ParcelcastError, suggestion
from parcelcast.warehouse.bundled import DBT_PROJECT

PUBLISHED_MARTS = ("daily_volumes", "monthly_volumes", "peak_windows", "sites", "calendar")

_MART_FILES = ("marts/core/_core.yml", "marts/core/_dimensions.yml", "marts/monthly/_monthly.yml")
_RESULTS_PATH = "dbt_project/models/results/_results.yml"


@dataclass(frozen=True)
class Column:
    """A column of a published table."""

    name: str
    data_type: str
    description: str


@dataclass(frozen=True)
class Table:
    """A table, and the schema of the warehouse that holds it."""

    schema: str
    name: str
    description: str
    columns: tuple[Column, ...]
    is_published: bool = True
    key: tuple[str, ...] = ()
    """These columns tell the rows apart."""
    key_has_nulls: bool = False
    other_columns: str | None = None
    """A mart whose further columns depend on what is loaded has this description for each of them."""

    @property
    def column_definitions(self) -> str:
        """Return the columns and their types as `create table` takes them."""
        return ", ".join(f"{column.name} {column.data_type}" for column in self.columns)


@cache
def published_tables() -> dict[str, Table]:
    """Return each table that parcelcast publishes, by name."""
    return {name: table for name, table in stored_tables().items() if table.is_published}


@cache
def stored_tables() -> dict[str, Table]:
    """Return the published tables, and the internal result tables that stay in the warehouse, by name."""
    marts = {_find_name(model): model for file in _MART_FILES for model in _read_yaml(file)["models"]}
    tables = [_parse_table("marts", marts[name]) for name in PUBLISHED_MARTS]
    tables += [_parse_table("results", table) for table in _read_yaml("results/_results.yml")["sources"][0]["tables"]]
    return {table.name: table for table in tables}


def check_result_columns(name: str, columns: Iterable[str]) -> None:
    """Refuse a result table or column that the YAML does not declare, since there would be nowhere to store it.

    Args:
        name: The result table.
        columns: The columns that a job has produced for it. Declared columns may be absent, and are stored as nulls.
    """
    table = stored_tables().get(name)
    if table is None or table.schema != "results":
        hint = suggestion(name, published_tables()) if table is None else ""
        raise ParcelcastError(f"There is no result table {name!r}. Declare it in {_RESULTS_PATH}.{hint}")
    declared = {column.name for column in table.columns}
    if undeclared := [column for column in columns if column not in declared]:
        raise ParcelcastError(
            f"The result table {name} has no column {' or '.join(map(repr, undeclared))}. Declare it, with a data_type "
            f"and a description, in {_RESULTS_PATH}, or leave it out of the job's table."
        )


def _read_yaml(name: str) -> Any:
    text = (DBT_PROJECT / "models" / name).read_text(encoding="utf-8")
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _parse_table(schema: str, entry: dict[str, Any]) -> Table:
    columns = tuple(Column(item["name"], item["data_type"], item["description"].strip()) for item in entry["columns"])
    meta = entry.get("config", {}).get("meta", {})
    return Table(
        schema,
        _find_name(entry),
        entry["description"].strip(),
        columns,
        meta.get("is_published", True),
        tuple(meta.get("key") or _find_tested_key(entry)),
        meta.get("key_has_nulls", False),
        meta.get("other_columns"),
    )


def _find_name(entry: dict[str, Any]) -> str:
    return str(entry.get("config", {}).get("alias", entry["name"]))


def _find_tested_key(entry: dict[str, Any]) -> list[str]:
    """Return the columns of a mart's `unique_key` test, if it has one."""
    tests = [test["unique_key"] for test in entry.get("data_tests", ()) if "unique_key" in test]
    return list(tests[0]["arguments"]["key_columns"]) if tests else []
