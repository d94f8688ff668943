"""Choose a workbook's sheets, and say which of the others hold data."""

import re
from collections.abc import Sequence
from itertools import islice

from parcelcast.errors import ParcelcastError, listing, suggestion
from parcelcast.ingest.cells.date_text import is_date
from parcelcast.ingest.cells.numbers import NUMBER
from parcelcast.ingest.formats import excel
from parcelcast.ingest.formats.grids import SAMPLE_ROWS, Grid, framed
from parcelcast.ingest.refusals import ask, flag

EVERY_SHEET = "*"  # which no sheet's name may hold
SHEETS_SHOWN = 30

_Rows = Sequence[Sequence[str]]


def read_sheets(name: str, content: bytes, given: Sequence[str]) -> list[Grid]:
    with excel.workbook(name, content) as sheets:
        starts = {
            title: list(islice(filter(any, islice(sheet.rows(), 10_000)), SAMPLE_ROWS))
            for title, sheet in sheets.items()
        }
        visible = {title: rows for title, rows in starts.items() if not sheets[title].is_hidden}
        chosen = _named(name, given, visible, list(sheets)) if given else _the_only_one(name, visible)
        unread = [title for title, rows in starts.items() if title not in chosen and _has_figures(rows)]
        grids = [
            Grid(
                name if len(chosen) == 1 else f"{name} [{title}]",
                framed(name, sheets[title].rows()),
                f"Excel, sheet {title!r}",
                sheet=title,
                has_siblings=len(chosen) > 1
                or any(_are_alike(starts[title], visible.get(other, ())) for other in unread if given),
                counts_from_1904=sheets[title].counts_from_1904,
            )
            for title in chosen
        ]
    for kind, titles in (
        ("sheet", [t for t in unread if t in visible]),
        ("hidden sheet", [t for t in unread if t not in visible]),
    ):
        if titles:
            what = f"the {kind}{'s' * (len(titles) > 1)} {listing(map(repr, titles), SHEETS_SHOWN)}"
            grids[0].leave_out(what, "holds figures, but was not asked for", "To read a sheet, name it with --sheet.")
    return grids


def _named(name: str, given: Sequence[str], visible: dict[str, list[list[str]]], titles: list[str]) -> list[str]:
    numbered = {str(number): title for number, title in enumerate(visible, 1)}
    by_name = numbered | {title.strip().casefold(): title for title in titles}
    chosen = []
    for asked in given:
        if asked == EVERY_SHEET:
            chosen += [title for title, rows in visible.items() if _has_figures(rows)] or titles[:1]
        elif title := by_name.get(asked.strip().casefold()):
            chosen.append(title)
        else:
            raise ParcelcastError(
                f"{name} has no sheet {asked!r}.{suggestion(asked, titles)} Pass --sheet with one of: "
                f"{listing(titles, SHEETS_SHOWN)}."
            )
    return list(dict.fromkeys(chosen))


def _the_only_one(name: str, starts: dict[str, list[list[str]]]) -> list[str]:
    filled = [title for title, rows in starts.items() if any(sum(map(bool, row)) > 1 for row in rows)]
    with_figures = [title for title in filled if _has_figures(starts[title])]
    dated = [title for title in with_figures if sum(is_date(cell) for row in starts[title] for cell in row) > 1]
    candidates = dated or with_figures or filled or list(starts)[:1]
    if not candidates:
        raise ParcelcastError(f"{name} has no visible sheet. Name a hidden one with --sheet.")
    if len(candidates) > 1:
        # The choice is not remembered: next month's workbook may have a new sheet, which must not be passed over.
        every = flag("sheet", *candidates) if len(candidates) <= 6 else flag("sheet", EVERY_SHEET)
        readings = {every: "for them all", flag("sheet", candidates[0]): "for one alone"}
        titles = listing(candidates, SHEETS_SHOWN)
        ask(f"{name} has {len(candidates)} sheets of data, {titles}, and no --sheet says which to read", readings)
    return candidates


def _has_figures(rows: _Rows) -> bool:
    return any(sum(map(bool, row)) > 1 and any(re.search(NUMBER, cell) for cell in row) for row in rows)


def _are_alike(rows: _Rows, others: _Rows) -> bool:
    """Whether two sheets share a header, which is a row with no figures."""

    def headers(rows: _Rows) -> set[tuple[str, ...]]:
        return {tuple(row) for row in rows[:20] if sum(map(bool, row)) > 1 and not _has_figures([row])}

    return bool(headers(rows) & headers(others))
