"""Write a forecast as a grid of sites by days, which managers overtype and `load --kind adjustments` reads back."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
from rich.cells import cell_len

from parcelcast.ingest.planning.adjustment_sheets import FORECAST_ID, SMALLEST_WHOLE_NUMBER, round_for_sheet
from parcelcast.report.formats import short_weekday
from parcelcast.report.language import _
from parcelcast.report.spreadsheets import COLUMN_PADDING, HEADER_FORMAT, open_workbook

LABEL_COLUMNS = ("site", "reason", "author")
TITLE_ROW, WEEKDAY_ROW, HEADER_ROW = 0, 1, 2
REASON_WIDTH, AUTHOR_WIDTH, DAY_WIDTH, ID_WIDTH = 28, 12, 11, 30
_FORMATS: dict[str, dict[str, object]] = {
    "note": {"italic": True},
    "weekday": {"align": "right", "font_color": "#595959"},
    "header": HEADER_FORMAT,
    "date": HEADER_FORMAT | {"num_format": "yyyy-mm-dd", "align": "right"},
    "text": {"num_format": "@"},
    "to_fill_in": {"num_format": "@", "bg_color": "#fff8dc"},
    "whole": {"num_format": "0"},
    "small": {"num_format": "0.0"},
    "id": {"num_format": "@", "font_color": "#8c8c8c"},
}


def write_adjustment_template(path: Path, days: pl.DataFrame, is_synthetic: bool) -> None:
    """Write the workbook. `days` has the rows of one published forecast, with its `job`."""
    grid = days.sort("date").select("site", "date", round_for_sheet(pl.col("forecast"))).pivot("date", index="site")
    dates = days["date"].unique().sort().to_list()
    instructions = _(
        "The forecast from volumes to {date}. Overtype any figure, and give your reason and your name in its row.",
        date=days["cutoff_date"][0],
    )
    title = f"{instructions} {_('These volumes are synthetic.')}" if is_synthetic else instructions
    with open_workbook(path) as book:
        sheet = book.add_worksheet("adjustments")
        formats = {name: book.add_format(properties) for name, properties in _FORMATS.items()}
        _write_headers(sheet, formats, title, dates)
        _write_sites(sheet, formats, grid.sort("site"), forecast_id=f"{days['job'][0]} {days['run_id'][0]}")


def _write_headers(sheet: Any, formats: dict[str, Any], title: str, dates: Sequence[date]) -> None:
    sheet.write_string(TITLE_ROW, 0, title, formats["note"])
    sheet.write_row(HEADER_ROW, 0, LABEL_COLUMNS, formats["header"])
    for column, day in enumerate(dates, start=len(LABEL_COLUMNS)):
        sheet.write_string(WEEKDAY_ROW, column, short_weekday(day), formats["weekday"])
        sheet.write_datetime(HEADER_ROW, column, day, formats["date"])
    id_column = len(LABEL_COLUMNS) + len(dates)
    sheet.write_string(HEADER_ROW, id_column, FORECAST_ID, formats["header"])

    sheet.set_column(1, 1, REASON_WIDTH)
    sheet.set_column(2, 2, AUTHOR_WIDTH)
    sheet.set_column(len(LABEL_COLUMNS), id_column - 1, DAY_WIDTH)
    sheet.set_column(id_column, id_column, ID_WIDTH)
    sheet.freeze_panes(HEADER_ROW + 1, 1)


def _write_sites(sheet: Any, formats: dict[str, Any], grid: pl.DataFrame, forecast_id: str) -> None:
    sheet.set_column(0, 0, max(map(cell_len, grid["site"])) + COLUMN_PADDING)
    for row, (site, *forecasts) in enumerate(grid.iter_rows(), start=HEADER_ROW + 1):
        sheet.write_string(row, 0, site, formats["text"])
        for column in range(1, len(LABEL_COLUMNS)):
            sheet.write_blank(row, column, None, formats["to_fill_in"])
        for column, forecast in enumerate(forecasts, start=len(LABEL_COLUMNS)):
            if forecast is not None:
                sheet.write_number(
                    row, column, forecast, formats["small" if 0 < forecast < SMALLEST_WHOLE_NUMBER else "whole"]
                )
        sheet.write_string(row, len(LABEL_COLUMNS) + len(forecasts), forecast_id, formats["id"])
