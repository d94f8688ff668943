"""The monthly job's section."""

from datetime import timedelta

import polars as pl

from parcelcast.engine.intervals import BOUNDS
from parcelcast.report import day_charts
from parcelcast.report.content import PickerChart, Section, cell, tabulate, to_columns, to_columns_by_site
from parcelcast.report.formats import headline_amount, month, percent, whole_percent
from parcelcast.report.language import _, number
from parcelcast.report.sections.notes import site_notes
from parcelcast.report.sources import Sources

HISTORY_MONTHS = 48
# A month's total is charted only if this share of the sites reported, or it would look like a dip.
MIN_REPORTING_SHARE = 0.9


def section(sources: Sources) -> Section | None:
    months, scores = sources.read("monthly_forecast"), sources.read("monthly_backtest_summary")
    score_columns = {
        _("Model"): cell("model"),
        _("Months off by"): cell("mape", percent),
        _("Log RMSE"): cell("log_rmse", lambda error: number(error, 3)),
        _("In 80% range"): cell("coverage_80", whole_percent),
    }
    title = _("Monthly volume")
    context = {"scores": tabulate(scores, score_columns), "is_one_step": scores["is_one_step"].any()}
    if months.is_empty():
        return Section("monthly", title, context) if scores.height else None

    sites = months.group_by("site").agg(pl.sum("forecast")).sort("forecast", "site", descending=True)["site"]
    forecast_context = {
        "total": headline_amount(float(months["forecast"].sum())),
        "dates": _("{first} to {last}", first=month(months["date"].sort()[0]), last=month(months["date"].sort()[-1])),
        "site_names": [_("All sites")] * (len(sites) > 1) + sites.to_list(),
        "notes": site_notes(sources, "monthly", "monthly_forecast"),
    }
    return Section(
        "monthly",
        title,
        context | forecast_context,
        picker_charts={"month-chart": _build_chart(sources, months, sites)},
    )


def _build_chart(sources: Sources, months: pl.DataFrame, sites: pl.Series) -> PickerChart:
    """Chart past months and the forecast for each site, and for their sum if there are several."""
    first, last = months["date"].sort()[0], months["date"].sort()[-1]
    past = sources.read("monthly_volumes").join(months, on="site", how="semi").select("site", "date", actual="volume")
    past = past.filter(pl.col("date").is_between(pl.lit(first).dt.offset_by(f"-{HISTORY_MONTHS}mo"), last))
    rows = months.select("site", "date", "forecast", *BOUNDS).join(past, on=["site", "date"], how="full", coalesce=True)
    dates = pl.date_range(rows["date"].sort()[0], last, "1mo", eager=True).alias("date")
    options = to_columns_by_site(rows, sites, dates)
    if len(sites) > 1:  # The sites' bounds cannot be added up, so the sum has none.
        is_known = {
            "forecast": pl.count("forecast") > 0,
            "actual": pl.count("actual") >= MIN_REPORTING_SHARE * len(sites),
        }
        by_month = dates.to_frame().join(rows, on="date", how="left").group_by("date")
        sums = by_month.agg(pl.when(known).then(pl.sum(name)) for name, known in is_known.items())
        options.insert(0, to_columns(sums.sort("date").drop("date")))
    spec = day_charts.over_time(first - timedelta(1), "month")
    return PickerChart("month-picker", spec, to_columns(dates.to_frame()), options)
