"""Decide what each column holds: by the user's flags, by its header, or as the only one that could."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NoReturn

import polars as pl

from parcelcast.errors import ParcelcastError
from parcelcast.ingest import dates, vocabulary
from parcelcast.ingest.numbers import MISSING, NUMBER
from parcelcast.ingest.tables import Table

SAMPLE = 2_000


@dataclass(frozen=True)
class Roles:
    chosen: Mapping[str, str]
    """The column of the site, the volume and the contract volume, of those that a long file has."""
    sites_across: list[str]
    """The columns of a wide file."""


def only(table: Table, role: str, columns: list[str]) -> str:
    if len(columns) != 1:
        _ask(table, {}, {role: columns})
    return columns[0]


def date_columns(table: Table) -> list[str]:
    """One column, or a year's and a month's and perhaps a day's."""
    sample = table.body.head(SAMPLE // 10)

    def dated(columns: Iterable[str]) -> list[str]:
        return [column for column in columns if sum(map(dates.is_date, sample[column])) > sample[column].count() / 2]

    roles = {column: vocabulary.role(header) for column, header in table.headers.items()}
    if named := table.with_role("date", dated(column for column, role in roles.items() if role == "date")):
        return [only(table, "date", named)]
    keys = {column: vocabulary.key(header) for column, header in table.headers.items()}
    year, month, day = ([column for column in keys if keys[column] in words][:1] for words in vocabulary.DATE_PARTS)
    if year and month:
        return year + month + day
    serials = [column for column in table.with_role("date") if dates.has_date_shape(sample[column]).any()]
    unclaimed = dated(column for column, role in roles.items() if role is None)
    return [only(table, "date", serials or unclaimed or table.with_role("date"))]


def is_numeric(cells: pl.Series) -> bool:
    """Mostly, so that a mistyped cell is reported, and its column is not passed over."""
    sample = cells.drop_nulls().head(SAMPLE)
    return sample.str.contains(f"{NUMBER}|{MISSING}").sum() >= len(sample) / 2


def find_roles(table: Table, body: pl.DataFrame, columns: list[str], flagged: Mapping[str, str]) -> Roles:
    """`columns` are those that have a header and no role yet. `body` has `date_text`."""
    chosen = _named_roles(table, body, columns, flagged)
    if {"site", "volume"} <= chosen.keys():
        return Roles(chosen, [])
    free = [column for column in columns if column not in chosen.values() and _could_hold_data(table, body, column)]
    numeric = [column for column in free if is_numeric(body[column])]
    textual = [column for column in free if column not in numeric and body[column].count() > 0.9 * body.height]
    customers = table.with_role("customer", free)

    if "site" not in chosen:
        # A few repeated dates are mistakes, to be reported with their rows.
        distinct = body.select("date_text", *free, *chosen.values()).unique()
        do_dates_repeat = distinct["date_text"].n_unique() < 0.75 * distinct.height
        if numeric and not do_dates_repeat and not chosen and (len(numeric) > 1 or not textual):
            return Roles({}, sites_across=numeric)
        is_a_total = chosen.keys() == {"volume"} and re.search(
            vocabulary.MENTIONS_TOTAL, table.headers[chosen["volume"]]
        )
        if is_a_total and len(numeric) > 1 and not (do_dates_repeat or flagged):
            return Roles({}, sites_across=[*numeric, chosen["volume"]])
        codes = numeric if do_dates_repeat and len(numeric) + len(chosen) > 1 else []
        sites = table.with_role("site", free) or customers or textual or codes
        if len(sites) > 1:
            _ask(table, chosen, {"site": sites} | ({} if chosen else {"volume": numeric}))
        if sites:
            chosen["site"] = sites[0]

    if "volume" not in chosen:
        volumes = table.with_role("volume", free) or [c for c in numeric if c not in (*chosen.values(), *customers)]
        if "contract" in chosen and (customers or not volumes):
            return Roles(chosen, [])
        if len(volumes) != 1:
            _ask(table, chosen, {"volume": volumes})
        chosen["volume"] = volumes[0]
    return Roles(chosen, [])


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
    has_a_row_a_day = body.height > 1 and body["date_text"].n_unique() > 0.9 * body.height
    return has_a_row_a_day and is_numeric(body[column]) and body[column].n_unique() > min(body.height / 2, 20)


def _could_hold_data(table: Table, body: pl.DataFrame, column: str) -> bool:
    """Row numbers, weekdays and second dates do not."""
    sample = body[column].drop_nulls().head(50)
    is_calendar = all(dates.is_date(cell) or dates.is_weekday_name(cell) for cell in sample)
    return not is_calendar and vocabulary.key(table.headers[column]) not in vocabulary.BOOKKEEPING


def _ask(table: Table, settled: Mapping[str, str], open_roles: Mapping[str, list[str]]) -> NoReturn:
    lines = [f"  --{role} seems to be {table.label(column)}" for role, column in settled.items()]
    lines += [f"  --{role} could be {table.labels(columns or table.headers)}" for role, columns in open_roles.items()]
    heading = f"{table.name} does not show which column is which. Name them with --date, --site and --volume:"
    raise ParcelcastError("\n".join([heading, *lines]))
