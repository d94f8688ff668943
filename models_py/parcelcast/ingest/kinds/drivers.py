"""Read files of drivers: regressors that are known in advance, such as promotions and announced shipments."""

from dataclasses import replace

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.numbers import NUMBER, is_missing, parse_numbers
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import refuse_rows
from parcelcast.ingest.shapes.columns import find_site_column
from parcelcast.ingest.shapes.date_columns import require_date_columns
from parcelcast.ingest.shapes.layout import refuse_headerless_numbers
from parcelcast.ingest.shapes.rows import select_dated_rows
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.shapes.timeline import read_dates, read_optional_dates
from parcelcast.ingest.sites import tidy_name, unify_site_names

KEY = ["driver", "site", "date", "known_on"]
SCHEMA = pl.Schema(
    {"driver": pl.String(), "site": pl.String(), "date": pl.Date(), "known_on": pl.Date(), "value": pl.Float64()}
)
TRUTH_VALUES = {"true": "1", "false": "0"}


def read_drivers(table: Table, options: Options, known: Known) -> tuple[pl.DataFrame, str]:
    """Return the rows, as `file`, `row` and `SCHEMA`, and a description of how the table was interpreted.

    An empty cell gives no row. A row without a site applies to the whole network.
    """
    if table.has_dates_across:
        raise ParcelcastError(f"{table.name} has a column for each date. Give drivers a row for each date instead.")
    date_columns = require_date_columns(table, options)
    site = find_site_column(table, options.site, known.sites)
    known_on = next(iter(table.columns_with_role("known_on")), None)
    body = select_dated_rows(table, date_columns, options)
    remaining = [column for column in table.headers if column not in (*date_columns.values(), site, known_on)]
    if table.find_columns("ds") and (targets := table.find_columns("y")):
        # Nixtla and Prophet keep the volume beside its drivers. As a driver it would give away the answer.
        table.leave_out(targets, "the volume itself")
        remaining = [column for column in remaining if column not in targets]
    refuse_headerless_numbers(table, body, remaining)
    names = _driver_names(table, [column for column in remaining if body[column].count()], known)
    table.leave_out(
        [column for column in remaining if column not in names and table.headers[column]], "empty, or row numbers"
    )

    null_text = pl.lit(None, pl.String)
    sheet = table.grid.sheet if table.grid.sheet in known.names else None
    body = body.with_columns(site=pl.col(site) if site else pl.lit(sheet, pl.String))
    days = read_dates(body, table, options, known.country)
    if days.are_months and known.grain != "monthly":
        raise ParcelcastError(f"{table.name} has months, and drivers are for days. Give a row for each day.")
    rows = body.select(
        "file", "row", "site", *names, date=days.values, date_text=pl.col(known_on) if known_on else null_text
    )
    same_order = replace(options, remembered={"date_order": days.order})
    rows = rows.with_columns(known_on=read_optional_dates(rows, same_order, known.country))
    rows = rows.unpivot(list(names), index=["file", "row", *KEY[1:]], variable_name="driver").drop_nulls("value")
    rows = _parse_values(rows.with_columns(pl.col("driver").replace_strict(names)), table, options, known)
    if rows.is_empty():
        raise ParcelcastError(f"{table.name} has no values under its drivers' headers. Write them like 1 or -2.5.")
    site_rows, network_rows = rows.drop_nulls("site"), rows.filter(pl.col("site").is_null())
    rows = pl.concat([unify_site_names(site_rows, known.names), network_rows]) if site_rows.height else network_rows

    descriptions = [
        f"dates in {' and '.join(map(table.label, date_columns.values()))}",
        f"sites in {table.label(site)}" if site else f"for {'the site of its name' if sheet else 'the whole network'}",
        f"known on the dates in {table.label(known_on)}" if known_on else "always known",
    ]
    description = f"drivers {listing(map(repr, names.values()))}, {', '.join(descriptions)}"
    return rows.select("file", "row", *SCHEMA), description


def drop_duplicates(rows: pl.DataFrame) -> pl.DataFrame:
    """Drop exact duplicates, and refuse two different values for the same driver, site, date and `known_on`."""
    rows = rows.unique(SCHEMA.names(), keep="first", maintain_order=True)
    refuse_rows(
        rows.filter(pl.len().over(KEY) > 1).sort(KEY, maintain_order=True),
        pl.format("{} at {} on {} is {}", "driver", pl.col("site").fill_null("every site"), "date", "value"),
        "Some drivers have two values for one date. Keep one, or tell revisions apart in a column known_on",
    )
    return rows


def _driver_names(table: Table, columns: list[str], known: Known) -> dict[str, str]:
    """Map each usable column to its driver's name. A driver that is already stored keeps its spelling."""
    spellings = {name.casefold(): name for name in known.drivers}
    headers = {column: tidy_name(table.headers[column]) for column in columns if table.headers[column]}
    names = {
        column: spellings.setdefault(header.casefold(), header)
        for column, header in headers.items()
        if vocabulary.normalise_header(header) not in vocabulary.ROW_NUMBERS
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


def _parse_values(rows: pl.DataFrame, table: Table, options: Options, known: Known) -> pl.DataFrame:
    """Parse the drivers' values, reading true and false as 1 and 0, and drop the missing ones."""
    value = pl.col("value")
    rows = rows.with_columns(value.str.to_lowercase().replace_strict(TRUTH_VALUES, default=value))
    refuse_rows(
        rows.filter(~value.str.normalize("NFKC").str.contains(NUMBER) & ~is_missing(value, options)),
        pl.format("'{}' under '{}'", value.str.slice(0, 40), "driver"),
        "A driver is a number. Write yes and no as 1 and 0, or name the column with --ignore or --site",
    )
    return parse_numbers(rows, ["value"], options, table.grid.delimiter, known.country)[0].drop_nulls("value")
