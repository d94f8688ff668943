"""Select the rows of a table that have a date, and check that the others can safely be left out."""

from collections.abc import Collection

import polars as pl

from parcelcast.errors import listing
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.numbers import NUMBER
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import quoted, refuse_rows
from parcelcast.ingest.shapes.date_columns import WEEK_OR_QUARTER, WEEKLY_TOTALS_ADVICE, DateColumns
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.shapes.timeline import has_date_parts

MAX_ROWS_SHOWN = 5
# An unlabelled total is looked for in this many of a row's last non-empty cells.
TOTAL_COLUMNS_CHECKED = 3


def select_dated_rows(table: Table, date_columns: DateColumns, options: Options) -> pl.DataFrame:
    """Return the rows that have a date, with a column for each part of it.

    Totals, footnotes and repeated headers are left out. Any other row with numbers and no date is refused.
    """
    body, columns = table.body.with_columns(**date_columns), list(date_columns.values())
    is_dated = has_date_parts(body, options)
    dated, undated = body.filter(is_dated), body.filter(~is_dated)
    if undated.is_empty():
        return dated
    undated = undated.with_columns(written=pl.concat_str(columns, separator=" ", ignore_nulls=True))
    unexplained = undated.filter(~_is_harmless(table, columns, dated["row"][-1])) if dated.height else undated
    other_columns = [column for column in table.headers if column not in columns]
    if not (unexplained.height == 1 and _is_unlabelled_total(unexplained.select(other_columns), dated)):
        advice = f"These are no dates in {table.labels(columns)}. Write them like 2024-01-31, or check --date"
        are_weeks = dated.is_empty() and unexplained["written"].str.contains(WEEK_OR_QUARTER).any()
        refuse_rows(unexplained, quoted("written"), WEEKLY_TOTALS_ADVICE if are_weeks else advice)
    row_description = pl.format("row {} ({})", "row", pl.coalesce([*table.headers, pl.lit("")]).str.slice(0, 30))
    described = undated.head(MAX_ROWS_SHOWN).select(row_description).to_series()
    # `listing` only counts the items past those that it shows, so placeholders will do for the rest.
    left_out = listing([*described, *range(undated.height - MAX_ROWS_SHOWN)], MAX_ROWS_SHOWN)
    table.grid.leave_out(left_out, "no date, as in a total or a note", "A row of volumes needs a date.")
    return dated


def refuse_split_cells(table: Table, figures: Collection[str] = (), texts: Collection[str] = ()) -> None:
    """Refuse the rows of a CSV file in which an unquoted comma, as in 1,200, has pushed the later cells to the right.

    Such a row runs past the header, or has a few bare digits in one of the `texts` that follows one of the `figures`.
    """
    if table.grid.delimiter != ",":
        return
    advice = "These rows seem to have a comma inside a cell. Put quotes around it, or write 1200 and 1.2"
    last_named = max((int(column) for column, header in table.headers.items() if header), default=0)
    for column in (column for column in table.headers if int(column) > last_named):
        refuse_rows(table.body.drop_nulls(column), quoted(column), advice)
    for column in figures:
        if (following := str(int(column) + 1)) in texts:
            is_split = pl.concat_str(column, following, separator=",").str.contains(r"^[-+]?\d{1,3},\d{1,3} ?%?$")
            refuse_rows(table.body.filter(is_split), pl.format("{},{}", column, following), advice)


def _is_harmless(table: Table, date_columns: list[str], last_dated_row: int) -> pl.Expr:
    """Tell which undated rows are repeated headers, totals or footers, or have no numbers."""

    def any_cell(condition: pl.Expr) -> pl.Expr:
        return pl.any_horizontal(False, condition).fill_null(False)

    date_text = pl.col("written")
    other_cells = pl.col([column for column in table.headers if column not in date_columns])
    is_header = pl.col(date_columns[0]) == table.headers[date_columns[0]]
    is_total = date_text.str.contains(vocabulary.SUGGESTS_TOTAL) | any_cell(
        other_cells.str.contains(vocabulary.TOTAL_OR_SUBTOTAL)
    )
    is_footer = (pl.col("row") > last_dated_row) & date_text.str.contains(r"^\D+$")  # For example, "Average".
    return (is_header | is_total | is_footer | ~any_cell(other_cells.str.contains(NUMBER))).fill_null(False)


def _is_unlabelled_total(row: pl.DataFrame, dated: pl.DataFrame) -> bool:
    """Tell whether a row without a label holds the sum of a column above it. Separators are ignored."""
    filled = [column.name for column in row if column[0]][-TOTAL_COLUMNS_CHECKED:]
    if not filled or dated.height < 2:
        return False
    digits = pl.col(filled).str.replace_all(r"\D", "").cast(pl.Float64, strict=False)
    sums = zip(dated.select(digits.sum()).row(0), row.select(digits).row(0), strict=True)
    return any(column_sum == value > 0 for column_sum, value in sums if value is not None)
