"""Replace a file or a folder whole, so that a crash leaves the old one or the new and never a part of either."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from parcelcast.errors import ParcelcastError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a name to write to, which takes the place of `path` in one step once it is complete."""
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
        raise _in_use(path, error) from None
    finally:
        for leftover in leftovers:
            leftover.unlink(missing_ok=True)


@contextmanager
def replacing_folder(path: Path) -> Iterator[Path]:
    """Yield an empty folder to fill. Files of the old folder that it does not replace are carried over.

    No system swaps two folders portably, so for an instant there is none; `readable_folder` covers a crash just then.
    """
    draft, old = path.with_name(f"draft_{path.name}"), _set_aside(path)
    if old.exists() and not path.exists():
        old.rename(path)
    for leftover in (draft, old):
        shutil.rmtree(leftover, ignore_errors=True)
    draft.mkdir()
    try:
        yield draft
        if path.exists():
            written = [file.name for file in draft.iterdir()]
            shutil.copytree(path, draft, True, lambda at, _: written if Path(at) == path else [], dirs_exist_ok=True)
            path.rename(old)
        draft.rename(path)
    except PermissionError as error:
        raise _in_use(path, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    shutil.rmtree(old, ignore_errors=True)


def readable_folder(path: Path) -> Path:
    return path if path.exists() else _set_aside(path)


def _set_aside(path: Path) -> Path:
    return path.with_name(f"replaced_{path.name}")


def _in_use(path: Path, error: PermissionError) -> ParcelcastError:
    return ParcelcastError(f"Cannot replace {path}: {error.strerror}. Close programs that have it open.")
