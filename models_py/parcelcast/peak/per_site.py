"""The paper's scheme of one model for each site, shared by its daily and its total model."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from parcelcast.learners.base import Array, Learner, Problem
from parcelcast.learners.scaling import Scaled

MIN_PEAKS = 2
TOO_FEW_PEAKS = f"Fewer than {MIN_PEAKS} earlier peaks to learn from."


@dataclass(frozen=True)
class SiteFits:
    """The rows of the sites that could be fitted, each with a `forecast`: the coming peak's, and the past peaks'."""

    coming: pl.DataFrame
    past: pl.DataFrame


def fit_each_site(
    learner: Learner, past: pl.DataFrame, coming: pl.DataFrame, features: Sequence[str], target: str, seed: int
) -> SiteFits:
    """Both frames are sorted by site. A site's seed comes from its name, not from its place among the others."""
    past = past.filter(pl.col("peak").n_unique().over("site") >= MIN_PEAKS, pl.col("site").is_in(set(coming["site"])))
    coming = coming.filter(pl.col("site").is_in(set(past["site"])))
    sites = list(zip(past.partition_by("site"), coming.partition_by("site"), strict=True)) if past.height else []

    def matrix(rows: pl.DataFrame) -> Array:
        return rows.select(features).cast(pl.Float64).to_numpy()

    problems = [
        Problem(
            inputs=matrix(known := site_past.drop_nulls(target)),
            targets=known[target].to_numpy(),
            queries=np.vstack([matrix(site_coming), matrix(site_past)]),
            seed=(seed, zlib.crc32(site_past["site"][0].encode())),
        )
        for site_past, site_coming in sites
    ]
    predictions = Scaled(learner).fit_predict(problems)
    parts = [np.split(values.clip(min=0), [len(rows)]) for values, (_, rows) in zip(predictions, sites, strict=True)]
    return SiteFits(
        coming.with_columns(forecast=np.concatenate([[], *(part[0] for part in parts)])),
        past.with_columns(forecast=np.concatenate([[], *(part[1] for part in parts)])),
    )


def scale_to_totals(daily: pl.DataFrame, totals: pl.DataFrame) -> pl.DataFrame:
    """Give each site's days the `total` of `totals`, in their present proportions, or evenly if they are all 0."""
    share = (pl.col("forecast") / pl.col("forecast").sum()).fill_nan(1 / pl.len()).over("site")
    return daily.join(totals, on="site", maintain_order="left").select("site", "date", forecast=share * pl.col("total"))
