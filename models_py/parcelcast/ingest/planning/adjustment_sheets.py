"""Read a template of adjustments, in which managers have overtyped the forecast of some sites and days.

Each row names the forecast that it was written from. Its cells are compared with that forecast, as the history keeps
it, so a later forecast makes no cell look changed.
"""

import logging

import polars as pl

from parcelcast.errors import ParcelcastError
from parcelcast.ingest.cells.date_text import is_date
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.planning.adjustment_lists import LABELS, SCHEMA, parse_amounts
from parcelcast.ingest.planning.columns import SITE, find_named_columns, resolve_members, select_texts
from parcelcast.ingest.refusals import describe_rows, quoted, refuse_rows
from parcelcast.ingest.shapes.columns import require_site_column
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.shapes.timeline import read_optional_dates

logger = logging.getLogger(__name__)

FORECAST_ID = "forecast_id"
NO_REASON = "overtyped, with no reason given"
# The sheet shows a smaller forecast with one decimal.
SMALLEST_WHOLE_NUMBER = 10
_TOLERANCE = 1e-6


def round_for_sheet(forecast: pl.Expr) -> pl.Expr:
    """Round a forecast to what its cell holds and shows, so that saving the sheet as text changes no figure."""
    return pl.when(forecast >= SMALLEST_WHOLE_NUMBER).then(forecast.round()).otherwise(forecast.round(1))


def is_adjustment_sheet(table: Table) -> bool:
    """Tell whether a table is the template, rather than a list of adjustments."""
    return table.has_dates_across or FORECAST_ID in find_named_columns(table, [FORECAST_ID])


def read_adjustment_sheet(table: Table, options: Options, known: Known) -> tuple[pl.DataFrame, pl.DataFrame, str]:
    """Make an adjustment of each cell that was changed.

    Returns:
        The adjustments, as `SCHEMA`, `file` and `row`. Then the `forecast_id`, `member`, `author` and `file` of every
        row of the sheet, whether it was changed or not. Then a description of what was found.
    """
    rows = _read_rows(table, options, known)
    cells = _join_forecasts(_read_cells(rows, table, options, known), known)
    amount, shown = pl.col("amount"), round_for_sheet(pl.col("forecast"))
    place = pl.format("{} on {}", "member", "date")
    if (emptied := cells.filter(amount.is_null(), pl.col("forecast").is_not_null())).height:
        advice = "An empty cell leaves the forecast as it is. For no volume, write 0:"
        logger.warning("%s", "\n".join([advice, *describe_rows(emptied, place)]))

    is_same = pl.min_horizontal((amount - shown).abs(), (amount - pl.col("forecast")).abs()) < _TOLERANCE
    changed = cells.filter(amount.is_not_null(), pl.col("is_percentage") | ~is_same.fill_null(False))
    refuse_rows(
        changed.filter(pl.col("forecast").is_null()),
        place,
        "The sheet's forecast has no such days. Restore the dates and sites, or load these as a list of adjustments",
    )
    changed = _classify_changes(changed).sort("row", "date")
    if (unexplained := changed.filter(pl.col("reason").is_null()).unique("row", maintain_order=True)).height:
        logger.warning(
            "%s", "\n".join(["These changes have no reason:", *describe_rows(unexplained, pl.col("member"))])
        )

    changed = changed.with_columns(pl.col("reason").fill_null(NO_REASON), start_date="date", end_date="date")
    found = f"a sheet of the forecast, in which {changed.height:,} of {cells.height:,} cells were changed"
    return changed.select(*SCHEMA, "file", "row"), rows.select(FORECAST_ID, "member", "author", "file"), found


def _read_rows(table: Table, options: Options, known: Known) -> pl.DataFrame:
    """Return the rows that belong to sites. Any other, such as a total that somebody added, is left out."""
    columns = find_named_columns(table, (*LABELS, FORECAST_ID))
    if FORECAST_ID not in columns:
        raise ParcelcastError(
            f"{table.name} has a column for each date, but no column {FORECAST_ID}, so nothing shows which cells were "
            "changed. Start from `parcelcast export --template adjustments`, or give a row for each adjustment."
        )
    site = require_site_column(table, options.site, known.names)
    rows = select_texts(table, columns, (*LABELS, FORECAST_ID)).with_columns(level=pl.lit(SITE), member=site)
    has_id = pl.col(FORECAST_ID).is_not_null()
    refuse_rows(
        rows.filter(
            pl.when(has_id).then(pl.col("member").is_null()).otherwise(pl.col("member").is_in(list(known.names)))
        ),
        quoted("member"),
        f"These rows have lost their site or their {FORECAST_ID}. Copy it from the sheet as it was exported",
    )
    for number in rows.filter(~has_id)["row"]:
        table.grid.leave_out(f"row {number}", "no site of the forecast")
    rows = resolve_members(rows.filter(has_id), SITE, known.names)
    refuse_rows(
        rows.filter(pl.len().over("member", "author", "scenario") > 1),
        quoted("member"),
        "These sites have several rows. Keep one, or give each row its own author",
    )
    return rows


def _read_cells(rows: pl.DataFrame, table: Table, options: Options, known: Known) -> pl.DataFrame:
    """Return a row for each site and date, with the cell's `text` and `amount`."""
    headers = {column: header for column, header in table.headers.items() if is_date(header)}
    if not headers or rows.is_empty():
        raise ParcelcastError(f"{table.name} has lost its dates or its sites. Export the template again.")
    texts = pl.DataFrame({"file": table.name, "row": rows["row"][0] - 1, "date_text": list(headers.values())})
    dates = read_optional_dates(texts, options, known.country, table.grid.uses_1904_dates)
    refuse_rows(texts.filter(dates.is_duplicated()), quoted("date_text"), "These dates head two columns. Keep one")
    index = ["file", "row", "level", "member", *LABELS, FORECAST_ID]
    cells = rows.unpivot(list(headers), index=index, variable_name="date", value_name="text")
    cells = cells.with_columns(pl.col("date").replace_strict(list(headers), dates))
    return parse_amounts(cells, table, options, known)


def _join_forecasts(cells: pl.DataFrame, known: Known) -> pl.DataFrame:
    """Give each cell the `forecast` that was written into it."""
    forecasts = []
    for forecast_id in cells[FORECAST_ID].unique(maintain_order=True):
        forecast = known.read_forecast(forecast_id) if known.read_forecast else None
        if forecast is None or forecast.is_empty():
            refuse_rows(
                cells.filter(forecast_id=forecast_id).unique("row", maintain_order=True),
                quoted(FORECAST_ID),
                "This workspace issued no such forecast. Check --workspace, or export the template again",
            )
        else:
            forecasts.append(forecast.select("date", "forecast", member="site", forecast_id=pl.lit(forecast_id)))
    return cells.join(pl.concat(forecasts), on=[FORECAST_ID, "member", "date"], how="left", maintain_order="left")


def _classify_changes(cells: pl.DataFrame) -> pl.DataFrame:
    """Add each changed cell's `kind`. A figure sets the day, and a percentage with a sign is a factor."""
    amount, is_percentage = pl.col("amount"), pl.col("is_percentage")
    problem = pl.format("{} on {}", quoted("text"), "date")
    refuse_rows(
        cells.filter(is_percentage, ~pl.col("has_sign")),
        problem,
        "These percentages could be a change or a share. Write the day's volume instead",
    )
    refuse_rows(
        cells.filter(pl.when(is_percentage).then(amount < -100).otherwise(pl.col("has_sign"))),
        problem,
        "A cell holds the day's whole volume, and not a change to it. Write that volume, without a sign",
    )
    return cells.with_columns(
        kind=pl.when(is_percentage).then(pl.lit("factor")).otherwise(pl.lit("set")),
        amount=pl.when(is_percentage).then((1 + amount / 100).round(12)).otherwise(amount),
    )
