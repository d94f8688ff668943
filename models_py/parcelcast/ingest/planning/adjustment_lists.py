"""Read lists of adjustments: a row for each, with its sites, its days, its amount and its reason."""

import re

import polars as pl

from parcelcast.config.sections import AMOUNTS
from parcelcast.errors import ParcelcastError
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.date_text import is_date, is_month
from parcelcast.ingest.cells.numbers import MISSING, parse_numbers
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.planning.columns import (
    ALL_SITES,
    NETWORK,
    drop_remarks,
    find_named_columns,
    read_scopes,
    refuse_possible_thousands,
    select_texts,
)
from parcelcast.ingest.refusals import quoted, refuse_rows
from parcelcast.ingest.shapes.rows import refuse_split_cells
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.shapes.timeline import read_optional_dates

LABELS = ("reason", "author", "scenario")
SCHEMA = pl.Schema(
    dict.fromkeys(("level", "member"), pl.String())
    | dict.fromkeys(("start_date", "end_date"), pl.Date())
    | {"kind": pl.String(), "amount": pl.Float64()}
    | dict.fromkeys((*LABELS, "forecast_id"), pl.String())
)
# A larger factor is a percentage that lacks its sign, or a decimal comma that was read as thousands.
MAX_FACTOR = 50
MAX_YEARS_AHEAD = 10
_PERCENT_SIGN = r"\s*[%\uff05]$"
_SIGN = r"^[-+]"
_SAYS_PERCENT = r"(?i)[%\uff05]|percent|pct|증감률"
_DATE_RANGE = r"^(.*\d.*?)(?:\s*[~\u2013\u2014\uff5e]\s*|\s+(?:-|to|bis|until)\s+)(.*\d.*)$"


def read_adjustment_list(table: Table, options: Options, known: Known) -> tuple[pl.DataFrame, str]:
    """Return the rows, as `file`, `row` and `SCHEMA`, and a description of how the table was interpreted."""
    columns = _find_columns(table, options)
    amount_columns = {name: columns[name] for name in AMOUNTS if name in columns}
    refuse_split_cells(table, amount_columns.values(), [columns[name] for name in LABELS if name in columns])
    rows = select_texts(table, columns, ("day", "start", "end", *AMOUNTS, *LABELS))
    rows = rows.with_columns(pl.when(~pl.col(name).str.contains(MISSING)).then(name) for name in (*AMOUNTS, "end"))
    for name, column in amount_columns.items():
        if re.search(_SAYS_PERCENT, table.headers[column]):
            rows = rows.with_columns(pl.col(name).str.replace(_PERCENT_SIGN, "") + "%")
    rows = drop_remarks(rows, table, ("day", "start", *AMOUNTS), is_kept=pl.lit(False))
    is_total = pl.any_horizontal(pl.col(list(table.headers)).str.contains(vocabulary.TOTAL)).fill_null(False)
    is_total &= ~pl.coalesce("day", "start").str.contains(r"\d").fill_null(False)
    for number in rows.filter(is_total)["row"]:
        table.grid.leave_out(f"row {number}", "a total")
    rows = rows.filter(~is_total)
    if rows.is_empty():
        return SCHEMA.to_frame().with_columns(file=pl.lit(table.name), row=pl.lit(0, pl.UInt32)), "no adjustments"

    rows = read_scopes(rows, table.without(columns.values()), options, known)
    rows = _read_amounts(_read_days(rows, table, options, known), table, options, known)
    rows = rows.with_columns(
        pl.col("level").fill_null(NETWORK), pl.col("member").fill_null(ALL_SITES), forecast_id=pl.lit(None, pl.String)
    )
    return rows.select(*SCHEMA, "file", "row"), f"{rows.height:,} adjustment{'s' * (rows.height > 1)}"


def _find_columns(table: Table, options: Options) -> dict[str, str]:
    """Return the columns of days, amounts and labels, and refuse a table that lacks the first two."""
    columns = find_named_columns(table, ("start", "end", *AMOUNTS, *LABELS))
    flagged = [column for name in options.date for column in table.find_columns(name)]
    dated = [c for c in table.headers if c not in columns.values() and any(map(is_date, table.sample[c]))]
    days = [column for column in flagged or table.columns_with_role("date") if column not in columns.values()]
    if days := days or (dated if len(dated) == 1 and "start" not in columns else []):
        columns["day"] = days[0]
    if not columns.keys() & {"day", "start"}:
        raise ParcelcastError(f"{table.name} does not say which days to adjust. Add a column date, or start and end.")
    if "end" not in columns and (unread := [column for column in dated if column not in columns.values()]):
        raise ParcelcastError(
            f"{table.name} has more dates in {table.labels(unread)}. If they are the last days of the adjustments, "
            "give them the header end. Otherwise leave them out with --ignore."
        )
    if not columns.keys() & set(AMOUNTS):
        # A plain figure under a header like "change" could be any of the amounts, but a percentage is a factor.
        change = find_named_columns(table, ["change"]).get("change")
        if change is None or not _holds_percentages(table, change):
            raise ParcelcastError(
                f"{table.name} has no column named {', '.join(AMOUNTS[:-1])} or {AMOUNTS[-1]}. Give one of those "
                f"headers to the column of amounts, among {table.labels(table.headers)}."
            )
        is_a_rise = re.search("(?i)change|uplift|증감|änderung", table.headers[change])
        columns["add" if is_a_rise else "factor"] = change
    return columns


def _holds_percentages(table: Table, column: str) -> bool:
    figures = table.body[column].filter(table.body[column].str.contains(r"\d"))
    return bool(re.search(_SAYS_PERCENT, table.headers[column])) or figures.str.contains(_PERCENT_SIGN).all()


def parse_amounts(rows: pl.DataFrame, table: Table, options: Options, known: Known) -> pl.DataFrame:
    """Parse the column `text` into `amount`, and mark the cells that are percentages, and those that have a sign."""
    # People type an apostrophe to keep Excel from dropping the plus, and word processors turn a minus into a dash.
    text = pl.col("text").str.normalize("NFKC").str.strip_prefix("'")
    text = text.str.replace(r"^[-\u2010-\u2015\u2212]\s*([\d.,])", "-$1").str.replace(r"^\+\s+", "+")
    text = text.str.replace(r"^\((.+)\)$", "-$1")
    rows = rows.with_columns(
        amount=text.str.replace(_PERCENT_SIGN, ""),
        is_percentage=text.str.contains(_PERCENT_SIGN),
        has_sign=text.str.contains(_SIGN),
    )
    return parse_numbers(rows, ["amount"], options, table.grid.delimiter, known.country)[0]


def _read_days(rows: pl.DataFrame, table: Table, options: Options, known: Known) -> pl.DataFrame:
    """Add `start_date` and `end_date`. They are parsed together, so that either can show the order of day and month."""
    is_range = pl.col("day").str.contains(_DATE_RANGE) & pl.col("start").is_null() & pl.col("end").is_null()
    rows = rows.with_columns(
        pl.when(is_range).then(pl.col("day").str.extract(_DATE_RANGE, group)).otherwise(name).alias(name)
        for group, name in ((1, "day"), (2, "end"))
    )
    refuse_rows(
        rows.filter(pl.col("day").is_null() == pl.col("start").is_null()),
        quoted("member"),
        "Each row needs a date, or else a start and an end. Give one or the other",
    )
    texts = (pl.coalesce("start", "day"), pl.coalesce("end", "start", "day"))
    both = pl.concat(rows.select("file", "row", date_text=text) for text in texts)
    is_a_month = pl.Series(map(is_month, both["date_text"]), dtype=pl.Boolean)
    refuse_rows(
        both.filter(is_a_month, ~pl.col("date_text").str.contains(r"\d{4}")).unique(maintain_order=True),
        quoted("date_text"),
        "These could be days without a year, or months. Write them like 2024-09-16, or 2024-09 for the month",
    )
    dates = read_optional_dates(both, options, known.country, table.grid.uses_1904_dates)
    last_days = dates.dt.month_end().zip_with(is_a_month, dates)
    rows = rows.with_columns(start_date=dates[: rows.height], end_date=last_days[rows.height :])
    if known.span:
        refuse_rows(
            rows.filter(pl.col("start_date").dt.year() > known.span[1].year + MAX_YEARS_AHEAD),
            pl.col("start_date"),
            f"These dates are many years after the last volumes, of {known.span[1]}. Look for a mistyped year",
        )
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
    rows = rows.with_columns(pl.col("factor").str.replace_all(r"(?i)^[x\u00d7*]\s*|\s*[x\u00d7]$", ""))
    rows = parse_amounts(rows.with_columns(kind=pl.coalesce(kinds), text=pl.coalesce(AMOUNTS)), table, options, known)

    kind, amount, is_percentage, has_sign = map(pl.col, ("kind", "amount", "is_percentage", "has_sign"))
    refuse_possible_thousands(rows.filter(kind != "factor"), "text", "amount", options)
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
    refuse_rows(
        rows.filter(~is_percentage, kind == "factor", amount > MAX_FACTOR),
        quoted("text"),
        f"A factor is at most {MAX_FACTOR}. Write 1.2 or +20% for a fifth more, or use the column add or set",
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
