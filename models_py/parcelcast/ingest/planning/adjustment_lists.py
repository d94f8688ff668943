"""Read lists of adjustments: a row for each, with its sites, its days, its amount and its reason."""

import polars as pl

from parcelcast.config.sections import AMOUNTS
from parcelcast.errors import ParcelcastError
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.numbers import MISSING, parse_numbers
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.planning.columns import ALL_SITES, NETWORK, find_named_columns, read_scopes, select_texts
from parcelcast.ingest.refusals import quoted, refuse_rows
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.shapes.timeline import read_optional_dates

LABELS = ("reason", "author", "scenario")
SCHEMA = pl.Schema(
    dict.fromkeys(("level", "member"), pl.String())
    | dict.fromkeys(("start_date", "end_date"), pl.Date())
    | {"kind": pl.String(), "amount": pl.Float64()}
    | dict.fromkeys((*LABELS, "forecast_id"), pl.String())
)
_PERCENT_SIGN = r"\s*[%\uff05]$"
_SIGN = r"^[-+\u2212\uff0b\uff0d]"


def read_adjustment_list(table: Table, options: Options, known: Known) -> tuple[pl.DataFrame, str]:
    """Return the rows, as `file`, `row` and `SCHEMA`, and a description of how the table was interpreted."""
    names = ("start", "end", *AMOUNTS, *LABELS)
    columns = find_named_columns(table, names)
    flagged = [column for name in options.date for column in table.find_columns(name)]
    if days := [column for column in flagged or table.columns_with_role("date") if column not in columns.values()]:
        columns["day"] = days[0]
    if not columns.keys() & {"day", "start"}:
        raise ParcelcastError(f"{table.name} does not say which days to adjust. Add a column date, or start and end.")
    if not columns.keys() & set(AMOUNTS):
        raise ParcelcastError(
            f"{table.name} has no column named {', '.join(AMOUNTS[:-1])} or {AMOUNTS[-1]}. Give one of those headers "
            f"to the column of amounts, among {table.labels(table.headers)}."
        )

    rows = select_texts(table, columns, (*names, "day"))
    rows = rows.with_columns(pl.when(~pl.col(name).str.contains(MISSING)).then(name) for name in (*AMOUNTS, "end"))
    is_footnote = pl.coalesce(*table.headers).str.contains(vocabulary.FOOTNOTE)
    rows = rows.filter(~is_footnote | pl.any_horizontal(pl.col(AMOUNTS).is_not_null()))
    if rows.is_empty():
        return SCHEMA.to_frame().with_columns(file=pl.lit(table.name), row=pl.lit(0, pl.UInt32)), "no adjustments"

    rows = read_scopes(rows, table.without(columns.values()), options, known)
    rows = _read_amounts(_read_days(rows, table, options, known), table, options, known)
    rows = rows.with_columns(
        pl.col("level").fill_null(NETWORK), pl.col("member").fill_null(ALL_SITES), forecast_id=pl.lit(None, pl.String)
    )
    return rows.select(*SCHEMA, "file", "row"), f"{rows.height:,} adjustment{'s' * (rows.height > 1)}"


def parse_amounts(rows: pl.DataFrame, table: Table, options: Options, known: Known) -> pl.DataFrame:
    """Parse the column `text` into `amount`, and mark the cells that are percentages, and those that have a sign."""
    text = pl.col("text")
    rows = rows.with_columns(
        amount=text.str.replace(_PERCENT_SIGN, ""),
        is_percentage=text.str.contains(_PERCENT_SIGN),
        has_sign=text.str.contains(_SIGN),
    )
    return parse_numbers(rows, ["amount"], options, table.grid.delimiter, known.country)[0]


def _read_days(rows: pl.DataFrame, table: Table, options: Options, known: Known) -> pl.DataFrame:
    """Add `start_date` and `end_date`. They are parsed together, so that either can show the order of day and month."""
    refuse_rows(
        rows.filter(pl.col("day").is_null() == pl.col("start").is_null()),
        quoted("member"),
        "Each row needs a date, or else a start and an end. Give one or the other",
    )
    texts = (pl.coalesce("start", "day"), pl.coalesce("end", "start", "day"))
    both = pl.concat(rows.select("file", "row", date_text=text) for text in texts)
    dates = read_optional_dates(both, options, known.country, table.grid.uses_1904_dates)
    rows = rows.with_columns(start_date=dates[: rows.height], end_date=dates[rows.height :])
    refuse_rows(
        rows.filter(pl.col("end_date") < pl.col("start_date")),
        pl.format("{} to {}", "start_date", "end_date"),
        "These adjustments end before they start. Correct the dates, or pass --date-order",
    )
    return rows


def _read_amounts(rows: pl.DataFrame, table: Table, options: Options, known: Known) -> pl.DataFrame:
    """Add each row's `kind` and `amount`. A percentage becomes a factor."""
    refuse_rows(
        rows.filter(pl.sum_horizontal(pl.col(AMOUNTS).is_not_null()) != 1),
        pl.format("{} amounts", pl.sum_horizontal(pl.col(AMOUNTS).is_not_null())),
        f"Each row needs exactly one of {', '.join(AMOUNTS)}. Correct these rows",
    )
    kinds = (pl.when(pl.col(name).is_not_null()).then(pl.lit(name)) for name in AMOUNTS)
    rows = parse_amounts(rows.with_columns(kind=pl.coalesce(kinds), text=pl.coalesce(AMOUNTS)), table, options, known)

    kind, amount, is_percentage, has_sign = map(pl.col, ("kind", "amount", "is_percentage", "has_sign"))
    is_addition = kind.is_in(["add", "add_total"])
    # Excel drops the plus sign of +20%, so a bare 20% may mean a fifth more, or a fifth.
    refuse_rows(
        rows.filter(is_percentage, ~has_sign, ~is_addition, (kind != "factor") | (amount < 100)),
        quoted("text"),
        "These percentages could be a change or a share. Write a factor instead: 1.2 for 20% more, 0.2 for a fifth",
    )
    refuse_rows(
        rows.filter(~is_percentage, has_sign, kind == "factor"),
        quoted("text"),
        "A factor has no sign. Write 1.2 or +20% for a fifth more, and 0.8 or -20% for a fifth less",
    )
    factor = (amount / 100 + (has_sign | is_addition).cast(pl.Float64)).round(12)
    rows = rows.with_columns(
        amount=pl.when(is_percentage).then(factor).otherwise(amount),
        kind=pl.when(is_percentage).then(pl.lit("factor")).otherwise(kind),
    )
    refuse_rows(
        rows.filter(amount.is_null() | (~is_addition & (amount < 0))),
        quoted("text"),
        "These amounts are missing, or would make a volume negative. Correct them",
    )
    return rows
