"""Find the sites of a log, which has a row for each item and no column of volumes."""

import re

import polars as pl

from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.dates import strip_times
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import ask_to_choose, format_flag
from parcelcast.ingest.shapes.asking import require_one_column
from parcelcast.ingest.shapes.columns import could_hold_data
from parcelcast.ingest.shapes.hours import holds_times
from parcelcast.ingest.shapes.tables import Table, is_numeric
from parcelcast.ingest.shapes.timeline import DATE_PART_COLUMNS

ROWS_SAMPLED = 20_000
# A site has at least this many rows on average. A column with fewer for each value identifies the items.
MIN_ROWS_PER_SITE = 2
# The same holds of a column in which most values occur on only one date, like the receipts of a till.
MIN_RECURRING_SHARE = 0.5
MAX_CHOICES_SHOWN = 6


def find_log_sites(
    table: Table, body: pl.DataFrame, columns: list[str], options: Options, known_sites: frozenset[str]
) -> list[str]:
    """Return the columns that name a log's sites, and ask if several could. A log of one site may have none."""
    if options.site:
        return [require_one_column(table, "site", table.find_columns(name)) for name in options.site]
    if named := table.columns_with_role("site", columns):
        return [require_one_column(table, "site", named)]
    sample = body if body.height <= ROWS_SAMPLED else body.sample(ROWS_SAMPLED, seed=0)
    if familiar := [column for column in columns if sample[column].is_in(list(known_sites)).sum() > sample.height / 2]:
        return [require_one_column(table, "site", familiar)]
    candidates = [column for column in columns if _could_name_sites(table, sample, column)]
    candidates = [column for column in candidates if sample[column].n_unique() > 1] or candidates
    names = [table.flag_name(column) for column in candidates]
    if len(names) > 1 or any(
        is_numeric(sample[column]) or re.search(vocabulary.IDENTIFIER, table.headers[column]) for column in candidates
    ):
        choices = {format_flag("site", name): "if those are the sites" for name in names[:MAX_CHOICES_SHOWN]}
        choices[format_flag("ignore", *names)] = "if the whole log is one site's"
        ask_to_choose(f"{table.name} does not show which column has the sites", choices)
    return candidates


def _could_name_sites(table: Table, sample: pl.DataFrame, column: str) -> bool:
    cells = sample[column].drop_nulls()
    if not len(cells) or not could_hold_data(table, sample, column) or holds_times(table, sample, column):
        return False
    is_a_measure = is_numeric(cells) and (
        not cells.str.contains(r"^\d+$").all() or vocabulary.header_role(table.headers[column]) == "volume"
    )
    parts = [part for part in DATE_PART_COLUMNS if part in sample.columns]
    days = sample.select(column, day=strip_times(sample.select(pl.concat_str(parts, separator=" ")).to_series()))
    dates_by_value = days.group_by(column).agg(pl.col("day").n_unique())["day"]
    recurs = days["day"].n_unique() < 3 or (dates_by_value > 1).sum() >= MIN_RECURRING_SHARE * len(dates_by_value)
    return not is_a_measure and recurs and len(cells) >= MIN_ROWS_PER_SITE * cells.n_unique()
