"""Turn a forecaster's answer into the rows that are issued, in which every day is served and known days are kept."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from parcelcast.engine.fold import KEY, Fold, Forecaster
from parcelcast.engine.marts import Tables
from parcelcast.errors import listing

logger = logging.getLogger(__name__)

Named = Mapping[str, Forecaster]


@dataclass(frozen=True)
class Issued:
    """One model's forecast of one fold, as it passes through the engine's stages."""

    model: str
    fold: Fold
    days: pl.DataFrame
    """There is a row for each site and date, in order. `issue` gives it the forecaster's own columns, with `model`,
    `cutoff_date`, `known_volume`, `fallback` and `note`. `calibrate` adds the distribution, and `simulate` the bounds.
    """
    tables: Tables
    """These rows of result tables explain the forecast."""
    past_errors: pl.DataFrame | None = None
    """A forecaster may have measured its own errors on earlier folds."""
    sums: pl.DataFrame | None = None
    """`simulate` adds the sums over days and sites, with their bounds."""
    distribution: pl.DataFrame | None = None
    """`simulate` moves the distribution's parameters here, so that the same paths can be drawn again."""


def issue(fold: Fold, name: str, forecaster: Forecaster, fallbacks: Named) -> Issued:
    """Forecast a fold, and fill the days that the forecaster left out from the fallbacks, in turn.

    An elapsed day keeps its volume, and a declared closure is 0.
    """
    answer = forecaster.forecast(fold)
    wanted = fold.days.filter(pl.col("date") >= fold.start_date).select(*KEY, "cutoff_date", "known_volume")
    served = _fill_from_fallbacks(answer.days, fold, fallbacks)
    days = wanted.join(served, on=KEY, how="left", maintain_order="left").with_columns(
        forecast=pl.coalesce("known_volume", "forecast"),
        model=pl.lit(name),
        note=pl.col("site").replace_strict(answer.notes, default=None, return_dtype=pl.String),
    )
    # A reused fit winds the fold's cutoff back, while its days keep the cutoff that they are forecast from.
    labels = {"model": pl.lit(name), "cutoff_date": pl.lit(wanted["cutoff_date"].min(), pl.Date)}
    tables = {table: rows.with_columns(**labels) for table, rows in answer.tables.items()}
    return Issued(name, fold, days, tables, answer.past_errors)


def append_note(days: pl.DataFrame, note: pl.Expr) -> pl.DataFrame:
    """Add a sentence to the end of each day's note, where it is not null."""
    return days.with_columns(note=pl.concat_str("note", note, separator=" ", ignore_nulls=True).replace("", None))


def warn_of_notes(issued: Issued) -> None:
    """Log each note and fallback once, with the sites that it applies to."""
    sites = issued.days.group_by("site", maintain_order=True).agg(pl.col("note", "fallback").drop_nulls().first())
    for (note, fallback), rows in sites.group_by("note", "fallback", maintain_order=True):
        if note or fallback:
            instead = f" Forecast by {fallback} instead." if fallback else ""
            logger.warning("%s: %s%s", _name_sites(rows["site"], sites.height), note or "Too little history.", instead)


def _name_sites(sites: pl.Series, all_sites: int) -> str:
    """List some sites, and say that they are sites, since their names may be bare numbers."""
    if len(sites) == all_sites > 1:
        return "All sites"
    return f"Site{'s' * (len(sites) > 1)} {listing(sites)}"


def _fill_from_fallbacks(days: pl.DataFrame, fold: Fold, fallbacks: Named) -> pl.DataFrame:
    days = days.with_columns(fallback=pl.lit(None, pl.String))
    for name, fallback in fallbacks.items():
        if fold.days.join(days, on=KEY, how="anti").height:
            stand_ins = fallback.forecast(fold).days.join(days, on=KEY, how="anti")
            days = pl.concat([days, stand_ins.with_columns(fallback=pl.lit(name))], how="diagonal_relaxed")
    return days
