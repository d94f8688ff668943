"""Reshape long and wide tables into one long form, leaving out the rows that hold no data."""

from dataclasses import replace

import polars as pl

from parcelcast.errors import listing
from parcelcast.ingest.cells.numbers import MISSING, NUMBER
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import quoted, refuse_rows
from parcelcast.ingest.shapes.asking import require_one_column
from parcelcast.ingest.shapes.columns import Roles, could_hold_data, find_roles
from parcelcast.ingest.shapes.crosstabs import HeaderDates, find_crosstab
from parcelcast.ingest.shapes.date_columns import DateColumns, require_date_columns
from parcelcast.ingest.shapes.hours import holds_times
from parcelcast.ingest.shapes.logs import find_log_sites
from parcelcast.ingest.shapes.long_form import Layout, leave_out_unused, site_name, unpivot_volumes, unused_cells
from parcelcast.ingest.shapes.measures import select_measure_per_date, select_measure_per_site
from parcelcast.ingest.shapes.rows import select_dated_rows
from parcelcast.ingest.shapes.tables import Table, is_numeric

_NULL_TEXT = pl.lit(None, pl.String)
_PART_NAMES = {"date_text": "date", "year": "year", "month": "month", "day": "day"}


def find_layout(table: Table, options: Options, known_sites: frozenset[str]) -> Layout:
    """Work out a table's layout, and reshape it to one row for each site and date that it lists."""
    if options.count:
        return _reshape_log(table, options, known_sites)
    if crosstab := find_crosstab(table, options, known_sites):
        return _reshape_dates_across(table, *crosstab, options)
    date_columns = require_date_columns(table, options)
    body = select_dated_rows(table, date_columns, options)
    remaining = [column for column in table.headers if column not in date_columns.values()]
    if any(table.levels.values()):
        numeric_columns = [column for column in remaining if body[column].count() and is_numeric(body[column])]
        table, options = select_measure_per_site(table, numeric_columns, options, known_sites)
    sites = [require_one_column(table, "site", table.find_columns(name)) for name in options.site]
    names = {role: name for role in ("volume", "contract") for name in getattr(options, role)}
    flagged = {role: require_one_column(table, role, table.find_columns(name)) for role, name in names.items()}
    remaining = [
        column for column in remaining if column in table.headers and column not in (*sites, *flagged.values())
    ]
    refuse_headerless_numbers(table, body, remaining)
    named = [column for column in remaining if table.headers[column]]
    roles = find_roles(table, body, named, flagged | ({"site": sites[0]} if sites else {}), options, known_sites)
    sites = sites or [column for role, column in roles.by_role.items() if role == "site"]
    unassigned = [column for column in remaining if column not in (*roles.by_role.values(), *roles.wide_columns)]
    layout = _reshape_dates_down(table, body, date_columns, roles, sites, unassigned)
    is_evident = options.site or table.columns_with_role("site", sites) or table.columns_with_role("customer", sites)
    return replace(layout, has_evident_sites=bool(is_evident))


def refuse_headerless_numbers(table: Table, body: pl.DataFrame, columns: list[str]) -> None:
    """Refuse numbers in a column that has no header, which are usually the rest of an unquoted 1,234.

    Columns before the first header are exempt, because they may be an index.
    """
    first_named = min((int(column) for column, header in table.headers.items() if header), default=0)
    for column in columns:
        if not table.headers[column] and int(column) > first_named:
            refuse_rows(
                body.filter(pl.col(column).str.contains(NUMBER)),
                quoted(column),
                f"There are numbers in {table.label(column)}, which has no header. Give it one, or put quotes around "
                "cells that hold the separator",
            )


def _reshape_log(table: Table, options: Options, known_sites: frozenset[str]) -> Layout:
    """Keep only the date and the site of each row of a log, which may have millions."""
    date_columns = require_date_columns(table, options)
    body = select_dated_rows(table, date_columns, options)
    filled = [column for column in table.headers if column not in date_columns.values() and body[column].count()]
    sites = find_log_sites(table, body, filled, options, known_sites)
    table.leave_out([column for column in filled if column not in sites], "not needed to count the rows")
    columns = {"dates": list(date_columns.values()), "sites": sites}
    descriptions = [f"{what} in {' and '.join(map(table.label, each))}" for what, each in columns.items() if each]
    return Layout(
        rows=body.select("file", "row", *date_columns, site=site_name(sites)),
        description=f"{', '.join(descriptions)}, and one item in each of its {body.height:,} rows",
        skipped=table.body.height - body.height,
        site_columns=[table.flag_name(column) for column in sites],
        date_header=table.flag_name(columns["dates"][0]),
        has_evident_sites=True,
    )


def _reshape_dates_down(
    table: Table, body: pl.DataFrame, date_columns: DateColumns, roles: Roles, sites: list[str], unassigned: list[str]
) -> Layout:
    """Reshape a table whose dates run down the rows, with its sites either in a column or across the header."""
    chosen = roles.by_role
    customers = _find_customer_column(table, body, unassigned, roles)
    unused = customers + leave_out_unused(table, body, [column for column in unassigned if column not in customers])
    columns = {
        "dates": list(date_columns.values()),
        "sites": sites,
        **{f"{role}s": [chosen[role]] for role in ("volume", "contract") if role in chosen},
        "customers": customers,
    }
    descriptions = [
        f"{what} in {' and '.join(map(table.label, role_columns))}"
        for what, role_columns in columns.items()
        if role_columns
    ]
    rows = body.with_columns(
        site=site_name(sites), label=unused_cells(unused), contract_volume=chosen.get("contract", _NULL_TEXT)
    )
    if roles.wide_columns:
        descriptions.append("a column for each time of day" if roles.are_hours else "a column for each site")
        rows = unpivot_volumes(rows, roles.wide_columns, list(date_columns)).drop_nulls("volume")
        header = pl.col("column").replace_strict(table.headers)
        rows = rows.with_columns(pl.concat_list("label", header) if roles.are_hours else header.alias("site"))
    else:
        rows = rows.with_columns(volume=chosen.get("volume", _NULL_TEXT))
    return Layout(
        rows=rows.select("file", "row", *date_columns, "site", "volume", "contract_volume", "label"),
        description=", ".join(descriptions),
        skipped=table.body.height - body.height,
        labels=[table.flag_name(column) for column in unused] + ([""] if roles.are_hours else []),
        site_columns=[table.flag_name(column) for column in sites],
        date_header=table.flag_name(columns["dates"][0]),
        volume_header=table.flag_name(chosen["volume"]) if "volume" in chosen else "",
        is_wide=bool(roles.wide_columns) and not roles.are_hours,
        is_contracts_only=not roles.wide_columns and "volume" not in chosen,
        has_customers=bool(customers),
        notes={
            table.headers[column]: " ".join(table.levels[column][table.main_level :]) for column in roles.wide_columns
        },
    )


def _find_customer_column(table: Table, body: pl.DataFrame, unassigned: list[str], roles: Roles) -> list[str]:
    """Find the column of contract customers, if any: by its header, or as a contract file's only other text."""
    if "contract" not in roles.by_role:
        return []
    textual = [column for column in unassigned if not is_numeric(body[column]) and could_hold_data(table, body, column)]
    is_evident = len(textual) == 1 and "volume" not in roles.by_role and not holds_times(table, body, textual[0])
    return table.columns_with_role("customer", unassigned)[:1] or (textual if is_evident else [])


def _reshape_dates_across(
    table: Table, header_dates: HeaderDates, date_columns: DateColumns, options: Options
) -> Layout:
    """Reshape a cross-tabulation, whose header supplies all or part of each date."""
    dated_headers = list(next(iter(header_dates.values())))
    date_keys: dict[str, object] = {
        column: tuple(cells[column] for cells in header_dates.values()) for column in dated_headers
    }
    columns = select_measure_per_date(table, date_keys, options)
    body = select_dated_rows(table, date_columns, options) if date_columns else table.body
    body = _drop_rows_without_volumes(table, body, columns)

    remaining = [column for column in table.headers if column not in (*dated_headers, *date_columns.values())]
    non_empty = [column for column in remaining if body[column].count()]
    sites = _find_crosstab_sites(table, body, non_empty, date_columns, options)
    unassigned = [column for column in remaining if column not in sites]
    unused = leave_out_unused(table, body, unassigned, are_figures_expected=False)
    # A number to the right of the first date is a row's total or the like, and does not identify the row.
    unused = [column for column in unused if not is_numeric(body[column]) or int(column) < int(columns[0])]

    rows = body.with_columns(site=site_name(sites), label=unused_cells(unused), contract_volume=_NULL_TEXT)
    rows = unpivot_volumes(rows, columns, list(date_columns))
    rows = rows.with_columns(**{part: pl.col("column").replace_strict(cells) for part, cells in header_dates.items()})
    labels = [table.flag_name(column) for column in unused]
    has_several_measures = len({date_keys[column] for column in columns}) < len(columns)
    if has_several_measures:
        measure = pl.col("column").replace_strict({column: table.full_name(column) for column in columns})
        rows = rows.with_columns(pl.concat_list("label", measure))
        labels.append("")
    header_part = list(header_dates)[-1]
    if "day" in (header_part, *date_columns):
        # A grid of days by months has cells for dates such as 30 February.
        rows = rows.with_columns(is_filler=pl.col("volume").str.contains(f"{MISSING}|^0$").fill_null(True))
    if {*header_dates, *date_columns} == {"date_text"}:
        rows = rows.drop_nulls("volume")

    descriptions = [f"{_PART_NAMES[part]}s in {table.label(column)}" for part, column in date_columns.items()]
    descriptions.append(f"a column for each {_PART_NAMES[header_part]}")
    if sites:
        descriptions.append(f"sites in {' and '.join(map(table.label, sites))}")
    return Layout(
        rows=rows.drop("column"),
        description=", ".join(descriptions),
        skipped=table.body.height - body.height,
        labels=labels,
        site_columns=[table.flag_name(column) for column in sites],
        is_wide=True,
        has_evident_sites=bool(options.site or table.columns_with_role("site", sites)),
    )


def _drop_rows_without_volumes(table: Table, body: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
    """Drop and report the rows in which `columns` are all empty, or just repeat the header."""
    has_values = pl.any_horizontal(pl.col(columns).is_not_null())
    is_header = pl.all_horizontal(pl.col(column).eq_missing(table.headers[column]) for column in columns)
    dropped = body.filter(~has_values | is_header)
    if dropped.height:
        table.grid.leave_out(listing(f"row {row}" for row in dropped["row"]), "no figures")
    return body.filter(has_values & ~is_header)


def _find_crosstab_sites(
    table: Table, body: pl.DataFrame, columns: list[str], date_columns: DateColumns, options: Options
) -> list[str]:
    """Find the columns that name the sites of a cross-tabulation. There are none if it is a single series."""
    if options.site:
        return [require_one_column(table, "site", table.find_columns(name)) for name in options.site]
    is_one_series = body.select(date_columns.values()).n_unique() == body.height if date_columns else body.height == 1
    textual = [column for column in columns if not is_numeric(body[column]) and could_hold_data(table, body, column)]
    if sites := table.columns_with_role("site", columns):
        return [require_one_column(table, "site", sites)]
    if date_columns:
        has_no_sites = is_one_series or not columns
    else:
        could_name_a_site = textual or (table.has_dates_across and columns)
        has_no_sites = is_one_series and not could_name_a_site
    if has_no_sites:
        return []
    return [require_one_column(table, "site", textual or columns[:1])]
