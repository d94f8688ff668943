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
from parcelcast.forecasters.next_day.recursion import Windows, rolled_forward
from parcelcast.learners.base import Array
from parcelcast.learners.boosting import Booster, LightGBM
from parcelcast.learners.xgboost_trees import XGBoost
from parcelcast.papers.store_orders.inputs import READS, by_name, by_site, capped, examples_by_site, profiles, zeroed


@dataclass(frozen=True)
class SiteTrees(OwnModel):
    booster: Booster

    reads: ClassVar[tuple[str, ...]] = READS
    sites_per_task: ClassVar[int] = 64

    def fit(self, fold: Fold) -> Tables:
        examples, sites = examples_by_site(fold), by_name(profiles(fold))

        def fit_site(site: str) -> tuple[str, bytes]:
            rows, limit = examples[site], sites[site]["outlier_limit"]
            return site, self.booster.fit(
                _inputs(rows, limit), capped(rows["volume"].to_numpy(), limit), seed=fold.seed
            )

        with ThreadPoolExecutor(cores()) as pool:
            trees = list(pool.map(fit_site, examples))
        return {"sites": pl.DataFrame(trees, {"site": pl.String, "trees": pl.Binary}, orient="row")}

    def forecast(self, fold: Fold) -> Forecast:
        boosters = {site: self.booster.load(trees) for site, trees in get_fit(fold, self)["sites"].rows()}
        sites = by_name(profiles(fold))

        def predict(day: pl.DataFrame) -> Array:
            return np.concatenate(
                [
                    zeroed(boosters[site](_inputs(rows, sites[site]["outlier_limit"])), sites[site]["mean_volume"])
                    for site, rows in by_site(day).items()
                ]
            )

        return Forecast(rolled_forward(fold.days.filter(pl.col("site").is_in(list(boosters))), predict))


def _inputs(rows: pl.DataFrame, outlier_limit: float) -> Array:
    windows = Windows.of(rows)
    return np.column_stack([capped(windows.volumes, outlier_limit), windows.weekdays, windows.working_days])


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
