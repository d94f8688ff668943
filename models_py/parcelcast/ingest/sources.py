"""Open a file as tables, each with its options: the flags given, and the choices remembered for its header."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from parcelcast.errors import ParcelcastError, listing, suggestion
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.formats.files import read_grids
from parcelcast.ingest.formats.grids import Grid
from parcelcast.ingest.formats.query import run_query
from parcelcast.ingest.options import COLUMN_FLAGS, NAMED_KINDS, Known, Options
from parcelcast.ingest.shapes.tables import Table, find_table, require_header


@dataclass(frozen=True)
class Source:
    """A table, and the options with which to read it."""

    table: Table
    options: Options
    signature: str
    """The key under which its choices are remembered."""
    full_table: Table
    """The table before the columns that --ignore names were removed."""
    mappings: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The query or header row to remember for the file's own header, if that differs from the table's."""

    def to_remember(self, **confirmed: object) -> dict[str, dict[str, Any]]:
        """Return the choices to store, keyed by signature. `confirmed` holds what the table itself proved."""
        return self.mappings | {
            self.signature: self.options.to_remember(encoding=self.table.grid.code_page, **confirmed)
        }


def open_sources(origin: Path | Grid, options: Options, known: Known) -> list[Source]:
    """Return a source for each sheet of a file that is read.

    A `Grid` is a frame or the result of a database query. No query is run on the latter again.
    """
    prefix = f"{options.kind}: " if options.kind in NAMED_KINDS else ""
    if isinstance(origin, Grid) and origin.query:
        return [
            _open_source(
                origin, f"{origin.format_description} {prefix}", replace(options, query="", header_row=None), known
            )
        ]
    grids = [origin] if isinstance(origin, Grid) else read_grids(origin, options, known)
    return [_open_source(grid, prefix, options, known) for grid in grids]


def check_flags(sources: Sequence[Source], options: Options) -> None:
    """Refuse a column flag that matches none of the sources.

    A flag need only match one of them, because a file of contracts has different headers from a file of volumes.
    """
    for role in COLUMN_FLAGS:
        for name in getattr(options, role):
            if not any(_has_name(source.full_table, name) for source in sources):
                first = sources[0].full_table
                raise ParcelcastError(
                    f"{first.name} has no column {name!r}.{suggestion(name, first.headers.values())} Its columns are "
                    f"{first.labels(first.headers)}. Name the right one with --{role}."
                )


@contextmanager
def suggest_query_on_error(table: Table) -> Iterator[None]:
    """Add to any refusal within the block a hint that --query can read a table of any shape."""
    try:
        yield
    except ParcelcastError as error:
        if table.grid.query:
            raise ParcelcastError(f"{error}\nThat table is what the query gave: {table.grid.query}") from None
        columns = listing(map(repr, table.to_query_frame().columns), 12)
        raise ParcelcastError(
            f"{error}\nAny other shape can be read with --query: SQL that selects date, site and volume from the table "
            f"`file`, which has {columns}."
        ) from None


def _open_source(grid: Grid, prefix: str, options: Options, known: Known) -> Source:
    """Find a grid's table, apply any header row and query, and merge in the remembered options.

    `prefix` separates what is remembered for the same header in different kinds of file.
    """
    table = find_table(grid, replace(options, header_row=None))
    signature = prefix + table.signature
    earlier = known.mappings.get(signature, {})
    header_row = options.header_row or earlier.get("header_row")
    query = earlier.get("query") if options.query is None else options.query.strip()
    if header_row:
        table = find_table(grid, replace(options, header_row=header_row))
    if table.titles:
        grid.leave_out(listing(f"row {row} ({title[:30]})" for row, title in table.titles.items()), "above the header")
    if query:
        options = replace(options, timezone=options.timezone or earlier.get("timezone"))
        result = run_query(table.grid, table.to_query_frame(), replace(options, query=query), known.country)
        table = replace(find_table(result, options), titles=table.titles)
    choices = {"header_row": header_row, "query": query}
    mappings = {}
    if header_row or query:
        # These two are remembered for the header as first found, and all else for the table that they lead to.
        mappings = {signature: {**earlier, **choices} | ({"timezone": options.timezone} if options.timezone else {})}
        signature = f"{signature} > {table.signature}"
    with suggest_query_on_error(table):
        require_header(table, may_be_empty=options.kind == "adjustments")  # An emptied list takes back its rows.

    remembered = {name: value for name, value in known.mappings.get(signature, {}).items() if name not in choices}
    matching_flags: dict[str, Any] = {
        role: [name for name in getattr(options, role) if _has_name(table, name)] for role in COLUMN_FLAGS
    }
    table_options = replace(options, **matching_flags).with_remembered(remembered)
    ignored = [column for name in table_options.ignore for column in table.find_columns(name)]
    if table.headers.keys() <= set(ignored):
        raise ParcelcastError(f"{table.name} has no column left. Check --ignore.")
    table.leave_out(ignored, "named by --ignore")
    return Source(table.without(ignored), table_options, signature, table, mappings)


def _has_name(table: Table, name: str) -> bool:
    """Tell whether a flag's value names a column, or a measure in any row of the header."""
    key = vocabulary.normalise_header(name)
    return bool(table.find_columns(name)) or any(
        cell and vocabulary.normalise_header(cell) == key for cells in set(table.levels.values()) for cell in cells
    )
