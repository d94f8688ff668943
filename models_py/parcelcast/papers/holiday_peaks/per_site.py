"""The paper's scheme of one model for each site, shared by its daily and its total model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from parcelcast.engine.fold import Fold
from parcelcast.learners.base import Array, Learner, Problem

MIN_PEAKS = 2
SITES_PER_TASK = 64  # one stack of networks

# The marts that the paper's models read, and the column that says when each row became known.
MARTS: dict[str, str | None] = {
    "peak_day_features": "cutoff_date",
    "peak_site_features": "cutoff_date",
    "peak_outcomes": "end_date",
    "site_days": "date",
}


def past_peaks(fold: Fold) -> pl.DataFrame:
    """Each site's peaks that had ended, as they looked at the fold's own lead, with their `total_volume`."""
    outcomes = fold.marts["peak_outcomes"].filter(pl.col("peak") != fold.name).select("peak", "site", "total_volume")
    return fold.marts["peak_site_features"].join(outcomes, on=["peak", "site"]).sort("site", "cutoff_date", "peak")


@dataclass(frozen=True)
class SiteRows:
    """Rows of past peaks to learn from, and of the coming peak to forecast."""

    past: pl.DataFrame
    coming: pl.DataFrame
    features: Sequence[str]
    target: str
    fold: Fold

    @cached_property
    def _queries(self) -> pl.DataFrame:
        """The past and the coming rows of the sites that have both, and enough peaks."""
        peaks = self.past.group_by("site").agg(pl.col("peak").n_unique())
        sites = set(peaks.filter(pl.col("peak") >= MIN_PEAKS)["site"]) & set(self.coming["site"])
        rows = pl.concat([self.past, self.coming], how="diagonal").filter(pl.col("site").is_in(sites))
        return rows.sort("site", maintain_order=True)

    def problems(self) -> dict[str, Problem]:
        return {
            site: Problem(
                inputs=self._matrix(known := rows.drop_nulls(self.target)),
                targets=known[self.target].to_numpy(),
                queries=self._matrix(rows),
                seed=self.fold.site_seed(site),
            )
            for (site,), rows in self._queries.group_by("site", maintain_order=True)
        }

    def fit(self, learner: Learner) -> pl.DataFrame:
        """Return a `forecast` for the coming and the past rows of each site that the learner could fit."""
        predictions = learner.fit_predict(list(self.problems().values()))
        fitted = self._queries.select(pl.selectors.by_name("peak", "site", "date", self.target, require_all=False))
        fitted = fitted.with_columns(forecast=np.concatenate([[], *predictions]).clip(min=0))
        return fitted.filter(pl.col("forecast").is_finite().all().over("site"))

    def reasons(self, fitted: pl.DataFrame, too_few_peaks: str) -> dict[str, str]:
        """Say why each site with coming rows is not among the fitted."""
        tried = set(self._queries["site"])
        unfitted = set(self.coming["site"]) - set(fitted["site"])
        return {site: "The learner refused the site's rows." if site in tried else too_few_peaks for site in unfitted}

    def _matrix(self, rows: pl.DataFrame) -> Array:
        return rows.select(self.features).cast(pl.Float64).to_numpy()


def scale_to_totals(daily: pl.DataFrame, totals: pl.DataFrame) -> pl.DataFrame:
    """Give each site's days the `total` of `totals`, in their present proportions, or evenly if they are all 0."""
    share = (pl.col("forecast") / pl.col("forecast").sum()).fill_nan(1 / pl.len()).over("site")
    return daily.join(totals, on="site", maintain_order="left").select("site", "date", forecast=share * pl.col("total"))
