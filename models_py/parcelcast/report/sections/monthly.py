"""The monthly job's section."""

import polars as pl

from parcelcast.engine.intervals import BOUNDS
from parcelcast.report import charts
from parcelcast.report.content import PickedChart, Section, columnar, columnar_by_site, of, tabulate
from parcelcast.report.formats import month, percent, rounded, whole_percent
from parcelcast.report.language import _, number
from parcelcast.report.sections.notes import site_notes
from parcelcast.report.sources import Sources

MONTHS_SHOWN = 48
WHOLE_NETWORK = 0.9  # the share of the sites that a month needs, or it would look like a dip


def section(sources: Sources) -> Section | None:
    months, scores = sources.read("monthly_forecast"), sources.read("monthly_backtest_summary")
    errors = {
        _("Model"): of("model"),
        _("Months off by"): of("mape", percent),
        _("Log RMSE"): of("log_rmse", lambda error: number(error, 3)),
        _("In 80% range"): of("coverage_80", whole_percent),
    }
    title, shown = _("Monthly volume"), {"scores": tabulate(scores, errors), "is_one_step": scores["is_one_step"].any()}
    if months.is_empty():
        return Section("monthly", title, shown) if scores.height else None

    sites = months.group_by("site").agg(pl.sum("forecast")).sort("forecast", "site", descending=True)["site"]
    forecast = {
        "total": rounded(float(months["forecast"].sum())),
        "dates": _("{first} to {last}", first=month(months["date"].sort()[0]), last=month(months["date"].sort()[-1])),
        "site_names": [_("All sites")] * (len(sites) > 1) + sites.to_list(),
        "notes": site_notes(sources, "monthly", "monthly_forecast"),
    }
    return Section("monthly", title, shown | forecast, picked_charts={"month-chart": _chart(sources, months, sites)})


def _chart(sources: Sources, months: pl.DataFrame, sites: pl.Series) -> PickedChart:
    first, last = months["date"].sort()[0], months["date"].sort()[-1]
    past = sources.read("monthly_volumes").join(months, on="site", how="semi").select("site", "date", actual="volume")
    past = past.filter(pl.col("date").is_between(pl.lit(first).dt.offset_by(f"-{MONTHS_SHOWN}mo"), last))
    rows = months.select("site", "date", "forecast", *BOUNDS).join(past, on=["site", "date"], how="full", coalesce=True)
    dates = pl.date_range(rows["date"].sort()[0], last, "1mo", eager=True).alias("date")
    options = columnar_by_site(rows, sites, dates)
    if len(sites) > 1:  # their bounds do not add up, so the sum has none
        is_known = {"forecast": pl.count("forecast") > 0, "actual": pl.count("actual") >= WHOLE_NETWORK * len(sites)}
        by_month = dates.to_frame().join(rows, on="date", how="left").group_by("date")
        sums = by_month.agg(pl.when(known).then(pl.sum(name)) for name, known in is_known.items())
        options.insert(0, columnar(sums.sort("date").drop("date")))
    return PickedChart("month-picker", charts.over_time(with_month_labels=True), columnar(dates.to_frame()), options)
