"""Store a load together with what it replaced, so that it can be undone."""

import json
from dataclasses import asdict, replace
from datetime import UTC, datetime
from functools import partial

import polars as pl

from parcelcast import config
from parcelcast.errors import ParcelcastError
from parcelcast.files import replacing
from parcelcast.ingest.changes import Rows
from parcelcast.ingest.checks.successions import EDGE_DAYS
from parcelcast.ingest.databases.urls import with_passwords_of, without_passwords
from parcelcast.ingest.kinds.new_sites import LIKE
from parcelcast.ingest.options import Known
from parcelcast.ingest.panel import Panel
from parcelcast.ingest.summary import LoadSummary
from parcelcast.warehouse import planning_inputs
from parcelcast.warehouse.database import Connection, existing_tables
from parcelcast.warehouse.raw import store_settings
from parcelcast.warehouse.workspace import Workspace

_APPLY = """
insert into meta.load_changes select $load_id, site, date, old_volume, old_contract_volume from changes;
update raw.volumes as stored set volume = changes.volume, contract_volume = changes.contract_volume
from changes where stored.site = changes.site and stored.date = changes.date;
insert into raw.volumes select site, date, volume, contract_volume from changes where old_volume is null;
insert into raw.capacities select $load_id, site, date, capacity, parcels_per_shift from capacities;
insert into raw.drivers select $load_id, driver, site, date, known_on, value from drivers;
insert into raw.bookings select $load_id, site, date, booked_on, customer, value from bookings;
insert into raw.sites select $load_id, site, attribute, value from attributes;
insert into raw.customer_volumes select $load_id, site, date, customer, contract_volume from customers;
insert into raw.adjustments by name select $load_id as load_id, * from adjustments;
insert into raw.resources by name select $load_id as load_id, * from resources;
insert into raw.group_capacities by name select $load_id as load_id, * from group_capacities
"""
_REVERT = """
delete from raw.volumes as stored using meta.load_changes as changes
where load_id >= $load_id and old_volume is null and stored.site = changes.site and stored.date = changes.date;
update raw.volumes as stored set volume = old_volume, contract_volume = old_contract_volume
from meta.load_changes as changes
where load_id >= $load_id and stored.site = changes.site and stored.date = changes.date;
delete from meta.load_changes where load_id >= $load_id;
delete from raw.capacities where load_id >= $load_id;
delete from raw.drivers where load_id >= $load_id;
delete from raw.bookings where load_id >= $load_id;
delete from raw.sites where load_id >= $load_id;
delete from raw.customer_volumes where load_id >= $load_id;
delete from raw.adjustments where load_id >= $load_id;
delete from raw.resources where load_id >= $load_id;
delete from raw.group_capacities where load_id >= $load_id;
update meta.loads set undone_at = make_timestamp(epoch_us(now())) where load_id >= $load_id and undone_at is null;
update meta.workspace set grain = null where not exists (from raw.volumes)
"""
_LATEST_WITH_EFFECT = """
select load_id, summary, settings_before, settings_after from meta.loads
where undone_at is null and (
    settings_before != settings_after
    or load_id in (
        select load_id from meta.load_changes union select load_id from raw.capacities
        union select load_id from raw.drivers union select load_id from raw.sites
        union select load_id from raw.customer_volumes union select load_id from raw.bookings
        union select load_id from raw.adjustments union select load_id from raw.resources
        union select load_id from raw.group_capacities
    )
)
order by load_id desc limit 1
"""
_CAPACITIES = """
select site, date, arg_max(capacity, load_id) as capacity, arg_max(parcels_per_shift, load_id) as parcels_per_shift
from raw.capacities group by all
"""
_DRIVERS = "select driver, site, date, known_on, arg_max(value, load_id) as value from raw.drivers group by all"
_BOOKINGS = "select site, date, booked_on, customer, arg_max(volume, load_id) as value from raw.bookings group by all"
_ATTRIBUTES = "select site, attribute, arg_max_null(value, load_id) as value from raw.sites group by all"
_CUSTOMERS = """
select site, date, customer, contract_volume from raw.customer_volumes
where date between ? and ?
qualify load_id = max(load_id) over (partition by site, date)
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


def read_known(workspace: Workspace) -> Known:
    """Return what a workspace's earlier loads tell about the next: its sites, dates, grain and column mappings."""
    ((grain,),) = workspace.rows("select grain from meta.workspace")
    ((first_date, last_date),) = workspace.rows("select min(date), max(date) from raw.volumes")
    sizes = dict(workspace.rows("select site, avg(volume) filter (volume > 0) from raw.volumes group by site"))
    records = workspace.rows("select mappings from meta.loads where undone_at is null order by load_id")
    mappings = {signature: mapping for (record,) in records for signature, mapping in json.loads(record).items()}
    known = Known(None, frozenset(sizes), (first_date, last_date) if sizes else None, grain, mappings, sizes)
    if _read_format(workspace) < 2:
        return known
    attributes = workspace.rows(f"from ({_ATTRIBUTES}) where value is not null")
    with workspace.warehouse.connection(read_only=True) as db:
        groups = planning_inputs.read_groups(db)
    return replace(
        known,
        successors={site: value for site, attribute, value in attributes if attribute == "continues_as"},
        groups={level: frozenset(members) for level, members in groups.group_by("level").agg("member").rows()},
        new_sites=frozenset(site for site, attribute, _ in attributes if attribute == LIKE),
        read_forecast=partial(planning_inputs.read_issued_forecast, workspace),
        drivers=frozenset(name for (name,) in workspace.rows("select distinct driver from raw.drivers")),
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
    return replace(stored, customers=workspace.query(_CUSTOMERS, dates.min(), dates.max()))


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
        _execute(db, _APPLY, load_id)
        _adopt_settings(db, workspace, settings)
        if changes.volumes.height:
            _clear_requests(db)


def undo_latest(workspace: Workspace) -> LoadSummary:
    """Revert the latest load that changed something, and return its summary.

    The load's flags leave the settings too, unless the user has edited those since.
    """
    current = config.settings_text(workspace.folder / config.FILE_NAME)
    with workspace.transaction() as db:
        latest = db.sql(_LATEST_WITH_EFFECT).fetchall()
        if not latest:
            raise ParcelcastError(f"{workspace.folder} has no load left to undo.")
        ((load_id, summary, before, after),) = latest
        _execute(db, _REVERT, load_id)
        is_unedited = without_passwords(current) == without_passwords(after)
        _adopt_settings(db, workspace, with_passwords_of(current, before) if is_unedited else current)
        _clear_requests(db)
    return LoadSummary.from_record(json.loads(summary))


def _clear_requests(db: Connection) -> None:
    """Forget the cutoffs that commands asked for on the earlier volumes, so that dbt builds none that nobody uses."""
    if "raw.requests" in existing_tables(db):
        db.execute("delete from raw.requests")


def _read_format(workspace: Workspace) -> int:
    """Return the workspace's format. A dry run does not migrate, so the tables of later formats may be absent."""
    return int(workspace.rows("select format_version from meta.workspace")[0][0])


def _execute(db: Connection, script: str, load_id: int) -> None:
    for statement in script.split(";"):
        db.execute(statement, {"load_id": load_id} if "$load_id" in statement else None).fetchall()


def _adopt_settings(db: Connection, workspace: Workspace, text: str) -> None:
    """Write the settings just before the commit. After a crash between the two, repeating the command finishes it."""
    path = workspace.folder / config.FILE_NAME
    if db.sql("from raw.volumes limit 1").fetchall():
        store_settings(db, config.parse_settings(text, path))
    if not path.exists() or text != config.settings_text(path):
        with replacing(path) as draft:
            draft.write_text(text, encoding="utf-8")
