"""Fit a separate model for each site, as the paper does for both its daily model and its model of totals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from parcelcast.engine.fold import Fold
from parcelcast.learners.base import Array, Learner, Problem
from parcelcast.learners.stacked import MAX_STACK_SIZE

MIN_PEAKS = 2  # A site needs this many earlier peaks to learn from.
SITES_PER_TASK = MAX_STACK_SIZE  # Each task trains one stack of networks.

# The marts that the paper's models read, and the column that says when each row became known.
MARTS: dict[str, str | None] = {
    "peak_day_features": "cutoff_date",
    "peak_site_features": "cutoff_date",
    "peak_outcomes": "end_date",
    "site_days": "date",
}


def select_past_peaks(fold: Fold) -> pl.DataFrame:
    """Return a row for each site and peak that had ended by the cutoff.

    A row has the peak's `total_volume`, and its features as they were known at the same lead time as the fold's.
    """
    outcomes = fold.marts["peak_outcomes"].filter(pl.col("peak") != fold.name).select("peak", "site", "total_volume")
    return fold.marts["peak_site_features"].join(outcomes, on=["peak", "site"]).sort("site", "cutoff_date", "peak")


@dataclass(frozen=True)
class SiteRows:
    """The training rows from past peaks, and the rows to forecast in the coming peak, for all the sites of a fold."""

    past: pl.DataFrame
    coming: pl.DataFrame
    features: Sequence[str]
    target: str
    fold: Fold

    @cached_property
    def _eligible_rows(self) -> pl.DataFrame:
        """Select the past and the coming rows of each site that has rows to forecast and enough earlier peaks."""
        peaks = self.past.group_by("site").agg(pl.col("peak").n_unique())
        sites = set(peaks.filter(pl.col("peak") >= MIN_PEAKS)["site"]) & set(self.coming["site"])
        rows = pl.concat([self.past, self.coming], how="diagonal").filter(pl.col("site").is_in(sites))
        return rows.sort("site", maintain_order=True)

    def build_problems(self) -> dict[str, Problem]:
        """Build each eligible site's regression problem. Its queries are its past rows as well as its coming ones."""
        problems = {}
        for (site,), rows in self._eligible_rows.group_by("site", maintain_order=True):
            training_rows = rows.drop_nulls(self.target)
            problems[site] = Problem(
                inputs=self._to_feature_matrix(training_rows),
                targets=training_rows[self.target].to_numpy(),
                queries=self._to_feature_matrix(rows),
                seed=self.fold.site_seed(site),
            )
        return problems

    def fit(self, learner: Learner) -> pl.DataFrame:
        """Fit the learner to each site. Return a `forecast` for the past and coming rows of those that it could fit."""
        predictions = learner.fit_predict(list(self.build_problems().values()))
        fitted = self._eligible_rows.select(
            pl.selectors.by_name("peak", "site", "date", self.target, require_all=False)
        )
        fitted = fitted.with_columns(forecast=np.concatenate([[], *predictions]).clip(min=0))
        return fitted.filter(pl.col("forecast").is_finite().all().over("site"))

    def explain_missing_sites(self, fitted: pl.DataFrame, too_few_peaks: str) -> dict[str, str]:
        """Explain, for each site that has rows to forecast but none in `fitted`, why it has no model.

        `too_few_peaks` is the message for a site whose history was too short to try.
        """
        tried = set(self._eligible_rows["site"])
        unfitted = set(self.coming["site"]) - set(fitted["site"])
        return {site: "The learner refused the site's rows." if site in tried else too_few_peaks for site in unfitted}

    def _to_feature_matrix(self, rows: pl.DataFrame) -> Array:
        return rows.select(self.features).cast(pl.Float64).to_numpy()


def scale_to_totals(daily: pl.DataFrame, totals: pl.DataFrame) -> pl.DataFrame:
    """Scale each site's daily forecasts to add up to its `total`. If they are all 0, spread the total evenly."""
    share = (pl.col("forecast") / pl.col("forecast").sum()).fill_nan(1 / pl.len()).over("site")
    return daily.join(totals, on="site", maintain_order="left").select("site", "date", forecast=share * pl.col("total"))
