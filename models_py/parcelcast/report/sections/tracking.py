"""The issued forecasts against the actuals that have come in since."""

import polars as pl

from parcelcast.report.content import Section, of, tabulate
from parcelcast.report.formats import amount, change, day, job_name, site_count
from parcelcast.report.language import _
from parcelcast.report.sources import Sources

TRACKED_DATES = 7
SITES_LISTED = 15


def section(sources: Sources) -> Section | None:
    sites = outside_bounds(sources.scan("forecast_history").drop_nulls("actual").collect())
    if sites.is_empty():
        return None
    flagged = sites.filter("is_flagged").with_columns(ratio=pl.col("actual") / pl.col("forecast"))
    columns = {
        _("Site"): of("site"),
        _("Forecast of"): of("job", job_name),
        _("Up to"): of("last_date", day),
        _("Above range"): lambda row: _("{count} of {total}", count=row["above"], total=row["dates"]),
        _("Below range"): lambda row: _("{count} of {total}", count=row["below"], total=row["dates"]),
        _("Forecast"): of("forecast", amount),
        _("Actual"): of("actual", amount),
        _("Difference"): of("ratio", change),
    }
    shown = {
        "sites": site_count(sites["site"].n_unique()),
        "flagged": flagged["site"].n_unique(),
        "table": tabulate(flagged, columns, SITES_LISTED),
    }
    return Section("tracking", _("Actuals against the forecast"), shown)


def outside_bounds(history: pl.DataFrame) -> pl.DataFrame:
    """Flag a site whose latest actual broke the 95% bounds, or most of whose last few broke the 80% ones on one side.

    Each date is judged against the last forecast that was issued before it, and only the latest peak counts.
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
    one_side = pl.max_horizontal("above", "below")
    is_flagged = pl.col("is_far_out") | ((one_side >= 2) & (one_side > pl.col("dates") / 2))
    return sites.with_columns(is_flagged=is_flagged).sort((actual - pl.col("forecast")).abs(), "site", descending=True)
