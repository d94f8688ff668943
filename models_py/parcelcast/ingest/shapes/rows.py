"""Which of a table's rows have a date, and whether the others may be left out."""

import polars as pl

from parcelcast.errors import listing
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.numbers import NUMBER
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import quoted, refuse
from parcelcast.ingest.shapes.date_columns import NO_WEEKS, WEEK_OR_QUARTER, DatedBy
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.shapes.timeline import has_parts


def dated_rows(table: Table, dated_by: DatedBy, options: Options) -> pl.DataFrame:
    """The body, with the parts of its dates, and without totals, footnotes and repeated headers.

    Any other row with figures and no date is refused.
    """
    body, columns = table.body.with_columns(**dated_by), list(dated_by.values())
    is_dated = has_parts(body, options)
    dated, undated = body.filter(is_dated), body.filter(~is_dated)
    if undated.is_empty():
        return dated
    undated = undated.with_columns(written=pl.concat_str(columns, separator=" ", ignore_nulls=True))
    doubtful = undated.filter(~_is_harmless(table, columns, dated["row"][-1])) if dated.height else undated
    figures = [column for column in table.headers if column not in columns]
    if not (doubtful.height == 1 and _is_bare_total(doubtful.select(figures), dated)):
        cure = f"These are no dates in {table.labels(columns)}. Write them like 2024-01-31, or check --date"
        are_weeks = dated.is_empty() and doubtful["written"].str.contains(WEEK_OR_QUARTER).any()
        refuse(doubtful, quoted("written"), NO_WEEKS if are_weeks else cure)
    starts = pl.format("row {} ({})", "row", pl.coalesce([*table.headers, pl.lit("")]).str.slice(0, 30))
    places = listing([*undated.head(5).select(starts).to_series(), *range(undated.height - 5)])
    table.grid.leave_out(places, "no date, as in a total or a note", "A row of volumes needs a date.")
    return dated


def _is_harmless(table: Table, dated_by: list[str], last_dated_row: int) -> pl.Expr:
    def any_cell(condition: pl.Expr) -> pl.Expr:
        return pl.any_horizontal(False, condition).fill_null(False)

    day, others = pl.col("written"), pl.col([column for column in table.headers if column not in dated_by])
    is_header = pl.col(dated_by[0]) == table.headers[dated_by[0]]
    is_total = day.str.contains(vocabulary.SUGGESTS_TOTAL) | any_cell(others.str.contains(vocabulary.TOTAL_OR_SUBTOTAL))
    is_footer = (pl.col("row") > last_dated_row) & day.str.contains(r"^\D+$")  # like Average
    return (is_header | is_total | is_footer | ~any_cell(others.str.contains(NUMBER))).fill_null(False)


def _is_bare_total(row: pl.DataFrame, dated: pl.DataFrame) -> bool:
    """Whether a row with no label holds the sum of a column above it. Separators are ignored."""
    filled = [column.name for column in row if column[0]][-3:]
    if not filled or dated.height < 2:
        return False
    digits = pl.col(filled).str.replace_all(r"\D", "").cast(pl.Float64, strict=False)
    sums = zip(dated.select(digits.sum()).row(0), row.select(digits).row(0), strict=True)
    return any(above == own > 0 for above, own in sums if own is not None)
