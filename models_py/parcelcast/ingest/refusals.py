"""Refuse a load: point at the rows to blame, or give the flag for each reading that is plausible."""

import re
import shlex
from collections.abc import Mapping
from typing import NoReturn

import polars as pl

from parcelcast.errors import ParcelcastError

ROWS_SHOWN = 6
FLAG_WIDTH = 40


def refuse(rows: pl.DataFrame, problem: pl.Expr, cure: str) -> None:
    """Do nothing if there are no `rows`. They have the columns `file` and `row`."""
    if rows.height:
        raise ParcelcastError("\n".join([f"Nothing was loaded. {cure}:", *places(rows, problem)]))


def places(rows: pl.DataFrame, problem: pl.Expr) -> list[str]:
    lines = rows.head(ROWS_SHOWN).select(pl.format("  {}, row {}: {}", "file", "row", problem)).to_series().to_list()
    return [*filter(None, lines), *[f"  and {rows.height - ROWS_SHOWN:,} more rows"] * (rows.height > ROWS_SHOWN)]


def ask(doubt: str, readings: Mapping[str, str], *rows: str) -> NoReturn:
    """`readings` has, for each way to read the file, the flags to paste and when they are right."""
    width = max((len(flags) for flags in readings if len(flags) <= FLAG_WIDTH), default=0)
    evidence = ["The rows:", *rows] if rows else []
    choices = [f"  {flags:{width}}  {meaning}".rstrip() for flags, meaning in readings.items()]
    raise ParcelcastError("\n".join([f"Nothing was loaded. {doubt}. Load it again with one of:", *choices, *evidence]))


def flag(name: str, *values: object) -> str:
    """The flag once for each value, quoted for a shell. Double quotes serve on Windows too."""
    return " ".join(f"--{name} {_for_a_shell(str(value))}" for value in values)


def _for_a_shell(text: str) -> str:
    if re.fullmatch(r"[\w.+-]+", text):
        return text
    if re.search(r"[$`\\!]", text) or ('"' in text and "'" not in text):
        return shlex.quote(text)
    return '"' + text.replace('"', '\\"') + '"'


def identifier(name: str) -> str:
    """A column's name, as a query writes it."""
    return '"' + name.replace('"', '""') + '"'


def quoted(column: str) -> pl.Expr:
    return pl.format("'{}'", pl.col(column).fill_null("").str.slice(0, 40).str.replace_all(r"\p{Cc}", " "))
