"""Bring long and wide tables to one form, without the rows that hold no data."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from parcelcast.errors import listing
from parcelcast.ingest import dates, vocabulary
from parcelcast.ingest.columns import date_columns, find_roles, is_numeric, only
from parcelcast.ingest.numbers import NUMBER
from parcelcast.ingest.refusals import quoted, refuse
from parcelcast.ingest.tables import Table

logger = logging.getLogger(__name__)

ONLY_SITE = "all"
_NOTHING, _NO_LABEL = pl.lit(None, pl.String), pl.lit([], pl.List(pl.String))


@dataclass(frozen=True)
class Layout:
    rows: pl.DataFrame
    """`file`, `row`, and as text `date_text`, `site`, `volume`, `contract_volume` and the unused cells as `label`."""
    description: str
    skipped: int
    is_wide: bool = False
    is_contracts_only: bool = False


def find_layout(table: Table, flags: Mapping[str, str]) -> Layout:
    """`flags` has the header that the user named for any of date, site, volume and contract."""
    flagged = {role: only(table, role, table.named(name)) for role, name in flags.items()}
    if table.has_dates_across:
        return _dates_across(table, flagged.get("site"))
    if "date" not in flagged and (layout := _months_across(table, flagged.get("site"))):
        return layout
    dated_by = [flagged.pop("date")] if "date" in flagged else date_columns(table)
    body = dated_rows(table, dated_by)
    rest = [column for column in table.headers if column not in (*dated_by, *flagged.values())]
    refuse_overflow(table, body, rest)
    roles = find_roles(table, body, [column for column in rest if table.headers[column]], flagged)

    spare = [column for column in rest if column not in (*roles.chosen.values(), *roles.sites_across)]
    unused = [column for column in spare if body[column].count()]
    where, skipped = f"dates in {' and '.join(map(table.label, dated_by))}", table.body.height - body.height
    if roles.sites_across:
        if empty := [column for column in spare if table.headers[column] and column not in unused]:
            logger.warning("%s: left out the empty columns %s.", table.name, table.labels(empty))
        rows = _unpivoted(table, body, roles.sites_across, along=["date_text"], across="site")
        return Layout(rows, f"{where}, a column for each site{_unused(table, unused)}", skipped, is_wide=True)

    cells = {role: pl.col(column) for role, column in roles.chosen.items()}
    rows = body.select(
        *("file", "row", "date_text"),
        site=cells.get("site", pl.lit(ONLY_SITE)),
        volume=cells.get("volume", _NOTHING),
        contract_volume=cells.get("contract", _NOTHING),
        label=pl.concat_list(unused) if unused else _NO_LABEL,
    )
    found = [
        f"{role}s in {table.label(roles.chosen[role])}" for role in ("site", "volume", "contract") if role in cells
    ]
    description = ", ".join([where, *found]) + _unused(table, unused)
    return Layout(rows, description, skipped, is_contracts_only="volume" not in cells)


def dated_rows(table: Table, dated_by: list[str]) -> pl.DataFrame:
    """Pass over totals, footnotes and repeated headers. Any other row with figures and no date is refused."""
    body = table.body.with_columns(
        date_text=pl.concat_str(dated_by, separator=" ", ignore_nulls=True).replace("", None)
    )
    is_dated = dates.has_date_shape(body["date_text"])
    dated, undated = body.filter(is_dated), body.filter(~is_dated)
    if undated.is_empty():
        return dated
    cure = f"These are no dates in {table.label(dated_by[0])}. Write them like 2024-01-31, or check --date"
    doubtful = undated.filter(~_is_harmless(table, dated_by, dated["row"][-1])) if dated.height else undated
    if not (doubtful.height == 1 and _is_bare_total(doubtful.drop("file", "row", "date_text", *dated_by), dated)):
        refuse(doubtful, quoted("date_text"), cure)
    starts = pl.format("row {} ({})", "row", pl.coalesce(list(table.headers)).str.slice(0, 30))
    places = listing(undated.head(1000).select(starts).to_series())
    logger.warning("%s: left out rows with no date, such as totals and notes: %s.", table.name, places)
    return dated


def _is_harmless(table: Table, dated_by: list[str], last_dated_row: int) -> pl.Expr:
    def any_cell(condition: pl.Expr) -> pl.Expr:
        return pl.any_horizontal(False, condition).fill_null(False)

    day, others = pl.col("date_text"), pl.col([column for column in table.headers if column not in dated_by])
    is_header = pl.col(dated_by[0]) == table.headers[dated_by[0]]
    is_total = day.str.contains(vocabulary.MENTIONS_TOTAL) | any_cell(others.str.contains(vocabulary.TOTAL_OR_SUBTOTAL))
    is_footer = (pl.col("row") > last_dated_row) & ~day.str.contains(r"\d")  # like Average
    return (is_header | is_total | is_footer | ~any_cell(others.str.contains(NUMBER))).fill_null(False)


def _is_bare_total(row: pl.DataFrame, dated: pl.DataFrame) -> bool:
    """Whether a row with no label holds the sum of a column above it. Separators are ignored."""
    filled = [column.name for column in row if column[0]][-3:]
    digits = pl.col(filled).str.replace_all(r"\D", "").cast(pl.Float64, strict=False)
    sums = zip(dated.select(digits.sum()).row(0), row.select(digits).row(0), strict=True) if dated.height > 1 else ()
    return any(above == own > 0 for above, own in sums if own is not None)


def refuse_overflow(table: Table, body: pl.DataFrame, columns: list[str]) -> None:
    """A number under no header is mostly the rest of a 1,234 that had no quotes. A first column may be an index."""
    first_named = min((int(column) for column, header in table.headers.items() if header), default=0)
    for column in columns:
        if not table.headers[column] and int(column) > first_named:
            refuse(
                body.filter(pl.col(column).str.contains(NUMBER)),
                quoted(column),
                f"There are numbers in {table.label(column)}, which has no header. Give it one, or put quotes around "
                "cells that hold the separator",
            )


def _dates_across(table: Table, site_column: str | None) -> Layout:
    is_date = dates.has_date_shape(pl.Series(list(table.headers.values())))
    across = [column for column, is_one in zip(table.headers, is_date, strict=True) if is_one]
    rest = [column for column in table.headers if column not in across and table.body[column].count()]
    textual = [column for column in rest if not is_numeric(table.body[column])]
    site = site_column or only(table, "site", table.with_role("site", rest) or textual or rest[:1])
    body = table.body.filter(pl.any_horizontal(pl.col(across).is_not_null())).with_columns(site=site)
    unused = _unused(table, [column for column in rest if column != site])
    rows = _unpivoted(table, body, across, along=["site"], across="date_text")
    description = f"a column for each date, sites in {table.label(site)}{unused}"
    return Layout(rows, description, table.body.height - body.height, is_wide=True)


def _months_across(table: Table, site_column: str | None) -> Layout | None:
    """A budget's grid: a row for each year, and perhaps site, and a column for each month."""
    years = [column for column, header in table.headers.items() if vocabulary.key(header) in vocabulary.DATE_PARTS[0]]
    months = [
        c for c, header in table.headers.items() if years and not header.isdigit() and dates.is_date(f"2000 {header}")
    ]
    if len(months) < 2:
        return None
    sites = [site_column] if site_column else table.with_role("site")
    body = table.body.filter(~pl.col(years[0]).str.contains(vocabulary.MENTIONS_TOTAL).fill_null(False))
    body = body.with_columns(year=years[0], site=pl.col(only(table, "site", sites)) if sites else pl.lit(ONLY_SITE))
    rows = _unpivoted(table, body, months, along=["year", "site"], across="month")
    rows = rows.with_columns(date_text=pl.format("{} {}", pl.col("year").fill_null("?"), "month"))
    description = f"years in {table.label(years[0])}, a column for each month"
    return Layout(rows, description, table.body.height - body.height, is_wide=True)


def _unpivoted(table: Table, body: pl.DataFrame, columns: list[str], along: list[str], across: str) -> pl.DataFrame:
    rows = body.unpivot(columns, index=["file", "row", *along], variable_name=across, value_name="volume")
    headers = pl.col(across).replace_strict(table.headers)
    return rows.drop_nulls("volume").with_columns(headers, contract_volume=_NOTHING, label=_NO_LABEL)


def _unused(table: Table, columns: list[str]) -> str:
    return f"; not used: {listing(map(table.label, columns))}" if columns else ""
