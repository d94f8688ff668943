"""`xgboost` and `lightgbm`: boosted trees for each site, with the settings of the paper's Table 3."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import polars as pl

from parcelcast.engine.fold import Fold, Forecast, OwnModel
from parcelcast.engine.marts import Tables
from parcelcast.engine.parallel import cores
from parcelcast.engine.runner import get_fit
from parcelcast.forecasters.next_day.recursion import Windows, forecast_recursively
from parcelcast.learners.base import Array
from parcelcast.learners.boosting import Booster, LightGBM
from parcelcast.learners.xgboost_trees import XGBoost
from parcelcast.papers.store_orders.inputs import (
    READS,
    cap_outliers,
    get_site_profiles,
    index_by_site,
    select_examples,
    split_by_site,
    zero_small_forecasts,
)


@dataclass(frozen=True)
class SiteTrees(OwnModel):
    """A separate boosted model for each site, which predicts a day from the 14 days before it."""

    booster: Booster

    reads: ClassVar[tuple[str, ...]] = READS
    sites_per_task: ClassVar[int] = 64

    def fit(self, fold: Fold) -> Tables:
        """Fit the trees of each site that has enough examples, and return each site's model file."""
        examples, sites = select_examples(fold), index_by_site(get_site_profiles(fold))

        def fit_site(site: str) -> tuple[str, bytes]:
            rows, limit = examples[site], sites[site]["outlier_limit"]
            targets = cap_outliers(rows["volume"].to_numpy(), limit)
            return site, self.booster.fit(_build_features(rows, limit), targets, seed=fold.seed)

        with ThreadPoolExecutor(cores()) as pool:
            trees = list(pool.map(fit_site, examples))
        return {"sites": pl.DataFrame(trees, {"site": pl.String, "trees": pl.Binary}, orient="row")}

    def forecast(self, fold: Fold) -> Forecast:
        """Forecast recursively, at the sites that have trees."""
        boosters = {site: self.booster.load(trees) for site, trees in get_fit(fold, self)["sites"].rows()}
        sites = index_by_site(get_site_profiles(fold))

        def predict(day: pl.DataFrame) -> Array:
            forecasts = []
            for site, rows in split_by_site(day).items():
                outputs = boosters[site](_build_features(rows, sites[site]["outlier_limit"]))
                forecasts.append(zero_small_forecasts(outputs, sites[site]["mean_volume"]))
            return np.concatenate(forecasts)

        return Forecast(forecast_recursively(fold.days.filter(pl.col("site").is_in(list(boosters))), predict))


def _build_features(rows: pl.DataFrame, outlier_limit: float) -> Array:
    """Lay each row's capped volumes, weekdays and working-day flags side by side."""
    windows = Windows.from_rows(rows)
    return np.column_stack([cap_outliers(windows.volumes, outlier_limit), windows.weekdays, windows.working_days])


XGBOOST = SiteTrees(
    XGBoost(
        500,
        {
            "learning_rate": 0.01,
            "max_depth": 4,
            "subsample": 0.4,
            "colsample_bytree": 0.4,
            "reg_lambda": 0.15,
            "reg_alpha": 0.004,
        },
    ),
)
# The paper gives no number of rounds, which leaves LightGBM's default.
LIGHTGBM = SiteTrees(
    LightGBM(
        100,
        {
            "learning_rate": 0.04,
            "max_depth": 5,
            "num_leaves": 10,
            "min_data_in_leaf": 20,
            "subsample": 0.7,
            "subsample_freq": 5,
            "colsample_bytree": 0.7,
        },
    ),
)
