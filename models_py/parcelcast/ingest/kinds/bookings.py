"""Read lists of bookings: a row for each order, announcement or cancellation, with when it is due and was made.

Rows with the same `KEY` are added up, and a later load replaces their sum, so an export can be loaded again and again.
"""

import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.date_text import is_month
from parcelcast.ingest.cells.dates import has_date_shape, parse_dates
from parcelcast.ingest.cells.numbers import parse_numbers
from parcelcast.ingest.checks.identifiers import find_sign_of_identifiers
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import ask_to_choose, format_flag, quoted, refuse_rows
from parcelcast.ingest.shapes.asking import require_one_column
from parcelcast.ingest.shapes.columns import find_site_column, require_site_column
from parcelcast.ingest.shapes.date_columns import require_date_columns
from parcelcast.ingest.shapes.rows import refuse_split_cells, select_dated_rows
from parcelcast.ingest.shapes.tables import Table, is_numeric
from parcelcast.ingest.shapes.timeline import read_dates, read_optional_dates
from parcelcast.ingest.sites import canonical_spellings, match_known_names, unify_site_names

logger = logging.getLogger(__name__)

DRIVER = "booked"
KEY = ["site", "date", "booked_on", "customer"]
SCHEMA = pl.Schema(
    {"site": pl.String(), "date": pl.Date(), "booked_on": pl.Date(), "customer": pl.String(), "value": pl.Float64()}
)
# A booking that was made longer than this before or after it is due has a mistyped year.
MAX_LEAD_DAYS = 10 * 365


def read_bookings(table: Table, options: Options, known: Known) -> tuple[pl.DataFrame, str]:
    """Return the summed rows, as `file`, `row` and `SCHEMA`, and a description of how the table was interpreted."""
    if table.has_dates_across:
        raise ParcelcastError(f"{table.name} has a column for each date. Give a row for each booking instead.")
    if known.grain == "monthly":
        raise ParcelcastError("Bookings are for days, and this workspace holds monthly totals. Load daily volumes.")
    refuse_split_cells(table)
    booked_on = _find_booked_on_column(table, options)
    date_columns = require_date_columns(table.without([booked_on]), options)
    site, only_site = _find_site(table, options, known)
    customer = next((column for column in table.columns_with_role("customer") if column != site), None)
    body = select_dated_rows(table, date_columns, options)
    others = [column for column in table.headers if column not in (*date_columns.values(), booked_on, site, customer)]
    volume = _find_volume_column(table, body, others, options)
    table.leave_out([column for column in others if column != volume and body[column].count()], "no part of a booking")

    body = body.with_columns(site=pl.col(site) if site else pl.lit(only_site))
    options = _with_shared_date_order(body, booked_on, options, known)
    days = read_dates(body, table, options, known.country)
    if any(map(is_month, table.sample[booked_on])):
        raise ParcelcastError(f"{table.name} has months in {table.label(booked_on)}. Give the day of each booking.")
    if days.are_months:
        raise ParcelcastError(f"{table.name} has months, and bookings are for days. Give the day that each is due.")
    rows = body.select(
        *("file", "row", "site"),
        date=days.values,
        date_text=booked_on,
        customer=customer or pl.lit(None, pl.String),
        value=volume,
    )
    same_order = replace(options, remembered={"date_order": days.order})
    rows = rows.with_columns(booked_on=read_optional_dates(rows, same_order, known.country, table.grid.uses_1904_dates))
    rows, _ = parse_numbers(rows, ["value"], options, table.grid.delimiter, known.country)
    _check_rows(rows, table)
    _check_volume_column(rows, body, table, volume, others, options)
    rows = _unify_customer_names(unify_site_names(_match_sites(rows, table, known), known.names))

    descriptions = [
        f"due on the dates in {' and '.join(map(table.label, date_columns.values()))}",
        f"made on those in {table.label(booked_on)}",
        f"sites in {table.label(site)}" if site else f"for the site {only_site!r}",
        f"volumes in {table.label(volume)}",
        *([f"customers in {table.label(customer)}"] if customer else []),
    ]
    sums = rows.group_by(KEY, maintain_order=True).agg(pl.col("file", "row").first(), pl.col("value").sum().round(9))
    return sums.select("file", "row", *SCHEMA), f"{rows.height:,} bookings, {', '.join(descriptions)}"


def drop_duplicates(rows: pl.DataFrame) -> pl.DataFrame:
    """Count once what several files repeat, and refuse files that disagree."""
    rows = rows.unique(SCHEMA.names(), keep="first", maintain_order=True)
    refuse_rows(
        rows.filter(pl.len().over(KEY) > 1).sort(KEY, maintain_order=True),
        pl.format("{} booked on {} for {} at {}", "value", "booked_on", "date", "site"),
        "These files disagree. Load the later export alone or, if they hold different orders, join them into one file",
    )
    return rows


def warn_of_overlaps(incoming: pl.DataFrame, stored: pl.DataFrame, known: Known) -> None:
    """Warn of stored rows that the new ones might be expected to replace or to join, and do not."""
    if DRIVER in known.drivers and stored.is_empty():
        logger.warning(
            "A driver named %s is loaded already. On the dates that they cover, these bookings replace it.", DRIVER
        )
    left = stored.join(incoming, on=KEY, how="anti", nulls_equal=True).join(incoming, on=KEY[:-1], suffix="_now")
    if doubled := left.filter(pl.col("customer").is_null() != pl.col("customer_now").is_null()).n_unique(KEY[:-1]):
        logger.warning(
            "%d days' bookings are now loaded both with and without a customer, and both count. If they are the same "
            "orders, `undo` both loads, and load one.",
            doubled,
        )


def warn_if_unnamed(tables: Sequence[Table]) -> None:
    """Warn of a table that looks like bookings and is read as volumes, whose stored figures it would overwrite."""
    for table in tables:
        if table.find_columns("booked_on"):
            logger.warning(
                "%s has a column booked_on, and is read as volumes. If it lists bookings, `undo` any load of it, and "
                "pass --kind bookings.",
                table.name,
            )


def _find_booked_on_column(table: Table, options: Options) -> str:
    due = {column for name in options.date for column in table.find_columns(name)}
    keys = {
        column: vocabulary.normalise_header(header) for column, header in table.headers.items() if column not in due
    }
    columns = [column for column, key in keys.items() if key == "bookedon"]
    # Under a header like "booked" there may as well be volumes.
    columns = columns or [
        column
        for column, key in keys.items()
        if key in vocabulary.BOOKED_ON and has_date_shape(table.sample[column]).sum() > table.sample.height / 2
    ]
    if len(columns) != 1:
        raise ParcelcastError(
            f"{table.name} does not show on which day each booking was made. Give that column, among "
            f"{table.labels(columns or table.headers)}, the header booked_on, in the file or with --query."
        )
    return columns[0]


def _find_site(table: Table, options: Options, known: Known) -> tuple[str | None, str | None]:
    """Return the column of sites, or else the one site that the sheet's name or the workspace leaves."""
    if column := find_site_column(table, options.site, known.sites):
        return column, None
    if table.grid.sheet in known.names:
        return None, table.grid.sheet
    if len(known.names) == 1:
        return None, next(iter(known.names))
    return require_site_column(table, options.site, known.sites), None


def _find_volume_column(table: Table, body: pl.DataFrame, columns: Sequence[str], options: Options) -> str:
    flagged = [column for name in options.volume for column in table.find_columns(name)]
    named = table.columns_with_role("volume", columns) or table.columns_with_role("contract", columns)
    numeric = [
        column
        for column in columns
        if is_numeric(body[column])
        and vocabulary.normalise_header(table.headers[column]) not in vocabulary.INDEX_AND_CALENDAR_HEADERS
        and not any(re.search(words, table.headers[column]) for words in (vocabulary.CODE, vocabulary.OTHER_MEASURE))
    ]
    return require_one_column(table, "volume", flagged or named or numeric)


def _with_shared_date_order(body: pl.DataFrame, booked_on: str, options: Options, known: Known) -> Options:
    """Let the days of booking show the order of day and month, in case the due dates cannot."""
    texts = body.select("file", "row", date_text=booked_on).drop_nulls().unique("date_text", maintain_order=True)
    if texts.height and texts["date_text"].str.contains(r"^\d\d?\D").all():
        with suppress(ParcelcastError):
            order = parse_dates(texts, replace(options, timezone="UTC"), known.country).order
            return replace(options, remembered={**options.remembered, "date_order": order})
    return options


def _check_volume_column(
    rows: pl.DataFrame, body: pl.DataFrame, table: Table, volume: str, others: Sequence[str], options: Options
) -> None:
    """Ask if the figures look like the orders' numbers, or if another column says that some are cancelled."""
    name = table.flag_name(volume)
    if not options.volume and (sign := find_sign_of_identifiers(name, rows.select("site", "date", volume="value"))):
        choices = {
            format_flag("volume", name): "if those are volumes after all",
            format_flag("query", "select *, 1 as volume from file"): "if each row is one parcel",
        }
        ask_to_choose(f"{table.name}: {name!r} seems to hold identifiers, since {sign}", choices)
    for column in others:
        cancelled = body.filter(pl.col(column).str.contains(vocabulary.CANCELLED), rows["value"] > 0)
        refuse_rows(
            cancelled,
            quoted(column),
            "These would count as orders, though they seem to be cancelled. Delete the order, or add a row with a "
            f"negative volume. If that is done already, pass {format_flag('ignore', table.flag_name(column))}",
        )


def _match_sites(rows: pl.DataFrame, table: Table, known: Known) -> pl.DataFrame:
    """Spell the sites as the workspace does, and leave out the rows of a total."""
    rows = rows.with_columns(pl.col("site").replace(match_known_names(rows["site"].drop_nulls().unique(), known.names)))
    is_total = (pl.col("site").str.contains(vocabulary.TOTAL) & ~pl.col("site").is_in(list(known.names))).fill_null(
        False
    )
    if 0 < (totals := rows.filter(is_total)).height < rows.height:
        table.grid.leave_out(listing(map(repr, totals["site"].unique(maintain_order=True))), "named as a total")
        return rows.filter(~is_total)
    return rows


def _check_rows(rows: pl.DataFrame, table: Table) -> None:
    if rows.is_empty():
        raise ParcelcastError(f"{table.name} has no bookings under its header.")
    due = pl.format("due on {}", "date")
    refuse_rows(rows.filter(pl.col("booked_on").is_null()), due, "These do not say when they were booked. Fill that in")
    refuse_rows(rows.filter(pl.col("value").is_null()), due, "These bookings have no volume. Fill it in, or write 0")
    lead_days = (pl.col("date") - pl.col("booked_on")).dt.total_days()
    both_dates = pl.format("due on {}, booked on {}", "date", "booked_on")
    refuse_rows(rows.filter(lead_days.abs() > MAX_LEAD_DAYS), both_dates, "These dates are years apart. Correct them")
    if (late := rows.filter(lead_days < 0)).height > rows.height / 2 and rows.filter(lead_days > 0).is_empty():
        refuse_rows(late, both_dates, "No booking was made before it was due. Check that the columns are not swapped")


def _unify_customer_names(rows: pl.DataFrame) -> pl.DataFrame:
    names = canonical_spellings(rows["customer"].drop_nulls().unique(maintain_order=True), ())
    return rows.with_columns(pl.col("customer").replace(names))
