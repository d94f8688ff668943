"""Files of drivers: numbers that are known ahead, such as promotions and announced shipments."""

from dataclasses import replace

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.numbers import NUMBER, is_missing, parse_numbers
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import refuse
from parcelcast.ingest.shapes.columns import site_column
from parcelcast.ingest.shapes.date_columns import require_dates
from parcelcast.ingest.shapes.layout import refuse_overflow
from parcelcast.ingest.shapes.rows import dated_rows
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.shapes.timeline import optional_dates, read_dates
from parcelcast.ingest.sites import tidy_name, with_one_spelling

KEY = ["driver", "site", "date", "known_on"]
SCHEMA = pl.Schema(
    {"driver": pl.String(), "site": pl.String(), "date": pl.Date(), "known_on": pl.Date(), "value": pl.Float64()}
)
TRUTH_VALUES = {"true": "1", "false": "0"}


def read_drivers(table: Table, options: Options, known: Known) -> tuple[pl.DataFrame, str]:
    """Return `file`, `row` and `SCHEMA`, and what was understood. An empty cell gives no row."""
    if table.has_dates_across:
        raise ParcelcastError(f"{table.name} has a column for each date. Give drivers a row for each date instead.")
    dated_by = require_dates(table, options)
    site = site_column(table, options.site, known.sites)
    known_on = next(iter(table.with_role("known_on")), None)
    body = dated_rows(table, dated_by, options)
    rest = [column for column in table.headers if column not in (*dated_by.values(), site, known_on)]
    refuse_overflow(table, body, rest)
    names = _driver_names(table, [column for column in rest if body[column].count()], known)
    table.leave_out(
        [column for column in rest if column not in names and table.headers[column]], "empty, or row numbers"
    )

    nothing = pl.lit(None, pl.String)
    sheet = table.grid.sheet if table.grid.sheet in known.names else None
    body = body.with_columns(site=pl.col(site) if site else pl.lit(sheet, pl.String))
    days = read_dates(body, table, options, known.country)
    if days.are_months and known.grain != "monthly":
        raise ParcelcastError(f"{table.name} has months, and drivers are for days. Give a row for each day.")
    rows = body.select(
        "file", "row", "site", *names, date=days.values, date_text=pl.col(known_on) if known_on else nothing
    )
    same_order = replace(options, remembered={"date_order": days.order})
    rows = rows.with_columns(known_on=optional_dates(rows, same_order, known.country))
    rows = rows.unpivot(list(names), index=["file", "row", *KEY[1:]], variable_name="driver").drop_nulls("value")
    rows = _with_numbers(rows.with_columns(pl.col("driver").replace_strict(names)), table, options, known)
    if rows.is_empty():
        raise ParcelcastError(f"{table.name} has no values under its drivers' headers. Write them like 1 or -2.5.")
    own, shared = rows.drop_nulls("site"), rows.filter(pl.col("site").is_null())
    rows = pl.concat([with_one_spelling(own, known.names), shared]) if own.height else shared

    found = [
        f"dates in {' and '.join(map(table.label, dated_by.values()))}",
        f"sites in {table.label(site)}" if site else f"for {'the site of its name' if sheet else 'the whole network'}",
        f"known on the dates in {table.label(known_on)}" if known_on else "always known",
    ]
    return rows.select("file", "row", *SCHEMA), f"drivers {listing(map(repr, names.values()))}, {', '.join(found)}"


def without_repeats(rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.unique(SCHEMA.names(), keep="first", maintain_order=True)
    refuse(
        rows.filter(pl.len().over(KEY) > 1).sort(KEY, maintain_order=True),
        pl.format("{} at {} on {} is {}", "driver", pl.col("site").fill_null("every site"), "date", "value"),
        "Some drivers have two values for one date. Keep one, or tell revisions apart in a column known_on",
    )
    return rows


def _driver_names(table: Table, columns: list[str], known: Known) -> dict[str, str]:
    """Each column's driver. One that is already stored keeps its spelling."""
    spellings = {name.casefold(): name for name in known.drivers}
    headers = {column: tidy_name(table.headers[column]) for column in columns if table.headers[column]}
    names = {
        column: spellings.setdefault(header.casefold(), header)
        for column, header in headers.items()
        if vocabulary.key(header) not in vocabulary.ROW_NUMBERS
    }
    if not names:
        raise ParcelcastError(f"{table.name} has no driver. Add a column of numbers, with its name as the header.")
    if len(set(names.values())) < len(names):
        raise ParcelcastError(f"{table.name} has two drivers of one name, among {table.labels(names)}. Rename one.")
    if sites := [column for column, name in names.items() if name in known.sites]:
        raise ParcelcastError(
            f"{table.name}: {table.labels(sites)} would be drivers, but sites have those names. Give the file a "
            "column for the site and a column for each driver."
        )
    return names


def _with_numbers(rows: pl.DataFrame, table: Table, options: Options, known: Known) -> pl.DataFrame:
    value = pl.col("value")
    rows = rows.with_columns(value.str.to_lowercase().replace_strict(TRUTH_VALUES, default=value))
    refuse(
        rows.filter(~value.str.normalize("NFKC").str.contains(NUMBER) & ~is_missing(value, options)),
        pl.format("'{}' under '{}'", value.str.slice(0, 40), "driver"),
        "A driver is a number. Write yes and no as 1 and 0, or name the column with --ignore or --site",
    )
    return parse_numbers(rows, ["value"], options, table.grid.delimiter, known.country)[0].drop_nulls("value")
