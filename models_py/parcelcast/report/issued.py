"""Questions to the history of issued forecasts: how far their days have come, and which was the last before a peak."""

from datetime import date

import polars as pl

from parcelcast.report.sources import Sources

FORECAST_TABLES = {"peak": "peak_forecast_daily", "daily": "daily_forecast", "next_day": "next_day_forecast"}
# A day has passed once this share of the sites has reported it, so that one early file does not end it for all.
MIN_ARRIVED_SHARE = 0.5


def find_today(sources: Sources, job: str) -> date | None:
    """Return the last day that has passed for a job's latest forecast, or None if it has none.

    That is its cutoff, or a later day whose volumes have been loaded since. A forecast made in hindsight stays at its
    cutoff, to show what would have been seen then.
    """
    runs = sources.scan(FORECAST_TABLES[job]).select("run_id", "cutoff_date").head(1).collect()
    if runs.is_empty():
        return None
    cutoff_date: date = runs["cutoff_date"][0]
    issued = sources.scan_issued().filter(run_id=runs["run_id"][0], job=job).select("date", "actual")
    return max(cutoff_date, find_last_arrived_date(issued.collect()) or cutoff_date)


def find_todays(sources: Sources) -> dict[str, date]:
    """Return that day for each job that has a forecast and can have resources and scenarios."""
    return {job: today for job in ("peak", "daily") if (today := find_today(sources, job))}


def find_last_arrived_date(days: pl.DataFrame) -> date | None:
    """Return the last of the `days` whose `actual` is in for most of the sites that report at all."""
    reports = days.drop_nulls("actual").group_by("date").len()
    last: date | None = reports.filter(pl.col("len") >= MIN_ARRIVED_SHARE * pl.max("len")).select(pl.max("date")).item()
    return last


def is_hindsight(sources: Sources, job: str) -> bool:
    """Tell whether a job's latest forecast was made from an earlier date than the volumes then reached."""
    run = sources.scan(FORECAST_TABLES[job]).select("run_id").head(1)
    history = sources.scan("forecast_history").filter(job=job).join(run, on="run_id")
    return bool(history.select(pl.col("is_hindsight").any()).collect().item())


def list_last_runs_before_peaks(sources: Sources) -> pl.DataFrame:
    """List each peak's last forecast that was really issued before its window, the earliest peak first."""
    issued = sources.scan_issued().filter(job="peak")
    runs = issued.group_by("run_id", "peak", "model", "cutoff_date").agg(
        start_date=pl.min("date"), end_date=pl.max("date")
    )
    runs = runs.filter(pl.col("cutoff_date") < pl.col("start_date"))
    runs = runs.join(sources.scan("runs").select("run_id", "started_at"), on="run_id", how="left")
    return runs.sort("cutoff_date", "started_at").unique("peak", keep="last").sort("start_date").collect()


def keep_last_before_each_day(issued: pl.LazyFrame) -> pl.LazyFrame:
    """Keep, for each job, site and date, the last forecast that was issued before the date."""
    ahead = issued.filter(pl.col("date") > pl.col("cutoff_date")).sort("cutoff_date", "run_id")
    return ahead.unique(["job", "site", "date"], keep="last")
