"""Take back a load, and take back an undo."""

import json
import re
import tomllib
from contextlib import suppress
from pathlib import Path

from parcelcast import config
from parcelcast.errors import ParcelcastError
from parcelcast.ingest.databases.urls import with_passwords_of, without_passwords
from parcelcast.ingest.summary import LoadSummary
from parcelcast.warehouse import loads
from parcelcast.warehouse.database import Connection, existing_tables
from parcelcast.warehouse.loads import APPENDED_TABLES, UNDONE_PREFIX
from parcelcast.warehouse.workspace import Workspace

# What `redo` needs of an undo. Loads that changed nothing are undone together with the one before them.
_KEPT_ROWS = {
    "loads": """
        select $load_id as load_id, load_id as undone_load_id from meta.loads
        where load_id >= $load_id and undone_at is null""",
    "volumes": """
        select changes.*, volume, contract_volume from meta.load_changes as changes
        left join raw.volumes using (site, date) where load_id = $load_id""",
    **{table: f"from raw.{table} where load_id = $load_id" for table in APPENDED_TABLES},
}
_REVERT = """
delete from raw.volumes as stored using meta.load_changes as changes
where load_id = $load_id and stored.site = changes.site and stored.date = changes.date;
insert into raw.volumes select site, date, old_volume, old_contract_volume from meta.load_changes
where load_id = $load_id and old_volume is not null;
delete from meta.load_changes where load_id = $load_id;
update meta.loads set undone_at = make_timestamp(epoch_us(now())) where load_id >= $load_id and undone_at is null;
update meta.workspace set grain = null where not exists (from raw.volumes)
"""
_REAPPLY = f"""
create temp table changes as from {UNDONE_PREFIX}volumes where load_id = $load_id;
{loads.APPLY_VOLUMES};
update meta.workspace set grain = (select summary ->> 'grain' from meta.loads where load_id = $load_id)
where exists (from changes);
drop table changes;
update meta.loads set undone_at = null
where load_id in (select undone_load_id from {UNDONE_PREFIX}loads where load_id = $load_id)
"""
_FLAG_LINE = r"(?m)^(?:country|subdivision|orders) = .*$"


def undo_latest(workspace: Workspace) -> LoadSummary:
    """Revert the latest load that changed something, and return its summary.

    The load's flags leave the settings too, unless the user has edited those since.
    """
    current = config.settings_text(workspace.folder / config.FILE_NAME)
    with workspace.transaction() as db:
        if (load_id := loads.find_latest_with_effect(db)) is None:
            raise ParcelcastError(f"{workspace.folder} has no load left to undo.")
        summary, before, after = _read_record(db, load_id)
        for name, rows in _KEPT_ROWS.items():
            table = UNDONE_PREFIX + name
            script = f"create table if not exists {table} as from ({rows}) limit 0; insert into {table} {rows}"
            loads.execute_for_load(db, script, load_id)
        deletions = (f"delete from raw.{table} where load_id = $load_id" for table in APPENDED_TABLES)
        loads.execute_for_load(db, ";".join([*deletions, _REVERT]), load_id)
        _clear_requests_if_volumes_changed(db, summary)
        loads.adopt_settings(db, workspace, with_passwords_of(current, before) if _is_same(current, after) else current)
    return summary


def redo_latest(workspace: Workspace) -> LoadSummary:
    """Apply again the load that the latest undo reverted, with its flags, and return its summary."""
    path = workspace.folder / config.FILE_NAME
    current = config.settings_text(path)
    with workspace.transaction() as db:
        if (load_id := _find_latest_undone(db)) is None:
            raise ParcelcastError(
                f"{workspace.folder} has no undo to take back. After a new load, the undone files must be loaded again."
            )
        summary, before, after = _read_record(db, load_id)
        insertions = (
            f"insert into raw.{table} from {UNDONE_PREFIX}{table} where load_id = $load_id" for table in APPENDED_TABLES
        )
        deletions = (f"delete from {UNDONE_PREFIX}{name} where load_id = $load_id" for name in _KEPT_ROWS)
        loads.execute_for_load(db, ";".join([*insertions, _REAPPLY, *deletions]), load_id)
        _clear_requests_if_volumes_changed(db, summary)
        text = with_passwords_of(current, after) if _is_same(current, before) else _add_flags(path, before, after)
        loads.adopt_settings(db, workspace, text)
    return summary


def _clear_requests_if_volumes_changed(db: Connection, summary: LoadSummary) -> None:
    if summary.kind == "volumes" and summary.added + summary.changed + summary.removed:
        loads.clear_requests(db)


def _find_latest_undone(db: Connection) -> int | None:
    """Return the load that was undone last, which is the earliest of those that can still be redone."""
    if f"{UNDONE_PREFIX}loads" not in existing_tables(db):
        return None
    load_id: int | None = db.sql(f"select min(load_id) from {UNDONE_PREFIX}loads").fetchall()[0][0]
    return load_id


def _read_record(db: Connection, load_id: int) -> tuple[LoadSummary, str, str]:
    """Return a load's summary, and the text of the settings before and after it."""
    sql = f"select summary, settings_before, settings_after from meta.loads where load_id = {load_id}"
    ((summary, before, after),) = db.sql(sql).fetchall()
    return LoadSummary.from_record(json.loads(summary)), before, after


def _is_same(settings: str, recorded: str) -> bool:
    return without_passwords(settings) == without_passwords(recorded)


def _add_flags(path: Path, before: str, after: str) -> str:
    """Return the settings, which the user has edited, with the flags that a load once added. An edit has priority."""
    lines = [line for line in re.findall(_FLAG_LINE, after) if line not in re.findall(_FLAG_LINE, before)]
    flags: dict[str, str | bool | None] = {}
    for name, value in tomllib.loads("\n".join(lines)).items():
        with suppress(ParcelcastError):
            config.settings_text(path, {**flags, name: value})
            flags[name] = value
    return config.settings_text(path, flags)
