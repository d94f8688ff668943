"""The peak's and the daily forecast as grids of sites by days, for the default workbook."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from parcelcast.engine.members import list_memberships
from parcelcast.report import issued
from parcelcast.report.content import sum_or_null
from parcelcast.report.reference import Reference, find_reference
from parcelcast.report.sources import Sources

# The daily forecast's grid starts with the actuals of this time before it.
DAILY_LEAD_IN = timedelta(weeks=1)


@dataclass(frozen=True)
class Grid:
    """One job's days, with a row for each figure of each site, each group and the network."""

    job: str
    cutoff_date: date
    dates: list[date]
    days_off: Collection[date]
    reference: Reference | None
    memberships: pl.DataFrame
    """Each `site` with its `member` of each `level`."""
    rows: pl.DataFrame
    """Each `level`, `member` and `figure`, with the list of its `volumes` on the dates."""


def list_grids(sources: Sources) -> list[Grid]:
    """Build a grid for each of the peak and the daily job that has a forecast."""
    return [_build_grid(sources, job, today) for job, today in issued.find_todays(sources).items()]


def _build_grid(sources: Sources, job: str, today: date) -> Grid:
    forecasts = sources.read(issued.FORECAST_TABLES[job])
    cutoff_date, first_date, last_date = forecasts.select(
        pl.min("cutoff_date"), first=pl.min("date"), last=pl.max("date")
    ).row(0)
    reference = None
    if job == "daily":
        first_date -= DAILY_LEAD_IN
    elif not issued.is_hindsight(sources, job):
        reference = find_reference(sources, forecasts["peak"][0], with_issued=today >= first_date)
    dates = pl.date_range(first_date, last_date, eager=True).alias("date")

    figures = {
        "planned": reference.days.select("site", "date", volume="planned") if reference else None,
        "actual": sources.read_volumes(first_date, last_date, with_spikes=True),
        # Up to its cutoff, a forecast only repeats the actuals.
        "forecast": forecasts.filter(pl.col("date") > cutoff_date).select("site", "date", volume="forecast"),
    }
    memberships = list_memberships(forecasts["site"], sources.groups)
    rows = pl.concat(
        _sum_by_member(volumes, memberships, dates).with_columns(figure=pl.lit(figure))
        for figure, volumes in figures.items()
        if volumes is not None and volumes["volume"].count()
    )
    rows = rows.sort("level", "member", maintain_order=True)
    return Grid(job, cutoff_date, dates.to_list(), sources.days_off, reference, memberships, rows)


def _sum_by_member(volumes: pl.DataFrame, memberships: pl.DataFrame, dates: pl.Series) -> pl.DataFrame:
    cells = memberships.join(dates.to_frame(), how="cross").join(volumes, on=["site", "date"], how="left")
    sums = cells.group_by("level", "member", "date").agg(sum_or_null("volume").cast(pl.Float64))
    return sums.group_by("level", "member").agg(volumes=pl.col("volume").sort_by("date"))
