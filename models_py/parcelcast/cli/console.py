"""Print headings and tables to the terminal."""

from collections.abc import Iterable, Iterator

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Column
from rich.table import Table as ConsoleTable

from parcelcast.report.content import Table

MAX_NAME_WIDTH = 16

Block = tuple[str, Table | None]
"""A block is a heading and its table, or a sentence and None."""
Blocks = Iterator[Block]


def print_blocks(blocks: Iterable[Block]) -> None:
    """Print each block after an empty line."""
    # Site names are printed as plain text, even if they look like markup.
    console = Console(markup=False, emoji=False, highlight=False)
    for heading, table in blocks:
        console.print(f"\n{heading}", style="bold" if table else None, soft_wrap=True)
        if table:
            console.print(_to_console_table(table), crop=False)


def _to_console_table(table: Table) -> ConsoleTable:
    """Lay out a table so that, in a narrow terminal, headers and long names wrap before any figure does."""
    name_width = min(max(cell_len(row[0]) for row in table.rows), MAX_NAME_WIDTH)
    columns = [Column(table.headers[0], overflow="fold", min_width=name_width)]
    for position, header in enumerate(table.headers[1:], start=1):
        widest = max(cell_len(text) for text in (*header.split(), *(row[position] for row in table.rows)))
        columns.append(Column(header, justify="right", overflow="fold", min_width=widest))
    console_table = ConsoleTable(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for row in table.rows:
        console_table.add_row(*row)
    if table.omitted_rows:
        console_table.add_row(f"and {table.omitted_rows:,} more", style="dim")
    return console_table
