"""The warehouse's record of what should be published, and of what the published files hold.

A transaction in the warehouse is the one commit point. From then on the result tables count as they stand there, and so
do the marts and the user's models that it approved. Any later command can compare the files with this record.
"""

import json
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path

from parcelcast.config import Settings
from parcelcast.files import checksum
from parcelcast.warehouse.catalog import Table, published_tables
from parcelcast.warehouse.database import Connection, existing_tables, literal
from parcelcast.warehouse.digests import digest, digest_table, read_notes, write_notes
from parcelcast.warehouse.layout import PARQUET_FOLDER, PUBLISHED_NAME
from parcelcast.warehouse.lineage import Node
from parcelcast.warehouse.names import choose_own_name, is_reserved

NO_ROWS = ""
"""The digest of a result table that is empty, or of a mart that has not been built."""

_NOTE, _EARLIER_NOTE = "ledger", "published"
_USER_RELATIONS = "select table_name from information_schema.tables where starts_with(table_schema, 'features')"


@dataclass
class Ledger:
    """What should be published, and what is. Each table goes by the name under which it is published."""

    approved: dict[str, str] = field(default_factory=dict)
    """The digest of each mart and user's model as it passed its checks. A later build that fails may change it."""
    user_models: dict[str, tuple[str, dict[str, str]]] = field(default_factory=dict)
    """The quoted relation and the descriptions of each of the user's models that is published."""
    behind: list[str] = field(default_factory=list)
    """The marts and user's models whose published rows are older than the results, until a run builds them again."""
    followed_loads: str | None = None
    """A digest of the loads, as they stood when the tables that follow each load were last updated."""
    followed_settings: dict[str, str] = field(default_factory=dict)
    """For each table that follows some settings without a new forecast, a digest of those that it last followed."""
    published: dict[str, str | None] = field(default_factory=dict)
    """The digest of each table in the published files, or None if it is not known."""
    catalog: str | None = None
    """A digest of the columns and descriptions with which parcelcast's own tables were published."""
    checksums: dict[str, str | None] = field(default_factory=dict)
    """The checksum of each published file, by its path in the workspace."""

    @property
    def own_tables(self) -> dict[str, Table]:
        """Return parcelcast's tables, by the names that the user's models leave them."""
        return {choose_own_name(name, self.user_models): table for name, table in published_tables().items()}

    def find_damaged_files(self, folder: Path) -> list[str]:
        """Return the published files that are missing, or are not as they were written."""
        return [name for name, expected in self.checksums.items() if checksum(folder / name) != expected]

    def has_missed_a_load(self, db: Connection) -> bool:
        """Tell whether a load or an undo has yet to reach the tables that follow each load."""
        return self.followed_loads not in (None, digest_loads(db))

    def find_tables_behind(self, settings: Settings) -> list[str]:
        """Return the tables that have yet to follow an edit of the scenarios or of the service level."""
        present = _digest_followed_settings(settings)
        behind = [name for name, value in self.followed_settings.items() if value != present.get(name)]
        return [choose_own_name(name, self.user_models) for name in behind]


def read_ledger(db: Connection) -> Ledger:
    """Return a warehouse's ledger. Of what an earlier release published, only the names are known."""
    notes = read_notes(db)
    if note := notes.get(_NOTE):
        return Ledger(**json.loads(note))
    names = list(json.loads(notes.get(_EARLIER_NOTE) or "{}").get("tables", ()))
    built = {name for (name,) in db.sql(_USER_RELATIONS).fetchall()} if names else set()
    users = (
        name for name in names if name not in published_tables() or name in built or f"model.features.{name}" in notes
    )
    user_models = {name: ("", dict[str, str]()) for name in users if not is_reserved(name)}
    return Ledger(user_models=user_models, published=dict.fromkeys(names))


def write_ledger(db: Connection, ledger: Ledger) -> None:
    """Store a warehouse's ledger."""
    write_notes(db, {_NOTE: json.dumps(asdict(ledger)), _EARLIER_NOTE: None})


def approve_tables(db: Connection, names: Collection[str]) -> None:
    """Record that some of parcelcast's tables have just been renewed and checked, and may be published as they are."""
    ledger = read_ledger(db)
    marts = [name for name, table in ledger.own_tables.items() if table.name in names and table.schema == "marts"]
    ledger.approved |= {name: digest_built_table(db, ledger, name) for name in marts}
    ledger.behind = [name for name in ledger.behind if name not in marts]
    if "forecast_history" in names:
        ledger.followed_loads = digest_loads(db)
    write_ledger(db, ledger)


def note_followed_settings(db: Connection, settings: Settings) -> None:
    """Record that the scenarios and the capacities have just been derived from these settings."""
    ledger = read_ledger(db)
    if ledger.followed_settings != (present := _digest_followed_settings(settings)):
        ledger.followed_settings = present
        write_ledger(db, ledger)


def approve_user_models(db: Connection, nodes: Sequence[Node]) -> None:
    """Record that these models of the user's may be published as they are, and that any others are withdrawn."""
    ledger = read_ledger(db)
    before = ledger.own_tables
    ledger.user_models = {node.name: (node.quoted_relation, node.descriptions) for node in nodes}
    own = {name: choose_own_name(table.name, ledger.user_models) for name, table in before.items()}
    ledger.approved = {own[name]: value for name, value in ledger.approved.items() if name in own}
    ledger.approved |= {name: digest_built_table(db, ledger, name) for name in ledger.user_models}
    ledger.behind = [own[name] for name in ledger.behind if name in own and before[name].schema == "marts"]
    write_ledger(db, ledger)


def hold_back_user_models(db: Connection, nodes: Sequence[Node]) -> None:
    """Record that these models of the user's are older than the results, until they are approved."""
    ledger = read_ledger(db)
    ledger.behind = sorted({*ledger.behind, *(node.name for node in nodes if node.name not in ledger.own_tables)})
    write_ledger(db, ledger)


def digest_committed_tables(db: Connection, ledger: Ledger) -> dict[str, str]:
    """Return the digest that each published table should have."""
    names = {name: f"results.{table.name}" for name, table in ledger.own_tables.items() if table.schema == "results"}
    existing = existing_tables(db)
    queries = [
        f"select {literal(name)}, count(*), sum(hash(whole_row)) from {relation} as whole_row"
        for name, relation in names.items()
        if relation in existing
    ]
    sums = db.sql(" union all ".join(queries)).fetchall() if queries else []
    filled = {name: digest(rows, total) for name, rows, total in sums if rows}
    return dict.fromkeys(names, NO_ROWS) | filled | ledger.approved


def digest_built_table(db: Connection, ledger: Ledger, name: str) -> str:
    """Hash a mart or a model of the user's as it now stands in the warehouse."""
    relation, descriptions = ledger.user_models.get(name) or (f'"marts"."{ledger.own_tables[name].name}"', {})
    built = 'select lower(format(\'"{}"."{}"\', table_schema, table_name)) from information_schema.tables'
    return (
        digest(descriptions, digest_table(db, relation)) if (relation.lower(),) in db.sql(built).fetchall() else NO_ROWS
    )


@cache
def digest_catalog() -> str:
    """Hash the columns and descriptions of parcelcast's published tables, which a new release may change."""
    return digest(published_tables())


def digest_loads(db: Connection) -> str:
    """Hash the list of loads, which every load, undo and redo changes."""
    return digest(db.sql("select load_id, loaded_at, undone_at from meta.loads order by load_id").fetchall())


def find_unfinished_work(db: Connection, folder: Path) -> str | None:
    """Say why the published files do not show what the warehouse has committed, or return None if they do."""
    ledger = read_ledger(db)
    if not ledger.approved and not ledger.checksums:
        return None
    committed = digest_committed_tables(db, ledger)
    if any(ledger.published.get(name, NO_ROWS) != value for name, value in committed.items()):
        return "the latest results were stored but not published"
    if damaged := ledger.find_damaged_files(folder):
        return f"{damaged[0] if len(damaged) == 1 else 'more than one published file'} was missing or damaged"
    if ledger.has_missed_a_load(db):
        return "the latest load never reached the published actuals and capacities"
    return None


def name_parquet_file(table: str) -> str:
    """Return the path of a published table's Parquet file within the workspace."""
    return f"{PARQUET_FOLDER}/{table}.parquet"


def take_checksums(folder: Path, tables: Collection[str]) -> dict[str, str | None]:
    """Return the checksum of forecasts.duckdb and of these tables' Parquet files, by their paths in the workspace."""
    return {name: checksum(folder / name) for name in (PUBLISHED_NAME, *map(name_parquet_file, tables))}


def _digest_followed_settings(settings: Settings) -> dict[str, str]:
    scenarios = [each.model_dump_json(exclude_defaults=True) for each in settings.adjustments if each.scenario]
    return {"scenario_forecasts": digest(scenarios), "peak_capacity": digest(settings.capacity.service_level)}
