"""Copy a workspace without taking its lock, so that a long read neither waits for a command nor holds one up."""

import filecmp
import itertools
import logging
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from parcelcast import config
from parcelcast.errors import BusyError, ParcelcastError
from parcelcast.warehouse import packages, suites, user_models
from parcelcast.warehouse.workspace import WAREHOUSE_NAME, disposable_workspaces, has_workspace

logger = logging.getLogger(__name__)

WAIT_SECONDS, SECONDS_BETWEEN_ATTEMPTS = 600, 0.2

_DATABASE_FILES = (WAREHOUSE_NAME, f"{WAREHOUSE_NAME}.wal")


@contextmanager
def snapshot_workspace(folder: Path) -> Iterator[Path]:
    """Yield a temporary workspace with the data, settings, models and suites that another has at this moment."""
    if not has_workspace(folder):
        raise ParcelcastError(f"There is no workspace in {folder}. Check `workspace`, or start with `parcelcast load`.")
    with TemporaryDirectory(prefix="parcelcast-") as root, disposable_workspaces():

        def mirror(path: Path) -> Path:
            """Keep the whole path, so that a model which reads `../file.csv` finds its copy."""
            return Path(root, *path.parts[1:])

        original = folder.resolve()
        copy = mirror(original)
        copy.mkdir(parents=True, exist_ok=True)
        _copy_database(original, copy)
        for name in (user_models.FOLDER, suites.FOLDER):
            if (original / name).is_dir():
                shutil.copytree(original / name, copy / name, ignore_dangling_symlinks=True)
        packages.copy_packages(original, copy)
        for name in (config.FILE_NAME, *user_models.list_relative_inputs(original)):
            target = mirror(Path(os.path.normpath(original / name)))
            if (original / name).is_file() and not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(original / name, target)
        try:
            yield copy
        except ParcelcastError as error:
            error.args = (str(error).replace(str(copy.resolve()), str(folder)).replace(str(copy), str(folder)),)
            raise


def _copy_database(folder: Path, copy: Path) -> None:
    """Copy the warehouse and its write-ahead log, again and again until a second reading finds both unchanged.

    They are then as a power cut at that moment would have left them, from which DuckDB recovers every commit.
    """
    deadline = time.monotonic() + WAIT_SECONDS
    for attempt in itertools.count():
        if _try_to_copy(folder, copy):
            return
        if time.monotonic() > deadline:
            raise BusyError(f"Another program keeps writing to {folder / WAREHOUSE_NAME}. Try again when it ends.")
        if attempt == 0:
            logger.info("Waiting for a pause in the writing to %s", folder)
        time.sleep(SECONDS_BETWEEN_ATTEMPTS)


def _try_to_copy(folder: Path, copy: Path) -> bool:
    def list_files() -> list[str]:
        return [name for name in _DATABASE_FILES if (folder / name).exists()]

    for name in _DATABASE_FILES:
        (copy / name).unlink(missing_ok=True)
    # The log comes and goes, and Windows lets nobody read a database that is open for writing.
    with suppress(FileNotFoundError, *[PermissionError] * (sys.platform == "win32")):
        for name in (names := list_files()):
            shutil.copyfile(folder / name, copy / name)
        return list_files() == names and all(filecmp.cmp(folder / name, copy / name, shallow=False) for name in names)
    return False
