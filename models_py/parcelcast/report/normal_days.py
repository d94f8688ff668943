"""What each day of the week brings in normal weeks, so that a peak's Monday is compared with a Monday."""

from datetime import date, timedelta

import polars as pl

from parcelcast.report.sources import Sources

NORMAL_WEEKS = 8
# Normal days are looked for this far back, because peaks and holidays take some weeks out.
LOOKBACK = timedelta(weeks=26)
WEEKDAY = pl.col("date").dt.weekday()


def read_normal_volumes(sources: Sources, sites: pl.Series, last_date: date) -> pl.DataFrame:
    """Read the sites' volumes on the days up to `last_date` that were neither a holiday nor in a peak's window."""
    volumes = sources.read_volumes(last_date - LOOKBACK, last_date).drop_nulls("volume")
    windows = sources.read("peak_windows").select(date=pl.date_ranges("start_date", "end_date"))
    unusual = [*sources.holidays, *(when for dates in windows["date"].to_list() for when in dates)]
    return volumes.filter(pl.col("site").is_in(sites.implode()), ~pl.col("date").is_in(unusual))


def add_normal_volume(days: pl.DataFrame, normal_volumes: pl.DataFrame) -> pl.DataFrame:
    """Give each day its `normal`: the median of the latest normal days on its weekday.

    That is each site's own if `days` has a `site`, and otherwise that of their sum.
    """
    keys = ["site"] if "site" in days.columns else []
    sums = normal_volumes.group_by(*keys, "date").agg(pl.sum("volume"))
    latest = pl.col("volume").sort_by("date").tail(NORMAL_WEEKS)
    medians = sums.group_by(*keys, weekday=WEEKDAY).agg(normal=latest.median())
    joined = days.with_columns(weekday=WEEKDAY).join(medians, on=[*keys, "weekday"], how="left", maintain_order="left")
    return joined.drop("weekday")
