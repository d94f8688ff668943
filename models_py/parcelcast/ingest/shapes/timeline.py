"""Assemble each row's date from whichever of `date_text`, `year`, `month` and `day` it has.

A missing year or month comes from the sheet's name or from a flag. If a year's months run on into the next calendar
year, the user is asked how the fiscal year is defined.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import polars as pl

from parcelcast.ingest.cells import date_parts, vocabulary
from parcelcast.ingest.cells.date_text import MAX_DISTINCT_DATES, parse_date_text, parse_if_clearly_date
from parcelcast.ingest.cells.dates import Dates, has_date_shape, parse_dates
from parcelcast.ingest.options import MONTHS, Options
from parcelcast.ingest.refusals import ask_to_choose, quoted, refuse_rows
from parcelcast.ingest.shapes.tables import Table

PART_PARSERS: dict[str, Callable[[str | None], int | None]] = {
    "year": date_parts.parse_year,
    "month": date_parts.parse_month,
    "day": date_parts.parse_day,
}
SHORTEST_MONTH_DAYS = 28
DATE_PART_COLUMNS = ("date_text", *PART_PARSERS)
# Whether a column's dates lack years is judged from this many distinct texts, among this many rows.
DISTINCT_TEXTS_SAMPLED = 400
ROWS_SAMPLED = 100_000
# The first month that is suggested for a fiscal year, if the table does not show it.
USUAL_FISCAL_START_MONTH = 4


def has_date_parts(rows: pl.DataFrame, options: Options) -> pl.Series:
    """Tell for each row whether all of its date columns look like parts of a date."""
    checks = [
        _map_distinct(rows[part], number).is_not_null() for part, number in PART_PARSERS.items() if part in rows.columns
    ]
    if "date_text" in rows.columns:
        texts = rows["date_text"]
        if _dates_lack_years(texts, options):
            checks.append(_map_distinct(texts, date_parts.could_be_yearless_date).cast(pl.Boolean).fill_null(False))
        else:
            shapes = [has_date_shape(texts, order, options.calendar) for order in {None, options.date_order}]
            checks.append(shapes[0] | shapes[-1])
    return pl.select(pl.all_horizontal(*checks)).to_series()


def read_dates(rows: pl.DataFrame, table: Table, options: Options, country: str | None) -> Dates:
    """Parse the date of each row. `rows` must be in the file's order, and have `file`, `row` and `site`.

    A day that does not exist in its month is refused, unless the row's `is_filler` is set, in which case its date is
    null.
    """
    present_parts = [part for part in DATE_PART_COLUMNS if part in rows.columns]
    is_yearless = "date_text" in present_parts and _dates_lack_years(rows["date_text"], options)
    if present_parts == ["date_text"] and not is_yearless:
        return parse_dates(rows, options, country, table.grid.uses_1904_dates)
    written = pl.concat_str(present_parts, separator=" ", ignore_nulls=True)
    refuse_rows(
        rows.with_columns(written=written).filter(~has_date_parts(rows, options)),
        quoted("written"),
        "These are no dates. Write them like 2024-01-31",
    )

    # Collect the year, month and day as numbers, from wherever each is given.
    parts = rows.select(
        "file",
        "row",
        "site",
        *(_map_distinct(rows[part], PART_PARSERS[part]) for part in PART_PARSERS if part in present_parts),
    )
    order = None
    if "date_text" in present_parts:
        full_texts = rows["date_text"]
        if is_yearless:
            full_texts = _map_distinct(full_texts, date_parts.add_placeholder_year, pl.String)
        parsed = parse_dates(rows.with_columns(date_text=full_texts), options, country)
        order = parsed.order
        parts = parts.with_columns(month=parsed.values.dt.month().cast(pl.Int64))
        if not parsed.are_months:
            parts = parts.with_columns(day=parsed.values.dt.day())
        if not is_yearless:
            parts = parts.with_columns(year=parsed.values.dt.year())
    has_years = "year" in parts.columns
    parts = parts.with_columns(
        **_supply_missing_parts(table, options, [part for part in ("year", "month") if part not in parts.columns])
    )
    labels = rows["year"].unique().to_list() if "year" in present_parts else []
    year = pl.col("year") + _calendar_year_offset(parts, table, options, _is_fiscal(table, labels, country), has_years)

    # Write them as year-month-day text, so that the usual parser validates them and converts their calendar.
    numbers = [year, *(pl.col(part) for part in ("month", "day") if part in parts.columns)]
    texts = parts.with_columns(
        date_text=pl.concat_str([number.cast(pl.String).str.zfill(2) for number in numbers], separator="-")
    )
    if "is_filler" in rows.columns:
        texts = texts.with_columns(
            date_text=pl.when(~rows["is_filler"] | _day_exists(texts, options)).then("date_text")
        )
    dated = texts.drop_nulls("date_text")
    days = parse_dates(dated, replace(options, date_order="ymd"), country)
    dated_positions = texts["date_text"].is_not_null().arg_true()
    values = pl.Series([None] * rows.height, dtype=pl.Date).scatter(dated_positions, days.values)
    return replace(days, values=values, order=order)


def read_optional_dates(
    rows: pl.DataFrame, options: Options, country: str | None, uses_1904_dates: bool = False
) -> pl.Series:
    """Parse the column `date_text`, giving null for its empty cells."""
    dated = rows.drop_nulls("date_text").unique("date_text", keep="first", maintain_order=True)
    if dated.is_empty():
        return rows["date_text"].cast(pl.Date)
    days = parse_dates(dated, options, country, uses_1904_dates).values
    return rows["date_text"].replace_strict(dated["date_text"], days, default=None)


def parse_period_name(text: str | None) -> dict[str, int]:
    """Return the year, the month or both that a sheet's name stands for."""
    if (reading := parse_if_clearly_date(text)) and reading.is_month:
        return {"year": reading.by_order["ymd"].year, "month": reading.by_order["ymd"].month}
    if date_parts.is_year(text):
        return {"year": date_parts.parse_year(text) or 0}
    return {"month": month} if not (text or "").isdigit() and (month := date_parts.parse_month(text)) else {}


def _map_distinct(
    texts: pl.Series, function: Callable[[str], object], dtype: type[pl.DataType] = pl.Int64
) -> pl.Series:
    """Apply a function to a column, calling it once for each distinct text."""
    distinct = texts.drop_nulls().unique(maintain_order=True).head(MAX_DISTINCT_DATES)
    if distinct.is_empty():
        return texts.cast(dtype)
    return texts.replace_strict(
        distinct, pl.Series([function(text) for text in distinct], dtype=dtype, strict=False), default=None
    )


def _day_exists(rows: pl.DataFrame, options: Options) -> pl.Series:
    """Tell which rows are not for a day past the end of their month."""
    exists = _map_distinct(
        rows["date_text"],
        lambda text: bool((reading := parse_date_text(text, "ymd", options.calendar)) and reading.by_order),
    )
    return exists.cast(pl.Boolean) | (rows["day"] <= SHORTEST_MONTH_DAYS)


def _dates_lack_years(texts: pl.Series, options: Options) -> bool:
    """Tell whether a column's dates have no year.

    If a flag gives a calendar or an order that puts the year first, 06.03 is a year and a month instead.
    """
    distinct = texts.drop_nulls().head(ROWS_SAMPLED).unique(maintain_order=True).head(DISTINCT_TEXTS_SAMPLED).to_list()
    is_year_first = options.date_order == "ymd" or options.calendar not in (None, "gregorian")
    if is_year_first and not options.year and has_date_shape(pl.Series(distinct, dtype=pl.String), "ymd").any():
        return False
    if options.year and distinct and all(map(date_parts.could_be_yearless_date, distinct)):
        return True
    return date_parts.are_yearless_dates(distinct)


def _supply_missing_parts(table: Table, options: Options, missing: Sequence[str]) -> dict[str, pl.Expr]:
    """Take the missing year or month from the flags or the sheet's name, and otherwise ask for it.

    A year in a title or in the file's name may be the year of the export, so it is only suggested.
    """
    flags = {part: number for part in ("year", "month") if (number := getattr(options, part))}
    from_sheet = parse_period_name(table.grid.sheet)
    # Among similar sheets, each one's name overrides the flags. For a lone sheet the flags come first.
    supplied = flags | from_sheet if table.grid.has_siblings else from_sheet | flags
    if unknown := [part for part in missing if part not in supplied]:
        surrounding_text = " ".join(
            [*table.titles.values(), *dict.fromkeys(cell for cells in table.levels.values() for cell in cells)]
        )
        hint = _find_period_in_text(surrounding_text) or _find_period_in_text(re.split(r"[/\\]", table.name)[-1])
        example = " ".join(f"--{part} {hint.get(part, part.upper())}" for part in unknown)
        what = " or ".join(unknown)
        choices = {example: f"the {' and '.join(unknown)} of its first date"}
        if unknown == ["year"] and re.fullmatch(r"\d\d[./-]\d\d?", str(next(iter(table.body.drop("row").row(0)), ""))):
            choices["--date-order ymd"] = "if 24.03 is March 2024"
        ask_to_choose(f"{table.name} does not say in which {what} its dates lie", choices)
    return {part: pl.lit(supplied[part], pl.Int64) for part in missing}


def _find_period_in_text(text: str) -> dict[str, int]:
    """Look for a year and a month anywhere in a text."""
    year = re.search(r"(?<!\d)((?:19|20)\d\d)(?!\d)(?:\D{1,2}(0?[1-9]|1[012])(?!\d))?", text)
    named = (date_parts.parse_month(word) for word in re.findall(r"[^\W\d_]{3,}", text))
    month = int(year[2]) if year and year[2] else next(filter(None, named), None)
    return ({"year": int(year[1])} if year else {}) | ({"month": month} if month else {})


def _is_fiscal(table: Table, labels: Sequence[str], country: str | None) -> bool:
    """Tell whether the headers or the years' labels say that the years are fiscal.

    年度 means a fiscal year in Japan, but any year in China.
    """
    words = f"{vocabulary.FISCAL}|年度" if country == "JP" else vocabulary.FISCAL
    return bool(labels) and (
        any(re.search(words, text) for text in [*table.headers.values(), *labels])
        or any(map(date_parts.names_a_fiscal_year, labels))
    )


def _calendar_year_offset(
    parts: pl.DataFrame, table: Table, options: Options, is_fiscal: bool, has_years: bool
) -> pl.Expr:
    """Return what to add to each row's stated year to get its calendar year: 1, 0 or -1."""
    month = pl.col("month")
    if options.fiscal_year and (has_years or table.grid.sheet):
        side, _, name = options.fiscal_year.partition("-")
        if side == "calendar":
            return pl.lit(0)
        boundary_month = MONTHS.index(name) + 1
        return (month < boundary_month).cast(pl.Int64) if side == "starts" else -(month > boundary_month).cast(pl.Int64)
    first_month = _detect_first_month(parts)
    if not has_years:
        return (month < first_month).cast(pl.Int64) - int(parts["month"][0] < first_month) if first_month else pl.lit(0)
    if first_month or is_fiscal:
        start = first_month or (parts["month"][0] if parts["month"][0] > 1 else USUAL_FISCAL_START_MONTH)
        starts, ends, year = MONTHS[start - 1], MONTHS[start - 2], parts["year"][0]
        choices = {
            f"--fiscal-year starts-{starts}": f"if the year {year} starts in {starts.title()} {year}",
            f"--fiscal-year ends-{ends}": f"if it ends in {ends.title()} {year}",
            "--fiscal-year calendar": f"if all its months lie in {year}",
        }
        cause = "its months run on past December" if first_month else "it names fiscal years"
        ask_to_choose(f"{table.name}: {cause}, so some of them may belong to another calendar year", choices)
    return pl.lit(0)


def _detect_first_month(parts: pl.DataFrame) -> int | None:
    """Return the month in which the table's years start, if their months run on from December to January."""
    years = parts.group_by("site", "year", maintain_order=True).agg(pl.col("month").unique(maintain_order=True))
    for site, year, months_in_file_order in years.iter_rows():
        for months in (months_in_file_order, months_in_file_order[::-1]):
            decreases = [pair for pair in pairwise(months) if pair[0] > pair[1]]
            if (
                decreases == [(12, 1)]
                and months[0] > months[-1]
                and (len(months) > 2 or months is months_in_file_order)
            ):
                following = years.filter(pl.col("site").eq_missing(site), year=year + 1)["month"].to_list()
                return int(months[-1] + 1 if following and months[-1] + 1 in following[0] else months[0])
    return None
