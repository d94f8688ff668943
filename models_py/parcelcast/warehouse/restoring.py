"""Put a backup in the place of a workspace's warehouse, whatever state that is in, and lose nothing by it."""

import logging
import shutil
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

from parcelcast import config
from parcelcast.errors import BusyError, ParcelcastError, listing
from parcelcast.files import replacing
from parcelcast.ingest.databases.urls import PASSWORD_MASK
from parcelcast.warehouse.archive import BadBackupError, mask_settings, read_user_files, unpack_archive
from parcelcast.warehouse.backups import BEFORE_RESTORE, back_up, list_backups
from parcelcast.warehouse.database import connect, existing_tables
from parcelcast.warehouse.layout import BACKUP_FOLDER, WAREHOUSE_NAME
from parcelcast.warehouse.ledger import Ledger, read_ledger, write_ledger
from parcelcast.warehouse.locking import locked

logger = logging.getLogger(__name__)


def restore_warehouse(folder: Path, backup: Path | None) -> Path:
    """Replace a workspace's warehouse with a backup. The present one is first put aside in `backups/`.

    Args:
        folder: The workspace's folder, which is created if need be.
        backup: The backup, which also replaces the settings and the user's files. None means the workspace's latest
            that is whole, and then only the files that are missing are put back.

    Returns:
        The backup that was restored.
    """
    candidates = list_backups(folder) if backup is None else [backup]
    if not candidates:
        raise ParcelcastError(f"There is no backup in {folder / BACKUP_FOLDER}. Check --workspace, or name a backup.")
    if not candidates[0].is_file():
        raise ParcelcastError(f"There is no file {backup}. Name one that `parcelcast backup` wrote.")
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder), replacing(folder / WAREHOUSE_NAME) as draft:
        restored, files = _unpack_first_whole(candidates, draft)
        if (ledger := _put_aside(folder)) is not None:
            _inherit_published_files(draft, ledger)
        _put_back_files(folder, files, replaces=backup is not None)
    return restored


def _unpack_first_whole(candidates: list[Path], warehouse: Path) -> tuple[Path, dict[str, bytes]]:
    for path in candidates[:-1]:
        try:
            return path, unpack_archive(path, warehouse)
        except BadBackupError:
            logger.warning("%s is damaged, so the backup before it is tried.", path)
            warehouse.unlink(missing_ok=True)
    return candidates[-1], unpack_archive(candidates[-1], warehouse)


def _put_aside(folder: Path) -> Ledger | None:
    """Back up the present warehouse and return its ledger or, if it cannot be read, keep a copy of the file itself."""
    path = folder / WAREHOUSE_NAME
    if not path.exists():
        return None
    try:
        with connect(path) as db:
            if {"meta.workspace", "meta.builds"} <= existing_tables(db):
                logger.info("The workspace as it was is in %s", back_up(db, folder, BEFORE_RESTORE))
                return read_ledger(db)
    except BusyError:
        raise
    except ParcelcastError:
        pass
    (folder / BACKUP_FOLDER).mkdir(exist_ok=True)
    aside = folder / BACKUP_FOLDER / f"{_format_now()}-damaged.duckdb"
    for suffix in ("", ".wal"):
        if Path(f"{path}{suffix}").exists():
            shutil.copyfile(f"{path}{suffix}", f"{aside}{suffix}")
    logger.info("The damaged warehouse is kept as %s", aside)
    return None


def _inherit_published_files(warehouse: Path, present: Ledger) -> None:
    """Tell a restored warehouse what the published files hold, so that it replaces them and takes nothing from them."""
    with connect(warehouse) as db:
        ledger = read_ledger(db)
        ledger.published, ledger.catalog, ledger.checksums = present.published, present.catalog, present.checksums
        write_ledger(db, ledger)
        db.execute("checkpoint").fetchall()


def _put_back_files(folder: Path, files: Mapping[str, bytes], replaces: bool) -> None:
    """Write the backup's settings, models and suites. A file that is replaced is kept in `backups/`."""
    present, aside = read_user_files(folder), folder / BACKUP_FOLDER / f"{_format_now()}-replaced"
    differing = [name for name, content in files.items() if present.get(name) != content]
    kept = [name for name in differing if name in present and not replaces]
    for name in (name for name in differing if name not in kept):
        path, content = folder / name, files[name]
        if name == config.FILE_NAME:
            content = _unmask(content.decode(), path).encode()
        if path.exists():
            (aside / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, aside / name)
            logger.info("Replacing %s, which is kept in %s", name, aside)
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(content)
    if kept:
        logger.info("Changed since the backup, and left as it is now: %s", listing(kept))


def _unmask(settings: str, path: Path) -> str:
    """Give each line of the backup's settings the password that the same line has in the file at `path`."""
    present = path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
    originals = dict(zip(mask_settings(present).split("\n"), present.split("\n"), strict=True))
    lines = [originals.get(line, line) for line in settings.split("\n")]
    if any(PASSWORD_MASK in line.partition("#")[0] for line in lines):
        logger.warning("A backup holds no passwords. Complete each address that ends in %s in %s.", PASSWORD_MASK, path)
    return "\n".join(lines)


def _format_now() -> str:
    return f"{datetime.now(UTC):%Y%m%dT%H%M%S.%f}"
