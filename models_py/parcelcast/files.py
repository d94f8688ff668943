"""Replace a file or a folder atomically, so that a crash leaves the old one or the new one, never a mixture."""

import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from parcelcast.errors import ParcelcastError

CHUNK_BYTES = 1 << 20


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces `path` atomically when the block succeeds."""
    draft = path.with_name(f"draft_{path.name}")
    leftovers = (draft, draft.with_name(f"{draft.name}.wal"))
    for leftover in leftovers:
        leftover.unlink(missing_ok=True)
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        # DuckDB would replay the old file's write-ahead log into the new one.
        path.with_name(f"{path.name}.wal").unlink(missing_ok=True)
        draft.replace(path)
    except PermissionError as error:
        raise _in_use_error(path, error) from None
    finally:
        for leftover in leftovers:
            leftover.unlink(missing_ok=True)


@contextmanager
def replacing_folder(path: Path) -> Iterator[Path]:
    """Yield an empty folder to fill, which replaces `path` when the block succeeds.

    Files in the old folder that the block did not write are carried over. Two folders cannot be swapped atomically on
    every system, so for an instant neither is at `path`. `readable_folder` covers a crash at that instant.
    """
    draft, backup = path.with_name(f"draft_{path.name}"), _backup_path(path)
    recover_folder(path)
    for leftover in (draft, backup):
        shutil.rmtree(leftover, ignore_errors=True)
    draft.mkdir()
    try:
        yield draft
        if path.exists():
            written = [file.name for file in draft.iterdir()]

            def skip_rewritten(folder: str, _names: list[str]) -> list[str]:
                return written if Path(folder) == path else []

            shutil.copytree(path, draft, symlinks=True, ignore=skip_rewritten, dirs_exist_ok=True)
            path.rename(backup)
        draft.rename(path)
    except PermissionError as error:
        raise _in_use_error(path, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    shutil.rmtree(backup, ignore_errors=True)


def recover_folder(path: Path) -> None:
    """Put a folder back at its path if a crash interrupted `replacing_folder` between its two renames."""
    if _backup_path(path).exists() and not path.exists():
        _backup_path(path).rename(path)


def readable_folder(path: Path) -> Path:
    """Return `path`, or its backup if a crash interrupted `replacing_folder` between its two renames."""
    return path if path.exists() else _backup_path(path)


def checksum(path: Path) -> str | None:
    """Return a file's size and CRC-32, which change if it is cut short or altered, or None if it is missing."""
    size = crc = 0
    try:
        with path.open("rb") as file:
            while chunk := file.read(CHUNK_BYTES):
                size, crc = size + len(chunk), zlib.crc32(chunk, crc)
    except FileNotFoundError:
        return None
    return f"{size}-{crc:08x}"


def _backup_path(path: Path) -> Path:
    return path.with_name(f"replaced_{path.name}")


def _in_use_error(path: Path, error: PermissionError) -> ParcelcastError:
    return ParcelcastError(f"Cannot replace {path}: {error.strerror}. Close programs that have it open.")
