"""Boosted trees, by LightGBM."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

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
        import lightgbm  # slow to import, and not needed where every fit is stored

        settings = {**self.settings, **_ALWAYS, "seed": seed}
        booster = lightgbm.train(settings, lightgbm.Dataset(inputs, targets, weight=weights), self.rounds)
        return str(booster.model_to_string()).encode()

    def load(self, file: bytes) -> Callable[[Array], Array]:
        import lightgbm

        booster = lightgbm.Booster(model_str=file.decode())
        return lambda queries: np.asarray(booster.predict(queries, num_threads=1))


@dataclass(frozen=True)
class RatioTrees:
    """Predicts a ratio that is never negative. It learns the square root, by a loss that odd days cannot drag far."""

    rounds: int = 100
    learning_rate: float = 0.25

    def fit_predict(self, inputs: Array, targets: Array, weights: Array, queries: Array, seed: int) -> Array:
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
        roots = trees.load(trees.fit(inputs, np.sqrt(targets), weights / weights.mean(), seed=seed))(queries)
        return np.asarray(roots.clip(min=0) ** 2)
