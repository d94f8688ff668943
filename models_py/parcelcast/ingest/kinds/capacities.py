"""Read files of site capacities."""

import polars as pl

from parcelcast.errors import ParcelcastError
from parcelcast.ingest.cells.numbers import NUMBER, parse_numbers, refuse_negatives
from parcelcast.ingest.cells.vocabulary import TOTAL
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import quoted, refuse_rows
from parcelcast.ingest.shapes.columns import require_site_column
from parcelcast.ingest.shapes.layout import refuse_headerless_numbers
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.shapes.timeline import read_optional_dates
from parcelcast.ingest.sites import unify_site_names

MEASURES = ("capacity", "parcels_per_shift")
SCHEMA = pl.Schema({"site": pl.String(), "date": pl.Date(), **dict.fromkeys(MEASURES, pl.Float64())})


def holds_capacities(table: Table, options: Options) -> bool:
    """Tell whether a table holds capacities: because --kind says so, or because it names them and no volumes."""
    if options.kind:
        return options.kind == "capacities"
    has_volumes = table.columns_with_role("volume") or table.columns_with_role("contract") or options.volume
    return any(table.columns_with_role(measure) for measure in MEASURES) and not has_volumes


def read_capacities(table: Table, options: Options, known: Known) -> pl.DataFrame:
    """Read a table of capacities.

    A row without a date is the site's standing capacity, and a row with one overrides it on that day.
    """
    site = require_site_column(table, options.site, known.sites)
    if not any(table.columns_with_role(measure) for measure in MEASURES):
        raise ParcelcastError(f"{table.name} has no column named {' or '.join(MEASURES)}. Rename one, or use --query.")
    columns = {"date_text": table.columns_with_role("date")} | {
        measure: table.columns_with_role(measure) for measure in MEASURES
    }
    refuse_headerless_numbers(table, table.body, list(table.headers) if table.grid.delimiter == "," else [])
    texts = {name: pl.col(matches[0]) if matches else pl.lit(None, pl.String) for name, matches in columns.items()}
    used = {site, *(matches[0] for matches in columns.values() if matches)}
    table.leave_out([c for c in table.headers if c not in used and table.body[c].count()], "no capacity")
    rows = table.body.select("file", "row", site=site, **texts)
    has_numbers = pl.any_horizontal(pl.col(MEASURES).str.contains(NUMBER)).fill_null(False)
    rows = rows.filter(has_numbers | (pl.col("site").is_not_null() & pl.any_horizontal(pl.col(MEASURES).is_not_null())))
    if rows.filter(has_numbers).is_empty():
        raise ParcelcastError(f"{table.name} has no capacities under its header. Write them like 120000.")
    rows, _ = parse_numbers(rows, MEASURES, options, table.grid.delimiter, known.country)
    refuse_negatives(rows, MEASURES)

    rows = unify_site_names(rows.with_columns(date=read_optional_dates(rows, options, known.country)), known.names)
    if not options.keep_totals:
        is_total = pl.col("site").str.contains(TOTAL) & ~pl.col("site").is_in(list(known.sites))
        for name in rows.filter(is_total)["site"].unique(maintain_order=True):
            table.grid.leave_out(repr(name), "named as a total")
        rows = rows.filter(~is_total)
    rows = rows.unique(SCHEMA.names(), keep="first", maintain_order=True)
    refuse_rows(
        rows.filter(pl.len().over("site", "date") > 1), quoted("site"), "Some sites have two capacities. Keep one"
    )
    refuse_rows(
        rows.filter(parcels_per_shift=0), quoted("site"), "A shift must handle more than 0 parcels. Correct these"
    )
    return rows.select("file", "row", *SCHEMA)
