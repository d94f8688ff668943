"""Files of sites' capacities."""

import polars as pl

from parcelcast.errors import ParcelcastError
from parcelcast.ingest.cells.numbers import NUMBER, parse_numbers, refuse_negatives
from parcelcast.ingest.cells.vocabulary import TOTAL
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import quoted, refuse
from parcelcast.ingest.shapes.columns import require_site_column
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.shapes.timeline import optional_dates
from parcelcast.ingest.sites import with_one_spelling

FIGURES = ("capacity", "parcels_per_shift")
SCHEMA = pl.Schema({"site": pl.String(), "date": pl.Date(), **dict.fromkeys(FIGURES, pl.Float64())})


def holds_capacities(table: Table, options: Options) -> bool:
    if options.kind:
        return options.kind == "capacities"
    has_volumes = table.with_role("volume") or table.with_role("contract") or options.volume
    return any(table.with_role(figure) for figure in FIGURES) and not has_volumes


def read_capacities(table: Table, options: Options, known: Known) -> pl.DataFrame:
    """A row without a date is the site's standing capacity, and one with a date takes its place on that day."""
    site = require_site_column(table, options.site, known.sites)
    if not any(table.with_role(figure) for figure in FIGURES):
        raise ParcelcastError(f"{table.name} has no column named {' or '.join(FIGURES)}. Rename one, or use --query.")
    columns = {name: table.with_role(role) for name, role in {"date_text": "date", **{f: f for f in FIGURES}}.items()}
    texts = {name: pl.col(found[0]) if found else pl.lit(None, pl.String) for name, found in columns.items()}
    used = {site, *(found[0] for found in columns.values() if found)}
    table.leave_out([c for c in table.headers if c not in used and table.body[c].count()], "no capacity")
    rows = table.body.select("file", "row", site=site, **texts)
    has_figures = pl.any_horizontal(pl.col(FIGURES).str.contains(NUMBER)).fill_null(False)
    rows = rows.filter(has_figures | (pl.col("site").is_not_null() & pl.any_horizontal(pl.col(FIGURES).is_not_null())))
    if rows.filter(has_figures).is_empty():
        raise ParcelcastError(f"{table.name} has no capacities under its header. Write them like 120000.")
    rows, _ = parse_numbers(rows, FIGURES, options, table.grid.delimiter, known.country)
    refuse_negatives(rows, FIGURES)

    rows = with_one_spelling(rows.with_columns(date=optional_dates(rows, options, known.country)), known.names)
    if not options.keep_totals:
        is_total = pl.col("site").str.contains(TOTAL) & ~pl.col("site").is_in(list(known.sites))
        for name in rows.filter(is_total)["site"].unique(maintain_order=True):
            table.grid.leave_out(repr(name), "named as a total")
        rows = rows.filter(~is_total)
    rows = rows.unique(SCHEMA.names(), keep="first", maintain_order=True)
    refuse(rows.filter(pl.len().over("site", "date") > 1), quoted("site"), "Some sites have two capacities. Keep one")
    refuse(rows.filter(parcels_per_shift=0), quoted("site"), "A shift must handle more than 0 parcels. Correct these")
    return rows.select("file", "row", *SCHEMA)
