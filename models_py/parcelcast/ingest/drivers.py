"""Files of drivers: numbers that are known ahead, such as promotions and announced shipments."""

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest import vocabulary
from parcelcast.ingest.columns import date_columns, only
from parcelcast.ingest.dates import optional_dates, parse_dates
from parcelcast.ingest.layout import dated_rows, refuse_overflow
from parcelcast.ingest.numbers import MISSING, NUMBER, parse_numbers
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import refuse
from parcelcast.ingest.sites import site_column, tidy_name, with_one_spelling
from parcelcast.ingest.tables import Table

KEY = ["driver", "site", "date", "known_on"]
SCHEMA = pl.Schema(
    {"driver": pl.String(), "site": pl.String(), "date": pl.Date(), "known_on": pl.Date(), "value": pl.Float64()}
)
TRUTH_VALUES = {"true": "1", "false": "0"}


def read_drivers(table: Table, options: Options, known: Known) -> tuple[pl.DataFrame, str]:
    """Return `file`, `row` and `SCHEMA`, and what was understood. An empty cell gives no row."""
    if table.has_dates_across:
        raise ParcelcastError(f"{table.name} has a column for each date. Give drivers a row for each date instead.")
    dated_by = [only(table, "date", table.named(options.date))] if table.named(options.date) else date_columns(table)
    site = site_column(table, options.site, known.sites)
    known_on = next(iter(table.with_role("known_on")), None)
    body = dated_rows(table, dated_by)
    rest = [column for column in table.headers if column not in (*dated_by, site, known_on)]
    refuse_overflow(table, body, rest)
    names = _driver_names(table, [column for column in rest if body[column].count()], known)

    days = parse_dates(body, options.date_order, None)
    if days.are_months and known.grain != "monthly":
        raise ParcelcastError(f"{table.name} has months, and drivers are for days. Give a row for each day.")
    nothing = pl.lit(None, pl.String)
    rows = body.select(
        *("file", "row", *names),
        site=pl.col(site) if site else nothing,
        date=days.values,
        date_text=pl.col(known_on) if known_on else nothing,
    )
    rows = rows.with_columns(known_on=optional_dates(rows, options.date_order or days.order))
    rows = rows.unpivot(list(names), index=["file", "row", *KEY[1:]], variable_name="driver").drop_nulls("value")
    rows = _with_numbers(rows.with_columns(pl.col("driver").replace_strict(names)), table, options, known)
    if rows.is_empty():
        raise ParcelcastError(f"{table.name} has no values under its drivers' headers. Write them like 1 or -2.5.")
    own, shared = rows.drop_nulls("site"), rows.filter(pl.col("site").is_null())
    rows = pl.concat([with_one_spelling(own, known.names), shared]) if own.height else shared

    found = [
        f"dates in {' and '.join(map(table.label, dated_by))}",
        f"sites in {table.label(site)}" if site else "for the whole network",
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
        rows.filter(~value.str.normalize("NFKC").str.contains(f"{NUMBER}|{MISSING}")),
        pl.format("'{}' under '{}'", value.str.slice(0, 40), "driver"),
        "A driver is a number. Write yes and no as 1 and 0, take the column out or, if it holds sites, pass --site",
    )
    marks = options.decimal, None
    return parse_numbers(rows, ["value"], marks, table.grid.delimiter, known.country, signed=True)[0].drop_nulls(
        "value"
    )
