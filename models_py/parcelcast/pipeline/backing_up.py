"""The steps that write a backup of a workspace, and bring one back."""

import logging
from pathlib import Path

from parcelcast import defaults
from parcelcast.errors import ParcelcastError, UsageError, is_interruption
from parcelcast.pipeline.common import PathName, as_path
from parcelcast.warehouse.archive import is_archive, write_archive
from parcelcast.warehouse.backups import back_up
from parcelcast.warehouse.ledger import read_ledger
from parcelcast.warehouse.restoring import restore_warehouse
from parcelcast.warehouse.workspace import open_workspace

logger = logging.getLogger(__name__)


def backup(file: PathName | None = None, *, workspace: PathName = defaults.WORKSPACE) -> Path:
    """Write all that cannot be rebuilt to one zip file: the loads, the results, the settings and your own files.

    Passwords in the settings are left out.

    Args:
        file: The file to write, or a folder to write it in. The default is a new file in the workspace's `backups/`.
        workspace: The workspace folder.

    Returns:
        The path of the backup.

    Example:
        >>> parcelcast.backup("/mnt/backups/forecasts.zip")
    """
    folder, path = as_path(workspace), None if file is None else as_path(file)
    if path is not None and path.is_file() and path.stat().st_size and not is_archive(path):
        raise UsageError(f"{path} exists and is no backup of parcelcast's, so it is left alone. Choose another name.")
    with (
        open_workspace(folder, read_only=True, needs_settings=False) as opened,
        opened.warehouse.connection(read_only=True) as db,
    ):
        if path is None or path.is_dir():
            return back_up(db, folder, "manual", destination=path)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_archive(db, folder, path)
    return path


def restore(file: PathName | None = None, *, workspace: PathName = defaults.WORKSPACE) -> Path:
    """Replace the warehouse with a backup, and publish its results. What is replaced is kept in `backups/`.

    Args:
        file: A backup, whose settings and files also replace the workspace's. The default is the workspace's latest
            backup, and then only the files that are missing are put back.
        workspace: The workspace folder, which is created if need be.

    Returns:
        The path of the backup that was restored.

    Example:
        >>> parcelcast.restore("/mnt/backups/forecasts.zip", workspace="recovered")
    """
    folder = as_path(workspace)
    restored = restore_warehouse(folder, None if file is None else as_path(file))
    with open_workspace(folder, needs_settings=False) as opened, opened.warehouse.connection(read_only=True) as db:
        lacks_marts = bool(read_ledger(db).behind)
    if lacks_marts:
        from parcelcast.pipeline.tables import build

        try:
            build(workspace=folder)
        except ParcelcastError as error:
            if is_interruption(error):
                raise
            logger.warning("The backup is restored, but some published tables wait for `parcelcast build`. %s", error)
    return restored
