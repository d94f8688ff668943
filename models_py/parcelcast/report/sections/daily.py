"""The daily job's section: the weeks that led up to the cutoff, the forecast after it, and its sums."""

from datetime import timedelta

import polars as pl

from parcelcast.engine.intervals import QUANTILES
from parcelcast.report import day_charts, formats
from parcelcast.report.content import (
    Context,
    PickerChart,
    Section,
    cell,
    choose_summary_period,
    sum_if_complete,
    tabulate,
    to_columns,
    to_columns_by_site,
)
from parcelcast.report.formats import amount, date_span, percent, range_80
from parcelcast.report.issued import find_today
from parcelcast.report.language import _
from parcelcast.report.sections import capacity
from parcelcast.report.sections.groupings import grouping_tables
from parcelcast.report.sections.notes import site_notes
from parcelcast.report.sources import Sources

# How many days or weeks of history the chart shows before the forecast.
HISTORY_STEPS = {"day": 28, "week": 16}
MAX_SITES_LISTED = 15
MAX_SITES_CHARTED = 250
# A longer forecast is charted by the week.
MAX_DAYS_CHARTED = 120


def section(sources: Sources) -> Section | None:
    rollups = sources.scan("rollups").filter(job="daily").collect()
    scores = sources.read("daily_backtest_summary")
    score_columns = {
        _("Model"): cell("model"),
        _("Site totals off by"): cell("mape", percent),
        _("Days off by"): cell("daily_wape", percent),
        _("Busiest days off by"): cell("busiest_wape", percent),
        _("Days in 80% range"): cell("daily_coverage_80", formats.whole_percent),
    }
    title = _("The coming days")
    context: Context = {"scores": tabulate(scores, score_columns), "backtest": next(scores.iter_rows(named=True), None)}
    if rollups.is_empty():
        return Section("daily", title, context) if scores.height else None

    network = rollups.filter(level="network", period="whole")
    total = network.row(0, named=True)
    sites = rollups.filter(level="site", period="whole").sort("forecast", "member", descending=[True, False])
    period = choose_summary_period(total["start_date"], total["end_date"])
    periods = rollups.filter(level="network", period=period).sort("start_date")
    step: day_charts.Step = "day" if (total["end_date"] - total["start_date"]).days < MAX_DAYS_CHARTED else "week"
    forecast_columns = {
        _("Forecast"): cell("forecast", amount),
        _("80% range"): range_80,
        _("Model's own"): formats.unadjusted_forecast,
    }
    today = find_today(sources, "daily") or total["cutoff_date"]
    headings = {"day": _("All sites, by day"), "week": _("All sites, by week"), "month": _("All sites, by month")}
    context |= {
        "total": formats.headline_amount(total["forecast"], total),
        "range": formats.headline_range(total),
        "model_total": formats.headline_amount(total["model_forecast"], total) if formats.is_adjusted(total) else None,
        "dates": date_span(total),
        "cutoff": formats.full_day(total["cutoff_date"]),
        "is_weekly": step == "week",
        "periods_heading": headings[period],
        "periods": tabulate(periods, {_("Days"): formats.short_date_span, **forecast_columns}),
        "sites": tabulate(
            pl.concat([network, sites]), {_("Site"): formats.member_name, **forecast_columns}, MAX_SITES_LISTED + 1
        ),
        "risks": capacity.risks_table(capacity.list_member_risks(sources, "daily", today)),
        "groupings": grouping_tables(sources, "daily", today),
        "site_names": [_("All sites"), *sites["member"].head(MAX_SITES_CHARTED)],
        "notes": site_notes(sources, "daily", "daily_forecast"),
    }
    return Section(
        "daily", title, context, picker_charts={"daily-chart": _build_chart(sources, rollups, step, sites["member"])}
    )


def _build_chart(sources: Sources, rollups: pl.DataFrame, step: day_charts.Step, sites: pl.Series) -> PickerChart:
    """Chart recent volumes and the forecast by `step`, for the network and for each site.

    A week that is only partly forecast or loaded would look like a dip, so it is not drawn.
    """
    forecasts = rollups.filter(~pl.col("is_partial"), period=step).sort("start_date")
    step_length = timedelta(1 if step == "day" else 7)
    first, last = forecasts["start_date"][0] - HISTORY_STEPS[step] * step_length, forecasts["end_date"][-1]
    dates = pl.date_range(first, last, step_length, eager=True).alias("date")

    volumes = sources.read_volumes(first, last).filter(pl.col("site").is_in(sites.implode()))
    start_date = pl.col("date").dt.truncate("1d" if step == "day" else "1w")
    volumes = volumes.filter(start_date + step_length <= pl.max("date") + timedelta(1))
    actuals = volumes.group_by("site", start_date).agg(actual=sum_if_complete("volume"))

    def forecasts_at(level: str) -> pl.DataFrame:
        return forecasts.filter(level=level).select(*QUANTILES, site="member", date="start_date")

    network = dates.to_frame().join(forecasts_at("network").drop("site"), on="date", how="left")
    network = network.join(actuals.group_by("date").agg(sum_if_complete("actual")), on="date", how="left")
    by_site = forecasts_at("site").join(actuals, on=["site", "date"], how="full", coalesce=True)
    options = [
        to_columns(network.sort("date").drop("date")),
        *to_columns_by_site(by_site, sites.head(MAX_SITES_CHARTED), dates),
    ]
    spec = day_charts.over_time(rollups["cutoff_date"][0], step)
    return PickerChart("daily-picker", spec, to_columns(dates.to_frame()), options)
