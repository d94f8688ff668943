"""Check whether the VAE's synthetic rows resemble the real ones."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import polars as pl

from parcelcast.engine.fold import Fold
from parcelcast.engine.marts import Tables
from parcelcast.learners.base import Array
from parcelcast.learners.scaling import Scaler
from parcelcast.learners.vae import VAE
from parcelcast.papers.holiday_peaks.if_mlp import DailyModel, select_daily_rows

# A VAE has collapsed if its rows keep less than this share of the real standard deviation.
COLLAPSED_BELOW = 0.5

_SCHEMA = {"site": pl.String, "feature": pl.String} | dict.fromkeys(
    ("real_mean", "synthetic_mean", "real_stdev", "synthetic_stdev", "correlation_gap"), pl.Float64
)


@dataclass(frozen=True)
class VaeColumns:
    """A model whose fit is a comparison of synthetic with real rows, for each site and column."""

    vae: VAE = field(default_factory=VAE)

    reads: ClassVar[tuple[str, ...]] = DailyModel.reads
    sites_per_task: ClassVar[int] = DailyModel.sites_per_task

    def fit(self, fold: Fold) -> Tables:
        """Sample rows as `if_mlp` does, and compare each column that is not constant, in its own units."""
        rows = select_daily_rows(fold)
        problems = rows.build_problems()
        frames = [pl.DataFrame(schema=_SCHEMA)]
        for (site, problem), synthetic in zip(problems.items(), self.vae.sample(list(problems.values())), strict=True):
            table = problem.join_inputs_and_targets()
            scaler = Scaler.fit(table)
            real = scaler.inverse_transform(scaler.transform(table))  # This imputes missing values, as the VAE does.
            varies = scaler.varies
            names = np.array([*rows.features, rows.target])[varies]
            statistics = _compare_columns(real[:, varies], synthetic[:, varies])
            frames.append(pl.DataFrame({"site": site, "feature": names, **statistics}))
        return {"columns": pl.concat(frames).with_columns(peak=pl.lit(fold.name))}


def _compare_columns(real: Array, synthetic: Array) -> dict[str, Array]:
    """Compute each column's means and standard deviations, and the mean error of its correlations with the others."""
    with np.errstate(
        invalid="ignore", divide="ignore"
    ):  # A column that has collapsed to a constant has no correlation.
        gaps = np.abs(np.corrcoef(real.T) - np.nan_to_num(np.corrcoef(synthetic.T)))
    return {
        "real_mean": real.mean(axis=0),
        "synthetic_mean": synthetic.mean(axis=0),
        "real_stdev": real.std(axis=0),
        "synthetic_stdev": synthetic.std(axis=0),
        "correlation_gap": gaps.sum(axis=0) / (len(gaps) - 1),
    }


def summarise_vae_by_site(columns: pl.DataFrame) -> pl.DataFrame:
    """Summarise the comparison of columns for each site, and flag the sites whose VAE has collapsed."""
    spread = pl.col("synthetic_stdev") / pl.col("real_stdev")
    sites = columns.group_by("peak", "site", maintain_order=True).agg(
        mean_gap=((pl.col("synthetic_mean") - pl.col("real_mean")).abs() / pl.col("real_stdev")).mean(),
        spread_ratio=spread.mean(),
        volume_spread_ratio=spread.filter(pl.col("feature") == "volume").first(),
        correlation_gap=pl.col("correlation_gap").mean(),
    )
    return sites.with_columns(has_collapsed=pl.min_horizontal("spread_ratio", "volume_spread_ratio") < COLLAPSED_BELOW)


VAE_COLUMNS = VaeColumns()
