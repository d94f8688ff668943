"""Tables of volumes, or of contract volumes."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest.cells.dates import times_of_day
from parcelcast.ingest.cells.numbers import parse_numbers, refuse_negatives
from parcelcast.ingest.cells.octobers import with_octobers
from parcelcast.ingest.checks import repeats, totals
from parcelcast.ingest.checks.strangers import check_for_drivers, check_strangers
from parcelcast.ingest.options import Known
from parcelcast.ingest.shapes.layout import ONLY_SITE, Layout, find_layout
from parcelcast.ingest.shapes.timeline import period_named, read_dates
from parcelcast.ingest.sites import refuse_unnamed, spelt_like, with_one_spelling
from parcelcast.ingest.sources import Source, pointing_to_queries

logger = logging.getLogger(__name__)

REASONS_SHOWN = 12


@dataclass(frozen=True)
class Volumes:
    """What one table gave."""

    source: Source
    layout: Layout
    rows: pl.DataFrame
    """`file`, `row`, `site`, `date`, `volume`, `contract_volume`, `customer`, and the unused `label` and `time`."""
    are_months: bool
    description: str
    confirmed: dict[str, Any]
    """What the table proved, to be remembered for its header."""
    ignored: frozenset[str]
    """The names under --ignore that were found among its sites."""

    @property
    def value(self) -> str:
        return "contract_volume" if self.layout.is_contracts_only else "volume"

    @property
    def skipped(self) -> int:
        """Empty cells of a wide table are not rows."""
        return (
            self.layout.skipped
            + self.layout.rows.drop_nulls("volume" if self.layout.is_wide else "file").height
            - self.rows.height
        )


def read_volumes(sources: Sequence[Source], known: Known) -> list[Volumes]:
    """`sources` are the sheets of one file. One of them may be the total of the others."""
    sheets = _named_by_sheet([_read(source, known) for source in sources], known)
    for value in ("volume", "contract_volume"):
        own = [sheet for sheet in sheets if sheet.value == value]
        if own and not own[0].source.options.keep_totals:
            judged = iter(_without_totals(own, known))
            sheets = [next(judged) if sheet.value == value else sheet for sheet in sheets]
    for sheet in sheets:
        options = sheet.source.options
        refuse_unnamed(sheet.rows.filter(pl.col("site").str.starts_with(totals.UNNAMED)))
        if not (options.orders or options.sum_rows or sheet.layout.is_contracts_only):
            repeats.check_details(sheet.rows, sheet.layout.labels, sheet.layout.site_columns)
    if len(sheets) > 1 and not (sources[0].options.orders or sources[0].options.sum_rows):
        repeats.check_sheets([sheet.rows for sheet in sheets if not sheet.layout.is_contracts_only])
    return sheets


def _read(source: Source, known: Known) -> Volumes:
    table, options = source.table, source.options
    with pointing_to_queries(source.whole):
        layout = find_layout(table, options, known.sites)
    if layout.rows.is_empty():
        raise ParcelcastError(f"{table.name} has no volumes under its header. Export it again.")
    rows, ignored = _without_ignored(layout.rows, source)
    are_padded = False
    time: pl.Expr | pl.Series = pl.lit(None, pl.String)
    if "date_text" in rows.columns:
        rows, are_padded = with_octobers(rows, layout.date_header, options.remembered.get("padded_months", False))
        time = times_of_day(rows["date_text"])
    days = read_dates(rows, table, options, known.country)
    customer = pl.col("label").list.first().str.normalize("NFC") if layout.has_customers else pl.lit(None, pl.String)
    rows = rows.select("file", "row", "site", *repeats.FIGURES, "label", date=days.values, time=time, customer=customer)
    rows = rows.drop_nulls("date")
    value = "contract_volume" if layout.is_contracts_only else "volume"
    cells = rows.drop_nulls(value) if layout.is_wide else rows
    rows, mark = parse_numbers(cells, repeats.FIGURES, options, table.grid.delimiter, known.country)
    rows = rows.drop_nulls(value)
    if rows.is_empty():
        raise ParcelcastError(f"{table.name} has no volumes: the column is empty. Name the right one with --volume.")
    if missing := cells.height - rows.height:
        table.grid.leave_out(
            f"{missing:,} empty volume{'s' * (missing > 1)}",
            "unknown, which is not 0",
            "Load 0 for a day with no volume.",
        )

    if rows["site"].has_nulls() and not options.keep_totals:
        cells_beside = pl.col("label").list.join(" ").str.slice(0, 40)
        unnamed = pl.concat_str(
            pl.lit(totals.UNNAMED), cells_beside.replace("", None), separator=", of ", ignore_nulls=True
        )
        rows = rows.with_columns(pl.col("site").fill_null(unnamed))
    rows = with_one_spelling(rows, known.names)
    if not (layout.has_evident_sites or layout.is_contracts_only):
        check_strangers(rows, layout.notes, options, known)
    is_evident = options.kind or options.volume or layout.is_contracts_only or table.with_role("volume")
    if known.grain and source.signature not in known.mappings and not is_evident:
        check_for_drivers(rows, table, known)
    refuse_negatives(rows, repeats.FIGURES)
    found = [layout.description, *[f"dates are {days.order}"] * bool(days.order)]
    found += [f"years are of the {(days.calendar or '').title()} calendar"] * bool(days.calendar)
    found += [f"fiscal years are taken as {options.fiscal_year}"] * bool(options.fiscal_year)
    found += ["the rows of a site and date are added up"] * (options.sum_rows or options.orders)
    confirmed = {"date_order": days.order, "decimal": mark, "padded_months": are_padded}
    return Volumes(source, layout, rows, days.are_months, "; ".join(found), confirmed, frozenset(ignored))


def _without_ignored(rows: pl.DataFrame, source: Source) -> tuple[pl.DataFrame, list[str]]:
    """Also return the names under --ignore that were found among the sites."""
    sites = rows["site"].drop_nulls().unique().to_list() if source.options.ignore else []
    spellings = spelt_like([*source.options.ignore, *sites], ())
    found = {spellings[site] for site in sites}
    ignored = [name for name in source.options.ignore if spellings[name] in found]
    if not ignored:
        return rows, []
    source.table.grid.leave_out(listing(map(repr, ignored), 30), "named by --ignore")
    unwanted = [site for site in sites if spellings[site] in map(spellings.get, ignored)]
    if len(unwanted) == len(sites):
        raise ParcelcastError(f"{source.table.name} has no site left. Check --ignore.")
    return rows.filter(~pl.col("site").is_in(unwanted).fill_null(False)), ignored


def _named_by_sheet(sheets: list[Volumes], known: Known) -> list[Volumes]:
    """A sheet without sites is one, unless the sheets only cut a single series into periods."""
    lone = [sheet for sheet in sheets if _has_no_sites(sheet)]
    dates = [day for sheet in lone for day in sheet.rows["date"].unique()]
    titles = [sheet.source.table.grid.sheet or "" for sheet in lone]
    are_periods = len(set(dates)) == len(dates) and all(map(_is_a_period, titles))
    named = []
    for sheet in sheets:
        grid, site = sheet.source.table.grid, sheet.rows["site"][0]
        # A workspace that already has this sheet's series under another name keeps that name.
        is_same_sheet = sheet.source.options.remembered.get("sheet", grid.sheet) == grid.sheet
        is_stored = len(sheets) == 1 and site in known.sites and is_same_sheet
        is_a_site = grid.sheet in known.sites or (grid.has_siblings and not are_periods and not is_stored)
        if _has_no_sites(sheet) and is_a_site:
            rows = with_one_spelling(sheet.rows.with_columns(site=pl.lit(grid.sheet)), known.names)
            sheet = replace(sheet, rows=rows, description=f"{sheet.description}; the sheet's name is the site")
        elif known.sites and ONLY_SITE not in known.sites and (sheet.rows["site"] == ONLY_SITE).all():
            raise ParcelcastError(
                f"{grid.name} names no site, but the workspace has sites. Add a column, or pass --site."
            )
        elif _has_no_sites(sheet) and not are_periods:
            sheet = replace(sheet, confirmed=sheet.confirmed | {"sheet": grid.sheet})
        named.append(sheet)
    return named


def _has_no_sites(sheet: Volumes) -> bool:
    """A single column of figures is called by its header, which on like sheets names a measure and no site."""
    return not sheet.layout.site_columns and sheet.rows["site"].n_unique() == 1


def _is_a_period(title: str) -> bool:
    return bool(period_named(title) or re.search(r"(?i)^(?:sheet|tabelle|시트|工作表|[qh])? ?\d|(?:19|20)\d\d", title))


def _without_totals(sheets: Sequence[Volumes], known: Known) -> list[Volumes]:
    first = sheets[0]
    rows = pl.concat(sheet.rows for sheet in sheets)
    found = totals.without_totals(rows, first.value, first.layout.is_wide, first.source.options, known)
    by_reason: dict[str, list[str]] = {}
    for number, (what, why) in enumerate(found.reasons.items()):
        by_reason.setdefault(why if number < REASONS_SHOWN else "totals too", []).append(what)
    grid = first.source.table.grid
    for why, things in by_reason.items():
        grid.leave_out(listing(things, 30), why)
    if found.reasons:
        logger.warning(
            "%s: left out %s, as totals. To load them, pass --keep-totals.", grid.name, listing(found.reasons)
        )
    return [
        replace(
            sheet,
            rows=found.kept.filter(file=sheet.source.table.name),
            confirmed=sheet.confirmed | {"totals": found.sums},
        )
        for sheet in sheets
    ]
