"""Find a grid's header, below any titles.

A header may have several rows: group names above the main row, and measures or units below it.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import takewhile

from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.date_text import is_date
from parcelcast.ingest.cells.languages import is_weekday_name
from parcelcast.ingest.cells.numbers import MISSING, NUMBER

Row = Sequence[str | None]

# A header may extend this many rows above and below its anchor, the row that is found first.
MAX_EXTRA_ROWS = 3
# The table's width and its numeric columns are judged from this many rows.
ROWS_INSPECTED = 20
# In a table with no recognisable data, the header is the first row with more than this share of the full width.
MIN_WIDTH_SHARE = 0.6


@dataclass(frozen=True)
class Header:
    """The position and text of a table's header."""

    indices: range
    """The positions of its rows in the grid."""
    main_index: int
    """The position of the row that names the columns."""
    names: list[str]
    other_rows: list[tuple[str, ...]]
    """Each column's text in the other rows. A group's name is repeated for every column that it spans."""
    has_dates_across: bool = False


def single_row_header(rows: Sequence[Row], index: int) -> Header:
    """Build a header that consists of the one row at `index`."""
    names = [_collapse_spaces(cell) for cell in rows[index]]
    return Header(range(index, index + 1), index, names, [()] * len(names), _has_dates_across(rows, index))


def find_header(
    rows: Sequence[Row], row_numbers: Sequence[int], flagged: Collection[str], is_numeric_table: bool
) -> Header | None:
    """Find the header among a grid's first rows, or return None if there is none.

    `row_numbers` are the rows' numbers in the file, which show where blank rows were. `flagged` holds the column names
    given in flags. Only a table of numbers can have a header of several rows.
    """
    anchor = _find_anchor_row(rows, {vocabulary.normalise_header(name) for name in flagged})
    if anchor is None:
        return None
    if not is_numeric_table:
        return single_row_header(rows, anchor)
    has_dates_across = _has_dates_across(rows, anchor)
    numeric_columns = _numeric_columns(rows[anchor + 1 : anchor + ROWS_INSPECTED])
    rows_above = range(anchor - 1, max(anchor - MAX_EXTRA_ROWS, 0) - 1, -1)
    above = list(
        takewhile(
            lambda i: row_numbers[i] + 1 == row_numbers[i + 1] and _names_column_groups(rows[i], rows[anchor]),
            rows_above,
        )
    )
    rows_below = range(anchor + 1, min(anchor + MAX_EXTRA_ROWS + 1, len(rows) - 1))
    below = list(
        takewhile(lambda i: _is_subheading(rows[i], rows[anchor], numeric_columns, has_dates_across), rows_below)
    )
    indices = range(anchor - len(above), anchor + len(below) + 1)
    main = anchor if has_dates_across else _find_main_row(rows, indices, anchor, numeric_columns)

    filled_rows = {index: _fill_groups_right(rows[index], rows[index + 1 : indices.stop]) for index in indices}
    nearest_first = sorted(indices, key=lambda index: abs(index - main))
    names = [
        _collapse_spaces(
            filled_rows[main][column] or next((rows[i][column] for i in nearest_first if rows[i][column]), None)
        )
        for column in range(len(rows[main]))
    ]
    others = [
        tuple(_collapse_spaces(filled_rows[i][column]) for i in indices if i != main) for column in range(len(names))
    ]
    return Header(indices, main, names, others, has_dates_across)


def _find_anchor_row(rows: Sequence[Row], flagged: set[str]) -> int | None:
    """Find one row that is certainly part of the header."""
    for index, row in enumerate(rows):
        below = rows[index + 1] if index + 1 < len(rows) else [None] * len(row)
        if _has_dates_across(rows, index) or _names_the_columns(row, below, flagged):
            return index
    # The names are unfamiliar: take the last row above the data that is about as wide.
    filled = [[cell for cell in row if cell] for row in rows]
    first_data_row = next((index for index, cells in enumerate(filled) if _is_data(cells)), None)
    if first_data_row is None:
        widest = max(map(len, filled[:ROWS_INSPECTED]))
        return next(
            (index for index, cells in enumerate(filled) if len(cells) > max(1, widest * MIN_WIDTH_SHARE)), None
        )
    above = [
        i for i in range(first_data_row) if not (is_date(filled[i][0]) or re.search(vocabulary.TOTAL, filled[i][0]))
    ]
    width = len(filled[first_data_row])
    as_wide = [i for i in above if len(filled[i]) >= max(width - 1, 1)]
    # The lower row of a header may leave its first columns blank, because the upper row names them.
    half_as_wide = [i for i in above if len(filled[i]) >= max(width / 2, 1) and not rows[i][0]]
    candidates = as_wide or half_as_wide
    return candidates[-1] if candidates else None


def _has_dates_across(rows: Sequence[Row], index: int) -> bool:
    """Tell whether a row is mostly dates, with numbers below them."""
    dated = [column for column, cell in enumerate(rows[index]) if is_date(cell)]
    others = [cell for cell in rows[index] if cell and not is_date(cell)]
    is_labelled = any(vocabulary.header_role(cell) == "site" for cell in others)
    if len(dated) < (1 if is_labelled else max(2, len(others))) or any(re.search(NUMBER, cell) for cell in others):
        return False
    for below in rows[index + 1 : index + 2 + MAX_EXTRA_ROWS]:
        if any(_is_number(below[column]) for column in dated):
            return True
        if len(dated) < 2 or any(map(is_date, below)) or not any(below[column] for column in dated):
            break
    return False


def _names_the_columns(row: Row, below: Row, flagged: set[str]) -> bool:
    """Tell whether a row names at least two roles, or has a date header directly above a date."""
    roles = {cell: vocabulary.header_role(cell) for cell in row if cell and not cell.endswith(":")}
    named = {role for role in roles.values() if role} | (flagged & set(map(vocabulary.normalise_header, roles)))
    heads_dates = any(
        roles.get(cell or "") == "date" and is_date(under) for cell, under in zip(row, below, strict=True)
    )
    if len(row) == 1:  # The log of one site may have nothing but times.
        return not is_date(row[0]) and is_date(below[0])
    return len(roles) > 1 and (heads_dates or (len(named) > 1 and not any(map(is_date, roles))))


def _is_data(cells: Sequence[str]) -> bool:
    """Tell whether a row's non-empty cells include both a date, perhaps as an Excel serial, and a number."""
    is_serial = bool(re.fullmatch(r"[2-6]\d{4}(\.\d+)?", cells[0]))
    number_count = sum(map(_is_number, cells))
    return (number_count > 0 and any(map(is_date, cells))) or (is_serial and number_count > 1)


def _is_number(cell: str | None) -> bool:
    return bool(cell and re.search(NUMBER, cell)) and not is_date(cell)


def _numeric_columns(rows: Sequence[Row]) -> list[int]:
    return sorted({column for row in rows for column, cell in enumerate(row) if _is_number(cell)})


def _first_filled(row: Row) -> int:
    return next(column for column, cell in enumerate(row) if cell)


def _names_column_groups(row: Row, header: Row) -> bool:
    """Tell whether a row above the header could name groups of its columns. A title fills only the first column."""
    return any(row[_first_filled(header) + 1 :]) and not any(cell.endswith(":") for cell in row if cell)


def _is_subheading(row: Row, header: Row, numeric_columns: Sequence[int], has_dates_across: bool) -> bool:
    """Tell whether a row below the header has words rather than numbers in the numeric columns."""
    words = [cell for column in numeric_columns if (cell := row[column]) and not re.search(MISSING, cell)]
    if not words or any(cell and (is_date(cell) or re.search(NUMBER, cell)) for cell in row):
        return False
    label = row[_first_filled(header)]
    is_unlabelled = (
        label in (None, header[_first_filled(header)])
        or vocabulary.normalise_header(label or "") in vocabulary.UNIT_LABELS
    )
    return is_unlabelled or not has_dates_across or all(map(is_weekday_name, words))


def _find_main_row(rows: Sequence[Row], indices: range, anchor: int, numeric_columns: Sequence[int]) -> int:
    """Choose the header row that names the columns.

    That is the lowest row, unless it only gives units, or rewords a complete row above it.
    """

    def is_full(index: int) -> bool:
        return all(
            rows[index][column] for column in numeric_columns if rows[indices[-1]][column] or rows[anchor][column]
        )

    main = indices[-1]
    if (
        main > anchor
        and is_full(anchor)
        and len({rows[anchor][column] for column in numeric_columns}) == len(numeric_columns)
    ):
        return anchor
    roles = {vocabulary.header_role(cell) for cell in rows[main] if cell}
    if "site" in roles or (len(numeric_columns) == 1 and "volume" in roles):
        return main
    while (
        main > indices[0]
        and _gives_units(rows[main], rows[main - 1], numeric_columns)
        and (is_full(main - 1) or main - 1 > indices[0])
    ):
        main -= 1
    return main


def _gives_units(row: Row, above: Row, numeric_columns: Sequence[int]) -> bool:
    """Tell whether a header row gives units rather than names."""
    cells = [cell for column in numeric_columns if (cell := row[column])]
    is_labelled = any(cell and vocabulary.normalise_header(cell) in vocabulary.UNIT_LABELS for cell in row)
    is_uniform = len(cells) > 1 and len(set(cells)) == 1
    are_common_nouns = all(cell.islower() for cell in cells) and all(
        (above[c] or "")[:1].isupper() for c in numeric_columns
    )
    return (
        is_labelled
        or is_uniform
        or are_common_nouns
        or sum(bool(re.search(vocabulary.UNIT, cell)) for cell in cells) > len(cells) / 2
    )


def _fill_groups_right(row: Row, lower: Sequence[Row]) -> list[str | None]:
    """Repeat each group's name to the right, across the columns that the lower rows name."""
    cells, group = [], None
    for column, cell in enumerate(row):
        is_named = any(under[column] for under in lower)
        cells.append(cell or (group if is_named else None))
        group = cells[-1] if is_named else None
    return cells


def _collapse_spaces(cell: str | None) -> str:
    return " ".join((cell or "").split())
