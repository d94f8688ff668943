"""The daily job's section: the weeks that led up to the cutoff, the forecast after it, and its sums."""

from datetime import timedelta

import polars as pl

from parcelcast.engine.intervals import QUANTILES
from parcelcast.report import charts, formats
from parcelcast.report.content import (
    Context,
    PickedChart,
    Section,
    columnar,
    columnar_by_site,
    of,
    summary_period,
    tabulate,
    whole_sum,
)
from parcelcast.report.formats import amount, percent, range_80, span
from parcelcast.report.language import _
from parcelcast.report.sections.groupings import grouping_tables
from parcelcast.report.sections.notes import site_notes
from parcelcast.report.sources import Sources

STEPS_BEFORE = {"day": 28, "week": 16}
SITES_LISTED, SITES_DRAWN = 15, 250
MOST_DAYS_DRAWN = 120  # a longer forecast is drawn by the week


def section(sources: Sources) -> Section | None:
    sums, scores = sources.scan("rollups").filter(job="daily").collect(), sources.read("daily_backtest_summary")
    errors = {
        _("Model"): of("model"),
        _("Site totals off by"): of("mape", percent),
        _("Days off by"): of("daily_wape", percent),
        _("Busiest days off by"): of("busiest_wape", percent),
        _("Days in 80% range"): of("daily_coverage_80", formats.whole_percent),
    }
    title = _("The coming days")
    shown: Context = {"scores": tabulate(scores, errors), "backtest": next(scores.iter_rows(named=True), None)}
    if sums.is_empty():
        return Section("daily", title, shown) if scores.height else None

    total = sums.filter(level="network", period="whole").row(0, named=True)
    sites = sums.filter(level="site", period="whole").sort("forecast", "member", descending=[True, False])
    period = summary_period(total["start_date"], total["end_date"])
    periods = sums.filter(level="network", period=period).sort("start_date")
    step = "day" if (total["end_date"] - total["start_date"]).days < MOST_DAYS_DRAWN else "week"
    figures = {_("Forecast"): of("forecast", amount), _("80% range"): range_80, _("Model's own"): formats.models_own}
    headings = {"day": _("All sites, by day"), "week": _("All sites, by week"), "month": _("All sites, by month")}
    shown |= {
        "total": formats.rounded(total["forecast"], total),
        "range": formats.rounded_range(total),
        "model_total": formats.rounded(total["model_forecast"], total) if formats.is_adjusted(total) else None,
        "dates": span(total),
        "cutoff": formats.full_day(total["cutoff_date"]),
        "is_weekly": step == "week",
        "periods_heading": headings[period],
        "periods": tabulate(periods, {_("Days"): formats.short_span, **figures}),
        "sites": tabulate(sites, {_("Site"): of("member"), **figures}, SITES_LISTED),
        "groupings": grouping_tables(sources, "daily"),
        "site_names": [_("All sites"), *sites["member"].head(SITES_DRAWN)],
        "notes": site_notes(sources, "daily", "daily_forecast"),
    }
    return Section("daily", title, shown, picked_charts={"daily-chart": _chart(sources, sums, step, sites["member"])})


def _chart(sources: Sources, sums: pl.DataFrame, step: str, sites: pl.Series) -> PickedChart:
    """A week that is only partly forecast or loaded would look like a dip, so it is not drawn."""
    forecasts = sums.filter(~pl.col("is_partial"), period=step).sort("start_date")
    length = timedelta(1 if step == "day" else 7)
    first, last = forecasts["start_date"][0] - STEPS_BEFORE[step] * length, forecasts["end_date"][-1]
    dates = pl.date_range(first, last, length, eager=True).alias("date")

    volumes = sources.volumes(first, last).filter(pl.col("site").is_in(sites.implode()))
    start_date = pl.col("date").dt.truncate("1d" if step == "day" else "1w")
    volumes = volumes.filter(start_date + length <= pl.max("date") + timedelta(1))
    actuals = volumes.group_by("site", start_date).agg(actual=whole_sum("volume"))

    def of_level(level: str) -> pl.DataFrame:
        return forecasts.filter(level=level).select(*QUANTILES, site="member", date="start_date")

    network = dates.to_frame().join(of_level("network").drop("site"), on="date", how="left")
    network = network.join(actuals.group_by("date").agg(whole_sum("actual")), on="date", how="left")
    by_site = of_level("site").join(actuals, on=["site", "date"], how="full", coalesce=True)
    options = [columnar(network.sort("date").drop("date")), *columnar_by_site(by_site, sites.head(SITES_DRAWN), dates)]
    spec = charts.over_time(with_month_labels=step == "week")
    return PickedChart("daily-picker", spec, columnar(dates.to_frame()), options)
