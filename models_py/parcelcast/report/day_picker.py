"""The day-by-day chart with its picker, its legend and its table. The report and a plan's page both have one."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from parcelcast.engine.intervals import BOUNDS
from parcelcast.report import day_charts, formats
from parcelcast.report.content import (
    SITE_PICKER,
    ChartSpec,
    Context,
    PickerChart,
    Section,
    to_columns,
    to_columns_by_site,
)
from parcelcast.report.language import _
from parcelcast.report.reference import PLANNED_COLUMNS, Reference

CHART_HEIGHT = 340
# These are forecasts, and mean nothing once a day has passed.
_FORECAST_COLUMNS = ("forecast", *BOUNDS, "model_forecast")
_RISK_COLUMNS = ("exceed_probability", "shifts_needed")
_CHARTED_COLUMNS = (*_FORECAST_COLUMNS, *_RISK_COLUMNS, *PLANNED_COLUMNS, "actual", "last_year", "capacity", "backlog")


def select_charted(days: pl.DataFrame, cutoff_date: date, today: date, *, has_reference: bool) -> pl.DataFrame:
    """Keep the keys and the figures of `days` that the chart shows.

    Up to its cutoff a forecast merely repeats the actuals, so it is left out there. From the cutoff to `today` it is
    a real forecast, and is left out only if a plan's line shows what was expected.
    """
    figures = days.select(pl.selectors.by_name("site", "date", *_CHARTED_COLUMNS, require_all=False))
    is_superseded = (pl.col("date") <= (today if has_reference else cutoff_date)) & pl.col("actual").is_not_null()
    figures = figures.with_columns(
        pl.when(~is_superseded).then(pl.selectors.by_name(_FORECAST_COLUMNS, require_all=False)),
        pl.when(pl.col("date") > today).then(pl.selectors.by_name(_RISK_COLUMNS, require_all=False)),
    )
    # A second line is drawn only if it is not the forecast's own all along.
    for name, columns in (("model_forecast", ["model_forecast"]), ("planned", PLANNED_COLUMNS)):
        if name in figures.columns:
            is_same = (pl.col(name) - pl.col("forecast")).abs() <= formats.ADJUSTMENT_TOLERANCE
            differs = (pl.col(name).is_not_null() & ~is_same.fill_null(False)).any()
            is_shown = differs.over("site") if "site" in figures.columns else differs
            figures = figures.with_columns(pl.when(is_shown).then(pl.col(columns)))
    return figures


def list_legend_keys(reference: Reference | None, cutoff_date: date | None, has_holidays: bool) -> list[Context]:
    """List the legend's keys, each with the field that the chart `needs` for it. `cutoff_date` is the forecast's."""
    forecast = _("Forecast, from volumes to {date}", date=formats.day(cutoff_date)) if cutoff_date else None
    keys = [
        ("actual", "actual", _("Actual")),
        ("planned", "planned", reference and _describe_reference(reference)),
        ("forecast", "forecast", forecast or _("Latest forecast")),
        ("band", "upper_80", _("80% and 95% ranges")),
        ("model", "model_forecast", _("Before adjustments")),
        ("last-year", "last_year", _("Last year")),
        ("capacity", "capacity", _("Capacity")),
        ("holiday", "date", has_holidays and _("Public holiday")),
    ]
    return [{"css_class": css_class, "needs": needs, "label": label} for css_class, needs, label in keys if label]


def list_day_names(dates: pl.Series, holidays: Mapping[date, str]) -> dict[str, list[str | None]]:
    """Return the columns that every site's chart shares: each date, and its holiday's name."""
    return {"date": dates.cast(pl.String).to_list(), "holiday": [holidays.get(when) for when in dates]}


def draw_days(dates: pl.Series, today: date, reference: Reference | None, height: int = CHART_HEIGHT) -> ChartSpec:
    """Chart the days with a mark at `today` or, once the reference's days are all in, at its own cutoff."""
    marked = reference.about["cutoff_date"] if reference and reference.has_ended else today
    return day_charts.day_by_day(dates.to_list(), marked, reference.label if reference else None, height)


def section(
    network_days: pl.DataFrame,
    days: pl.DataFrame,
    sites: pl.Series,
    *,
    holidays: Mapping[date, str],
    today: date,
    reference: Reference | None,
    cutoff_date: date | None = None,
) -> Section:
    """Build the section from the charted figures of the network and of the `sites`, which are in the picker's order."""
    dates = network_days["date"]
    options = [to_columns(network_days.drop("date")), *to_columns_by_site(days, sites, dates)]
    spec = draw_days(dates, today, reference)
    chart = PickerChart(SITE_PICKER, spec, list_day_names(dates, holidays), options)
    holiday_names = list(dict.fromkeys(holidays[when] for when in dates if when in holidays))
    context = {
        "site_names": [_("All sites"), *sites],
        "legend": list_legend_keys(reference, cutoff_date, bool(holiday_names)),
        "holidays": holiday_names,
    }
    script_data = {"dayNames": [formats.day(when) for when in dates], "dayHeader": _("Day")}
    return Section("days", _("Day by day"), context, picker_charts={"day-chart": chart}, script_data=script_data)


def _describe_reference(reference: Reference) -> str:
    cutoff = formats.day(reference.about["cutoff_date"])
    if reference.plan:
        return _("Plan from volumes to {date}, and its 80% range", date=cutoff)
    return _("Forecast before the peak, from volumes to {date}, and its 80% range", date=cutoff)
