"""The issued forecasts against the actuals that have come in since."""

import polars as pl

from parcelcast.report.content import Section, cell, tabulate
from parcelcast.report.formats import amount, day, job_name, percent_change, site_count
from parcelcast.report.language import _
from parcelcast.report.sources import Sources

TRACKED_DATES = 7
MIN_MISSES_ON_ONE_SIDE = 2
MAX_SITES_LISTED = 15


def section(sources: Sources) -> Section | None:
    sites = outside_bounds(sources.scan("forecast_history").drop_nulls("actual").collect())
    if sites.is_empty():
        return None
    flagged = sites.filter("is_flagged").with_columns(ratio=pl.col("actual") / pl.col("forecast"))
    columns = {
        _("Site"): cell("site"),
        _("Forecast of"): cell("job", job_name),
        _("Up to"): cell("last_date", day),
        _("Above range"): lambda row: _("{count} of {total}", count=row["above"], total=row["dates"]),
        _("Below range"): lambda row: _("{count} of {total}", count=row["below"], total=row["dates"]),
        _("Forecast"): cell("forecast", amount),
        _("Actual"): cell("actual", amount),
        _("Difference"): cell("ratio", percent_change),
    }
    context = {
        "sites": site_count(sites["site"].n_unique()),
        "flagged": flagged["site"].n_unique(),
        "table": tabulate(flagged, columns, MAX_SITES_LISTED),
    }
    return Section("tracking", _("Actuals against the forecast"), context)


def outside_bounds(history: pl.DataFrame) -> pl.DataFrame:
    """Flag the sites whose actuals are running outside the forecast's prediction intervals.

    A site is flagged if its latest actual is outside the 95% interval, or if most of its last few are outside the 80%
    interval on the same side. Each date is compared with the last forecast issued before it, and only the latest peak
    counts.
    """
    actual = pl.col("actual")
    days = history.filter(
        pl.col("date") > pl.col("cutoff_date"), actual.is_not_null(), pl.col("upper_95").is_not_null()
    )
    days = days.sort("cutoff_date", "run_id").unique(["job", "site", "date"], keep="last").sort("date")
    days = days.filter(pl.col("peak").eq_missing(pl.col("peak").last().over("job")))
    days = days.filter(pl.col("date").rank("dense", descending=True).over("job") <= TRACKED_DATES)
    sites = days.group_by("job", "site").agg(
        pl.col("forecast", "actual").sum(),
        last_date=pl.col("date").last(),
        dates=pl.len(),
        above=(actual > pl.col("upper_80")).sum(),
        below=(actual < pl.col("lower_80")).sum(),
        is_far_out=~actual.is_between("lower_95", "upper_95").last(),
    )
    misses_on_one_side = pl.max_horizontal("above", "below")
    is_flagged = pl.col("is_far_out") | (
        (misses_on_one_side >= MIN_MISSES_ON_ONE_SIDE) & (misses_on_one_side > pl.col("dates") / 2)
    )
    return sites.with_columns(is_flagged=is_flagged).sort((actual - pl.col("forecast")).abs(), "site", descending=True)
