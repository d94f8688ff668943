"""The published tables, read from the dbt project's YAML so that columns and their comments are defined once."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import yaml

from parcelcast.warehouse.bundled import DBT_PROJECT

PUBLISHED_MARTS = ("daily_volumes", "monthly_volumes", "peak_windows")


@dataclass(frozen=True)
class Column:
    name: str
    data_type: str
    description: str


@dataclass(frozen=True)
class Table:
    schema: str
    name: str
    description: str
    columns: tuple[Column, ...]

    @property
    def column_definitions(self) -> str:
        return ", ".join(f"{column.name} {column.data_type}" for column in self.columns)


@cache
def published_tables() -> dict[str, Table]:
    marts = {
        model["name"]: model for job in ("core", "monthly") for model in _read(f"marts/{job}/_{job}.yml")["models"]
    }
    tables = [_table("marts", marts[name]) for name in PUBLISHED_MARTS]
    tables += [_table("results", table) for table in _read("results/_results.yml")["sources"][0]["tables"]]
    return {table.name: table for table in tables}


def _read(name: str) -> Any:
    text = (DBT_PROJECT / "models" / name).read_text(encoding="utf-8")
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _table(schema: str, entry: dict[str, Any]) -> Table:
    columns = tuple(Column(item["name"], item["data_type"], item["description"].strip()) for item in entry["columns"])
    return Table(schema, entry["name"], entry["description"].strip(), columns)
