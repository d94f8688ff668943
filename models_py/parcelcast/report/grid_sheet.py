"""Write a grid of sites by days as a sheet that can be filtered and printed."""

from typing import Any

import polars as pl
from rich.cells import cell_len

from parcelcast.report import formats
from parcelcast.report.grids import Grid
from parcelcast.report.language import _

HEADER_ROW = 2
DAY_WIDTH, TOTAL_WIDTH, LABEL_PADDING, MAX_LABEL_WIDTH = 11, 13, 4, 40
HEADER_FORMAT = {"bold": True, "font_color": "white", "bg_color": "#1d4f91"}
_DAY_OFF_HEADER = HEADER_FORMAT | {"bg_color": "#a8552a"}
_FIGURE_STYLES = {"planned": {"font_color": "#7a3fa0"}, "actual": {"bg_color": "#eef1f5"}, "forecast": {}}
# Volumes that are all small keep a decimal.
WHOLE_NUMBERS_FROM = 100


def write_grid(book: Any, sheet: Any, grid: Grid) -> None:
    """Write the sites under a filter. The sums stand apart below them, so that the filter's rows add up."""
    groups = grid.memberships.filter(~pl.col("level").is_in(["site", "network"]))
    groupings = groups["level"].unique().sort().to_list()
    group_of = {(site, level): member for site, level, member in groups.select("site", "level", "member").rows()}
    figure_names = {
        "planned": grid.reference and grid.reference.label,
        "actual": _("Actual"),
        "forecast": _("Forecast"),
    }

    def label(row: formats.Row) -> list[str]:
        if row["level"] == "site":
            names = [row["member"], *(formats.group_name(group_of[row["member"], level]) for level in groupings)]
        else:
            names = [formats.member_name(row), *[""] * len(groupings)]
        return [*names, str(figure_names[row["figure"]])]

    is_site = pl.col("level") == "site"
    sites = grid.rows.filter(is_site).to_dicts()
    sums = grid.rows.filter(~is_site).sort(pl.col("level") == "network", maintain_order=True).to_dicts()
    headers = [_("Site"), *groupings, _("Figure")]
    _set_up_sheet(sheet, grid, [headers, *map(label, [*sites, *sums])], len(sites))
    _write_headers(book, sheet, grid, headers)

    is_large = grid.rows.filter(is_site).select((pl.col("volumes").list.max() >= WHOLE_NUMBERS_FROM).any()).item()
    number_format = {"num_format": "#,##0" if is_large else "#,##0.0"}
    for rows, first_row, is_bold in ((sites, HEADER_ROW + 1, False), (sums, HEADER_ROW + len(sites) + 2, True)):
        styles = {
            name: book.add_format(style | number_format | {"bold": is_bold}) for name, style in _FIGURE_STYLES.items()
        }
        for row_number, row in enumerate(rows, first_row):
            known = [volume for volume in row["volumes"] if volume is not None]
            cells = [*label(row), sum(known) if known else None, *row["volumes"]]
            sheet.write_row(row_number, 0, cells, styles[row["figure"]])


def _set_up_sheet(sheet: Any, grid: Grid, labels: list[list[str]], site_rows: int) -> None:
    """Fit the columns, and keep the names and the days in view, on the screen and on each printed page."""
    total_column = len(labels[0])
    last_column = total_column + len(grid.dates)
    for position, texts in enumerate(zip(*labels, strict=True)):
        sheet.set_column(position, position, min(max(map(cell_len, texts)) + LABEL_PADDING, MAX_LABEL_WIDTH))
    sheet.set_column(total_column, total_column, TOTAL_WIDTH)
    sheet.set_column(total_column + 1, last_column, DAY_WIDTH)
    sheet.freeze_panes(HEADER_ROW + 1, total_column)
    sheet.autofilter(HEADER_ROW, 0, HEADER_ROW + site_rows, total_column)
    sheet.set_landscape()
    sheet.repeat_rows(HEADER_ROW - 1, HEADER_ROW)
    sheet.repeat_columns(0, total_column - 1)


def _write_headers(book: Any, sheet: Any, grid: Grid, headers: list[str]) -> None:
    """Write what the figures are, each day's weekday and its date. A sheet is written strictly from the top."""
    title = [formats.job_name(grid.job), _("Forecast, from volumes to {date}", date=formats.full_day(grid.cutoff_date))]
    if grid.reference and grid.reference.plan:
        title.append(_("The plan is “{name}”.", name=grid.reference.plan))
    sheet.write(0, 0, " · ".join(title), book.add_format({"bold": True}))

    day_style = {"align": "right", "num_format": "yyyy-mm-dd"}
    working, off = (book.add_format(style | day_style) for style in (HEADER_FORMAT, _DAY_OFF_HEADER))
    rows = (([""] * (len(headers) + 1), formats.short_weekday), ([*headers, _("Total")], lambda when: when))
    for row_number, (labels, show) in enumerate(rows, HEADER_ROW - 1):
        sheet.write_row(row_number, 0, labels, book.add_format(HEADER_FORMAT))
        for position, when in enumerate(grid.dates, len(labels)):
            sheet.write(row_number, position, show(when), off if when in grid.days_off else working)
