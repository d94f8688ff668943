"""Give each dated row of a table its volume: by parsing its figure or, in a log, by counting."""

import logging

import polars as pl

from parcelcast.errors import ParcelcastError
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.dates import times_of_day
from parcelcast.ingest.cells.numbers import UNCALCULATED, parse_numbers
from parcelcast.ingest.checks import repeats
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.shapes.long_form import Layout
from parcelcast.ingest.sources import Source

logger = logging.getLogger(__name__)

_NO_TEXT = pl.lit(None, pl.String)


def count_rows(rows: pl.DataFrame, options: Options) -> pl.DataFrame:
    """Count a log's rows for each site and date."""
    counts = rows.group_by(repeats.KEY).agg(
        pl.col("file").first(), pl.col("row").min(), volume=pl.len().cast(pl.Float64)
    )
    day = pl.col("date")
    gaps = counts.group_by("site").agg(gaps=(day.max() - day.min()).dt.total_days() + 1 - pl.len())["gaps"].sum()
    if gaps and not options.orders:
        logger.warning(
            "%s has no row for %s days of its sites, so those are unknown. If they had no volume, pass --orders.",
            *(rows["file"][0], f"{gaps:,}"),
        )
    return counts.sort("row").select(
        *("file", "row", "site", "volume"),
        contract_volume=pl.lit(None, pl.Float64),
        label=pl.lit([], pl.List(pl.String)),
        date="date",
        time=_NO_TEXT,
        customer=_NO_TEXT,
    )


def parse_volumes(rows: pl.DataFrame, layout: Layout, source: Source, known: Known) -> tuple[pl.DataFrame, str | None]:
    """Parse the figures of dated rows and drop the empty ones. Also return the decimal mark, if they prove it."""
    table, options = source.table, source.options
    time = times_of_day(rows["date_text"]) if "date_text" in rows.columns else _NO_TEXT
    customer = pl.col("label").list.first().str.normalize("NFC") if layout.has_customers else _NO_TEXT
    rows = rows.select("file", "row", "site", *repeats.VOLUME_COLUMNS, "label", "date", time=time, customer=customer)
    if table.grid.has_uncalculated_formulas and not options.keep_totals:  # A total's formula needs no result.
        names = pl.concat_list("site", "label").list.eval(pl.element().str.contains(vocabulary.TOTAL_OR_SUBTOTAL))
        rows = rows.with_columns(
            pl.when(names.list.any()).then(pl.col(name).replace(UNCALCULATED, "0")).otherwise(name)
            for name in repeats.VOLUME_COLUMNS
        )
    value_column = "contract_volume" if layout.is_contracts_only else "volume"
    cells = rows.drop_nulls(value_column) if layout.is_wide else rows
    rows, decimal_mark = parse_numbers(cells, repeats.VOLUME_COLUMNS, options, table.grid.delimiter, known.country)
    rows = rows.drop_nulls(value_column)
    if rows.is_empty():
        raise ParcelcastError(f"{table.name} has no volumes: the column is empty. Name the right one with --volume.")
    if missing := cells.height - rows.height:
        what = f"{missing:,} empty volume{'s' * (missing > 1)}"
        table.grid.leave_out(what, "unknown, which is not 0", "Load 0 for a day with no volume.")
    return rows, decimal_mark
