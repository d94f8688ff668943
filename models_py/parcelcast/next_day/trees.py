"""`xgboost` and `lightgbm`: boosted trees for each site, with the settings of the paper's Table 3."""

import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import polars as pl

from parcelcast.learners.base import Array
from parcelcast.learners.boosting import Booster, LightGBM
from parcelcast.learners.xgboost_trees import XGBoost
from parcelcast.next_day.paper_inputs import (
    Windows,
    by_site,
    capped,
    examples_by_site,
    profiles,
    rolled_forward,
    zeroed,
)
from parcelcast.next_day.task import Files, History, Model, Task
from parcelcast.parallel import cores


@dataclass(frozen=True)
class SiteTrees:
    name: str
    booster: Booster

    @property
    def models(self) -> tuple[Model, ...]:
        return (self,)

    def fit(self, history: History) -> Files:
        examples = examples_by_site(history)
        known = profiles(history)
        # A site's name could be any text, so its file is numbered.
        sites = {site: known[site] | {"file": f"site_{n}{self.booster.suffix}"} for n, site in enumerate(examples)}

        def fit_site(site: str) -> tuple[str, bytes]:
            rows, limit = examples[site], sites[site]["outlier_limit"]
            targets = capped(rows["volume"].to_numpy(), limit)
            return sites[site]["file"], self.booster.fit(_inputs(rows, limit), targets, seed=history.seed)

        with ThreadPoolExecutor(cores()) as pool:
            return dict(pool.map(fit_site, sites)) | {"sites.json": json.dumps(sites).encode()}

    def forecast(self, task: Task) -> pl.DataFrame:
        files = task.fitted(self)
        sites = json.loads(files["sites.json"])
        boosters: dict[str, Callable[[Array], Array]] = {s: self.booster.load(files[sites[s]["file"]]) for s in sites}

        def predict(day: pl.DataFrame) -> Array:
            return np.concatenate(
                [
                    zeroed(boosters[site](_inputs(rows, sites[site]["outlier_limit"])), sites[site]["mean_volume"])
                    for site, rows in by_site(day).items()
                ]
            )

        return rolled_forward(task.rows.filter(pl.col("site").is_in(list(sites))), predict)


def _inputs(rows: pl.DataFrame, outlier_limit: float) -> Array:
    windows = Windows.of(rows)
    return np.column_stack([capped(windows.volumes, outlier_limit), windows.weekdays, windows.working_days])


XGBOOST = SiteTrees(
    "xgboost",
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
    "lightgbm",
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
