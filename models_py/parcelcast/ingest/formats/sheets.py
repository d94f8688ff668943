"""Choose which sheets of a workbook to read, and report any others that hold data."""

import logging
import re
from collections.abc import Callable, Sequence
from itertools import islice

from parcelcast.errors import ParcelcastError, listing, suggestion
from parcelcast.ingest.cells.date_text import is_date
from parcelcast.ingest.cells.numbers import NUMBER, UNCALCULATED_ADVICE
from parcelcast.ingest.formats import excel
from parcelcast.ingest.formats.grids import SAMPLE_ROWS, Grid, cells_from_rows
from parcelcast.ingest.formats.sheet_markup import Markup
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import ask_to_choose, format_flag

logger = logging.getLogger(__name__)

EVERY_SHEET = "*"  # Excel does not allow this character in a sheet's name.
MAX_SHEETS_SHOWN = 30
# With more sheets than this, the suggested flag is --sheet "*" rather than a list.
MAX_SHEETS_IN_FLAG = 6
# A sheet's sample is drawn from this many of its first rows, blank ones included.
MAX_ROWS_SCANNED = 10_000
MAX_HEADER_ROWS = 20

_Rows = Sequence[Sequence[str]]


def read_sheets(name: str, content: bytes, options: Options) -> list[Grid]:
    """Return a grid for each sheet that --sheet names or, without that flag, for the only sheet of data."""
    requested = options.sheet
    holds_data = _has_dates if options.count else _has_numbers
    with excel.open_workbook(name, content, keeps_percentages=options.kind == "adjustments") as sheets:
        samples = {title: _sample_rows(sheet) for title, sheet in sheets.items()}
        visible = {title: rows for title, rows in samples.items() if not sheets[title].is_hidden}
        if requested:
            chosen = _resolve_requested_sheets(name, requested, visible, list(sheets), holds_data)
        else:
            chosen = _find_only_data_sheet(name, visible, holds_data)
        unread = [title for title, rows in samples.items() if title not in chosen and holds_data(rows)]
        grids = []
        for title in chosen:
            has_unread_sibling = bool(requested) and any(
                _share_a_header(samples[title], visible[other]) for other in unread if other in visible
            )
            grid = Grid(
                name=name if len(chosen) == 1 else f"{name} [{title}]",
                cells=cells_from_rows(name, sheets[title].rows()),
                format_description=f"Excel, sheet {title!r}",
                sheet=title,
                has_siblings=len(chosen) > 1 or has_unread_sibling,
                uses_1904_dates=sheets[title].uses_1904_dates,
                has_uncalculated_formulas=bool(sheets[title].markup().uncalculated),
            )
            _warn_of_markup(grid, sheets[title].markup())
            grids.append(grid)
    _report_unread(grids[0], "sheet", [title for title in unread if title in visible])
    _report_unread(grids[0], "hidden sheet", [title for title in unread if title not in visible])
    return grids


def _sample_rows(sheet: excel.Sheet) -> list[list[str]]:
    """Read a sheet's first non-blank rows."""
    non_blank = filter(any, islice(sheet.rows(), MAX_ROWS_SCANNED))
    return list(islice(non_blank, SAMPLE_ROWS))


def _warn_of_markup(grid: Grid, markup: Markup) -> None:
    """Mention the rows and columns that are read although the user cannot see them, and formulas that may be stale."""
    from openpyxl.utils import get_column_letter

    rows = [row for row in grid.cells["row"] if row - 1 in markup.hidden_rows] if markup.hidden_rows else []
    filled = (int(column.name) for column in grid.cells.drop("row") if column.count())
    columns = [get_column_letter(column + 1) for column in filled if column in markup.hidden_columns]
    for kind, hidden in (("rows", rows), ("columns", columns)):
        if hidden:
            logger.warning(
                "%s has hidden %s (%s), which are read like the others. To leave them out, delete them.",
                *(grid.name, kind, listing(hidden)),
            )
    if markup.has_only_zero_formulas:
        logger.warning("%s: every formula gives 0. If that is wrong: %s", grid.name, UNCALCULATED_ADVICE)


def _report_unread(grid: Grid, kind: str, titles: Sequence[str]) -> None:
    """Warn that these sheets hold numbers but were not read."""
    if titles:
        what = f"the {kind}{'s' * (len(titles) > 1)} {listing(map(repr, titles), MAX_SHEETS_SHOWN)}"
        grid.leave_out(what, "holds figures, but was not asked for", "To read a sheet, name it with --sheet.")


def _resolve_requested_sheets(
    name: str,
    requested: Sequence[str],
    visible: dict[str, list[list[str]]],
    titles: list[str],
    holds_data: Callable[[_Rows], bool],
) -> list[str]:
    """Resolve the values of --sheet, which may be titles, positions among the visible sheets, or "*"."""
    numbered = {str(number): title for number, title in enumerate(visible, 1)}
    by_name = numbered | {title.strip().casefold(): title for title in titles}
    chosen = []
    for asked in requested:
        if asked == EVERY_SHEET:
            chosen += [title for title, rows in visible.items() if holds_data(rows)] or titles[:1]
        elif title := by_name.get(asked.strip().casefold()):
            chosen.append(title)
        else:
            raise ParcelcastError(
                f"{name} has no sheet {asked!r}.{suggestion(asked, titles)} Pass --sheet with one of: "
                f"{listing(titles, MAX_SHEETS_SHOWN)}."
            )
    return list(dict.fromkeys(chosen))


def _find_only_data_sheet(
    name: str, samples: dict[str, list[list[str]]], holds_data: Callable[[_Rows], bool]
) -> list[str]:
    """Return the one visible sheet that looks like data, and ask the user to choose if there are several."""
    filled = [title for title, rows in samples.items() if any(sum(map(bool, row)) > 1 for row in rows)]
    with_figures = [title for title in filled if holds_data(samples[title])]
    dated = [title for title in with_figures if sum(is_date(cell) for row in samples[title] for cell in row) > 1]
    candidates = dated or with_figures or filled or list(samples)[:1]
    if not candidates:
        raise ParcelcastError(f"{name} has no visible sheet. Name a hidden one with --sheet.")
    if len(candidates) > 1:
        # The choice is not remembered: next month's workbook may have a new sheet, which must not be passed over.
        all_titles = candidates if len(candidates) <= MAX_SHEETS_IN_FLAG else [EVERY_SHEET]
        choices = {
            format_flag("sheet", *all_titles): "for them all",
            format_flag("sheet", candidates[0]): "for one alone",
        }
        titles = listing(candidates, MAX_SHEETS_SHOWN)
        ask_to_choose(
            f"{name} has {len(candidates)} sheets of data, {titles}, and no --sheet says which to read", choices
        )
    return candidates


def _has_numbers(rows: _Rows) -> bool:
    """Tell whether any row has a number and at least one other cell."""
    return any(sum(map(bool, row)) > 1 and any(re.search(NUMBER, cell.rstrip("%")) for cell in row) for row in rows)


def _has_dates(rows: _Rows) -> bool:
    """Tell whether several rows have a date, as in a log, which needs no number."""
    return sum(any(map(is_date, row)) for row in rows) > 1


def _share_a_header(rows: _Rows, others: _Rows) -> bool:
    """Tell whether two sheets share a header, which is taken to be any early row without numbers."""

    def headers(rows: _Rows) -> set[tuple[str, ...]]:
        return {tuple(row) for row in rows[:MAX_HEADER_ROWS] if sum(map(bool, row)) > 1 and not _has_numbers([row])}

    return bool(headers(rows) & headers(others))
