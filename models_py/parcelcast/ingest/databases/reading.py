"""Read the result of a query on a database into a grid, with its dates in the time zone that the user chose."""

import logging
from datetime import date
from pathlib import Path

import polars as pl

from parcelcast.errors import ParcelcastError, UsageError
from parcelcast.ingest.databases.engines import ERROR_PREFIX, Query, Result, run_query
from parcelcast.ingest.databases.urls import Url
from parcelcast.ingest.databases.zones import UTC, Mappings, check_zone, is_utc, recall_zone
from parcelcast.ingest.formats.grids import Grid
from parcelcast.ingest.options import Options
from parcelcast.ingest.shapes.tables import find_table

logger = logging.getLogger(__name__)


def read_database(
    url: Url,
    query: str | None,
    since: date,
    folder: Path,
    decimal: str | None = None,
    timezone: str | None = None,
    mappings: Mappings | None = None,
) -> Grid:
    """Run a query and return its result as a grid.

    Args:
        url: The database.
        query: One select.
        since: The date that replaces the placeholder :since in the query.
        folder: The folder from which a relative path to a database file starts.
        decimal: The decimal mark with which the cells will be read.
        timezone: The zone in which the database is to turn timestamps into dates.
        mappings: The choices of earlier loads. Without `timezone`, the zone is the one that they have for the result's
            header, or else UTC.
    """
    if not query or not query.strip():
        raise UsageError(f'Say what to load from {url.shown}, like --query "select date, site, volume from parcels".')
    request = Query(url, query.strip().rstrip(";"), since, folder, decimal)
    logger.info("Querying %s", url.shown)
    if timezone:
        check_zone(timezone)
        cells = run_query(request, timezone).cells
    else:
        cells = _run_in_remembered_zone(request, mappings or {})
    if cells.height < 2:  # The first row is the header.
        raise ParcelcastError(
            f"{ERROR_PREFIX} The query gave no rows on {url.shown}. Check its conditions:\n{request.with_since_as_text}"
        )
    return _make_grid(request, cells)


def _make_grid(query: Query, cells: pl.DataFrame) -> Grid:
    return Grid(query.url.shown, cells, query.url.engine, is_typed=True, query=query.with_since_as_text)


def _run_in_remembered_zone(query: Query, mappings: Mappings) -> pl.DataFrame:
    """Run a query in the zone that is remembered for its header, or else in UTC.

    The header is known only once the query has run, so the zone last used is tried first.
    """
    likely_zone = recall_zone(mappings, query.url.engine)
    result = run_query(query, likely_zone or UTC)
    if result.cells.height < 2:
        return result.cells
    header = find_table(_make_grid(query, result.cells.head(2)), Options()).signature
    zone = recall_zone(mappings, query.url.engine, header)
    if zone != likely_zone:
        result = run_query(query, zone or UTC)
    if zone is None:
        _warn_if_zone_matters(query, result)
    return result.cells


def _warn_if_zone_matters(query: Query, in_utc: Result) -> None:
    """Warn if the query gives other rows in the database's default zone, which its author is likely to have meant."""
    if not is_utc(in_utc.default_zone) and _digest_rows(run_query(query, None)) != _digest_rows(in_utc):
        logger.warning(
            "The result from %s depends on the time zone. It was read in UTC, and not in %s, the database's default. "
            "Name the zone of your sites with --timezone, or with `timezone` under [[sources]], and load it again.",
            *(query.url.shown, in_utc.default_zone),
        )


def _digest_rows(result: Result) -> int:
    """Hash a result's rows in a way that ignores their order."""
    return int(result.cells.drop("row").hash_rows().sum())
