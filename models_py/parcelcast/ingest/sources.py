"""Open a file as tables, each with the options that apply to it: those given, and those remembered for its header."""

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
from parcelcast.ingest.options import COLUMN_FLAGS, Known, Options
from parcelcast.ingest.shapes.tables import Table, find_table, require_header


@dataclass(frozen=True)
class Source:
    table: Table
    options: Options
    signature: str
    """What its choices are remembered under."""
    whole: Table
    """With the columns that --ignore names."""
    mappings: dict[str, dict[str, Any]] = field(default_factory=dict)
    """What to remember for the file's own header, if that is not the table's: its query, or its header's row."""

    def to_remember(self, **confirmed: object) -> dict[str, dict[str, Any]]:
        return self.mappings | {
            self.signature: self.options.to_remember(encoding=self.table.grid.code_page, **confirmed)
        }


def open_sources(origin: Path | Grid, options: Options, known: Known) -> list[Source]:
    """One for each sheet of a file that is read. A grid is what a database gave, which has had its query."""
    prefix = f"{options.kind}: " if options.kind in ("drivers", "sites") else ""
    if isinstance(origin, Grid):
        return [_source(origin, f"{origin.form} {prefix}", replace(options, query="", header_row=None), known)]
    return [_source(grid, prefix, options, known) for grid in read_grids(origin, options, known)]


def check_flags(sources: Sequence[Source], options: Options) -> None:
    """A flag need only fit one of the files, since a file of contracts has other headers than one of volumes."""
    for role in COLUMN_FLAGS:
        for name in getattr(options, role):
            if not any(_has(source.whole, name) for source in sources):
                first = sources[0].whole
                raise ParcelcastError(
                    f"{first.name} has no column {name!r}.{suggestion(name, first.headers.values())} Its columns are "
                    f"{first.labels(first.headers)}. Name the right one with --{role}."
                )


@contextmanager
def pointing_to_queries(table: Table) -> Iterator[None]:
    """Add to a refusal of a table's shape the way in that any shape has."""
    try:
        yield
    except ParcelcastError as error:
        if table.grid.query:
            raise ParcelcastError(f"{error}\nThat table is what the query gave: {table.grid.query}") from None
        columns = listing(map(repr, table.for_a_query().columns), 12)
        raise ParcelcastError(
            f"{error}\nAny other shape can be read with --query: SQL that selects date, site and volume from the table "
            f"`file`, which has {columns}."
        ) from None


def _source(grid: Grid, prefix: str, options: Options, known: Known) -> Source:
    """`prefix` keeps apart what is remembered for one header in files of different kinds."""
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
        result = run_query(table.grid, table.for_a_query(), replace(options, query=query), known.country)
        table = replace(find_table(result, options), titles=table.titles)
    choices, mappings = {"header_row": header_row, "query": query}, {}
    if header_row or query:
        mappings, signature = {signature: {**earlier, **choices}}, f"{signature} > {table.signature}"
    with pointing_to_queries(table):
        require_header(table)

    remembered = {name: value for name, value in known.mappings.get(signature, {}).items() if name not in choices}
    fitting: dict[str, Any] = {role: [n for n in getattr(options, role) if _has(table, n)] for role in COLUMN_FLAGS}
    own = replace(options, **fitting).recalling(remembered)
    ignored = [column for name in own.ignore for column in table.named(name)]
    if table.headers.keys() <= set(ignored):
        raise ParcelcastError(f"{table.name} has no column left. Check --ignore.")
    table.leave_out(ignored, "named by --ignore")
    return Source(table.without(ignored), own, signature, table, mappings)


def _has(table: Table, name: str) -> bool:
    """A measure may be named in any row of the header."""
    key = vocabulary.key(name)
    return bool(table.named(name)) or any(
        cell and vocabulary.key(cell) == key for cells in set(table.levels.values()) for cell in cells
    )
