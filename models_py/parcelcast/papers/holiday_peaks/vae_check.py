"""Whether the VAE's rows resemble the real ones."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import polars as pl

from parcelcast.engine.fold import Fold
from parcelcast.engine.marts import Tables
from parcelcast.learners.base import Array
from parcelcast.learners.scaling import Scaler
from parcelcast.learners.vae import VAE
from parcelcast.papers.holiday_peaks.if_mlp import DailyModel, daily_rows

COLLAPSED_BELOW = 0.5  # of the real spread

_SCHEMA = {"site": pl.String, "feature": pl.String} | dict.fromkeys(
    ("real_mean", "synthetic_mean", "real_stdev", "synthetic_stdev", "correlation_gap"), pl.Float64
)


@dataclass(frozen=True)
class VaeColumns:
    vae: VAE = field(default_factory=VAE)

    reads: ClassVar[tuple[str, ...]] = DailyModel.reads
    sites_per_task: ClassVar[int] = DailyModel.sites_per_task

    def fit(self, fold: Fold) -> Tables:
        """Draw rows as `if_mlp` does, and compare each column that varies, in its own units."""
        rows = daily_rows(fold)
        problems = rows.problems()
        frames = [pl.DataFrame(schema=_SCHEMA)]
        for (site, problem), synthetic in zip(problems.items(), self.vae.sample(list(problems.values())), strict=True):
            table = np.column_stack([problem.inputs, problem.targets])
            scaler = Scaler.fit(table)
            real, varies = scaler.restore(scaler.transform(table)), scaler.varies
            names = np.array([*rows.features, rows.target])[varies]
            frames.append(
                pl.DataFrame({"site": site, "feature": names, **_compare(real[:, varies], synthetic[:, varies])})
            )
        return {"columns": pl.concat(frames).with_columns(peak=pl.lit(fold.name))}


def _compare(real: Array, synthetic: Array) -> dict[str, Array]:
    with np.errstate(invalid="ignore", divide="ignore"):  # a collapsed column correlates with nothing
        gaps = np.abs(np.corrcoef(real.T) - np.nan_to_num(np.corrcoef(synthetic.T)))
    return {
        "real_mean": real.mean(axis=0),
        "synthetic_mean": synthetic.mean(axis=0),
        "real_stdev": real.std(axis=0),
        "synthetic_stdev": synthetic.std(axis=0),
        "correlation_gap": gaps.sum(axis=0) / (len(gaps) - 1),
    }


def vae_sites(columns: pl.DataFrame) -> pl.DataFrame:
    spread = pl.col("synthetic_stdev") / pl.col("real_stdev")
    sites = columns.group_by("peak", "site", maintain_order=True).agg(
        mean_gap=((pl.col("synthetic_mean") - pl.col("real_mean")).abs() / pl.col("real_stdev")).mean(),
        spread_ratio=spread.mean(),
        volume_spread_ratio=spread.filter(pl.col("feature") == "volume").first(),
        correlation_gap=pl.col("correlation_gap").mean(),
    )
    return sites.with_columns(has_collapsed=pl.min_horizontal("spread_ratio", "volume_spread_ratio") < COLLAPSED_BELOW)


VAE_COLUMNS = VaeColumns()
