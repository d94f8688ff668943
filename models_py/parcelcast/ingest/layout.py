"""Bring long and wide tables to one form, without the rows that hold no data."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from parcelcast.errors import listing
from parcelcast.ingest import dates, vocabulary
from parcelcast.ingest.columns import date_columns, find_roles, is_numeric, only
from parcelcast.ingest.numbers import MISSING, NUMBER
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
    dated_by = [flagged.pop("date")] if "date" in flagged else date_columns(table)
    body = _dated_rows(table, dated_by)
    rest = [column for column in table.headers if column not in (*dated_by, *flagged.values())]
    _refuse_overflow(table, body, rest)
    roles = find_roles(table, body, [column for column in rest if table.headers[column]], flagged)

    spare = [column for column in rest if column not in (*roles.chosen.values(), *roles.sites_across)]
    unused = [column for column in spare if body[column].count()]
    where, skipped = f"dates in {' and '.join(map(table.label, dated_by))}", table.body.height - body.height
    if roles.sites_across:
        if empty := [column for column in spare if table.headers[column] and column not in unused]:
            logger.warning("%s: left out the empty columns %s.", table.name, table.labels(empty))
        rows = _unpivoted(table, body, roles.sites_across, along="date_text", across="site")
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


def _dated_rows(table: Table, dated_by: list[str]) -> pl.DataFrame:
    """Pass over totals, footnotes and repeated headers. Any other row with figures and no date is refused."""
    body = table.body.with_columns(
        date_text=pl.concat_str(dated_by, separator=" ", ignore_nulls=True).replace("", None)
    )
    is_dated = dates.has_date_shape(body["date_text"])
    dated, undated = body.filter(is_dated), body.filter(~is_dated)
    cure = f"These are no dates in {table.label(dated_by[0])}. Write them like 2024-01-31, or check --date"
    refuse(
        undated.filter(~_is_harmless(table, dated_by, dated["row"][-1])) if dated.height else undated,
        quoted("date_text"),
        cure,
    )
    if undated.height:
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
    # Below the data, a label like Average, or figures with no label at all.
    has_words = any_cell(~others.str.contains(f"{NUMBER}|{MISSING}"))
    is_footer = (pl.col("row") > last_dated_row) & (~day.str.contains(r"\d")).fill_null(~has_words)
    return (is_header | is_total | is_footer | ~any_cell(others.str.contains(NUMBER))).fill_null(False)


def _refuse_overflow(table: Table, body: pl.DataFrame, columns: list[str]) -> None:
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
    rows = _unpivoted(table, body, across, along="site", across="date_text")
    description = f"a column for each date, sites in {table.label(site)}{unused}"
    return Layout(rows, description, table.body.height - body.height, is_wide=True)


def _unpivoted(table: Table, body: pl.DataFrame, columns: list[str], along: str, across: str) -> pl.DataFrame:
    rows = body.unpivot(columns, index=["file", "row", along], variable_name=across, value_name="volume")
    headers = pl.col(across).replace_strict(table.headers)
    return rows.drop_nulls("volume").with_columns(headers, contract_volume=_NOTHING, label=_NO_LABEL)


def _unused(table: Table, columns: list[str]) -> str:
    return f"; not used: {listing(map(table.label, columns))}" if columns else ""
