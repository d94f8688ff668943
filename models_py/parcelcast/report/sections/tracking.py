"""The daily, next-day and monthly forecasts against the actuals that have come in since. The peak has `progress`."""

import polars as pl

from parcelcast.engine.progress import flag_departures
from parcelcast.report.content import Section, cell, tabulate
from parcelcast.report.formats import amount, day, job_name, site_count
from parcelcast.report.issued import keep_last_before_each_day
from parcelcast.report.language import _
from parcelcast.report.sections.progress import format_change_so_far, sort_by_gap
from parcelcast.report.sources import Sources

TRACKED_DATES = 7
MAX_SITES_LISTED = 15


def section(sources: Sources) -> Section | None:
    issued = sources.scan_issued().filter(pl.col("job") != "peak").drop_nulls(["actual", "upper_95"])
    latest = keep_last_before_each_day(issued)
    days = latest.filter(pl.col("date").rank("dense", descending=True).over("job") <= TRACKED_DATES).collect()
    if days.is_empty():
        return None
    sites = pl.concat(_judge_running_totals(job_days) for job_days in days.sort("job").partition_by("job"))
    flagged = sort_by_gap(sites.drop_nulls("flag"))
    columns = {
        _("Site"): cell("member"),
        _("Forecast of"): cell("job", job_name),
        _("Up to"): cell("last_date", day),
        _("Forecast"): cell("planned_so_far", amount),
        _("Actual"): cell("actual_so_far", amount),
        _("Difference"): format_change_so_far,
    }
    context = {
        "sites": site_count(sites["member"].n_unique()),
        "flagged": flagged["member"].n_unique(),
        "table": tabulate(flagged, columns, MAX_SITES_LISTED),
    }
    return Section("tracking", _("Actuals against the forecast"), context)


def _judge_running_totals(days: pl.DataFrame) -> pl.DataFrame:
    """Flag the sites of one job, taking the last forecasts of its dates as if they had been issued together."""
    together = days.with_columns(pl.min("cutoff_date", "run_id")).sort("site", "date")
    return flag_departures(together).filter(level="site").with_columns(job=pl.lit(days["job"][0]))
