"""Boosted trees, by LightGBM."""

from dataclasses import dataclass

import lightgbm
import numpy as np

from parcelcast.learners.base import Array


@dataclass(frozen=True)
class PoissonTrees:
    """Predicts a ratio that is never negative. With `random_splits`, thresholds are drawn rather than searched."""

    rounds: int
    learning_rate: float
    random_splits: bool = False

    def fit_predict(self, inputs: Array, targets: Array, weights: Array, queries: Array, seed: int) -> Array:
        settings = {
            "objective": "poisson",
            "poisson_max_delta_step": 0.2,
            "learning_rate": self.learning_rate,
            "extra_trees": self.random_splits,
            "num_leaves": 15,
            "feature_fraction": 0.6,
            "max_bin": 63,
            "seed": seed,
            "force_col_wise": True,
            # One thread gives the same trees on any machine, and is safe beside torch's OpenMP on macOS.
            "num_threads": 1,
            "verbose": -1,
        }
        booster = lightgbm.train(settings, lightgbm.Dataset(inputs, targets, weight=weights), self.rounds)
        return np.asarray(booster.predict(queries, num_threads=1))
