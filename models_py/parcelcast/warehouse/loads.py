"""Store a load together with what it replaced, so that it can be undone."""

import json
from dataclasses import asdict
from datetime import UTC, datetime

import polars as pl

from parcelcast import config
from parcelcast.errors import ParcelcastError
from parcelcast.files import replacing
from parcelcast.ingest.changes import LoadSummary
from parcelcast.ingest.options import Known
from parcelcast.ingest.panel import Panel
from parcelcast.warehouse.raw import store_settings
from parcelcast.warehouse.workspace import Connection, Workspace

_APPLY = """
insert into meta.load_changes select $load_id, site, date, old_volume, old_contract_volume from changes;
update raw.volumes as stored set volume = changes.volume, contract_volume = changes.contract_volume
from changes where stored.site = changes.site and stored.date = changes.date;
insert into raw.volumes select site, date, volume, contract_volume from changes where old_volume is null;
insert into raw.capacities select $load_id, site, date, capacity, parcels_per_shift from capacities
"""
_REVERT = """
delete from raw.volumes as stored using meta.load_changes as changes
where load_id >= $load_id and old_volume is null and stored.site = changes.site and stored.date = changes.date;
update raw.volumes as stored set volume = old_volume, contract_volume = old_contract_volume
from meta.load_changes as changes
where load_id >= $load_id and stored.site = changes.site and stored.date = changes.date;
delete from meta.load_changes where load_id >= $load_id;
delete from raw.capacities where load_id >= $load_id;
update meta.loads set undone_at = make_timestamp(epoch_us(now())) where load_id >= $load_id and undone_at is null;
update meta.workspace set grain = null where not exists (from raw.volumes)
"""
_LATEST_WITH_EFFECT = """
select load_id, summary, settings_before, settings_after from meta.loads
where undone_at is null and (
    settings_before != settings_after
    or load_id in (select load_id from meta.load_changes union select load_id from raw.capacities)
)
order by load_id desc limit 1
"""


def read_known(workspace: Workspace, is_synthetic: bool) -> Known:
    ((grain, holds_synthetic),) = workspace.rows("select grain, is_synthetic from meta.workspace")
    if grain is not None and holds_synthetic != is_synthetic:
        kind = "real volumes" if is_synthetic else "the demo's synthetic volumes"
        raise ParcelcastError(f"{workspace.folder} holds {kind}. Choose another --workspace, so that they do not mix.")
    ((sites, *span),) = workspace.rows("select list(distinct site), min(date), max(date) from raw.volumes")
    records = workspace.rows("select mappings from meta.loads where undone_at is null order by load_id")
    mappings = {signature: mapping for (record,) in records for signature, mapping in json.loads(record).items()}
    return Known(None, frozenset(sites or ()), (span[0], span[1]) if sites else None, grain, mappings)


def read_stored(workspace: Workspace, panel: Panel) -> pl.DataFrame:
    """The volumes that the panel might correct."""
    dates = panel.volumes["date"]
    return workspace.query("from raw.volumes where date between ? and ?", dates.min(), dates.max())


def store(
    workspace: Workspace, panel: Panel, changes: pl.DataFrame, summary: LoadSummary, settings: str, is_synthetic: bool
) -> None:
    """Apply the changes and the text of the settings, in one transaction."""
    before = config.settings_text(workspace.folder / config.FILE_NAME)
    record = (json.dumps(asdict(summary), default=str), json.dumps(panel.mappings), before, settings)
    with workspace.transaction() as db:
        ((load_id,),) = db.sql("select count(*) + 1 from meta.loads").fetchall()
        now = datetime.now(UTC).replace(tzinfo=None)
        db.execute("insert into meta.loads values (?, ?, ?, ?, ?, ?, null)", [load_id, now, *record]).fetchall()
        db.execute("update meta.workspace set is_synthetic = ?, grain = ?", [is_synthetic, panel.grain]).fetchall()
        db.register("changes", changes)
        db.register("capacities", panel.capacities)
        _execute(db, _APPLY, load_id)
        _adopt_settings(db, workspace, settings)


def undo_latest(workspace: Workspace) -> LoadSummary:
    """Revert the latest load that changed something. Its flags leave the settings too, unless those were edited."""
    current = config.settings_text(workspace.folder / config.FILE_NAME)
    with workspace.transaction() as db:
        latest = db.sql(_LATEST_WITH_EFFECT).fetchall()
        if not latest:
            raise ParcelcastError(f"{workspace.folder} has no load left to undo.")
        ((load_id, summary, before, after),) = latest
        _execute(db, _REVERT, load_id)
        _adopt_settings(db, workspace, before if current == after else current)
    return LoadSummary.from_record(json.loads(summary))


def _execute(db: Connection, script: str, load_id: int) -> None:
    for statement in script.split(";"):
        db.execute(statement, {"load_id": load_id} if "$load_id" in statement else None).fetchall()


def _adopt_settings(db: Connection, workspace: Workspace, text: str) -> None:
    """The file is written just before the commit. After a crash between them, repeating the command finishes it."""
    path = workspace.folder / config.FILE_NAME
    if db.sql("from raw.volumes limit 1").fetchall():
        store_settings(db, config.parse_settings(text, path))
    if not path.exists() or text != config.settings_text(path):
        with replacing(path) as draft:
            draft.write_text(text, encoding="utf-8")
