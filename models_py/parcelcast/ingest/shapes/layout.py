"""Bring long and wide tables to one form, without the rows that hold no data."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from parcelcast.errors import listing
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.numbers import MISSING, NUMBER
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import quoted, refuse
from parcelcast.ingest.shapes.asking import only
from parcelcast.ingest.shapes.columns import Roles, could_hold_data, find_roles
from parcelcast.ingest.shapes.crosstabs import Across, find_crosstab
from parcelcast.ingest.shapes.date_columns import DatedBy, require_dates
from parcelcast.ingest.shapes.hours import holds_times
from parcelcast.ingest.shapes.measures import one_measure, one_measure_a_date
from parcelcast.ingest.shapes.rows import dated_rows
from parcelcast.ingest.shapes.tables import JOINER, Table, is_numeric

ONLY_SITE = "all"
_NOTHING = pl.lit(None, pl.String)
_UNITS = {"date_text": "date", "year": "year", "month": "month", "day": "day"}


@dataclass(frozen=True)
class Layout:
    rows: pl.DataFrame
    """`file`, `row`, and as text the parts of the date, `site`, `volume`, `contract_volume` and the list `label`."""
    description: str
    skipped: int
    labels: list[str] = field(default_factory=list)
    """The header of each unused cell in `label`. An empty one stands for the header's own times or measures."""
    site_columns: list[str] = field(default_factory=list)
    date_header: str = ""
    is_wide: bool = False
    has_evident_sites: bool = False
    """Whether a flag or a header says that they are sites."""
    is_contracts_only: bool = False
    has_customers: bool = False
    """Whether the first cell of `label` names a contract customer."""
    notes: Mapping[str, str] = field(default_factory=dict)
    """By site, what the header's other rows say of it, such as its unit."""


def find_layout(table: Table, options: Options, known: frozenset[str]) -> Layout:
    if crosstab := find_crosstab(table, options, known):
        return _dates_across(table, *crosstab, options)
    dated_by = require_dates(table, options)
    body = dated_rows(table, dated_by, options)
    rest = [column for column in table.headers if column not in dated_by.values()]
    if any(table.levels.values()):
        figures = [column for column in rest if body[column].count() and is_numeric(body[column])]
        table, options = one_measure(table, figures, options, known)
    sites = [only(table, "site", table.named(name)) for name in options.site]
    names = {role: name for role in ("volume", "contract") for name in getattr(options, role)}
    flagged = {role: only(table, role, table.named(name)) for role, name in names.items()}
    rest = [column for column in rest if column in table.headers and column not in (*sites, *flagged.values())]
    refuse_overflow(table, body, rest)
    named = [column for column in rest if table.headers[column]]
    roles = find_roles(table, body, named, flagged | ({"site": sites[0]} if sites else {}), options, known)
    sites = sites or [column for role, column in roles.chosen.items() if role == "site"]
    spare = [column for column in rest if column not in (*roles.chosen.values(), *roles.across)]
    layout = _dates_down(table, body, dated_by, roles, sites, spare)
    is_evident = options.site or table.with_role("site", sites) or table.with_role("customer", sites)
    return replace(layout, has_evident_sites=bool(is_evident))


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


def _dates_down(
    table: Table, body: pl.DataFrame, dated_by: DatedBy, roles: Roles, sites: list[str], spare: list[str]
) -> Layout:
    chosen = roles.chosen
    customers = _customers(table, body, spare, roles)
    unused = customers + _leave_out(table, body, [column for column in spare if column not in customers])
    columns = {
        "dates": list(dated_by.values()),
        "sites": sites,
        **{f"{role}s": [chosen[role]] for role in ("volume", "contract") if role in chosen},
        "customers": customers,
    }
    found = [f"{what} in {' and '.join(map(table.label, own))}" for what, own in columns.items() if own]
    rows = body.with_columns(site=_site(sites), label=_label(unused), contract_volume=chosen.get("contract", _NOTHING))
    if roles.across:
        found.append("a column for each time of day" if roles.are_hours else "a column for each site")
        rows = _unpivoted(rows, roles.across, list(dated_by)).drop_nulls("volume")
        header = pl.col("column").replace_strict(table.headers)
        rows = rows.with_columns(pl.concat_list("label", header) if roles.are_hours else header.alias("site"))
    else:
        rows = rows.with_columns(volume=chosen.get("volume", _NOTHING))
    return Layout(
        rows.select("file", "row", *dated_by, "site", "volume", "contract_volume", "label"),
        ", ".join(found),
        table.body.height - body.height,
        [table.flag_name(column) for column in unused] + [""] * roles.are_hours,
        [table.flag_name(column) for column in sites],
        table.flag_name(columns["dates"][0]),
        is_wide=bool(roles.across) and not roles.are_hours,
        is_contracts_only=not roles.across and "volume" not in chosen,
        has_customers=bool(customers),
        notes={table.headers[column]: " ".join(table.levels[column][table.main_level :]) for column in roles.across},
    )


def _customers(table: Table, body: pl.DataFrame, spare: list[str], roles: Roles) -> list[str]:
    """The column of contract customers, if any: by its header, or in a file of contracts as the only other text."""
    if "contract" not in roles.chosen:
        return []
    textual = [column for column in spare if not is_numeric(body[column]) and could_hold_data(table, body, column)]
    is_evident = len(textual) == 1 and "volume" not in roles.chosen and not holds_times(table, body, textual[0])
    return table.with_role("customer", spare)[:1] or textual * is_evident


def _dates_across(table: Table, across: Across, down: DatedBy, options: Options) -> Layout:
    dated = list(next(iter(across.values())))
    columns = one_measure_a_date(table, {c: tuple(cells[c] for cells in across.values()) for c in dated}, options)
    body = dated_rows(table, down, options) if down else table.body
    has_figures = pl.any_horizontal(pl.col(columns).is_not_null())
    is_header = pl.all_horizontal(pl.col(column).eq_missing(table.headers[column]) for column in columns)
    body, blank = body.filter(has_figures & ~is_header), body.filter(~has_figures | is_header)
    if blank.height:
        table.grid.leave_out(listing(f"row {row}" for row in blank["row"]), "no figures")
    rest = [column for column in table.headers if column not in (*dated, *down.values())]
    sites = _sites_down(table, body, [column for column in rest if body[column].count()], down, options)
    unused = _leave_out(table, body, [column for column in rest if column not in sites], are_figures_expected=False)
    unused = [column for column in unused if not is_numeric(body[column]) or int(column) < int(columns[0])]

    rows = _unpivoted(
        body.with_columns(site=_site(sites), label=_label(unused), contract_volume=_NOTHING), columns, list(down)
    )
    rows = rows.with_columns(**{part: pl.col("column").replace_strict(cells) for part, cells in across.items()})
    has_measures = len({tuple(cells[c] for cells in across.values()) for c in columns}) < len(columns)
    if has_measures:
        rows = rows.with_columns(
            pl.concat_list("label", pl.col("column").replace_strict({c: table.full_name(c) for c in columns}))
        )
    unit = list(across)[-1]
    if "day" in (unit, *down):  # a grid has cells for 30 February
        rows = rows.with_columns(is_filler=pl.col("volume").str.contains(f"{MISSING}|^0$").fill_null(True))
    found = [f"{_UNITS[part]}s in {table.label(column)}" for part, column in down.items()]
    found += [f"a column for each {_UNITS[unit]}", *[f"sites in {' and '.join(map(table.label, sites))}"] * bool(sites)]
    return Layout(
        rows.drop("column").drop_nulls("volume") if {*across, *down} == {"date_text"} else rows.drop("column"),
        ", ".join(found),
        table.body.height - body.height,
        [table.flag_name(column) for column in unused] + [""] * has_measures,
        [table.flag_name(column) for column in sites],
        is_wide=True,
        has_evident_sites=bool(options.site or table.with_role("site", sites)),
    )


def _sites_down(table: Table, body: pl.DataFrame, columns: list[str], down: DatedBy, options: Options) -> list[str]:
    if options.site:
        return [only(table, "site", table.named(name)) for name in options.site]
    is_one_series = body.select(down.values()).n_unique() == body.height if down else body.height == 1
    textual = [column for column in columns if not is_numeric(body[column]) and could_hold_data(table, body, column)]
    if sites := table.with_role("site", columns):
        return [only(table, "site", sites)]
    if (down and not columns) or (is_one_series and (down or not (textual or (table.has_dates_across and columns)))):
        return []
    return [only(table, "site", textual or columns[:1])]


def _site(columns: Sequence[str]) -> pl.Expr:
    if len(columns) > 1:
        return pl.concat_str(columns, separator=JOINER, ignore_nulls=True).replace("", None)
    return pl.col(columns[0]) if columns else pl.lit(ONLY_SITE)


def _label(columns: Sequence[str]) -> pl.Expr:
    return pl.concat_list(columns) if columns else pl.lit([], pl.List(pl.String))


def _unpivoted(rows: pl.DataFrame, columns: list[str], parts: list[str]) -> pl.DataFrame:
    index = ["file", "row", *parts, "site", "contract_volume", "label"]
    return rows.unpivot(columns, index=index, variable_name="column", value_name="volume")


def _leave_out(table: Table, body: pl.DataFrame, columns: list[str], are_figures_expected: bool = True) -> list[str]:
    """Say why each column is not used, and return those that hold anything."""
    filled = [column for column in columns if body[column].count()]
    table.leave_out([column for column in columns if table.headers[column] and column not in filled], "empty")
    reasons: dict[str, list[str]] = {}
    for column in filled:
        if not could_hold_data(table, body, column):
            why = "dates or row numbers"
        elif holds_times(table, body, column):
            why = "times of day"
        elif re.search(vocabulary.SUGGESTS_TOTAL, table.headers[column]) and is_numeric(body[column]):
            why = "a total"
        elif is_numeric(body[column]):
            why = "numbers that are not the volume" if are_figures_expected else "numbers under no date"
        else:
            why = "text that is not the site"
        reasons.setdefault(why, []).append(column)
    for why, own in reasons.items():
        table.leave_out(own, why)
    return filled
