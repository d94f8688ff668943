"""Gradient-boosted trees by LightGBM, and the interface that they share with XGBoost's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from parcelcast.learners.base import Array

# One thread gives the same trees on any machine, and is safe beside torch's OpenMP on macOS.
_FIXED_SETTINGS = {"force_col_wise": True, "num_threads": 1, "verbose": -1}


class Booster(Protocol):
    """A gradient-boosting library. A fitted model is kept in the library's own file format, so it needs no pickle."""

    def fit(self, inputs: Array, targets: Array, weights: Array | None = None, *, seed: int) -> bytes:
        """Fit trees to the rows, which may have weights, and return the content of the model's file."""

    def load(self, file: bytes) -> Callable[[Array], Array]:
        """Read a model's file, and return a function from rows of inputs to predictions."""


@dataclass(frozen=True)
class LightGBM:
    """A `Booster` that runs `rounds` rounds of LightGBM, with `settings` as its parameters."""

    rounds: int
    settings: Mapping[str, object]

    def fit(self, inputs: Array, targets: Array, weights: Array | None = None, *, seed: int) -> bytes:
        """Fit trees to the rows, and return the model in LightGBM's text format."""
        import lightgbm  # It is slow to import, and is not needed if every fit is already stored.

        settings = {**self.settings, **_FIXED_SETTINGS, "seed": seed}
        booster = lightgbm.train(settings, lightgbm.Dataset(inputs, targets, weight=weights), self.rounds)
        return str(booster.model_to_string()).encode()

    def load(self, file: bytes) -> Callable[[Array], Array]:
        """Read a model from `fit`, and return a function from rows of inputs to predictions."""
        import lightgbm

        booster = lightgbm.Booster(model_str=file.decode())
        return lambda queries: np.asarray(booster.predict(queries, num_threads=1))


@dataclass(frozen=True)
class RatioTrees:
    """Predicts a non-negative ratio. The trees learn its square root by Huber loss, which resists outliers."""

    rounds: int = 100
    learning_rate: float = 0.25

    def fit_predict(self, inputs: Array, targets: Array, weights: Array, queries: Array, seed: int) -> Array:
        """Fit trees to the weighted ratios in `targets`, and return a predicted ratio for each row of `queries`."""
        settings = {
            "objective": "huber",
            "alpha": 0.1,
            "learning_rate": self.learning_rate,
            "num_leaves": 15,
            "min_data_in_leaf": 8,
            "feature_fraction": 0.6,
            "max_bin": 63,
        }
        trees = LightGBM(self.rounds, settings)
        predict_roots = trees.load(trees.fit(inputs, np.sqrt(targets), weights / weights.mean(), seed=seed))
        return np.asarray(predict_roots(queries).clip(min=0) ** 2)
