"""Decide what each column holds: by the user's flags, by its header, or as the only one that could."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import polars as pl

from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.date_text import is_date
from parcelcast.ingest.cells.languages import is_weekday_name
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import ask, flag
from parcelcast.ingest.shapes.date_columns import ask_for_columns
from parcelcast.ingest.shapes.tables import Table, is_numeric
from parcelcast.ingest.shapes.timeline import NUMBERS, PARTS

MIN_ROWS_ALIKE = 3  # before a column that never changes is taken for a code
WORKING_DAY = 8  # hours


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
    times = [column for column in free if column not in kept and holds_times(table, body, column)]
    free = [column for column in free if column not in times]
    numeric = [column for column in free if is_numeric(body[column])]
    textual = [column for column in free if column not in numeric and body[column].count() > 0.9 * body.height]
    customers = table.with_role("customer", free)
    hours = [] if "volume" in chosen or kept else _hours_across(table, numeric, options, known)
    numeric = [column for column in numeric if column not in hours]

    if "site" not in chosen:
        # A few repeated dates are mistakes, to be reported with their rows.
        distinct = body.select("day", *times, *free, *chosen.values()).unique()
        do_dates_repeat = distinct.select("day", *times).n_unique() < 0.75 * distinct.height
        codes = [] if do_dates_repeat else _codes(table, body, [c for c in numeric if c not in kept], textual, known)
        numeric = [column for column in numeric if column not in codes]
        if numeric and not (do_dates_repeat or chosen or hours) and (len(numeric) > 1 or not (textual or codes)):
            return Roles({}, numeric)
        is_a_total = chosen.keys() == {"volume"} and re.search(
            vocabulary.MENTIONS_TOTAL, table.headers[chosen["volume"]]
        )
        if is_a_total and len(numeric) > 1 and not (do_dates_repeat or flagged):
            return Roles({}, [*numeric, chosen["volume"]])
        if do_dates_repeat and len(numeric) + len(chosen) + len(hours) > 1:
            codes = [column for column in numeric if _is_a_key(body, column, times)] or numeric
        sites = table.with_role("site", free) or customers or textual or codes
        if len(sites) > 1:
            ask_for_columns(table, chosen, {"site": sites} | ({} if chosen or hours else {"volume": numeric}))
        if sites:
            if not customers and not set(body[sites[0]].head(100)) & known:
                _check_unnamed_sites(table, body, sites[0], do_dates_repeat or options.orders)
            chosen["site"] = sites[0]

    if hours:
        return Roles(chosen, hours, are_hours=True)
    if "volume" not in chosen:
        volumes = table.with_role("volume", free) or [c for c in numeric if c not in (*chosen.values(), *customers)]
        if "contract" in chosen and (customers or not volumes):
            return Roles(chosen)
        if len(volumes) > 1 and "site" in chosen:
            volumes = [column for column in volumes if not _describes(body, column, chosen["site"])] or volumes
        if len(volumes) != 1:
            ask_for_columns(table, chosen, {"volume": volumes})
        chosen["volume"] = volumes[0]
    return Roles(chosen)


def could_hold_data(table: Table, body: pl.DataFrame, column: str) -> bool:
    """Row numbers, weekdays, second dates and parts of dates do not."""
    sample, key = body[column].drop_nulls().head(50).to_list(), vocabulary.key(table.headers[column])
    is_calendar = all(is_date(cell) or is_weekday_name(cell) for cell in sample)
    is_a_part = any(key in vocabulary.DATE_PARTS[part] and all(map(number, sample)) for part, number in NUMBERS.items())
    is_first = column == next(iter(table.headers)) and len(sample) >= MIN_ROWS_ALIKE
    counts_rows = is_first and sample == [str(n) for n in range(1, len(sample) + 1)] and body[column].is_unique().all()
    return not (is_calendar or is_a_part or counts_rows or key in vocabulary.BOOKKEEPING)


def holds_times(table: Table, body: pl.DataFrame, column: str) -> bool:
    cells = body[column].drop_nulls().head(200)
    is_named = vocabulary.key(table.headers[column]) in vocabulary.HOURS
    pattern = r"^(?:[01]?\d|2[0-4])(?:\D|[0-5]\d$|$)" if is_named else vocabulary.TIME_OF_DAY
    return cells.str.contains(pattern).sum() > (0.9 if is_numeric(cells) else 0.5) * len(cells)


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


def _could_be_hours(texts: list[str]) -> bool:
    """Evenly spaced numbers that span a working day. Sites are numbered from 1 too, but seldom to exactly 24."""
    if not all(re.fullmatch(r"[01]?[0-9]|2[0-4]", text) for text in texts):
        return False
    hours = sorted(map(int, texts))
    steps = {later - hour for hour, later in pairwise(hours)}
    is_a_numbering = hours[:2] == [1, 2] and hours[-1] != 24
    return len(hours) > 2 and len(steps) == 1 and hours[-1] - hours[0] >= WORKING_DAY and not is_a_numbering


def _hours_across(table: Table, numeric: list[str], options: Options, known: frozenset[str]) -> list[str]:
    new = [column for column in numeric if table.headers[column] not in known]
    if len(hours := [c for c in new if re.search(vocabulary.TIME_OF_DAY, table.headers[c])]) > max(1, len(new) / 2):
        return hours
    numbered = [column for column in new if table.headers[column].isdigit()]
    names = [table.headers[column] for column in numbered]
    if not _could_be_hours(names):
        return []
    if not (options.sum_rows or options.orders):
        readings = {"--sum": "if they are hours, to add up each day's", flag("keep", names[0]): "if they are sites"}
        ask(f"{table.name}: the columns {names[0]} to {names[-1]} could be hours of the day", readings)
    return numbered


def _check_unnamed_sites(table: Table, body: pl.DataFrame, column: str, could_differ: bool) -> None:
    """For a column that is taken for the sites only because no other could be."""
    cells, name = body[column].drop_nulls(), table.flag_name(column)
    as_sites = {flag("site", name): "if they are sites"}
    if cells.n_unique() <= 25 and _could_be_hours(cells.unique().to_list()):
        readings = {f"{flag('ignore', name)} --sum": "if they are hours, to add up each day's"}
        ask(f"{table.name}: the numbers in {table.label(column)} could be hours of the day", readings | as_sites)
    if not could_differ and body["day"].n_unique() == body.height > 4 and len(cells.rle()) > cells.n_unique():
        readings = {flag("ignore", name): "if it only describes the day, as the weather does"}
        ask(f"{table.name} has one row a day, so {table.label(column)} may not hold sites", readings | as_sites)
