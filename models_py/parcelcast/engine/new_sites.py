"""Forecast a site that has no volumes yet as a share of a like one."""

import logging
from collections.abc import Sequence

import polars as pl
from scipy.special import ndtri

from parcelcast.config import Period
from parcelcast.engine.fold import KEY
from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.uncertainty.distribution import ROOTS
from parcelcast.errors import listing

logger = logging.getLogger(__name__)

SCHEMA = pl.Schema({"site": pl.String(), "like_site": pl.String(), "share": pl.Float64(), "opens_on": pl.Date()})
FALLBACK = "like_site"
# The share is a guess. With this standard deviation in logs, it is within about half or double 95% of the time.
SHARE_ERROR = 0.35
# A wrong share is wrong on every day, so most of such a site's error lasts, and little of it is the network's.
LEVEL_SHARE, COMMON_LEVEL_SHARE = 0.9, 0.1


def add_new_sites(days: pl.DataFrame, new_sites: pl.DataFrame, closures: Sequence[Period]) -> pl.DataFrame:
    """Add rows for the sites that have no volumes yet to a calibrated forecast.

    Args:
        days: The forecast with its distribution, before any adjustment.
        new_sites: Those sites, in `SCHEMA`. One that opens after the forecast's last day is left out.
        closures: The declared closures, which hold for a new site too.
    """
    new_sites = new_sites.filter((pl.col("opens_on") <= days["date"].max()).fill_null(True))
    if (orphans := new_sites.filter(~pl.col("like_site").is_in(days["site"].unique().implode()))).height:
        logger.warning("Not forecast: %s. A new site must be like one that is open.", listing(orphans["site"]))
    rows = days.rename({"site": "like_site"}).join(new_sites, on="like_site")
    if rows.is_empty():
        return days

    is_empty = (pl.col("date") <= pl.col("cutoff_date")) | (pl.col("date") < pl.col("opens_on")).fill_null(False)
    for closure in closures:
        is_there = pl.col("site").is_in(closure.sites) if closure.sites else pl.lit(True)
        is_empty |= is_there & pl.col("date").is_between(closure.start, closure.last_date)
    share = pl.when(is_empty).then(0.0).otherwise("share")
    rows = rows.with_columns(
        *((_widen_root(name) * share.sqrt()).alias(ROOTS[name]) for name in BOUNDS),
        forecast=pl.col("forecast") * share,
        known_volume=pl.when(is_empty).then(0.0),
        ordinary_scale=pl.col("ordinary_scale") * pl.col("share").sqrt(),
        level_share=LEVEL_SHARE,
        common_level_share=COMMON_LEVEL_SHARE,
        fallback=pl.lit(FALLBACK),
        note=pl.format("No volumes yet, so it is forecast as a share of {}, with a wide range.", "like_site"),
    )
    # A new site may have rows of zeros as placeholders, from which it was forecast to stay empty.
    established = days.join(rows, on="site", how="anti")
    return pl.concat([established, rows.select(days.columns)], how="vertical_relaxed").sort(KEY)


def _widen_root(bound: str) -> pl.Expr:
    """Add the error of the share, in quadrature, to the distance from the forecast to a bound in square roots."""
    score, centre = float(ndtri(BOUNDS[bound])), pl.col("forecast").sqrt()
    from_share = centre * (pl.lit(score * SHARE_ERROR / 2).exp() - 1)
    distance = ((pl.col(ROOTS[bound]) - centre) ** 2 + from_share**2).sqrt()
    return centre + distance if score > 0 else centre - distance
