"""Refuse a load, and point at the rows to blame."""

import polars as pl

from parcelcast.errors import ParcelcastError

ROWS_SHOWN = 6


def refuse(rows: pl.DataFrame, problem: pl.Expr, cure: str) -> None:
    """Do nothing if there are no `rows`. They have the columns `file` and `row`."""
    if rows.is_empty():
        return
    places = rows.head(ROWS_SHOWN).select(pl.format("  {}, row {}: {}", "file", "row", problem)).to_series().to_list()
    if rows.height > ROWS_SHOWN:
        places.append(f"  and {rows.height - ROWS_SHOWN:,} more rows")
    raise ParcelcastError("\n".join([f"Nothing was loaded. {cure}:", *places]))


def quoted(column: str) -> pl.Expr:
    return pl.format("'{}'", pl.col(column).fill_null("").str.slice(0, 40).str.replace_all(r"\p{Cc}", " "))
