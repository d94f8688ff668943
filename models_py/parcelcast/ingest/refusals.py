"""Refuse a load, either by pointing at the offending rows or by offering flags for each plausible interpretation."""

import re
import shlex
from collections.abc import Mapping
from typing import NoReturn

import polars as pl

from parcelcast.errors import ParcelcastError

MAX_ROWS_SHOWN = 6
MAX_CELL_LENGTH_SHOWN = 40
# Longer flags are not aligned with the others in a list of choices.
MAX_ALIGNED_FLAG_WIDTH = 40


def refuse_rows(rows: pl.DataFrame, problem: pl.Expr, advice: str) -> None:
    """Refuse the load if there are any `rows`, listing the first few. Otherwise do nothing.

    `rows` must have the columns `file` and `row`. `problem` describes each row, and `advice` says what to do.
    """
    if rows.height:
        raise ParcelcastError("\n".join([f"Nothing was loaded. {advice}:", *describe_rows(rows, problem)]))


def describe_rows(rows: pl.DataFrame, problem: pl.Expr) -> list[str]:
    """Return a line with the file, row number and `problem` of each of the first few rows, and count the rest."""
    described = rows.head(MAX_ROWS_SHOWN).select(pl.format("  {}, row {}: {}", "file", "row", problem))
    lines: list[str] = described.to_series().drop_nulls().to_list()
    if rows.height > MAX_ROWS_SHOWN:
        lines.append(f"  and {rows.height - MAX_ROWS_SHOWN:,} more rows")
    return lines


def ask_to_choose(ambiguity: str, choices: Mapping[str, str], *example_rows: str) -> NoReturn:
    """Refuse an ambiguous file, and ask the user to load it again with the flags that settle it.

    `choices` maps the flags for each interpretation, ready to paste, to the case in which they are right.
    """
    width = max((len(flags) for flags in choices if len(flags) <= MAX_ALIGNED_FLAG_WIDTH), default=0)
    lines = [f"Nothing was loaded. {ambiguity}. Load it again with one of:"]
    lines += [f"  {flags:{width}}  {meaning}".rstrip() for flags, meaning in choices.items()]
    if example_rows:
        lines += ["The rows:", *example_rows]
    raise ParcelcastError("\n".join(lines))


def format_flag(name: str, *values: object) -> str:
    """Write a flag once for each value, quoted for a shell."""
    return " ".join(f"--{name} {_shell_quote(str(value))}" for value in values)


def _shell_quote(text: str) -> str:
    """Quote text if it needs it, preferring double quotes because they work on Windows too."""
    if re.fullmatch(r"[\w.+-]+", text):
        return text
    if re.search(r"[$`\\!]", text) or ('"' in text and "'" not in text):
        return shlex.quote(text)
    return '"' + text.replace('"', '\\"') + '"'


def sql_identifier(name: str) -> str:
    """Quote a column's name for use in SQL."""
    return '"' + name.replace('"', '""') + '"'


def quoted(column: str) -> pl.Expr:
    """Quote a column's cells for a message, shortened and without control characters."""
    return pl.format(
        "'{}'", pl.col(column).fill_null("").str.slice(0, MAX_CELL_LENGTH_SHOWN).str.replace_all(r"\p{Cc}", " ")
    )
