"""From a forecaster's answer to the rows that are issued: every day served, known days kept, and bounds in order."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from parcelcast.engine import intervals
from parcelcast.engine.fold import KEY, Fold, Forecaster
from parcelcast.engine.marts import Tables
from parcelcast.engine.runner import fit_all
from parcelcast.errors import listing, span

logger = logging.getLogger(__name__)

Named = Mapping[str, Forecaster]

FROM_THE_FOLD = ("cutoff_date", "known_volume", "alternative_factor", "alternative_chance")
STEP_CHANCE = 0.35  # about how often a possible step lasts


@dataclass(frozen=True)
class Issued:
    days: pl.DataFrame
    """The forecaster's columns, with `model`, `fold`, `cutoff_date`, the bounds, `fallback` and `note`."""
    past_errors: pl.DataFrame | None
    tables: Tables


def forecast(fold: Fold, name: str, forecaster: Forecaster, fallbacks: Named) -> Issued:
    """Fit and issue one forecast, and warn of each site's note."""
    logger.info("Forecasting %s with %s", span(fold.start_date, fold.end_date), name)
    fit_all(forecaster.needs(fold))
    issued = issue(fold, name, forecaster, fallbacks)
    sites = issued.days.group_by("site", maintain_order=True).agg(pl.col("note", "fallback").drop_nulls().first())
    for (note, fallback), own in sites.group_by("note", "fallback", maintain_order=True):
        if note or fallback:
            instead = f" Forecast by {fallback} instead." if fallback else ""
            logger.warning("%s: %s%s", name_sites(own["site"], sites.height), note or "Too little history.", instead)
    return issued


def issue(fold: Fold, name: str, forecaster: Forecaster, fallbacks: Named) -> Issued:
    answer = forecaster.forecast(fold)
    served = _with_fallbacks(answer.days, fold, fallbacks).drop(FROM_THE_FOLD, strict=False)
    wanted = fold.days.filter(pl.col("date") >= fold.start_date)
    if "alternative_chance" not in wanted.columns:
        wanted = wanted.with_columns(alternative_chance=STEP_CHANCE)
    wanted = wanted.select(*KEY, *FROM_THE_FOLD)
    days = wanted.join(served, on=KEY, how="left", maintain_order="left").with_columns(
        model=pl.lit(name),
        fold=pl.lit(fold.name),
        note=pl.col("site").replace_strict(answer.notes, default=None, return_dtype=pl.String),
    )
    labels = {"model": pl.lit(name), "cutoff_date": pl.lit(fold.cutoff_date)}
    tables = {table: rows.with_columns(**labels) for table, rows in answer.tables.items()}
    days = intervals.reaching_alternatives(_with_known_volumes(intervals.in_order(days)))
    return Issued(days, answer.past_errors, tables)


def name_sites(sites: pl.Series, of_all: int) -> str:
    """Say that these are sites, since their names may be bare numbers."""
    if len(sites) == of_all > 1:
        return "All sites"
    return f"Site{'s' * (len(sites) > 1)} {listing(sites)}"


def _with_fallbacks(days: pl.DataFrame, fold: Fold, fallbacks: Named) -> pl.DataFrame:
    days = days.with_columns(fallback=pl.lit(None, pl.String))
    for name, fallback in fallbacks.items():
        if fold.days.join(days, on=KEY, how="anti").height:
            stand_ins = fallback.forecast(fold).days.join(days, on=KEY, how="anti")
            days = pl.concat([days, stand_ins.with_columns(fallback=pl.lit(name))], how="diagonal_relaxed")
    return days


def _with_known_volumes(days: pl.DataFrame) -> pl.DataFrame:
    """An elapsed day keeps its volume and a declared closure is 0, with no range."""
    known = pl.col("known_volume")
    estimates = [
        pl.when(pl.col(name).is_not_null()).then(pl.coalesce(known, name)).alias(name) for name in intervals.BOUNDS
    ]
    return days.with_columns(*estimates, forecast=pl.coalesce(known, "forecast"))
