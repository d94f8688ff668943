"""Turn what is to be loaded into origins: the paths of files, and the cells of frames and of databases' answers."""

import os
import re
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from parcelcast.config.sections import Source
from parcelcast.ingest.databases.engines import SINCE_PLACEHOLDER
from parcelcast.ingest.databases.reading import read_database
from parcelcast.ingest.databases.urls import Url, is_url, parse_url, with_environment
from parcelcast.ingest.formats.frames import read_frame
from parcelcast.ingest.formats.grids import Grid
from parcelcast.ingest.options import Options
from parcelcast.ingest.removals import Replacement
from parcelcast.pipeline.common import as_path
from parcelcast.warehouse import loads
from parcelcast.warehouse.digests import digest
from parcelcast.warehouse.workspace import has_workspace, open_workspace

OVERLAP = timedelta(28)  # These last days are fetched again, for late corrections.
EARLIEST = date(1900, 1, 1)


def find_origins(files: object, options: Options, folder: Path) -> list[Path | Grid]:
    """Return the origin of each of one or several files, frames and databases."""
    is_one = isinstance(files, str | Mapping | pl.LazyFrame) or hasattr(files, "to_numpy")
    items = list(files) if isinstance(files, Iterable) and not is_one else [files]
    origins: list[Path | Grid] = []
    for number, item in enumerate(items, 1):
        if not isinstance(item, str | os.PathLike):
            origins.append(read_frame(item, f"frame {number}" if len(items) > 1 else "the frame", options.decimal))
        elif is_url(item):
            origins.append(_fetch(parse_url(item), options, folder, Path()))
        else:
            origins.append(as_path(item))
    return origins


def fetch_source(source: Source, folder: Path, replace: bool) -> tuple[Grid, Options, Replacement]:
    """Fetch a source of the settings, and return its cells, how to read them, and what to do about absent rows."""
    url = parse_url(with_environment(source.url))
    options = Options(kind=source.kind, query=source.query, timezone=source.timezone)
    replacement = Replacement(
        is_requested=replace or source.replace,
        source=digest(url.shown, " ".join(source.query.split())),
        is_database=True,
        is_open_ended=bool(re.search(SINCE_PLACEHOLDER, source.query)),
    )
    return _fetch(url, options, folder, folder), options, replacement


def _fetch(url: Url, options: Options, folder: Path, start: Path) -> Grid:
    """Run a query. Its :since is the first of a month, so that monthly sums are whole."""
    since, mappings = EARLIEST, {}
    if has_workspace(folder):
        with open_workspace(folder, read_only=True) as opened:
            ((last_date,),) = opened.rows("select max(date) from raw.volumes")
            mappings = loads.read_mappings(opened)
        since = (last_date - OVERLAP).replace(day=1) if last_date else EARLIEST
    return read_database(url, options.query, since, start, options.decimal, options.timezone, mappings)
