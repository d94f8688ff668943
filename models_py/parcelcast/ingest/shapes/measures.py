"""A header of several rows may repeat its names: each site's measures, or each region's sites."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from parcelcast.errors import listing
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import ask, flag
from parcelcast.ingest.shapes.tables import JOINER, Table

CHOICES_SHOWN = 8


def one_measure(table: Table, columns: Sequence[str], options: Options, known: frozenset[str]) -> tuple[Table, Options]:
    """Where `columns` have a site and a measure each, keep the one that --volume names, and call each by its site."""
    counts = Counter(table.headers[column] for column in columns)
    repeated = [
        c for c in columns if counts[table.headers[c]] > 1 and not re.search(vocabulary.TOTAL, table.headers[c])
    ]
    levels = _varying_levels(table, columns)
    if not repeated or len(levels) < 2:
        return table, options
    if chosen := _named(table, columns, options):
        level, kept = chosen
        _leave_out_the_rest(table, columns, kept, level)
        names = {column: _joined(table, column, [other for other in levels if other != level]) for column in kept}
        return replace(table, headers=_renamed(table, columns, names)), replace(options, volume=())

    names = {column: _joined(table, column, levels) for column in repeated}
    shared = list(dict.fromkeys(table.headers[column] for column in repeated))
    is_settled = set(shared) <= set(options.keep) or known.issuperset(names.values()) or options.volume
    if not is_settled and len(repeated) > len(columns) / 2:
        measures = _likely_measures(table, repeated, levels, known)
        readings = {flag("volume", cell): f"if {cell} is the measure to load" for cell in measures}
        readings[flag("keep", *shared)] = f"if each column is a site, such as {names[repeated[0]]!r}"
        ask(f"{table.name} has several columns for each name in its header", readings)
    return replace(table, headers=table.headers | names), options


def one_measure_a_date(table: Table, keys: dict[str, object], options: Options) -> list[str]:
    """The same for a column for each date. `keys` has each column's date, in any form."""
    columns = list(keys)
    if len(set(keys.values())) == len(columns):
        return columns
    if chosen := _named(table, columns, options):
        _leave_out_the_rest(table, columns, chosen[1], chosen[0])
        return chosen[1]
    for level in _varying_levels(table, columns):
        cells = [table.stack(column)[level] for column in columns]
        if len(set(zip(keys.values(), cells, strict=True))) == len(columns) and not options.sum_rows:
            readings = {
                flag("volume", cell): "to load that alone"
                for cell in list(dict.fromkeys(filter(None, cells)))[:CHOICES_SHOWN]
            }
            ask(f"{table.name} has several columns for each date", readings | {"--sum": "to add them up"})
    return columns


def _likely_measures(table: Table, columns: Sequence[str], levels: Sequence[int], known: frozenset[str]) -> list[str]:
    """A few names from each row of the header. Measures are mostly fewer than sites, and stand below them."""

    def unlikeliness(cells: list[str]) -> tuple[bool, bool, int]:
        return all(vocabulary.role(cell) != "volume" for cell in cells), not known.isdisjoint(cells), len(cells)

    rows = [list(dict.fromkeys(filter(None, (table.stack(c)[level] for c in columns)))) for level in reversed(levels)]
    return [cell for cells in sorted(rows, key=unlikeliness) for cell in cells[: CHOICES_SHOWN // 2]]


def _varying_levels(table: Table, columns: Sequence[str]) -> list[int]:
    stacks = [table.stack(column) for column in columns]
    return [level for level, cells in enumerate(zip(*stacks, strict=True)) if len(set(cells)) > 1]


def _named(table: Table, columns: Sequence[str], options: Options) -> tuple[int, list[str]] | None:
    """The row of the header in which --volume is found, and its columns there."""
    for name in options.volume:
        for level in reversed(_varying_levels(table, columns)):
            for form in (str, vocabulary.key):
                if kept := [column for column in columns if form(table.stack(column)[level]) == form(name)]:
                    return level, kept
    return None


def _leave_out_the_rest(table: Table, columns: Sequence[str], kept: Sequence[str], level: int) -> None:
    others = dict.fromkeys(table.stack(column)[level] for column in columns if column not in kept)
    table.grid.leave_out(f"the columns under {listing(map(repr, others))}", "--volume names another measure")


def _joined(table: Table, column: str, levels: Sequence[int]) -> str:
    return JOINER.join(dict.fromkeys(filter(None, (table.stack(column)[level] for level in levels))))


def _renamed(table: Table, columns: Sequence[str], names: dict[str, str]) -> dict[str, str]:
    return {c: names.get(c, header) for c, header in table.headers.items() if c in names or c not in columns}
