"""Decide what each column holds: from the user's flags, from its header, or by elimination."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from parcelcast.errors import ParcelcastError
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.date_text import is_date
from parcelcast.ingest.cells.languages import is_weekday_name
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import ask_to_choose, format_flag
from parcelcast.ingest.shapes.asking import ask_for_columns, require_one_column
from parcelcast.ingest.shapes.hours import find_hourly_columns, find_time_columns
from parcelcast.ingest.shapes.tables import Table, is_numeric
from parcelcast.ingest.shapes.timeline import DATE_PART_COLUMNS, PART_PARSERS

# A column that never changes is taken for a code only if it has at least this many rows.
MIN_CONSTANT_ROWS = 3
# The share of the rows that counts as "nearly all", which allows for a few gaps and mistakes.
NEARLY_ALL = 0.9
# A table has several sites per date if its distinct dates are fewer than this share of its distinct rows.
MAX_DISTINCT_DATE_SHARE = 0.75
CELLS_SAMPLED = 50
ROWS_CHECKED_FOR_KNOWN_SITES = 100


@dataclass(frozen=True)
class Roles:
    """The columns that hold a table's sites and volumes."""

    by_role: Mapping[str, str]
    """In a long table, the column for each of `site`, `volume` and `contract` that it has."""
    wide_columns: list[str] = field(default_factory=list)
    """In a wide table, the columns of volumes."""
    are_hours: bool = False
    """Whether the wide table's columns are times of day rather than sites."""


def find_roles(
    table: Table,
    body: pl.DataFrame,
    columns: list[str],
    flagged: Mapping[str, str],
    options: Options,
    known_sites: frozenset[str],
) -> Roles:
    """Find the site and volume columns, asking the user if several could be either.

    `columns` are those that have a header and no role yet. `body` must have the parts of its dates.
    """
    body = body.with_columns(
        day=pl.concat_str([part for part in DATE_PART_COLUMNS if part in body.columns], separator=" ")
    )
    chosen = _roles_from_names(table, body, columns, flagged)
    if {"site", "volume"} <= chosen.keys():
        return Roles(chosen)

    # Sort the remaining columns by what their cells look like.
    kept = {column for name in options.keep for column in table.find_columns(name)}
    candidates = [c for c in columns if c not in chosen.values() and (c in kept or could_hold_data(table, body, c))]
    times = find_time_columns(
        table, body, [column for column in candidates if column not in kept], options, known_sites
    )
    candidates = [column for column in candidates if column not in times]
    numeric = [column for column in candidates if is_numeric(body[column])]
    hours = [] if "volume" in chosen or kept else find_hourly_columns(table, numeric, options, known_sites)
    numeric = [column for column in numeric if column not in hours]
    textual = [c for c in candidates if c not in (*numeric, *hours) and body[c].count() > NEARLY_ALL * body.height]
    customers = table.columns_with_role("customer", candidates)

    # Find the sites. If dates repeat the table is long, and otherwise it may have a column for each site.
    if "site" not in chosen:
        # If only a few dates repeat they are mistakes, which are reported later with their rows.
        distinct = body.select("day", *times, *candidates, *chosen.values()).unique()
        do_dates_repeat = distinct.select("day", *times).n_unique() < MAX_DISTINCT_DATE_SHARE * distinct.height
        if do_dates_repeat:
            codes = []
            # A numeric column can be the site only if that leaves another to be the volume.
            if len(numeric) + len(chosen) + len(hours) > 1:
                codes = [column for column in numeric if _behaves_like_site_code(body, column, times)] or numeric
            textual = [column for column in textual if body[column].n_unique() > 1] or textual
        else:
            not_kept = [column for column in numeric if column not in kept]
            codes = _constant_code_columns(table, body, not_kept, textual, known_sites)
            numeric = [column for column in numeric if column not in codes]
            site_columns = _find_wide_site_columns(table, chosen, numeric, textual, codes)
            if site_columns and not (hours or flagged):
                return Roles({}, site_columns)
        sites = table.columns_with_role("site", candidates) or customers or textual or codes
        if len(sites) > 1:
            ask_for_columns(
                table, chosen, {"site": sites} | ({} if chosen or hours else {"volume": numeric}), may_be_a_log=True
            )
        if sites:
            has_known_names = not known_sites.isdisjoint(body[sites[0]].head(ROWS_CHECKED_FOR_KNOWN_SITES))
            if not (customers or do_dates_repeat or options.orders or has_known_names):
                _check_alternating_sites(table, body, sites[0])
            chosen["site"] = sites[0]

    # Find the volumes among the columns that are left.
    if hours or "volume" in chosen:
        return Roles(chosen, hours, are_hours=bool(hours))
    candidates = [column for column in candidates if column not in (*chosen.values(), *customers)]
    volumes = table.columns_with_role("volume", candidates) or [column for column in numeric if column in candidates]
    if "contract" in chosen and (customers or not volumes):
        return Roles(chosen)
    if len(volumes) > 1 and "site" in chosen:
        volumes = [column for column in volumes if not _is_constant_per_site(body, column, chosen["site"])] or volumes
    if len(volumes) != 1:
        ask_for_columns(table, chosen, {"volume": volumes}, may_be_a_log=True)
    return Roles(chosen | {"volume": volumes[0]})


def find_site_column(table: Table, flagged: Sequence[str], known_sites: Collection[str]) -> str | None:
    """Find the site column in a file about sites that are already loaded, or return None.

    The --site flag decides first, then the header, and then which column holds known site names.
    """
    named = [column for name in flagged for column in table.find_columns(name)] or table.columns_with_role("site")
    if len(named) == 1:
        return named[0]
    columns = named or [
        c for c in table.headers if not vocabulary.header_role(table.headers[c]) and not is_numeric(table.body[c])
    ]
    familiar = [
        column for column in columns if table.body[column].is_in(list(known_sites)).sum() > table.body.height / 2
    ]
    return require_one_column(table, "site", familiar or named) if familiar or named else None


def require_site_column(table: Table, flagged: Sequence[str], known_sites: Collection[str]) -> str:
    column = find_site_column(table, flagged, known_sites)
    if column is None:
        raise ParcelcastError(
            f"{table.name}: name the column of sites with --site, among {table.labels(table.headers)}."
        )
    return column


def _find_wide_site_columns(
    table: Table, chosen: Mapping[str, str], numeric: list[str], textual: list[str], codes: list[str]
) -> list[str]:
    """Return the columns that are sites, in a table with one row per day.

    Next to one site's code and name, numeric columns are that site's measures instead.
    """
    if chosen.keys() == {"volume"} and re.search(vocabulary.MENTIONS_TOTAL, table.headers[chosen["volume"]]):
        return [*numeric, chosen["volume"]] if len(numeric) > 1 else []
    is_one_site = (textual and codes) or (len(numeric) == 1 and (textual or codes))
    return [] if chosen or is_one_site else numeric


def could_hold_data(table: Table, body: pl.DataFrame, column: str) -> bool:
    """Tell whether a column could be sites or volumes, rather than row numbers, weekdays, dates or date parts."""
    sample = body[column].drop_nulls().head(CELLS_SAMPLED).to_list()
    key = vocabulary.normalise_header(table.headers[column])
    is_calendar = all(is_date(cell) or is_weekday_name(cell) for cell in sample)
    is_a_part = any(
        key in vocabulary.DATE_PARTS[part] and all(map(parse, sample)) for part, parse in PART_PARSERS.items()
    )
    is_first = column == next(iter(table.headers)) and len(sample) >= MIN_CONSTANT_ROWS
    is_a_series = is_first and "date_text" in body.columns and body["date_text"].head(CELLS_SAMPLED).is_unique().all()
    counts_rows = is_a_series and sample == [str(n) for n in range(1, len(sample) + 1)]
    return not (is_calendar or is_a_part or counts_rows or key in vocabulary.INDEX_AND_CALENDAR_HEADERS)


def _roles_from_names(
    table: Table, body: pl.DataFrame, columns: list[str], flagged: Mapping[str, str]
) -> dict[str, str]:
    """Assign the roles that flags name, and then those that exactly one header names."""
    roles = dict(flagged)
    for role in ("volume", "contract", "site"):
        named = table.columns_with_role(role, [column for column in columns if body[column].count()])
        named = named or table.columns_with_role(role, columns)
        if len(named) == 1 and not (role == "site" and not roles and _is_volume_series(body, named[0])):
            roles.setdefault(role, named[0])
    return roles


def _is_volume_series(body: pl.DataFrame, column: str) -> bool:
    """Tell whether a column holds daily volumes rather than site codes.

    A wide table may have a site called Centre or Hub. Its volumes change with every date, which a code does not.
    """
    has_a_row_a_day = body.height > 1 and body["day"].n_unique() > NEARLY_ALL * body.height
    return has_a_row_a_day and is_numeric(body[column]) and body[column].n_unique() > min(body.height / 2, 20)


def _constant_code_columns(
    table: Table, body: pl.DataFrame, numeric: list[str], textual: list[str], known_sites: frozenset[str]
) -> list[str]:
    """Return the numeric columns that are a site's code, in a table with one row per day.

    Such a column never changes, and either its header or a constant name next to it shows that it is a code.
    """
    constant = [
        c for c in numeric if body[c].n_unique() == 1 and body[c][0].isdigit() and table.headers[c] not in known_sites
    ]
    named = [column for column in constant if re.search(vocabulary.CODE, table.headers[column])]
    names = [column for column in textual if body[column].n_unique() == 1]
    is_one_site = bool(names) and body.height >= MIN_CONSTANT_ROWS and len(constant) < len(numeric)
    return [column for column in constant if body[column][0] != "0"] if is_one_site else named


def _behaves_like_site_code(body: pl.DataFrame, column: str, times: list[str]) -> bool:
    """Tell whether a column behaves like site codes, each of which recurs on most dates but only once on each."""
    is_once_a_day = body.select("day", column, *times).n_unique() > NEARLY_ALL * body.height
    return is_once_a_day and body[column].n_unique() <= body.height / MIN_CONSTANT_ROWS


def _is_constant_per_site(body: pl.DataFrame, column: str, site: str) -> bool:
    """Tell whether a column is constant within each site, as a code or a floor area is."""
    sites = body[site].n_unique()
    is_blank = body[column].drop_nulls().is_in(["0"]).all()
    return body.height >= MIN_CONSTANT_ROWS * sites and body.select(site, column).n_unique() == sites and not is_blank


def _check_alternating_sites(table: Table, body: pl.DataFrame, column: str) -> None:
    """Ask about a column that was taken for the sites only by elimination, if its values take turns by day."""
    cells, name = body[column].drop_nulls(), table.flag_name(column)
    if body["day"].n_unique() == body.height > 4 and len(cells.rle()) > cells.n_unique():
        choices = {
            format_flag("ignore", name): "if it only describes the day, as the weather does",
            format_flag("site", name): "if they are sites",
        }
        ask_to_choose(f"{table.name} has one row a day, so {table.label(column)} may not hold sites", choices)
