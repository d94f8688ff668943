"""Forecast the running month, the one that is only part loaded, as its loaded days plus the daily job's other days."""

import logging
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from parcelcast.engine.fold import KEY
from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.issuing import Issued, append_note
from parcelcast.engine.uncertainty.distribution import ROOTS
from parcelcast.jobs.monthly import MonthlyJob

logger = logging.getLogger(__name__)

TOTALS_MART = "monthly_running_totals"
FIGURES = ("forecast", *BOUNDS)

RUNNING_NOTE = "The first month is its loaded days plus the daily forecast of the rest."
UNREPORTED_NOTE = "Its unreported days count at their weekday's usual volume, where that is known."
SILENT_NOTE = "The first month has only its loaded days, because the daily job takes the site for closed."
GAP_NOTE = "No month since {date} is complete, so the monthly model has seen no later volume."


@dataclass(frozen=True)
class RunningMonth:
    """All that the daily volumes and the daily job say of the running month."""

    cutoff_date: date
    """This is the last day whose volume counts as loaded."""
    so_far: pl.DataFrame
    """These are the rows of `monthly_running_totals` for that day."""
    daily_sums: pl.DataFrame | None
    """These are the rollups of a daily forecast from that day, unless no site was open."""

    @property
    def first_date(self) -> date:
        return self.cutoff_date.replace(day=1)


class MonthlyForecastJob(MonthlyJob):
    """The monthly job with its running month, if any. A backtest starts at a month's end, so it never has one."""

    def __init__(self, running: RunningMonth | None) -> None:
        self.running = running

    def revise_days(self, issued: Issued) -> pl.DataFrame:
        months, fold = issued.days, issued.fold
        if fold.start_date > fold.cutoff_date + timedelta(1):
            note = GAP_NOTE.format(date=fold.cutoff_date)
            logger.warning("%s The forecast starts on %s. Load the missing days, if any.", note, fold.start_date)
            months = append_note(months, pl.lit(note))
        return replace_running_month(months, self.running) if self.running else months


def replace_running_month(months: pl.DataFrame, running: RunningMonth) -> pl.DataFrame:
    """Put the running month's forecast and distribution in place of the monthly model's.

    The loaded days are certain, and the days to come have the range of their sum in the daily job's sample paths. What
    is guessed for unreported days is as uncertain, in proportion, as the monthly model's whole month. A last day that
    looks only part loaded counts as it is, but the upper bounds allow for a usual one.
    """
    is_running = pl.col("date") == running.first_date
    rows = (
        months.filter(is_running)
        .with_columns((pl.col(root).clip(0) ** 2).alias(name) for name, root in ROOTS.items())
        .join(running.so_far.drop("cutoff_date"), on="site")
        .join(_select_days_to_come(running), on="site", how="left")
    )
    is_open = pl.col("coming_forecast").is_not_null()

    def add_up(name: str) -> pl.Expr:
        is_upper = BOUNDS.get(name, 0.5) > 0.5
        ratio = pl.when(pl.col("forecast") > 0).then(pl.col(name) / pl.col("forecast")).otherwise(1)
        unknown = pl.col("filled_volume") * ratio + pl.col(f"coming_{name}") + pl.col("last_day_shortfall") * is_upper
        # A silent site may only be late with its figures, so its upper bounds stay as high as the monthly model's.
        if_silent = pl.max_horizontal("loaded_volume", name) if is_upper else pl.col("loaded_volume")
        return pl.when(is_open).then(pl.col("loaded_volume") + unknown).otherwise(if_silent)

    rows = rows.with_columns(
        **{root: add_up(name).sqrt() for name, root in ROOTS.items()},
        **dict.fromkeys(("fallback", "known_volume", "alternative_factor")),
        forecast=add_up("forecast"),
        minimum="loaded_volume",
        zero_chance=0.0,
        cutoff_date=pl.lit(running.cutoff_date),
    )
    rows = append_note(rows, pl.when(is_open).then(pl.lit(RUNNING_NOTE)).otherwise(pl.lit(SILENT_NOTE)))
    rows = append_note(rows, pl.when(is_open, pl.col("unreported_days") > 0).then(pl.lit(UNREPORTED_NOTE)))
    return pl.concat([months.filter(~is_running), rows.select(months.columns)], how="vertical_relaxed").sort(KEY)


def _select_days_to_come(running: RunningMonth) -> pl.DataFrame:
    """Return each `site` with the daily job's figures for the rest of the month, named like `coming_forecast`."""
    if running.daily_sums is None:
        return pl.DataFrame(schema={"site": pl.String, **{f"coming_{name}": pl.Float64 for name in FIGURES}})
    sums = running.daily_sums.filter(level="site", period="month", start_date=running.cutoff_date + timedelta(1))
    return sums.select(pl.col(FIGURES).name.prefix("coming_"), site="member")
