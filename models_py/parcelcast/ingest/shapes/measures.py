"""Resolve a multi-row header whose names repeat, such as several measures per site or several sites per region."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from parcelcast.errors import listing
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import ask_to_choose, format_flag
from parcelcast.ingest.shapes.tables import NAME_SEPARATOR, Table

MAX_CHOICES_SHOWN = 8


def select_measure_per_site(
    table: Table, columns: Sequence[str], options: Options, known_sites: frozenset[str]
) -> tuple[Table, Options]:
    """Reduce columns that each have a site and a measure to one column per site.

    If --volume names a measure, keep only its columns and name each after its site. Otherwise ask whether the repeated
    names are measures or sites, unless a flag or the known sites already settle that.
    """
    counts = Counter(table.headers[column] for column in columns)
    repeated = [
        c for c in columns if counts[table.headers[c]] > 1 and not re.search(vocabulary.TOTAL, table.headers[c])
    ]
    levels = _varying_levels(table, columns)
    if not repeated or len(levels) < 2:
        return table, options
    if chosen := _find_requested_measure(table, columns, options):
        level, kept = chosen
        _leave_out_other_measures(table, columns, kept, level)
        names = {
            column: _join_header_cells(table, column, [other for other in levels if other != level]) for column in kept
        }
        return replace(table, headers=_rename_headers(table, columns, names)), replace(options, volume=())

    names = {column: _join_header_cells(table, column, levels) for column in repeated}
    repeated_headers = list(dict.fromkeys(table.headers[column] for column in repeated))
    is_settled = set(repeated_headers) <= set(options.keep) or known_sites.issuperset(names.values()) or options.volume
    if not is_settled and len(repeated) > len(columns) / 2:
        measures = _likely_measures(table, repeated, levels, known_sites)
        choices = {format_flag("volume", cell): f"if {cell} is the measure to load" for cell in measures}
        choices[format_flag("keep", *repeated_headers)] = f"if each column is a site, such as {names[repeated[0]]!r}"
        ask_to_choose(f"{table.name} has several columns for each name in its header", choices)
    return replace(table, headers=table.headers | names), options


def select_measure_per_date(table: Table, date_keys: dict[str, object], options: Options) -> list[str]:
    """Reduce a table with several columns per date to the measure that --volume names, or ask which to load.

    `date_keys` has each column's date, in any form.
    """
    columns = list(date_keys)
    if len(set(date_keys.values())) == len(columns):
        return columns
    if chosen := _find_requested_measure(table, columns, options):
        level, kept = chosen
        _leave_out_other_measures(table, columns, kept, level)
        return kept
    for level in _varying_levels(table, columns):
        cells = [table.header_cells(column)[level] for column in columns]
        if len(set(zip(date_keys.values(), cells, strict=True))) == len(columns) and not options.sum_rows:
            choices = {
                format_flag("volume", cell): "to load that alone"
                for cell in list(dict.fromkeys(filter(None, cells)))[:MAX_CHOICES_SHOWN]
            }
            ask_to_choose(f"{table.name} has several columns for each date", choices | {"--sum": "to add them up"})
    return columns


def _likely_measures(
    table: Table, columns: Sequence[str], levels: Sequence[int], known_sites: frozenset[str]
) -> list[str]:
    """Return a few names from each header row, starting with the row that most likely holds the measures.

    There are usually fewer measures than sites, and they are usually in a lower row.
    """

    def unlikeliness(cells: list[str]) -> tuple[bool, bool, int]:
        return (
            all(vocabulary.header_role(cell) != "volume" for cell in cells),
            not known_sites.isdisjoint(cells),
            len(cells),
        )

    rows = [
        list(dict.fromkeys(filter(None, (table.header_cells(c)[level] for c in columns)))) for level in reversed(levels)
    ]
    return [cell for cells in sorted(rows, key=unlikeliness) for cell in cells[: MAX_CHOICES_SHOWN // 2]]


def _varying_levels(table: Table, columns: Sequence[str]) -> list[int]:
    """Return the header rows in which the columns do not all have the same text."""
    stacks = [table.header_cells(column) for column in columns]
    return [level for level, cells in enumerate(zip(*stacks, strict=True)) if len(set(cells)) > 1]


def _find_requested_measure(table: Table, columns: Sequence[str], options: Options) -> tuple[int, list[str]] | None:
    """Return the header row that contains the value of --volume, and the columns under that value."""
    for name in options.volume:
        for level in reversed(_varying_levels(table, columns)):
            for normalise in (str, vocabulary.normalise_header):
                wanted = normalise(name)
                if kept := [column for column in columns if normalise(table.header_cells(column)[level]) == wanted]:
                    return level, kept
    return None


def _leave_out_other_measures(table: Table, columns: Sequence[str], kept: Sequence[str], level: int) -> None:
    others = dict.fromkeys(table.header_cells(column)[level] for column in columns if column not in kept)
    table.grid.leave_out(f"the columns under {listing(map(repr, others))}", "--volume names another measure")


def _join_header_cells(table: Table, column: str, levels: Sequence[int]) -> str:
    """Join a column's distinct cells in the given header rows into one name."""
    return NAME_SEPARATOR.join(dict.fromkeys(filter(None, (table.header_cells(column)[level] for level in levels))))


def _rename_headers(table: Table, columns: Sequence[str], names: dict[str, str]) -> dict[str, str]:
    """Return the table's headers with `names` applied, and without the rest of `columns`."""
    return {c: names.get(c, header) for c, header in table.headers.items() if c in names or c not in columns}
