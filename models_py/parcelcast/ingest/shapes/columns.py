"""Decide what each column holds: by the user's flags, by its header, or as the only one that could."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from parcelcast.errors import ParcelcastError
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.date_text import is_date
from parcelcast.ingest.cells.languages import is_weekday_name
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import ask, flag
from parcelcast.ingest.shapes.asking import ask_for_columns, only
from parcelcast.ingest.shapes.hours import find_times, hours_across
from parcelcast.ingest.shapes.tables import Table, is_numeric
from parcelcast.ingest.shapes.timeline import NUMBERS, PARTS

MIN_ROWS_ALIKE = 3  # before a column that never changes is taken for a code


@dataclass(frozen=True)
class Roles:
    chosen: Mapping[str, str]
    """The column of the site, the volume and the contract volume, of those that a long file has."""
    across: list[str] = field(default_factory=list)
    """The columns of a wide file."""
    are_hours: bool = False
    """Whether those are times of day, and not sites."""


def find_roles(
    table: Table,
    body: pl.DataFrame,
    columns: list[str],
    flagged: Mapping[str, str],
    options: Options,
    known: frozenset[str],
) -> Roles:
    """`columns` are those that have a header and no role yet. `body` has the parts of its dates."""
    body = body.with_columns(day=pl.concat_str([part for part in PARTS if part in body.columns], separator=" "))
    chosen = _named_roles(table, body, columns, flagged)
    if {"site", "volume"} <= chosen.keys():
        return Roles(chosen)
    kept = {column for name in options.keep for column in table.named(name)}
    free = [c for c in columns if c not in chosen.values() and (c in kept or could_hold_data(table, body, c))]
    times = find_times(table, body, [column for column in free if column not in kept], options, known)
    free = [column for column in free if column not in times]
    numeric = [column for column in free if is_numeric(body[column])]
    hours = [] if "volume" in chosen or kept else hours_across(table, numeric, options, known)
    numeric = [column for column in numeric if column not in hours]
    textual = [c for c in free if c not in (*numeric, *hours) and body[c].count() > 0.9 * body.height]
    customers = table.with_role("customer", free)

    if "site" not in chosen:
        # A few repeated dates are mistakes, to be reported with their rows.
        distinct = body.select("day", *times, *free, *chosen.values()).unique()
        do_dates_repeat = distinct.select("day", *times).n_unique() < 0.75 * distinct.height
        if do_dates_repeat:
            has_choice = len(numeric) + len(chosen) + len(hours) > 1
            codes = ([column for column in numeric if _is_a_key(body, column, times)] or numeric) if has_choice else []
            textual = [column for column in textual if body[column].n_unique() > 1] or textual
        else:
            codes = _codes(table, body, [column for column in numeric if column not in kept], textual, known)
            numeric = [column for column in numeric if column not in codes]
            if not (hours or flagged) and (across := _sites_across(table, chosen, numeric, textual, codes)):
                return Roles({}, across)
        sites = table.with_role("site", free) or customers or textual or codes
        if len(sites) > 1:
            ask_for_columns(table, chosen, {"site": sites} | ({} if chosen or hours else {"volume": numeric}))
        if sites:
            if not (customers or do_dates_repeat or options.orders or known.intersection(body[sites[0]].head(100))):
                _check_alternating_sites(table, body, sites[0])
            chosen["site"] = sites[0]

    if hours or "volume" in chosen:
        return Roles(chosen, hours, are_hours=bool(hours))
    free = [column for column in free if column not in (*chosen.values(), *customers)]
    volumes = table.with_role("volume", free) or [column for column in numeric if column in free]
    if "contract" in chosen and (customers or not volumes):
        return Roles(chosen)
    if len(volumes) > 1 and "site" in chosen:
        volumes = [column for column in volumes if not _describes(body, column, chosen["site"])] or volumes
    if len(volumes) != 1:
        ask_for_columns(table, chosen, {"volume": volumes})
    return Roles(chosen | {"volume": volumes[0]})


def site_column(table: Table, flagged: Sequence[str], known: Collection[str]) -> str | None:
    """For a file about sites that are already loaded: the flag tells, then the header, then the names under it."""
    named = [column for name in flagged for column in table.named(name)] or table.with_role("site")
    if len(named) == 1:
        return named[0]
    columns = named or [
        c for c in table.headers if not vocabulary.role(table.headers[c]) and not is_numeric(table.body[c])
    ]
    familiar = [column for column in columns if table.body[column].is_in(list(known)).sum() > table.body.height / 2]
    return only(table, "site", familiar or named) if familiar or named else None


def require_site_column(table: Table, flagged: Sequence[str], known: Collection[str]) -> str:
    column = site_column(table, flagged, known)
    if column is None:
        raise ParcelcastError(
            f"{table.name}: name the column of sites with --site, among {table.labels(table.headers)}."
        )
    return column


def _sites_across(
    table: Table, chosen: Mapping[str, str], numeric: list[str], textual: list[str], codes: list[str]
) -> list[str]:
    """In a table with a row a day, the columns that are sites. Beside a site's code and name they are measures."""
    if chosen.keys() == {"volume"} and re.search(vocabulary.MENTIONS_TOTAL, table.headers[chosen["volume"]]):
        return [*numeric, chosen["volume"]] if len(numeric) > 1 else []
    is_one_site = (textual and codes) or (len(numeric) == 1 and (textual or codes))
    return [] if chosen or is_one_site else numeric


def could_hold_data(table: Table, body: pl.DataFrame, column: str) -> bool:
    """Row numbers, weekdays, second dates and parts of dates do not."""
    sample, key = body[column].drop_nulls().head(50).to_list(), vocabulary.key(table.headers[column])
    is_calendar = all(is_date(cell) or is_weekday_name(cell) for cell in sample)
    is_a_part = any(key in vocabulary.DATE_PARTS[part] and all(map(number, sample)) for part, number in NUMBERS.items())
    is_first = column == next(iter(table.headers)) and len(sample) >= MIN_ROWS_ALIKE
    is_a_series = is_first and "date_text" in body.columns and body["date_text"].head(50).is_unique().all()
    counts_rows = is_a_series and sample == [str(n) for n in range(1, len(sample) + 1)]
    return not (is_calendar or is_a_part or counts_rows or key in vocabulary.BOOKKEEPING)


def _named_roles(table: Table, body: pl.DataFrame, columns: list[str], flagged: Mapping[str, str]) -> dict[str, str]:
    roles = dict(flagged)
    for role in ("volume", "contract", "site"):
        named = table.with_role(role, [column for column in columns if body[column].count()])
        named = named or table.with_role(role, columns)
        if len(named) == 1 and not (role == "site" and not roles and _is_a_series(body, named[0])):
            roles.setdefault(role, named[0])
    return roles


def _is_a_series(body: pl.DataFrame, column: str) -> bool:
    """A wide file may well have a site called Centre or Hub. Its volumes change with every date, as no code does."""
    has_a_row_a_day = body.height > 1 and body["day"].n_unique() > 0.9 * body.height
    return has_a_row_a_day and is_numeric(body[column]) and body[column].n_unique() > min(body.height / 2, 20)


def _codes(
    table: Table, body: pl.DataFrame, numeric: list[str], textual: list[str], known: frozenset[str]
) -> list[str]:
    """In a table with a row a day: numbers that never change, and whose header or a name beside them shows a code."""
    constant = [
        c for c in numeric if body[c].n_unique() == 1 and body[c][0].isdigit() and table.headers[c] not in known
    ]
    named = [column for column in constant if re.search(vocabulary.CODE, table.headers[column])]
    names = [column for column in textual if body[column].n_unique() == 1]
    is_one_site = bool(names) and body.height >= MIN_ROWS_ALIKE and len(constant) < len(numeric)
    return [column for column in constant if body[column][0] != "0"] if is_one_site else named


def _is_a_key(body: pl.DataFrame, column: str, times: list[str]) -> bool:
    """A site's code comes again on most dates, but only once on each."""
    is_once_a_day = body.select("day", column, *times).n_unique() > 0.9 * body.height
    return is_once_a_day and body[column].n_unique() <= body.height / MIN_ROWS_ALIKE


def _describes(body: pl.DataFrame, column: str, site: str) -> bool:
    """Whether it is the same on each of a site's rows, as a code or a floor area is."""
    sites = body[site].n_unique()
    is_blank = body[column].drop_nulls().is_in(["0"]).all()
    return body.height >= MIN_ROWS_ALIKE * sites and body.select(site, column).n_unique() == sites and not is_blank


def _check_alternating_sites(table: Table, body: pl.DataFrame, column: str) -> None:
    """For a column that is taken for the sites only because no other could be."""
    cells, name = body[column].drop_nulls(), table.flag_name(column)
    if body["day"].n_unique() == body.height > 4 and len(cells.rle()) > cells.n_unique():
        readings = {
            flag("ignore", name): "if it only describes the day, as the weather does",
            flag("site", name): "if they are sites",
        }
        ask(f"{table.name} has one row a day, so {table.label(column)} may not hold sites", readings)
