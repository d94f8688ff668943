"""Leave out the sites that --ignore names, without losing sight of the totals that they are part of."""

from contextlib import suppress

import numpy as np
import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest.cells.numbers import parse_numbers
from parcelcast.ingest.checks.possible_totals import ask_about_totals
from parcelcast.ingest.checks.repeats import KEY
from parcelcast.ingest.checks.sums import PLAUSIBLE_BITS, describe_sum, find_sums, pivot_to_matrix
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.shapes.long_form import Layout
from parcelcast.ingest.shapes.tables import is_numeric
from parcelcast.ingest.shapes.timeline import read_dates
from parcelcast.ingest.sites import canonical_spellings
from parcelcast.ingest.sources import Source


def drop_ignored_sites(rows: pl.DataFrame, source: Source) -> tuple[pl.DataFrame, list[str]]:
    """Drop the sites that --ignore names, and also return the names that matched."""
    sites = rows["site"].drop_nulls().unique().to_list() if source.options.ignore else []
    spellings = canonical_spellings([*source.options.ignore, *sites], ())
    found = {spellings[site] for site in sites}
    ignored = [name for name in source.options.ignore if spellings[name] in found]
    if not ignored:
        return rows, []
    source.table.grid.leave_out(listing(map(repr, ignored), 30), "named by --ignore")
    unwanted = [site for site in sites if spellings[site] in map(spellings.get, ignored)]
    if len(unwanted) == len(sites):
        raise ParcelcastError(f"{source.table.name} has no site left. Check --ignore.")
    return rows.filter(~pl.col("site").is_in(unwanted).fill_null(False)), ignored


def read_ignored_series(source: Source, layout: Layout, kept: pl.DataFrame, known: Known) -> list[pl.DataFrame]:
    """Return the `site`, `date` and `volume` of the ignored sites and columns, as far as they can be read."""
    table, options = source.full_table, source.options
    if not options.ignore or options.count or layout.is_contracts_only:
        return []
    frames = []
    if layout.is_wide and not layout.site_columns:
        dated = table.body.join(kept.select("row", "date").unique("row"), on="row")
        for column in (c for c in table.headers if c not in source.table.headers and is_numeric(dated[c])):
            frames.append(dated.select("file", "row", "date", site=pl.lit(table.flag_name(column)), volume=column))
    if (rows := layout.rows.filter(pl.col("site").is_in(list(options.ignore)))).height:
        with suppress(ParcelcastError):
            frames.append(rows.with_columns(date=read_dates(rows, source.table, options, known.country).values))
    series = []
    for rows in frames:
        with suppress(ParcelcastError):  # What cannot be read may be the very reason for --ignore.
            numbers, _ = parse_numbers(rows, ["volume"], options, table.grid.delimiter, known.country)
            series.append(numbers.select(*KEY, "volume").drop_nulls().filter(pl.col("volume") >= 0))
    return series


def check_totals_of_ignored(kept: pl.DataFrame, ignored: pl.DataFrame, options: Options, known: Known) -> None:
    """Ask about a new series that is the sum of an ignored one and of others that are loaded."""
    days = pl.concat([kept.select(ignored.columns), ignored]).group_by(KEY, maintain_order=True).agg(pl.sum("volume"))
    names, values = pivot_to_matrix(days, "site", ["date"], "volume")
    loaded, suspects = set(kept["site"].unique()), {}
    for match in find_sums(values, np.zeros(len(names), dtype=bool)):
        site, parts = names[match.total], {names[part] for part in match.parts}
        is_new = site in loaded and site not in (*options.keep, *known.sites)
        is_likely = match.evidence >= PLAUSIBLE_BITS and not match.has_fixed_proportions
        if is_new and is_likely and parts & loaded and parts - loaded:
            suspects[site] = f"{describe_sum(match, names)}, some of which --ignore leaves out"
    ask_about_totals(kept["file"][0], suspects)
