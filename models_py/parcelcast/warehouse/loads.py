"""Store a load together with what it replaced, so that it can be undone."""

import json
from dataclasses import asdict, replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

import polars as pl

from parcelcast import config
from parcelcast.errors import ParcelcastError
from parcelcast.files import replacing
from parcelcast.ingest.changes import Rows
from parcelcast.ingest.checks.successions import EDGE_DAYS
from parcelcast.ingest.databases.urls import without_passwords
from parcelcast.ingest.kinds.new_sites import LIKE
from parcelcast.ingest.options import Known
from parcelcast.ingest.panel import Panel
from parcelcast.ingest.summary import LoadSummary
from parcelcast.warehouse import planning_inputs
from parcelcast.warehouse.database import Connection, existing_tables
from parcelcast.warehouse.raw import store_settings
from parcelcast.warehouse.workspace import Workspace

# Rows are only ever appended to these raw tables, each with the number of its load.
APPENDED_TABLES = (
    *("capacities", "drivers", "bookings", "sites", "customer_volumes"),
    *("adjustments", "resources", "group_capacities"),
)
# From an undo until the next load that changes something, a table of this prefix holds what `redo` needs.
UNDONE_PREFIX = "meta.undone_"
# A change to a null volume removes the day.
APPLY_VOLUMES = """
insert into meta.load_changes select $load_id, site, date, old_volume, old_contract_volume from changes;
update raw.volumes as stored set volume = changes.volume, contract_volume = changes.contract_volume
from changes where stored.site = changes.site and stored.date = changes.date and changes.volume is not null;
delete from raw.volumes as stored
using changes where stored.site = changes.site and stored.date = changes.date and changes.volume is null;
insert into raw.volumes select site, date, volume, contract_volume from changes where old_volume is null
"""
_APPEND = """
insert into raw.capacities select $load_id, site, date, capacity, parcels_per_shift from capacities;
insert into raw.drivers select $load_id, driver, site, date, known_on, value from drivers;
insert into raw.bookings select $load_id, site, date, booked_on, customer, value from bookings;
insert into raw.sites select $load_id, site, attribute, value from attributes;
insert into raw.customer_volumes select $load_id, site, date, customer, contract_volume from customers;
insert into raw.adjustments by name select $load_id as load_id, * from adjustments;
insert into raw.resources by name select $load_id as load_id, * from resources;
insert into raw.group_capacities by name select $load_id as load_id, * from group_capacities
"""
_LATEST_WITH_EFFECT = f"""
select max(load_id) from meta.loads
where undone_at is null and (
    settings_before != settings_after
    or load_id in (
        select load_id from meta.load_changes
        {" ".join(f"union select load_id from raw.{table}" for table in APPENDED_TABLES)}
    )
)
"""
_CAPACITIES = """
select site, date, arg_max(capacity, load_id) as capacity, arg_max(parcels_per_shift, load_id) as parcels_per_shift
from raw.capacities group by all
"""
# In these three, a null value in the latest row means that it was removed or cleared.
_DRIVERS = """
select driver, site, date, known_on, arg_max_null(value, load_id) as value from raw.drivers
group by all having arg_max_null(value, load_id) is not null
"""
_BOOKINGS = """
select site, date, booked_on, customer, arg_max_null(volume, load_id) as value from raw.bookings
group by all having value is not null
"""
_ATTRIBUTES = "select site, attribute, arg_max_null(value, load_id) as value from raw.sites group by all"
_CUSTOMERS = """
select site, date, customer, contract_volume from raw.customer_volumes
where date >= ?
qualify load_id = max(load_id) over (partition by site, date) and contract_volume is not null
"""
_LOADS_OF_SOURCE = "select load_id from meta.loads where (summary ->> 'source') = ?"
_VOLUMES_OF_SOURCE = f"""
from raw.volumes semi join (
    select site, date from meta.load_changes group by all having max(load_id) in ({_LOADS_OF_SOURCE})
) using (site, date)
"""
_EDGES = """
select site, date, volume from raw.volumes
inner join (
    select site, min(date) as first, max(date) as last from raw.volumes where volume > 0 group by site
) using (site)
where date between first and first + {days} or date between last - {days} and last
"""


def check_origin(workspace: Workspace, is_synthetic: bool) -> None:
    """Refuse to add synthetic volumes to a workspace of real ones, or the reverse."""
    ((grain, holds_synthetic),) = workspace.rows("select grain, is_synthetic from meta.workspace")
    if grain is not None and holds_synthetic != is_synthetic:
        kind = "real volumes" if is_synthetic else "the demo's synthetic volumes"
        raise ParcelcastError(f"{workspace.folder} holds {kind}. Choose another --workspace, so that they do not mix.")


def read_mappings(workspace: Workspace) -> dict[str, dict[str, Any]]:
    """Return the choices of the loads in effect, keyed by the signature of their header."""
    records = workspace.rows("select mappings from meta.loads where undone_at is null order by load_id")
    return {signature: mapping for (record,) in records for signature, mapping in json.loads(record).items()}


def read_known(workspace: Workspace) -> Known:
    """Return what a workspace's earlier loads tell about the next: its sites, dates, grain and column mappings."""
    ((grain,),) = workspace.rows("select grain from meta.workspace")
    ((first_date, last_date),) = workspace.rows("select min(date), max(date) from raw.volumes")
    sizes = dict(workspace.rows("select site, avg(volume) filter (volume > 0) from raw.volumes group by site"))
    span = (first_date, last_date) if sizes else None
    last_dates = dict(workspace.rows("select site, max(date) from raw.volumes where volume > 0 group by site"))
    known = Known(None, frozenset(sizes), span, grain, read_mappings(workspace), sizes, last_dates)
    if _read_format(workspace) < 2:
        return known
    attributes = workspace.rows(f"from ({_ATTRIBUTES}) where value is not null")
    with workspace.warehouse.connection(read_only=True) as db:
        groups = planning_inputs.read_groups(db)
        resources = planning_inputs.read_resources(db)["resource"] if "raw.resources" in existing_tables(db) else ()
    return replace(
        known,
        successors={site: value for site, attribute, value in attributes if attribute == "continues_as"},
        groups={level: frozenset(members) for level, members in groups.group_by("level").agg("member").rows()},
        resources=frozenset(resources),
        new_sites=frozenset(site for site, attribute, _ in attributes if attribute == LIKE),
        read_forecast=partial(planning_inputs.read_issued_forecast, workspace),
        drivers=frozenset(name for (name,) in workspace.rows(f"select distinct driver from ({_DRIVERS})")),
    )


def read_stored(workspace: Workspace, panel: Panel) -> Rows:
    """Return the rows in a workspace that a panel of new rows might correct."""
    dates = panel.volumes["date"]
    volumes = workspace.query("from raw.volumes where date between ? and ?", dates.min(), dates.max())
    stored = Rows(volumes, workspace.query(_CAPACITIES), planning=planning_inputs.read_stored_planning_rows(workspace))
    if (version := _read_format(workspace)) < 2:
        return stored
    if panel.bookings.height:
        return stored if version < 3 else replace(stored, bookings=workspace.query(_BOOKINGS))
    if panel.volumes.is_empty():
        return replace(stored, drivers=workspace.query(_DRIVERS), attributes=workspace.query(_ATTRIBUTES))
    return replace(stored, customers=workspace.query(_CUSTOMERS, dates.min()))


def read_source_days(workspace: Workspace, source: str, kind: str) -> pl.DataFrame:
    """Return the stored volumes that a source was the last to change, or else the sites of its drivers or bookings."""
    if kind == "volumes":
        return workspace.query(_VOLUMES_OF_SOURCE, source)
    if _read_format(workspace) < 3:
        return pl.DataFrame(schema={"site": pl.String})
    return workspace.query(f"select distinct site from raw.{kind} where load_id in ({_LOADS_OF_SOURCE})", source)


def read_edges(workspace: Workspace, grain: str) -> pl.DataFrame:
    """Return the volumes at the start and the end of each site's history, as many as suit the grain."""
    return workspace.query(_EDGES.format(days=EDGE_DAYS[grain]))


def store(
    workspace: Workspace, panel: Panel, changes: Rows, summary: LoadSummary, settings: str, is_synthetic: bool
) -> None:
    """Apply a load and its settings in one transaction, and record what they replaced.

    Args:
        workspace: The open workspace.
        panel: All the rows that were read.
        changes: Those that are new or differ from the stored ones.
        summary: The counts to record in `meta.loads`.
        settings: The text of parcelcast.toml, with the load's flags written into it.
        is_synthetic: Whether the volumes are the demo's.
    """
    before = config.settings_text(workspace.folder / config.FILE_NAME)
    record = (
        json.dumps(asdict(summary), default=str),
        json.dumps(panel.mappings),
        *map(without_passwords, (before, settings)),
    )
    with workspace.transaction() as db:
        ((load_id,),) = db.sql("select count(*) + 1 from meta.loads").fetchall()
        now = datetime.now(UTC).replace(tzinfo=None)
        db.execute("insert into meta.loads values (?, ?, ?, ?, ?, ?, null)", [load_id, now, *record]).fetchall()
        if panel.volumes.height:
            db.execute("update meta.workspace set is_synthetic = ?, grain = ?", [is_synthetic, panel.grain]).fetchall()
        db.register("changes", changes.volumes)
        db.register("capacities", changes.capacities)
        db.register("drivers", changes.drivers)
        db.register("bookings", changes.bookings)
        db.register("attributes", changes.attributes)
        db.register("customers", changes.customers)
        db.register("adjustments", changes.planning.adjustments)
        db.register("resources", changes.planning.resources)
        db.register("group_capacities", changes.planning.group_capacities)
        execute_for_load(db, f"{APPLY_VOLUMES};{_APPEND}", load_id)
        if find_latest_with_effect(db) == load_id:
            for table in existing_tables(db):
                if table.startswith(UNDONE_PREFIX):
                    db.execute(f"drop table {table}")
        if changes.volumes.height:
            clear_requests(db)
        adopt_settings(db, workspace, settings)


def find_latest_with_effect(db: Connection) -> int | None:
    """Return the number of the latest load that changed something and was not undone."""
    load_id: int | None = db.sql(_LATEST_WITH_EFFECT).fetchall()[0][0]
    return load_id


def clear_requests(db: Connection) -> None:
    """Forget the cutoffs that commands asked for on the earlier volumes, so that dbt builds none that nobody uses."""
    if "raw.requests" in existing_tables(db):
        db.execute("delete from raw.requests")


def _read_format(workspace: Workspace) -> int:
    """Return the workspace's format. A dry run does not migrate, so the tables of later formats may be absent."""
    return int(workspace.rows("select format_version from meta.workspace")[0][0])


def execute_for_load(db: Connection, script: str, load_id: int) -> None:
    """Run each statement of a script, with a load's number for $load_id."""
    for statement in script.split(";"):
        db.execute(statement, {"load_id": load_id} if "$load_id" in statement else None).fetchall()


def adopt_settings(db: Connection, workspace: Workspace, text: str) -> None:
    """Write the settings just before the commit. After a crash between the two, repeating the command finishes it."""
    path = workspace.folder / config.FILE_NAME
    if db.sql("from raw.volumes limit 1").fetchall():
        store_settings(db, config.parse_settings(text, path))
    if not path.exists() or text != config.settings_text(path):
        with replacing(path) as draft:
            draft.write_text(text, encoding="utf-8")
