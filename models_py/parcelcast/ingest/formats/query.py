"""Run the user's --query on a file, in an in-memory DuckDB database that can reach nothing else."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import polars as pl

from parcelcast.config.memory import read_memory_limit
from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest import limits
from parcelcast.ingest.cells.numbers import MISSING, NUMBER, UNCALCULATED, UNCALCULATED_ADVICE, parse_numbers
from parcelcast.ingest.formats.grids import Grid, cells_from_frame, deduplicate_names
from parcelcast.ingest.options import Options

if TYPE_CHECKING:
    import duckdb

SANDBOX_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "temp_directory": "",
}
DOTTED_MONTH = r"^(19|20|25)\d\d\.(\d|0\d|1[012])$"
ISO_TIME_WITH_OFFSET = r"^\d{4}-\d\d-\d\d[T ][\d:.]+ ?(?:Z|UTC|[-+][\d:]+)$"
BATCH_ROWS = 100_000


def run_query(grid: Grid, file: pl.DataFrame, options: Options, country: str | None) -> Grid:
    """Run `options.query` on a table, and return the result as a new grid.

    `file` holds each column as text. The query first runs with inferred column types and, if it does not fit those,
    again with the text.
    """
    import duckdb

    if grid.has_uncalculated_formulas and file.select(pl.any_horizontal(pl.all() == UNCALCULATED).any()).item():
        file = file.select(pl.all().replace(UNCALCULATED, None))
        grid.leave_out("the formulas", "never calculated", UNCALCULATED_ADVICE)
    typed = pl.DataFrame({cells.name: _infer_type(cells.alias("value"), grid, options, country) for cells in file})
    try:
        try:
            result = _run_sandboxed(typed, grid, options)
        except (duckdb.BinderException, duckdb.ConversionException) as type_error:
            try:
                result = _run_sandboxed(file, grid, options)
            except duckdb.Error:
                raise type_error from None
    except duckdb.Error as error:
        columns = listing((f"{name!r} ({_type_name(dtype)})" for name, dtype in typed.schema.items()), 30)
        permission_hint = " A query can read only the table `file`." * isinstance(error, duckdb.PermissionException)
        raise ParcelcastError(
            f"Nothing was loaded. The query failed on {grid.name}, where `file` has {columns}.{permission_hint}\n"
            f"{error}"
        ) from None
    if result.is_empty():
        raise ParcelcastError(f"Nothing was loaded. The query gave no rows on {grid.name}. Check its conditions.")
    form = f"{grid.format_description}, through the query `{' '.join((options.query or '').split())}`"
    return replace(
        grid,
        name=f"{grid.name} [query]",
        cells=cells_from_frame(result, options.decimal),
        format_description=form,
        is_typed=True,
        query=options.query,
    )


def fetch_within_limits(name: str, relation: "duckdb.DuckDBPyRelation | None") -> pl.DataFrame:
    """Fetch a query's rows in batches, applying the same size limits as to a file."""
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
        names = deduplicate_names(relation.columns)
        return pl.DataFrame(pyarrow.Table.from_batches(batches, reader.schema).rename_columns(names))


@contextmanager
def _as_database_error() -> Iterator[None]:
    """Raise errors from Arrow and Polars as DuckDB errors.

    A query error after the first batch arrives through Arrow, and a type that Polars lacks fails in Polars.
    """
    import duckdb
    import pyarrow

    try:
        yield
    except (OSError, pyarrow.ArrowException, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise duckdb.Error(str(error)) from None


def _run_sandboxed(file: pl.DataFrame, grid: Grid, options: Options) -> pl.DataFrame:
    """Run SQL in a sandboxed database that has the table `file` and the variable `sheet`."""
    import duckdb

    with duckdb.connect(config={**SANDBOX_CONFIG, "memory_limit": read_memory_limit()}) as db:
        db.execute("set timezone = ?", [options.timezone or "UTC"])  # Otherwise it would be the machine's.
        db.execute("set lock_configuration = true")
        db.from_arrow(file.to_arrow()).create("file")
        db.execute("set variable sheet = ?::varchar", [grid.sheet])
        return fetch_within_limits(grid.name, db.sql(options.query or ""))


def _infer_type(cells: pl.Series, grid: Grid, options: Options, country: str | None) -> pl.Series:
    """Convert a column of ISO dates to dates, and a column of numbers to numbers.

    With a time zone, ISO timestamps that have an offset become timestamps, so that their dates are the local ones.
    Codes such as 007, months such as 2023.10 and everything else stay as text.
    """
    filled = cells.filter(~cells.str.contains(MISSING)).unique()
    if filled.is_empty():
        return cells
    if filled.str.contains(r"^\d{4}-\d\d-\d\d( 00:00:00(\.0+)?)?$").all():
        days = cells.str.head(10).str.to_date("%Y-%m-%d", strict=False)
        return days if days.count() == cells.count() else cells
    if options.timezone and filled.str.contains(ISO_TIME_WITH_OFFSET).all():
        instants = cells.str.replace(" ?(Z|UTC)$", "+00:00").str.replace("T", " ")
        instants = instants.str.to_datetime("%Y-%m-%d %H:%M:%S%.f%#z", strict=False)
        return instants if instants.count() == cells.count() else cells
    are_codes = filled.str.contains(r"^0\d|\d{16}").any() or filled.str.contains(DOTTED_MONTH).all()
    if are_codes or not filled.str.contains(NUMBER).all():
        return cells
    rows = cells.to_frame().with_columns(file=pl.lit(grid.name), row=0)
    try:
        numbers = parse_numbers(rows, ["value"], options, grid.delimiter, country)[0]["value"]
    except ParcelcastError:
        return cells
    return numbers.cast(pl.Int64) if (numbers == numbers.round()).all() else numbers


def _type_name(dtype: pl.DataType) -> str:
    return "number" if dtype.is_numeric() else "date" if dtype == pl.Date else "text"
