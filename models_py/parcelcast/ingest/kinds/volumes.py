"""Read tables of volumes or of contract volumes."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest.cells.dates import Dates
from parcelcast.ingest.cells.numbers import refuse_negatives
from parcelcast.ingest.cells.octobers import restore_octobers
from parcelcast.ingest.checks import repeats, totals
from parcelcast.ingest.checks.identifiers import check_not_identifiers
from parcelcast.ingest.checks.non_sites import check_for_drivers, check_series_are_sites
from parcelcast.ingest.checks.running_totals import check_not_running_totals
from parcelcast.ingest.kinds.figures import count_rows, parse_volumes
from parcelcast.ingest.kinds.ignored import check_totals_of_ignored, drop_ignored_sites, read_ignored_series
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.shapes.layout import find_layout
from parcelcast.ingest.shapes.long_form import DEFAULT_SITE, Layout
from parcelcast.ingest.shapes.timeline import parse_period_name, read_dates
from parcelcast.ingest.sites import refuse_missing_sites, unify_site_names
from parcelcast.ingest.sources import Source, suggest_query_on_error

logger = logging.getLogger(__name__)

MAX_REASONS_SHOWN = 12


@dataclass(frozen=True)
class VolumeTable:
    """The volumes that were read from one table, and how it was interpreted."""

    source: Source
    layout: Layout
    rows: pl.DataFrame
    """The columns `file`, `row`, `site`, `date`, `volume`, `contract_volume`, `customer`, `label` and `time`.

    The last two are not stored. They only tell apart rows of the same site and date.
    """
    are_months: bool
    description: str
    confirmed: dict[str, Any]
    """The choices that the table itself proved, to be remembered for its header."""
    ignored: frozenset[str]
    """The values of --ignore that matched one of its sites."""

    @property
    def value_column(self) -> str:
        """Return the name of the column that this table provides."""
        return "contract_volume" if self.layout.is_contracts_only else "volume"

    @property
    def skipped(self) -> int:
        """Count the rows that were not loaded. The empty cells of a wide table do not count as rows."""
        if self.source.options.count:
            return self.layout.skipped + self.layout.rows.height - int(self.rows["volume"].sum())
        candidates = self.layout.rows.drop_nulls("volume") if self.layout.is_wide else self.layout.rows
        return self.layout.skipped + candidates.height - self.rows.height


def read_volumes(sources: Sequence[Source], known: Known) -> list[VolumeTable]:
    """Read the sheets of one file. They are checked together, because one may be the total of the others."""
    sheets = _name_sites_after_sheets([_read_table(source, known) for source in sources], known)
    for value_column in ("volume", "contract_volume"):
        matching = [sheet for sheet in sheets if sheet.value_column == value_column]
        if matching and not matching[0].source.options.keep_totals:
            without_totals = iter(_drop_totals(matching, known))
            sheets = [next(without_totals) if sheet.value_column == value_column else sheet for sheet in sheets]
    for sheet in sheets:
        options = sheet.source.options
        refuse_missing_sites(sheet.rows.filter(pl.col("site").str.starts_with(totals.UNNAMED_SITE)))
        if not (options.adds_rows or sheet.layout.is_contracts_only):
            repeats.check_repeated_rows(sheet.rows, sheet.layout.labels, sheet.layout.site_columns)
    if len(sheets) > 1 and not sources[0].options.adds_rows:
        repeats.check_overlapping_sheets([sheet.rows for sheet in sheets if not sheet.layout.is_contracts_only])
    return sheets


def _read_table(source: Source, known: Known) -> VolumeTable:
    """Read one table: find its layout, parse its dates and numbers, and check that its series are sites."""
    table, options = source.table, source.options
    with suggest_query_on_error(source.full_table):
        layout = find_layout(table, options, known.sites)
    if layout.rows.is_empty():
        raise ParcelcastError(f"{table.name} has no volumes under its header. Export it again.")
    rows, ignored = drop_ignored_sites(layout.rows, source)
    are_padded = False
    if "date_text" in rows.columns:
        rows, are_padded = restore_octobers(rows, layout.date_header, options.remembered.get("padded_months", False))
    days = read_dates(rows, table, options, known.country)
    rows = rows.with_columns(date=days.values).drop_nulls("date")
    rows, decimal_mark = (
        (count_rows(rows, options), None) if options.count else parse_volumes(rows, layout, source, known)
    )

    if rows["site"].has_nulls() and not options.keep_totals:
        # Rows without a site may be totals. Give them a temporary name, so that the check for totals can judge them.
        cells_beside = pl.col("label").list.join(" ").str.slice(0, 40)
        unnamed = pl.concat_str(
            pl.lit(totals.UNNAMED_SITE), cells_beside.replace("", None), separator=", of ", ignore_nulls=True
        )
        rows = rows.with_columns(pl.col("site").fill_null(unnamed))
    rows = unify_site_names(rows, known.names)
    if not (options.count or layout.is_contracts_only):
        check_not_identifiers(rows, layout, options, known)
        if options.cumulative is None:
            check_not_running_totals(rows, layout.volume_header, options, known)
        if not layout.has_evident_sites:
            check_series_are_sites(rows, layout.notes, options, known)
    is_evident = options.kind or options.volume or options.count or options.cumulative or layout.is_contracts_only
    is_evident = is_evident or bool(table.columns_with_role("volume"))
    if known.grain and source.signature not in known.mappings and not is_evident:
        check_for_drivers(rows, table, known)
    refuse_negatives(rows, repeats.VOLUME_COLUMNS)
    description = _describe(layout, days, options)
    confirmed = {"date_order": days.order, "decimal": decimal_mark, "padded_months": are_padded}
    return VolumeTable(source, layout, rows, days.are_months, description, confirmed, frozenset(ignored))


def _describe(layout: Layout, days: Dates, options: Options) -> str:
    """Say how a table was interpreted, for the load's summary."""
    clauses = [layout.description]
    if days.order:
        clauses.append(f"dates are {days.order}")
    if days.calendar:
        clauses.append(f"years are of the {days.calendar.title()} calendar")
    if options.fiscal_year:
        clauses.append(f"fiscal years are taken as {options.fiscal_year}")
    if options.sum_rows or options.orders:
        clauses.append("the rows of a site and date are added up")
    if options.cumulative:
        clauses.append("the figures are running totals")
    if options.timezone:
        clauses.append(f"times with an offset are read in {options.timezone}")
    return "; ".join(clauses)


def _name_sites_after_sheets(sheets: list[VolumeTable], known: Known) -> list[VolumeTable]:
    """Use a sheet's name as its site if it names none, unless the sheets just split one series into periods."""
    single_series = [sheet for sheet in sheets if _has_no_sites(sheet)]
    dates = [day for sheet in single_series for day in sheet.rows["date"].unique()]
    titles = [sheet.source.table.grid.sheet or "" for sheet in single_series]
    are_periods = len(set(dates)) == len(dates) and all(map(_is_a_period, titles))
    named = []
    for sheet in sheets:
        grid, site = sheet.source.table.grid, sheet.rows["site"][0]
        # A workspace that already has this sheet's series under another name keeps that name.
        is_same_sheet = sheet.source.options.remembered.get("sheet", grid.sheet) == grid.sheet
        is_stored = len(sheets) == 1 and site in known.sites and is_same_sheet
        is_a_site = grid.sheet in known.sites or (grid.has_siblings and not are_periods and not is_stored)
        if _has_no_sites(sheet) and is_a_site:
            rows = unify_site_names(sheet.rows.with_columns(site=pl.lit(grid.sheet)), known.names)
            sheet = replace(sheet, rows=rows, description=f"{sheet.description}; the sheet's name is the site")
        elif known.sites and DEFAULT_SITE not in known.sites and (sheet.rows["site"] == DEFAULT_SITE).all():
            raise ParcelcastError(
                f"{grid.name} names no site, but the workspace has sites. Add a column, or pass --site."
            )
        elif _has_no_sites(sheet) and not are_periods:
            sheet = replace(sheet, confirmed=sheet.confirmed | {"sheet": grid.sheet})
        named.append(sheet)
    return named


def _has_no_sites(sheet: VolumeTable) -> bool:
    """Tell whether a sheet holds a single series and has no site column.

    Such a series is named after its header at first, but on a set of similar sheets that header is a measure and not a
    site.
    """
    return not sheet.layout.site_columns and sheet.rows["site"].n_unique() == 1


def _is_a_period(title: str) -> bool:
    """Tell whether a sheet's title is a period, such as Q1 or 2024, or a default such as Sheet1."""
    return bool(
        parse_period_name(title) or re.search(r"(?i)^(?:sheet|tabelle|시트|工作表|[qh])? ?\d|(?:19|20)\d\d", title)
    )


def _drop_totals(sheets: Sequence[VolumeTable], known: Known) -> list[VolumeTable]:
    """Drop the series and rows that are totals of others, across all the sheets, and report them."""
    first = sheets[0]
    rows = pl.concat(sheet.rows for sheet in sheets)
    result = totals.remove_totals(rows, first.value_column, first.layout.is_wide, first.source.options, known)
    if ignored := [
        each for sheet in sheets for each in read_ignored_series(sheet.source, sheet.layout, sheet.rows, known)
    ]:
        check_totals_of_ignored(result.kept, pl.concat(ignored), first.source.options, known)
    by_reason: dict[str, list[str]] = {}
    for number, (description, reason) in enumerate(result.reasons.items()):
        by_reason.setdefault(reason if number < MAX_REASONS_SHOWN else "totals too", []).append(description)
    grid = first.source.table.grid
    for reason, descriptions in by_reason.items():
        grid.leave_out(listing(descriptions, 30), reason)
    if result.reasons:
        logger.warning(
            "%s: left out %s, as totals. To load them, pass --keep-totals.", grid.name, listing(result.reasons)
        )
    return [
        replace(
            sheet,
            rows=result.kept.filter(file=sheet.source.table.name),
            confirmed=sheet.confirmed | {"totals": result.sums},
        )
        for sheet in sheets
    ]
