"""Give each row its date, from whichever of `date_text`, `year`, `month` and `day` it has.

What is missing comes from a sheet's name or a flag. A year that runs on into the next is asked about.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import polars as pl

from parcelcast.ingest.cells import date_parts, vocabulary
from parcelcast.ingest.cells.date_text import MAX_DISTINCT, evident_reading, read
from parcelcast.ingest.cells.dates import Dates, has_date_shape, parse_dates
from parcelcast.ingest.options import MONTHS, Options
from parcelcast.ingest.refusals import ask, quoted, refuse
from parcelcast.ingest.shapes.tables import Table

NUMBERS: dict[str, Callable[[str | None], int | None]] = {
    "year": date_parts.year_number,
    "month": date_parts.month_number,
    "day": date_parts.day_number,
}
SHORTEST_MONTH = 28
PARTS = ("date_text", *NUMBERS)


def has_parts(rows: pl.DataFrame, options: Options) -> pl.Series:
    """Whether each row's parts have the shape of a date's."""
    verdicts = [_mapped(rows[part], number).is_not_null() for part, number in NUMBERS.items() if part in rows.columns]
    if "date_text" in rows.columns:
        texts = rows["date_text"]
        if _lack_years(texts, options):
            verdicts.append(_mapped(texts, date_parts.could_lack_a_year).cast(pl.Boolean).fill_null(False))
        else:
            shapes = [has_date_shape(texts, order, options.calendar) for order in {None, options.date_order}]
            verdicts.append(shapes[0] | shapes[-1])
    return pl.select(pl.all_horizontal(*verdicts)).to_series()


def read_dates(rows: pl.DataFrame, table: Table, options: Options, country: str | None) -> Dates:
    """`rows` are in the file's order, and have `file`, `row` and `site`.

    A day that its month lacks is refused, or gets no date if its row `is_filler`.
    """
    given = [part for part in PARTS if part in rows.columns]
    is_yearless = "date_text" in given and _lack_years(rows["date_text"], options)
    if given == ["date_text"] and not is_yearless:
        return parse_dates(rows, options, country, table.grid.counts_from_1904)
    written = pl.concat_str(given, separator=" ", ignore_nulls=True)
    refuse(
        rows.with_columns(written=written).filter(~has_parts(rows, options)),
        quoted("written"),
        "These are no dates. Write them like 2024-01-31",
    )
    parts = rows.select("file", "row", "site", *(_mapped(rows[p], NUMBERS[p]) for p in NUMBERS if p in given))
    order = None
    if "date_text" in given:
        wholes = _mapped(rows["date_text"], date_parts.with_a_year, pl.String) if is_yearless else rows["date_text"]
        inner = parse_dates(rows.with_columns(date_text=wholes), options, country)
        order, parts = inner.order, parts.with_columns(month=inner.values.dt.month().cast(pl.Int64))
        parts = parts if inner.are_months else parts.with_columns(day=inner.values.dt.day())
        parts = parts if is_yearless else parts.with_columns(year=inner.values.dt.year())
    has_years = "year" in parts.columns
    parts = parts.with_columns(
        **_from_outside(table, options, [p for p in ("year", "month") if p not in parts.columns])
    )
    labels = rows["year"].unique().to_list() if "year" in given else []
    year = pl.col("year") + _years_on(parts, table, options, _is_fiscal(table, labels, country), has_years)

    numbers = [year, *(pl.col(part) for part in ("month", "day") if part in parts.columns)]
    texts = parts.with_columns(
        date_text=pl.concat_str([n.cast(pl.String).str.zfill(2) for n in numbers], separator="-")
    )
    if "is_filler" in rows.columns:
        texts = texts.with_columns(date_text=pl.when(~rows["is_filler"] | _is_a_day(texts, options)).then("date_text"))
    dated = texts.drop_nulls("date_text")
    days = parse_dates(dated, replace(options, date_order="ymd"), country)
    values = pl.Series([None] * rows.height, dtype=pl.Date).scatter(
        texts["date_text"].is_not_null().arg_true(), days.values
    )
    return replace(days, values=values, order=order)


def optional_dates(rows: pl.DataFrame, options: Options, country: str | None) -> pl.Series:
    """Read the column `date_text`, whose cells may be empty."""
    dated = rows.drop_nulls("date_text").unique("date_text", keep="first", maintain_order=True)
    if dated.is_empty():
        return rows["date_text"].cast(pl.Date)
    days = parse_dates(dated, options, country).values
    return rows["date_text"].replace_strict(dated["date_text"], days, default=None)


def period_named(text: str | None) -> dict[str, int]:
    """The year, the month or both that a sheet's name stands for."""
    if (found := evident_reading(text)) and found.is_month:
        return {"year": found.by_order["ymd"].year, "month": found.by_order["ymd"].month}
    if date_parts.is_year(text):
        return {"year": date_parts.year_number(text) or 0}
    return {"month": month} if not (text or "").isdigit() and (month := date_parts.month_number(text)) else {}


def _mapped(texts: pl.Series, function: Callable[[str], object], kind: type[pl.DataType] = pl.Int64) -> pl.Series:
    distinct = texts.drop_nulls().unique(maintain_order=True).head(MAX_DISTINCT)
    if distinct.is_empty():
        return texts.cast(kind)
    return texts.replace_strict(
        distinct, pl.Series([function(text) for text in distinct], dtype=kind, strict=False), default=None
    )


def _is_a_day(rows: pl.DataFrame, options: Options) -> pl.Series:
    exists = _mapped(
        rows["date_text"], lambda text: bool((found := read(text, "ymd", options.calendar)) and found.by_order)
    )
    return exists.cast(pl.Boolean) | (rows["day"] <= SHORTEST_MONTH)


def _lack_years(texts: pl.Series, options: Options) -> bool:
    """Under a calendar or an order that puts the year first, 06.03 is a month."""
    distinct = texts.drop_nulls().head(100_000).unique(maintain_order=True).head(400).to_list()
    is_year_first = options.date_order == "ymd" or options.calendar not in (None, "gregorian")
    if is_year_first and not options.year and has_date_shape(pl.Series(distinct, dtype=pl.String), "ymd").any():
        return False
    if options.year and distinct and all(map(date_parts.could_lack_a_year, distinct)):
        return True
    return date_parts.lack_years(distinct)


def _from_outside(table: Table, options: Options, missing: Sequence[str]) -> dict[str, pl.Expr]:
    """A title's year may be that of the export, so it is only suggested."""
    flags = {part: number for part in ("year", "month") if (number := getattr(options, part))}
    found = (
        flags | period_named(table.grid.sheet) if table.grid.has_siblings else period_named(table.grid.sheet) | flags
    )
    if unknown := [part for part in missing if part not in found]:
        around = " ".join(
            [*table.titles.values(), *dict.fromkeys(cell for cells in table.levels.values() for cell in cells)]
        )
        hint = _period_within(around) or _period_within(re.split(r"[/\\]", table.name)[-1])
        example = " ".join(f"--{part} {hint.get(part, part.upper())}" for part in unknown)
        what = " or ".join(unknown)
        readings = {example: f"the {' and '.join(unknown)} of its first date"}
        if unknown == ["year"] and re.fullmatch(r"\d\d[./-]\d\d?", str(next(iter(table.body.drop("row").row(0)), ""))):
            readings["--date-order ymd"] = "if 24.03 is March 2024"
        ask(f"{table.name} does not say in which {what} its dates lie", readings)
    return {part: pl.lit(found[part], pl.Int64) for part in missing}


def _period_within(text: str) -> dict[str, int]:
    year = re.search(r"(?<!\d)((?:19|20)\d\d)(?!\d)(?:\D{1,2}(0?[1-9]|1[012])(?!\d))?", text)
    named = (date_parts.month_number(word) for word in re.findall(r"[^\W\d_]{3,}", text))
    month = int(year[2]) if year and year[2] else next(filter(None, named), None)
    return ({"year": int(year[1])} if year else {}) | ({"month": month} if month else {})


def _is_fiscal(table: Table, labels: Sequence[str], country: str | None) -> bool:
    """Whether the header or the years themselves say so. In Japan 年度 is the fiscal year, and in China any."""
    words = f"{vocabulary.FISCAL}|年度" if country == "JP" else vocabulary.FISCAL
    return bool(labels) and (
        any(re.search(words, text) for text in [*table.headers.values(), *labels])
        or any(map(date_parts.names_a_fiscal_year, labels))
    )


def _years_on(parts: pl.DataFrame, table: Table, options: Options, is_fiscal: bool, has_years: bool) -> pl.Expr:
    """What to add to the year that a row has."""
    month = pl.col("month")
    if options.fiscal_year and (has_years or table.grid.sheet):
        side, _, name = options.fiscal_year.partition("-")
        if side == "calendar":
            return pl.lit(0)
        edge = MONTHS.index(name) + 1
        return (month < edge).cast(pl.Int64) if side == "starts" else -(month > edge).cast(pl.Int64)
    first = _first_month(parts)
    if not has_years:
        return (month < first).cast(pl.Int64) - int(parts["month"][0] < first) if first else pl.lit(0)
    if first or is_fiscal:
        start = first or (parts["month"][0] if parts["month"][0] > 1 else 4)
        starts, ends, year = MONTHS[start - 1], MONTHS[start - 2], parts["year"][0]
        readings = {
            f"--fiscal-year starts-{starts}": f"if the year {year} starts in {starts.title()} {year}",
            f"--fiscal-year ends-{ends}": f"if it ends in {ends.title()} {year}",
            "--fiscal-year calendar": f"if all its months lie in {year}",
        }
        cause = "its months run on past December" if first else "it names fiscal years"
        ask(f"{table.name}: {cause}, so some of them may belong to another calendar year", readings)
    return pl.lit(0)


def _first_month(parts: pl.DataFrame) -> int | None:
    """Of years whose months, in the file's order, go on from December to January."""
    years = parts.group_by("site", "year", maintain_order=True).agg(pl.col("month").unique(maintain_order=True))
    for site, year, listed in years.iter_rows():
        for months in (listed, listed[::-1]):
            falls = [pair for pair in pairwise(months) if pair[0] > pair[1]]
            if falls == [(12, 1)] and months[0] > months[-1] and (len(months) > 2 or months is listed):
                following = years.filter(pl.col("site").eq_missing(site), year=year + 1)["month"].to_list()
                return int(months[-1] + 1 if following and months[-1] + 1 in following[0] else months[0])
    return None
