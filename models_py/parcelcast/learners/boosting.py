"""Boosted trees, by LightGBM."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

import lightgbm
import numpy as np

from parcelcast.learners.base import Array

# One thread gives the same trees on any machine, and is safe beside torch's OpenMP on macOS.
_ALWAYS = {"force_col_wise": True, "num_threads": 1, "verbose": -1}


class Booster(Protocol):
    """Trees that are fitted into their library's own file format, and predict from it."""

    def fit(self, inputs: Array, targets: Array, weights: Array | None = None, *, seed: int) -> bytes: ...

    def load(self, file: bytes) -> Callable[[Array], Array]: ...


@dataclass(frozen=True)
class LightGBM:
    rounds: int
    settings: Mapping[str, object]

    def fit(self, inputs: Array, targets: Array, weights: Array | None = None, *, seed: int) -> bytes:
        settings = {**self.settings, **_ALWAYS, "seed": seed}
        booster = lightgbm.train(settings, lightgbm.Dataset(inputs, targets, weight=weights), self.rounds)
        return str(booster.model_to_string()).encode()

    def load(self, file: bytes) -> Callable[[Array], Array]:
        booster = lightgbm.Booster(model_str=file.decode())
        return lambda queries: np.asarray(booster.predict(queries, num_threads=1))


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
        }
        trees = LightGBM(self.rounds, settings)
        return trees.load(trees.fit(inputs, targets, weights, seed=seed))(queries)
