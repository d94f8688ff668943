"""The backups that a workspace keeps of itself in `backups/`, each named for its time and its occasion."""

import re
from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path

from parcelcast.warehouse.archive import read_user_files, write_archive
from parcelcast.warehouse.database import Connection
from parcelcast.warehouse.digests import digest
from parcelcast.warehouse.layout import BACKUP_FOLDER
from parcelcast.warehouse.ledger import digest_loads, read_ledger

KEPT_LATEST, KEPT_DAYS = 2, 4
AUTOMATIC, BEFORE_RESTORE = "automatic", "before-restore"

_NAME = re.compile(r"\d{8}T\d{6}\.\d{6}-(?P<occasion>[\w-]+)\.zip")


def back_up(db: Connection, folder: Path, occasion: str, destination: Path | None = None) -> Path:
    """Write a backup to `backups/` or to another folder, and return its path. Only automatic ones are ever deleted."""
    if destination is None:
        (destination := folder / BACKUP_FOLDER).mkdir(exist_ok=True)
        for leftover in destination.glob("draft_*"):
            leftover.unlink()
    path = destination / f"{datetime.now(UTC):%Y%m%dT%H%M%S.%f}-{occasion}.zip"
    write_archive(db, folder, path)
    return path


def back_up_if_changed(db: Connection, folder: Path) -> None:
    """Write an automatic backup, unless the latest one has the same loads, results and files, and delete old ones."""
    if not db.sql("from meta.loads limit 1").fetchall():
        return
    state = digest(digest_loads(db), sorted(read_ledger(db).published.items()), read_user_files(folder))[:8]
    if not any(path.stem.endswith(state) for path in list_backups(folder)[:1]):
        back_up(db, folder, f"{AUTOMATIC}-{state}")
        _delete_old_backups(folder)


def list_backups(folder: Path) -> list[Path]:
    """Return the backups that `restore` may choose from, the latest first. Those made before a restore are left out."""
    paths = sorted((folder / BACKUP_FOLDER).glob("*.zip"), reverse=True)
    return [path for path in paths if (match := _NAME.fullmatch(path.name)) and match["occasion"] != BEFORE_RESTORE]


def preserve_latest_backup(folder: Path) -> Path | None:
    """Rename the latest backup so that it is never deleted, before a new warehouse starts, and return its path."""
    for path in list_backups(folder)[:1]:
        return path.rename(path.with_name(re.sub(rf"{AUTOMATIC}-\w+", "before-new-warehouse", path.name)))
    return None


def _delete_old_backups(folder: Path) -> None:
    """Keep the latest automatic backups, and the last of each of the latest days that have any."""
    automatic = [path for path in list_backups(folder) if f"-{AUTOMATIC}-" in path.name]
    last_of_each_day = [next(paths) for _, paths in groupby(automatic, key=lambda path: path.name.partition("T")[0])]
    for path in set(automatic) - {*automatic[:KEPT_LATEST], *last_of_each_day[:KEPT_DAYS]}:
        path.unlink()
