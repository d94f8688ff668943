"""`--query`: the user's SQL over a file, in a database that is in memory and can reach nothing else."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest import limits
from parcelcast.ingest.cells.numbers import MISSING, NUMBER, parse_numbers
from parcelcast.ingest.formats.grids import Grid, distinct_names, typed_cells
from parcelcast.ingest.options import Options

if TYPE_CHECKING:
    import duckdb

SEALED: dict[str, str | bool | int | float | list[str]] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "temp_directory": "",
    "lock_configuration": True,
}
DOTTED_MONTH = r"^(19|20|25)\d\d\.(\d|0\d|1[012])$"
BATCH_ROWS = 100_000


def run_query(grid: Grid, file: pl.DataFrame, options: Options, country: str | None) -> Grid:
    """`file` has the text of each column. A query that does not fit the types that they seem to have gets that text."""
    import duckdb

    typed = pl.DataFrame({cells.name: _typed(cells.alias("value"), grid, options, country) for cells in file})
    try:
        try:
            result = _run(typed, grid, options.query or "")
        except (duckdb.BinderException, duckdb.ConversionException) as misfit:
            try:
                result = _run(file, grid, options.query or "")
            except duckdb.Error:
                raise misfit from None
    except duckdb.Error as error:
        columns = listing((f"{name!r} ({_type_name(kind)})" for name, kind in typed.schema.items()), 30)
        reach = " A query can read only the table `file`." * isinstance(error, duckdb.PermissionException)
        raise ParcelcastError(
            f"Nothing was loaded. The query failed on {grid.name}, where `file` has {columns}.{reach}\n{error}"
        ) from None
    if result.is_empty():
        raise ParcelcastError(f"Nothing was loaded. The query gave no rows on {grid.name}. Check its conditions.")
    form = f"{grid.form}, through the query `{' '.join((options.query or '').split())}`"
    return replace(
        grid,
        name=f"{grid.name} [query]",
        cells=typed_cells(result, options.decimal),
        form=form,
        is_typed=True,
        query=options.query,
    )


def fetch(name: str, relation: "duckdb.DuckDBPyRelation | None") -> pl.DataFrame:
    """A query's rows, within the limits of a file."""
    import pyarrow

    if relation is None:
        raise ParcelcastError(f"Nothing was loaded. The query on {name} must end with a select.")
    reader, batches, rows, size = relation.to_arrow_reader(BATCH_ROWS), [], 0, 0
    with _as_database_error():
        for batch in reader:
            batches.append(batch)
            rows, size = rows + batch.num_rows, size + batch.nbytes
            limits.check_shape(name, rows, batch.num_columns)
            limits.check(name, size, limits.MAX_BYTES, "bytes")
        names = distinct_names(relation.columns)
        return pl.DataFrame(pyarrow.Table.from_batches(batches, reader.schema).rename_columns(names))


@contextmanager
def _as_database_error() -> Iterator[None]:
    """An error after the first rows comes through Arrow, and a type that Polars lacks through Polars."""
    import duckdb
    import pyarrow

    try:
        yield
    except (OSError, pyarrow.ArrowException, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise duckdb.Error(str(error)) from None


def _run(file: pl.DataFrame, grid: Grid, sql: str) -> pl.DataFrame:
    import duckdb

    with duckdb.connect(config=SEALED) as db:
        db.from_arrow(file.to_arrow()).create("file")
        db.execute("set variable sheet = ?::varchar", [grid.sheet])
        return fetch(grid.name, db.sql(sql))


def _typed(cells: pl.Series, grid: Grid, options: Options, country: str | None) -> pl.Series:
    """ISO dates are dates, and numbers are numbers. Codes like 007, months like 2023.10 and all else stay text."""
    filled = cells.filter(~cells.str.contains(MISSING)).unique()
    if filled.is_empty():
        return cells
    if filled.str.contains(r"^\d{4}-\d\d-\d\d( 00:00:00(\.0+)?)?$").all():
        days = cells.str.head(10).str.to_date("%Y-%m-%d", strict=False)
        return days if days.count() == cells.count() else cells
    are_codes = filled.str.contains(r"^0\d|\d{16}").any() or filled.str.contains(DOTTED_MONTH).all()
    if are_codes or not filled.str.contains(NUMBER).all():
        return cells
    rows = cells.to_frame().with_columns(file=pl.lit(grid.name), row=0)
    try:
        numbers = parse_numbers(rows, ["value"], options, grid.delimiter, country)[0]["value"]
    except ParcelcastError:
        return cells
    return numbers.cast(pl.Int64) if (numbers == numbers.round()).all() else numbers


def _type_name(kind: pl.DataType) -> str:
    return "number" if kind.is_numeric() else "date" if kind == pl.Date else "text"
