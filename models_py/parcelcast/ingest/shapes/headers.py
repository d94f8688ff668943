"""Find a grid's header, below any titles. It may have several rows: groups above it, and measures or units below."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import takewhile

from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.date_text import is_date
from parcelcast.ingest.cells.languages import is_weekday_name
from parcelcast.ingest.cells.numbers import MISSING, NUMBER

Row = Sequence[str | None]

MAX_EXTRA_ROWS = 3  # on each side of the row that is found first


@dataclass(frozen=True)
class Header:
    indices: range
    """Its rows, among the grid's."""
    main: int
    """The one that names the columns."""
    names: list[str]
    others: list[tuple[str, ...]]
    """For each column, what the other rows say of it. A group's name counts for each column that it spans."""
    has_dates_across: bool = False


def one_row(rows: Sequence[Row], index: int) -> Header:
    names = [_tidy(cell) for cell in rows[index]]
    return Header(range(index, index + 1), index, names, [()] * len(names), _has_dates_across(rows, index))


def find_header(
    rows: Sequence[Row], numbers: Sequence[int], flagged: Collection[str], has_figures: bool
) -> Header | None:
    """`numbers` are the rows' own, which show where blank ones were. Only a table of figures can have several rows."""
    anchor = _anchor(rows, {vocabulary.key(name) for name in flagged})
    if anchor is None or not has_figures:
        return None if anchor is None else one_row(rows, anchor)
    is_across = _has_dates_across(rows, anchor)
    figures = _columns_of_figures(rows[anchor + 1 : anchor + 20])
    earlier = range(anchor - 1, max(anchor - MAX_EXTRA_ROWS, 0) - 1, -1)
    above = list(takewhile(lambda i: numbers[i] + 1 == numbers[i + 1] and _spans(rows[i], rows[anchor]), earlier))
    later = range(anchor + 1, min(anchor + MAX_EXTRA_ROWS + 1, len(rows) - 1))
    below = list(takewhile(lambda i: _is_subheading(rows[i], rows[anchor], figures, is_across), later))
    indices = range(anchor - len(above), anchor + len(below) + 1)
    main = anchor if is_across else _main_row(rows, indices, anchor, figures)

    spread = {index: _spread(rows[index], rows[index + 1 : indices.stop]) for index in indices}
    nearest_first = sorted(indices, key=lambda index: abs(index - main))
    names = [
        _tidy(spread[main][column] or next((rows[i][column] for i in nearest_first if rows[i][column]), None))
        for column in range(len(rows[main]))
    ]
    others = [tuple(_tidy(spread[i][column]) for i in indices if i != main) for column in range(len(names))]
    return Header(indices, main, names, others, is_across)


def _anchor(rows: Sequence[Row], flagged: set[str]) -> int | None:
    for index, row in enumerate(rows):
        below = rows[index + 1] if index + 1 < len(rows) else [None] * len(row)
        if _has_dates_across(rows, index) or _names_the_columns(row, below, flagged):
            return index
    # The names are unfamiliar: take the last row above the data that is about as wide.
    filled = [[cell for cell in row if cell] for row in rows]
    first = next((index for index, cells in enumerate(filled) if _is_data(cells)), None)
    if first is None:
        widest = max(map(len, filled[:20]))
        return next((index for index, cells in enumerate(filled) if len(cells) > max(1, widest * 0.6)), None)
    above = [i for i in range(first) if not (is_date(filled[i][0]) or re.search(vocabulary.TOTAL, filled[i][0]))]
    width = len(filled[first])
    for least in (width - 1, width / 2):  # the lower row of a header may leave the first columns to the upper
        if wide_enough := [
            i for i in above if len(filled[i]) >= max(least, 1) and (least == width - 1 or not rows[i][0])
        ]:
            return wide_enough[-1]
    return None


def _has_dates_across(rows: Sequence[Row], index: int) -> bool:
    dated = [column for column, cell in enumerate(rows[index]) if is_date(cell)]
    others = [cell for cell in rows[index] if cell and not is_date(cell)]
    is_labelled = any(vocabulary.role(cell) == "site" for cell in others)
    if len(dated) < (1 if is_labelled else max(2, len(others))) or any(re.search(NUMBER, cell) for cell in others):
        return False
    for below in rows[index + 1 : index + 2 + MAX_EXTRA_ROWS]:
        if any(_is_figure(below[column]) for column in dated):
            return True
        if len(dated) < 2 or any(map(is_date, below)) or not any(below[column] for column in dated):
            break
    return False


def _names_the_columns(row: Row, below: Row, flagged: set[str]) -> bool:
    roles = {cell: vocabulary.role(cell) for cell in row if cell and not cell.endswith(":")}
    named = {role for role in roles.values() if role} | (flagged & set(map(vocabulary.key, roles)))
    heads_dates = any(
        roles.get(cell or "") == "date" and is_date(under) for cell, under in zip(row, below, strict=True)
    )
    return len(roles) > 1 and (heads_dates or (len(named) > 1 and not any(map(is_date, roles))))


def _is_data(cells: Sequence[str]) -> bool:
    is_serial = bool(re.fullmatch(r"[2-6]\d{4}(\.\d+)?", cells[0]))
    figures = sum(map(_is_figure, cells))
    return (figures > 0 and any(map(is_date, cells))) or (is_serial and figures > 1)


def _is_figure(cell: str | None) -> bool:
    return bool(cell and re.search(NUMBER, cell)) and not is_date(cell)


def _columns_of_figures(rows: Sequence[Row]) -> list[int]:
    return sorted({column for row in rows for column, cell in enumerate(row) if _is_figure(cell)})


def _first_filled(row: Row) -> int:
    return next(column for column, cell in enumerate(row) if cell)


def _spans(row: Row, header: Row) -> bool:
    """Whether a row above the header could name groups of its columns. A title stands in the first column alone."""
    return any(row[_first_filled(header) + 1 :]) and not any(cell.endswith(":") for cell in row if cell)


def _is_subheading(row: Row, header: Row, figures: Sequence[int], is_across: bool) -> bool:
    words = [cell for column in figures if (cell := row[column]) and not re.search(MISSING, cell)]
    if not words or any(cell and (is_date(cell) or re.search(NUMBER, cell)) for cell in row):
        return False
    label = row[_first_filled(header)]
    is_unlabelled = (
        label in (None, header[_first_filled(header)]) or vocabulary.key(label or "") in vocabulary.UNIT_LABELS
    )
    return is_unlabelled or not is_across or all(map(is_weekday_name, words))


def _main_row(rows: Sequence[Row], indices: range, anchor: int, figures: Sequence[int]) -> int:
    """The lowest row, unless it only gives units or repeats in other words what a full row above it says."""

    def is_full(index: int) -> bool:
        return all(rows[index][column] for column in figures if rows[indices[-1]][column] or rows[anchor][column])

    main = indices[-1]
    if main > anchor and is_full(anchor) and len({rows[anchor][column] for column in figures}) == len(figures):
        return anchor
    roles = {vocabulary.role(cell) for cell in rows[main] if cell}
    if "site" in roles or (len(figures) == 1 and "volume" in roles):
        return main
    while (
        main > indices[0]
        and _gives_units(rows[main], rows[main - 1], figures)
        and (is_full(main - 1) or main - 1 > indices[0])
    ):
        main -= 1
    return main


def _gives_units(row: Row, above: Row, figures: Sequence[int]) -> bool:
    cells = [cell for column in figures if (cell := row[column])]
    is_labelled = any(cell and vocabulary.key(cell) in vocabulary.UNIT_LABELS for cell in row)
    is_uniform = len(cells) > 1 and len(set(cells)) == 1
    are_common_nouns = all(cell.islower() for cell in cells) and all((above[c] or "")[:1].isupper() for c in figures)
    return (
        is_labelled
        or is_uniform
        or are_common_nouns
        or sum(bool(re.search(vocabulary.UNIT, cell)) for cell in cells) > len(cells) / 2
    )


def _spread(row: Row, lower: Sequence[Row]) -> list[str | None]:
    """Carry a group's name to the right, over the columns that the lower rows name."""
    cells, group = [], None
    for column, cell in enumerate(row):
        is_named = any(under[column] for under in lower)
        cells.append(cell or (group if is_named else None))
        group = cells[-1] if is_named else None
    return cells


def _tidy(cell: str | None) -> str:
    return " ".join((cell or "").split())
