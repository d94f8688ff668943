"""Keep dbt's parse of parcelcast's own project, so that a new workspace need not parse it again.

The parse is held in memory, and in the user's cache folder, which can be deleted at any time. It holds no data, and
none of the user's models.
"""

import os
import secrets
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from platformdirs import user_cache_path

from parcelcast.warehouse.dbt import MANIFEST, PARTIAL_PARSE
from parcelcast.warehouse.digests import digest

KEPT_PARSES = 8  # Each version of parcelcast or of a library has its own.

_parses: dict[str, dict[str, bytes]] = {}
_may_write_cache = ContextVar("may_write_cache", default=True)


def identify_parse(files: Mapping[str, bytes]) -> str:
    """Hash all that a parse depends on: the project's files, and the variable that its profile reads."""
    return digest(sorted(files.items()), os.environ.get("PARCELCAST_DBT_MEMORY"))


def find_parse(key: str) -> dict[str, bytes] | None:
    """Return the content of each file of a saved parse, by its path within a workspace, or None if there is none."""
    if key not in _parses:
        # An absent or damaged file is simply made again.
        with suppress(OSError, KeyError, BadZipFile, zlib.error), ZipFile(_locate_parse(key)) as archive:
            _parses[key] = {name: archive.read(name) for name in (PARTIAL_PARSE, MANIFEST)}
    return _parses.get(key)


def save_parse(key: str, workspace_folder: Path) -> None:
    """Save the parse that dbt has just written in a workspace that has no models of its own."""
    with suppress(OSError):  # Without a cache folder that can be written, the next process only parses again.
        _parses[key] = {name: (workspace_folder / name).read_bytes() for name in (PARTIAL_PARSE, MANIFEST)}
        if _may_write_cache.get():
            _write_archive(_locate_parse(key), _parses[key])


@contextmanager
def parses_in_memory_only() -> Iterator[None]:
    """Within the block, write nothing to the cache folder."""
    token = _may_write_cache.set(False)
    try:
        yield
    finally:
        _may_write_cache.reset(token)


def _locate_parse(key: str) -> Path:
    folder = os.environ.get("PARCELCAST_CACHE_DIR") or user_cache_path("parcelcast", appauthor=False)
    return Path(folder) / f"dbt_parse_{key}.zip"


def _write_archive(path: Path, files: Mapping[str, bytes]) -> None:
    """Write a parse under a name of its own and rename it, as other processes may do too, and delete the oldest."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    draft = path.with_suffix(f".{secrets.token_hex(4)}.zip")
    try:
        with ZipFile(draft, "w", ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    by_age = sorted(path.parent.glob("dbt_parse_*.zip"), key=lambda each: each.stat().st_mtime)
    for outdated in by_age[:-KEPT_PARSES]:
        outdated.unlink()
